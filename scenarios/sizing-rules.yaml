# Which rule for sizing a replication gives the most true successes for the participants spent?
#
# Each replication is sized from its own original, a significant result in psychology. A true
# success is a success of a finding that is real. The field's prior was fitted to the psymetadata
# corpus by BEAR, Benchmarks of Empirical Accuracy in Research (github.com/wwiecek/BEAR).
name: sizing-rules
description: Seven rules for sizing a replication, aimed at five levels of power.
parameters:
  field: psychology           # where the true effects come from
  publish_nonsignificant: 0   # only significant originals are replicated
  n_o: 80
  sizing: [observed, safeguard, bias_corrected, predictive, field, sceptical, small_telescopes]
  target_power: [0.6, 0.7, 0.8, 0.9, 0.95]
  n_r_min: 20
  n_r_max: 1000               # also the size where a rule has no answer
criteria: [two_trials, sceptical]
measures: [n_r, real]
figures:
  - kind: tradeoff
    x: target_power
    by: sizing
    panels: criterion
    title: >-
      Higher and further left is better. Along each line the target power rises from 0.6 to 0.95;
      small telescopes always takes 2.5 times the original's size.
reps: 100000
seed: 1
