# Which rule for sizing a replication gives the most true successes for the participants spent?
#
# Each replication is sized from its own original, a significant result in psychology, and its
# effect shrinks as in the track record of real replications. `shrunk` is the rule that
# `simrep size` recommends. A true success is a success of a finding that is real.
#
# These rules have an answer for every significant original. `bias_corrected`, `field` and
# `sceptical` have none for the weaker ones, so if you add them, those replications get n_r_max.
#
# The field's prior was fitted to the psymetadata corpus by BEAR, Benchmarks of Empirical Accuracy
# in Research (github.com/wwiecek/BEAR).
name: sizing-rules
description: The recommended rule for sizing a replication beside four others, where effects shrink as they have done.
parameters:
  field: psychology           # where the true effects come from
  shrinkage: 0.39             # the share of an effect that a replication loses on average
  shrinkage_sd: 0.6           # and how much that varies
  publish_nonsignificant: 0   # only significant originals are replicated
  n_o: 80
  sizing: [shrunk, observed, safeguard, predictive, small_telescopes]
  target_power: [0.6, 0.7, 0.8, 0.9, 0.95]
  n_r_min: 80                 # never fewer than the original had
  n_r_max: 5000               # which none of these rules reaches
criteria: [two_trials]
measures: [n_r, real]
figures:
  - kind: tradeoff
    x: target_power
    by: sizing
    title: >-
      Higher and further left is better. Along each line the target power rises from 0.6 to 0.95;
      small telescopes always takes 2.5 times the original's size.
reps: 100000
seed: 1
