# A published study found 0.45 with 200 participants. How large must its replication be?
#
# The estimate may be inflated, so the target must hold with up to 20% shrinkage.
name: replicate-published
description: One replication of a published estimate, judged by the sceptical p-value.
parameters:
  estimate_o: 0.45
  n_o: 200
  design_prior: predictive
  shrinkage: [0, 0.1, 0.2]   # over a list, the worst case counts
search:
  n_r: {from: 20, to: 5000, step: 2}
targets:
  - {criterion: sceptical, at_least: 0.8}
  # The type I error rate: the chance of success if the replication's true effect is 0.
  - {criterion: sceptical, at_most: 0.05, given: {effect_r: 0}}
