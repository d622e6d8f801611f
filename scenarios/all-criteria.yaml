# How do all the criteria judge the same studies?
#
# `all` takes every criterion whose required settings are given: margin, phi, negligible, sesoi
# and prior_scale.
name: all-criteria
description: Every criterion, as the replication's true effect shrinks from the original's to nothing.
parameters:
  effect_o: 0.4
  shrinkage: {from: 0, to: 1, steps: 11}
  n_o: 300
  c: 2
  margin: 0.3
  phi: 0.4
  negligible: medicine
  sesoi: 0.2
  prior_scale: 0.707
criteria: all
reps: 100000
seed: 1
