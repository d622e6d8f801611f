# How large must two studies be to show that their effects agree to within 0.2 SD?
#
# One entry of Table 4 in Steiner, Sheehan & Wong (2023), with a limit on inconclusive results.
name: equivalence-pair
description: Two equal studies with an 80% chance of showing equivalence within 0.2 SD.
parameters:
  effect: 0.3
  r_squared: 0.3   # covariates explain this share of the variance
  margin: 0.2
search:
  n: {from: 20, to: 10000, step: 2}
targets:
  - {criterion: equivalence, at_least: 0.8}
  - {criterion: correspondence, outcome: inconclusive, at_most: 0.2}
