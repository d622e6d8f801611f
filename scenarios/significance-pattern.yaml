# How often do two significance tests agree, for any two true effects?
#
# Figure 1 of Steiner, Sheehan & Wong (2023). With a minimum detectable effect size (MDES) of 1,
# the effects are the paper's ratios to the MDES: an effect of 1 has 80% power.
name: significance-pattern
description: The chance that two significance tests agree, with effects in units of the MDES.
parameters:
  effect_o: {from: -2, to: 2, steps: 33}
  effect_r: {from: -2, to: 2, steps: 33}
  mdes: 1
criteria: [significance_pattern]
reps: 100000
seed: 1
