# When a replication succeeds, how likely is it that the finding is real?
#
# Only a share of the hypotheses that a field tests have an effect, and only significant originals
# are published. A finding is real if its true effect has the sign that the original reported.
name: how-often-real
description: The share of successes that are real, as true hypotheses go from rare to common.
parameters:
  effect: 0.3       # the mean effect of the findings that have one
  effect_sd: 0.1
  prevalence: [0.01, 0.02, 0.05, 0.1, 0.2, 0.5]
  publish_nonsignificant: 0
  n_o: 100
  n_r: 200
criteria: [two_trials, sceptical, meta_analysis, prediction_interval]
measures: [real]
figures:
  - kind: curves
    x: prevalence
    measure: real_if_success
    title: How far a success can be trusted, by criterion.
reps: 200000
seed: 1
