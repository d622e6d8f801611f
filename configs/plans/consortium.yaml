# A published study found d = 0.45 with 80 participants. How many labs, of what size, settle it?
#
# Effects vary between labs, so the labs are pooled by a random-effects model. A fixed-effect model
# would ask for fewer labs, but its type I error rate would be far above the nominal level.
name: consortium
description: Labs that show the effect, rule out d = 0.2 if there is none, and hold their error rate.
parameters:
  estimate_o: 0.45
  n_o: 80
  tau: 0.15                # the SD of the true effect between labs
  pooling: knapp_hartung
search:
  k: {from: 3, to: 41}     # the original and 2 to 40 new labs
  n_r: {from: 20, to: 1000, step: 2}
targets:
  - {criterion: two_trials, at_least: 0.8}
  - {criterion: two_trials, at_most: 0.025, given: {effect_r: 0}}
  - {criterion: smallest_effect, sesoi: 0.2, outcome: failure, at_least: 0.8, given: {effect_r: 0}}
cost: {per_study: 2000, per_participant: 15}
