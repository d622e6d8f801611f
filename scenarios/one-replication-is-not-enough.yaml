# Can one replication, however large, detect that the effect is only half the original's?
#
# Hedges & Schauer (2019): after an original with 80% power, the Q test's power cannot exceed 29%.
# Its power is the probability of the outcome "failure".
name: one-replication-is-not-enough
description: The power of the Q test to detect a halved effect has a ceiling set by the original.
parameters:
  effect_o: 0.4
  shrinkage: 0.5
  power_o: [0.5, 0.8, 0.9, 0.98]
  c: {from: 0.1, to: 1000, steps: 17, scale: log}
criteria: [q_exact]
reps: 100000
seed: 1
