# How many labs, and how many participants in each, to detect that an effect varies between them?
#
# The Q test of exact replication reports heterogeneity as a failure to replicate, so its power is
# the probability of the outcome "failure".
name: multi-lab
description: The cheapest multi-lab project with 80% power to detect heterogeneity of SD 0.15.
parameters:
  effect: 0.3   # a standardised mean difference
  tau: 0.15     # the SD of the true effect between labs
search:
  k: {from: 2, to: 60}
  n: {from: 20, to: 2000, step: 2}
targets:
  - {criterion: q_exact, outcome: failure, at_least: 0.8}
cost: {per_study: 500, per_participant: 10}
