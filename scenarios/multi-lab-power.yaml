# How do the number of labs and their size bear on detecting, or ruling out, heterogeneity?
#
# The power of q_exact and q_approximate is the probability of "failure"; that of
# q_nonreplication, the probability of "success".
name: multi-lab-power
description: The three Q tests of Hedges & Schauer in projects of 2 to 40 labs.
parameters:
  effect: 0.3
  k: [2, 3, 5, 7, 10, 15, 20, 40]
  n: [100, 200, 400, 800]
  tau: [0, 0.15]     # the SD of the true effect between labs
  framework: random
  tau0: 0.1          # the SD that would be negligible
criteria: [q_exact, q_approximate, q_nonreplication]
figures:
  - {kind: curves, x: k, criterion: q_exact, outcome: failure, at: {tau: 0.15}, title: "Power to detect heterogeneity."}
  - {kind: curves, x: k, criterion: q_nonreplication, at: {tau: 0}, title: "Power to show that there is next to none."}
reps: 50000
seed: 1
