# What does it take to show that an effect does replicate, rather than fail to show that it does not?
#
# The test of nonreplication takes heterogeneity as its null hypothesis, so the labs must show that
# they agree.
name: prove-replication
description: The cheapest project with 80% power to show that identical effects vary by an SD under 0.2.
parameters:
  effect: 0.3
  tau: 0
search:
  k: {from: 2, to: 60}
  n: {from: 20, to: 2000, step: 2}
targets:
  - {criterion: q_nonreplication, framework: random, tau0: 0.2, at_least: 0.8}
cost: {per_study: 500, per_participant: 10}
