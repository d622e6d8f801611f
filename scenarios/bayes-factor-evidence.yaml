# How likely are Kroonenberg's Bayes factors to be convincing, and for which hypothesis?
#
# Kroonenberg (2016) recommends 100 participants a group, n = 200, where a difference of 0.5 matters.
name: bayes-factor-evidence
description: The chance that a Bayes factor passes 3, or falls below ⅓, when φ = 0.5.
parameters:
  effect_o: 0.5
  effect_difference: {from: 0, to: 0.8, steps: 17}
  n: [40, 80, 200, 400]
  phi: 0.5
criteria: [bayes_relevant, bayes_nonzero]
figures:
  - {kind: curves, criterion: bayes_relevant, outcome: inconclusive, title: "The chance that BF12 settles nothing."}
reps: 100000
seed: 1
