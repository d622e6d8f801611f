# What happens to each criterion when originals are published because they are significant?
#
# The probabilities are conditional on publication. With an effect of 0, the probability of success
# is the overall type I error rate, for a criterion that claims an effect.
name: publication-bias
description: Six criteria as null results go from always to never being published.
parameters:
  effect: {from: 0, to: 0.6, steps: 13}
  publish_nonsignificant: [1, 0.1, 0]
  n_o: 100
  c: 2
criteria: [two_trials, sceptical, meta_analysis, prediction_interval, small_telescopes, replication_bayes]
reps: 100000
seed: 1
