# Which criteria resist an original that was hacked into significance?
#
# The original measures several outcomes and reports the strongest. Only those that reach
# significance are published and replicated, and the replication is honest.
# Try `peeks` in place of `outcomes_tried` for an original that stops once it is significant.
name: p-hacking
description: Type I error and power after a significant original that tried many outcomes.
parameters:
  effect: [0, 0.4]
  outcomes_tried: [1, 2, 3, 5, 10, 20]
  publish_nonsignificant: 0
  n_o: 100
  n_r: 200
criteria: [two_trials, sceptical, meta_analysis, hybrid, small_telescopes]
measures: [bias_o]
figures:
  - kind: curves
    x: outcomes_tried
    at: {effect: 0}
    title: The type I error rate. A criterion resists hacking if its line is low and flat.
reps: 400000
seed: 1
