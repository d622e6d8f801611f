# From which sample size can the normal formulas be trusted for Cohen's d?
#
# The formulas take the variance as known. Here it is estimated, so they are approximate, and the run
# measures their error. Try --set model=correlation, or --set model=binary --set base_rate=0.2.
name: small-samples
description: The error of the normal formulas for Cohen's d of two groups.
model: two_group
parameters:
  effect: [0.2, 0.5, 0.8]
  n: [8, 12, 20, 30, 50, 80, 120, 200, 400]   # both groups together
criteria: [two_trials, sceptical, significance_pattern, difference, significant_same_direction, replication_in_original_ci]
reps: 200000
seed: 1
