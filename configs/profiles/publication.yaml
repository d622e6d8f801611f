# Numbers to print: standard errors of at most 0.0005.
reps: 1000000
