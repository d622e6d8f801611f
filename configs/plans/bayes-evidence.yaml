# How large must two studies be for Kroonenberg's Bayes factor to be convincing either way?
name: bayes-evidence
description: An 80% chance of convincing evidence, whether the effects agree or differ by 0.5.
parameters:
  effect: 0.5
  phi: 0.5
search:
  n: {from: 20, to: 2000, step: 2}   # both groups together
targets:
  - {criterion: bayes_relevant, at_least: 0.8}
  - {criterion: bayes_relevant, outcome: failure, at_least: 0.8, given: {effect_difference: 0.5}}
