# What is the overall type I error rate of the sceptical p-value, when neither study has an effect?
#
# The left half of Figure 4 of Held, Micheloud & Pawel, with the controlled level added.
name: sceptical-type-one-error
description: The chance of success when there is no effect. The two-trials rule has 0.025² = 0.000625.
parameters:
  effect: 0
  n_o: 100          # only the relative size matters
  c: [0.25, 0.35, 0.5, 0.7, 0.85, 1, 1.5, 2, 3, 5, 7, 10]
  direction: positive   # fixed in advance, as in the paper
criteria:
  - two_trials
  - sceptical
  - sceptical: {calibration: nominal, label: sceptical_nominal}
  - sceptical: {calibration: controlled, label: sceptical_controlled}
reps: 4000000       # the errors are rare, so they take many draws
seed: 1
