# When does the correspondence test show equivalence, a difference, or nothing at all?
#
# Figure 4 of Steiner, Sheehan & Wong (2023). With a minimum detectable effect size (MDES) of 1,
# the difference and the margin are the paper's ratios to the MDES.
name: correspondence
description: The four outcomes of the correspondence test, with effects in units of the MDES.
parameters:
  effect_o: 1       # only the difference matters
  effect_difference: {from: 0, to: 3, steps: 31}
  margin: {from: 0.1, to: 3, steps: 30}
  mdes: 1
criteria: [correspondence]
reps: 100000
seed: 1
