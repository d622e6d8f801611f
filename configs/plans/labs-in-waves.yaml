# The labs report in three waves. What does it save to stop early, and what does it add at most?
#
# The search minimises the expected cost. A budget would cap the maximum cost.
name: labs-in-waves
description: The cheapest multi-lab study that may stop early, for success or for futility.
original: none
parameters:
  effect: 0.2              # the labs' mean effect, a standardised mean difference
  tau: 0.15                # the SD of the true effect between labs
  pooling: known           # the analysis takes that SD as known
  looks: 3
  spending: obrien_fleming
  futility: 0.1            # stop if the chance of success at the end falls below this
search:
  new_labs: {from: 3, to: 42}
  n_r: {from: 20, to: 418, step: 2}
targets:
  - {criterion: significant, at_least: 0.8}
cost: {per_study: 2000, per_participant: 15}
seed: 1
