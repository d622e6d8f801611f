# The workload in well-vectorised base R, with critical values in place of p-values.
# Prints the CPU seconds that it took, then each cell's ten rates of success.

reps <- 1e6
margin <- 0.4
se_o <- 2 / sqrt(200)
z <- qnorm(0.975)
level <- z^2 / ((1 + sqrt(5)) / 2)

success_rates <- function(effect, size) {
  se_r <- se_o / sqrt(size)
  se_d <- sqrt(se_o^2 + se_r^2)
  o <- rnorm(reps, effect, se_o)
  r <- rnorm(reps, effect, se_r)
  a <- (o / se_o)^2
  b <- (r / se_r)^2
  distance <- abs(o - r)
  same_sign <- o * r > 0
  significant_o <- a >= z^2
  significant_r <- b >= z^2
  both <- sum(significant_o & significant_r & same_sign)
  alike <- distance < z * se_d
  equivalent <- distance <= margin - qnorm(0.95) * se_d
  c(
    sum(same_sign),
    both + reps - sum(significant_o | significant_r),
    sum(alike),
    sum(equivalent),
    sum(alike & equivalent),
    both,
    sum(same_sign & a > level & (a - level) * (b - level) >= size * level^2),
    both,
    sum(distance <= z * se_r),
    sum(distance <= z * se_o)
  ) / reps
}

set.seed(1)
cells <- expand.grid(size = seq(0.5, 4, length.out = 3), effect = seq(0, 0.7, length.out = 3))
used <- system.time(rates <- mapply(success_rates, cells$effect, cells$size))
cat(used[["user.self"]] + used[["sys.self"]], rates, "\n")
