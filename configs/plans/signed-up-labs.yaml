# Fourteen labs have signed up to replicate d = 0.52. How many more does it take, if the true
# effect is half of that?
#
# To judge these labs as they stand, remove `search`.
name: signed-up-labs
description: The labs to add to 14 that have signed up, for 80% power at half the published effect.
original: {result: "d = 0.52, N = 96", design: independent}
committed: [60, 60, 60, 80, 80, 80, 100, 100, 120, 120, 160, 200, 300, 500]
committed_as: recruited    # those numbers come before dropout
parameters:
  design_prior: conditional
  shrinkage: 0.5           # the share of the published effect that is lost, as in simrep size
  tau: [0.1, 0.25]         # the SD of the true effect between labs; the worse case counts
  pooling: modified_knapp_hartung
  labs_lost: 1
  dropout: 0.1             # the share of those recruited who are not analysed
search:
  new_labs: {from: 0, to: 30}
  n_r: {from: 40, to: 400, step: 20}
targets:
  - {criterion: two_trials, at_least: 0.8}
cost: {per_study: 2000, per_participant: 15}
seed: 1                    # the search simulates, so another seed may give a neighbouring design
