# A loop over t.test, as a simulation is usually written. Prints the CPU seconds for each study,
# and the power that it found.

studies <- 5000
set.seed(1)
used <- system.time(p <- replicate(studies, t.test(rnorm(20, 0.5), rnorm(20))$p.value))
cat((used[["user.self"]] + used[["sys.self"]]) / studies, mean(p < 0.05), "\n")
