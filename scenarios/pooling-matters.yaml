# When labs differ, what is the type I error rate of each meta-analytic model?
#
# The original is significant. With shrinkage 1 the labs' mean effect is 0, so the probability of
# success is the type I error rate, nominally 0.025. With shrinkage 0.5 it is the power.
name: pooling-matters
description: Type I error and power of four ways to pool 3 to 30 labs, as the labs differ more.
parameters:
  estimate_o: 0.45
  n_o: 80
  design_prior: conditional     # the labs' mean effect is (1 − shrinkage)·estimate_o
  shrinkage: [0.5, 1]
  k: [4, 9, 31]                 # the original and 3, 8 or 30 labs
  n_r: 200
  tau: {from: 0, to: 0.3, steps: 7}   # the SD of the true effect between labs
  pooling: [fixed, known, random, knapp_hartung]   # known uses the true tau
criteria: [two_trials]
figures:
  - {kind: curves, x: tau, by: pooling, panels: k, at: {shrinkage: 1}, log: true, title: "Type I error rate: the labs' mean effect is 0."}
  - {kind: curves, x: tau, by: pooling, panels: k, at: {shrinkage: 0.5}, title: "Power: the labs' mean effect is half the original's estimate."}
reps: 40000
seed: 1
