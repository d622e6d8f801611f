# What does a second stage buy, and what does it cost?
#
# The Social Sciences Replication Project (Camerer et al. 2018) first recruited for 90% power at 75%
# of the original's estimate. If that was not significant, it went on to 90% power at 50%. The first
# stage is then (0.5/0.75)² = 0.444 of the whole. `interim: 1` is one stage of the full size.
name: two-stage
description: The two stages of the Social Sciences Replication Project, against one of the full size.
parameters:
  effect: {from: 0, to: 0.8, steps: 9}
  publish_nonsignificant: 0
  n_o: 80
  sizing: observed
  target_power: 0.9
  planned_shrinkage: 0.5
  n_r_min: 20
  n_r_max: 2000
  interim: [0.444, 1]
criteria: [two_trials]
measures: [n_r]
figures:
  - kind: curves
    x: effect
    measure: n_r
    title: >-
      Stopping early saves participants where the effect is real. The price is in the figure of
      type I errors.
reps: 100000
seed: 1
