# Fourteen labs have signed up to replicate d = 0.52. Are they enough without the largest?
#
# To judge these labs as they stand, remove `search`.
name: committed-labs
description: The labs to add to 14 committed ones, for 85% power even if the largest is lost.
original: {result: "d = 0.52, N = 96", design: independent}
committed: [60, 60, 60, 80, 80, 80, 100, 100, 120, 120, 160, 200, 300, 500]
committed_as: analysed     # or recruited, if those numbers come before dropout
parameters:
  tau: [0.1, 0.25]         # the SD of the true effect between labs; the worse case counts
  pooling: modified_knapp_hartung
  labs_lost: 1
  dropout: 0.1             # the share of those recruited who are not analysed
search:
  new_labs: {from: 0, to: 30}
  n_r: {from: 40, to: 400, step: 20}
targets:
  - {criterion: two_trials, at_least: 0.85}
cost: {per_study: 2000, per_participant: 15}
seed: 1                    # the search simulates, so another seed may give a neighbouring design
