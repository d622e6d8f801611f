# A funder has 30 published findings. Which way of sizing their replications buys the most
# successes for each participant, and is it worth skipping those that would need over 600?
#
# programme.csv holds the originals, which are made up: each one's Cohen's d and its participants.
# Their true effects follow the track record of real replications.
name: programme
description: Four sizing rules over 30 made-up originals, with and without skipping the costly ones.
conditions: programme.csv
parameters:
  design_prior: track_record
  sizing: [observed, shrunk, safeguard, small_telescopes]
  beyond_n_r_max: [cap, skip]   # run the costly ones at n_r_max, or not at all
  n_r_max: 600
criteria: [significant]
measures: [n_r, replications_run, real]
reps: 20000
seed: 1
