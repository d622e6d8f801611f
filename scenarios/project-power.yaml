# How likely is success, before either study is run, under the sceptical p-value and the two-trials rule?
#
# The right half of Figure 4 of Held, Micheloud & Pawel, with the controlled level added.
name: project-power
description: The chance of success when the original has 90% power.
parameters:
  effect: 0.3       # only the power matters
  power_o: 0.9
  c: [0.25, 0.35, 0.5, 0.7, 0.85, 1, 1.5, 2, 3, 5, 7, 10]
  direction: positive   # fixed in advance, as in the paper
criteria:
  - two_trials
  - sceptical
  - sceptical: {calibration: nominal, label: sceptical_nominal}
  - sceptical: {calibration: controlled, label: sceptical_controlled}
reps: 100000
seed: 1
