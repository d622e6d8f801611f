# A first look: standard errors of at most 0.005.
reps: 10000
