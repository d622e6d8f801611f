# Which criterion has the most power at an equal type I error rate, when originals are published
# because they are significant and their effects then shrink?
#
# Each criterion's threshold is calibrated so that it succeeds equally often with no effect in any
# study. Calibration does not equalise the partial rate, where only the replication has no effect.
name: equal-error
description: Six criteria at equal type I error rates, under publication bias and shrinkage.
parameters:
  effect_o: 0.5
  shrinkage: [0, 0.5]         # the share of the effect that the replication loses
  publish_nonsignificant: 0   # only significant originals are published
  n_o: 60
  n_r: 150
  type_one_error: [0.001, 0.005, 0.025, 0.05, 0.1]
criteria: [two_trials, sceptical, meta_analysis, fisher, hybrid, replication_bayes]
versus: two_trials
reps: 100000
seed: 1
