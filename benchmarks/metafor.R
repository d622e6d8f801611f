# Print the seconds for one draw of ten labs with a REML and Knapp-Hartung fit; without metafor, nothing.
if (!requireNamespace("metafor", quietly = TRUE)) quit()
set.seed(1)
labs <- 10
n <- 100
one_draw <- function() {
  d <- rt(labs, n - 2, rnorm(labs, 0.3, 0.15) * sqrt(n) / 2) * 2 / sqrt(n)
  try(metafor::rma(d, 4 / n + d^2 / (2 * n), method = "REML", test = "knha"), silent = TRUE)
}
invisible(one_draw())
fits <- 300
cat(system.time(for (i in seq_len(fits)) one_draw())[["user.self"]] / fits)
