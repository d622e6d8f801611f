# Which criteria notice that the replication's effect is smaller than the original's?
#
# A list or a range makes a dimension of the grid; this one has 11 × 4 cells.
name: shrinking-effect
description: Four criteria as the true effect shrinks to nothing, for four sizes of replication.
model: normal
parameters:
  effect_o: 0.4                            # a standardised mean difference
  shrinkage: {from: 0, to: 1, steps: 11}   # effect_r = (1 − shrinkage)·effect_o
  n_o: 200                                 # participants in both groups together
  c: [0.5, 1, 2, 5]                        # the replication's relative size
  margin: 0.4                              # for every criterion that takes one
criteria:
  - two_trials
  - correspondence
  - sceptical
  - sceptical: {calibration: nominal, label: sceptical_nominal}
reps: 100000
seed: 1
