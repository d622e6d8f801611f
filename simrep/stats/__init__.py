"""Mathematics on plain arrays: distributions, quadrature and effect-size conversions."""
