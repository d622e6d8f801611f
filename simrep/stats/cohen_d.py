"""The exact likelihood of Cohen's δ under vague priors on the mean and variance.

With N = n₁ + n₂, m = n₁n₂/N and u the sample's SD over the population's, the likelihood of δ is
∫ u^(N−2)·exp(−(N−2)u²/2)·N(d·u; δ, 1/m) du.
"""

import numpy as np
from scipy import special

from simrep.stats.arrays import Array

# The trapezoidal rule in log u, in SDs from the peak. The left tail is the longer one.
_STEPS = np.arange(-15, 7.1, 0.6)


def posterior(d: Array, n1: Array, n2: Array) -> tuple[Array, Array]:
    """The posterior mean and variance of δ under a flat prior, where (N − 2)u² ~ χ²(N − 1)."""
    df = n1 + n2 - 2
    mean_u = np.sqrt(2 / df) * special.poch((df + 1) / 2, 0.5)
    return d * mean_u, 1 / n1 + 1 / n2 + d**2 * ((df + 1) / df - mean_u**2)


def log_marginal(d: Array, n1: Array, n2: Array, mean: Array, variance: Array) -> Array:
    """The log marginal likelihood under δ ~ N(mean, variance), less a term free of the prior."""
    df, total = n1 + n2 - 2, variance + 1 / n1 + 1 / n2
    # In t = log u the exponent is (df + 1)·t − a·u²/2 + b·u.
    a, b = df + d**2 / total, d * mean / total
    peak = (b + np.sqrt(b**2 + 4 * a * (df + 1))) / (2 * a)
    width = 1 / np.sqrt(df + 1 + a * peak**2)
    area = np.zeros_like(peak)
    for step in _STEPS:
        t = step * width
        rise = np.expm1(t)
        area += np.exp((df + 1) * (t - rise) - a / 2 * (peak * rise) ** 2)
    height = (df + 1) * np.log(peak) - df * (peak**2 - 1) / 2 - (d * peak - mean) ** 2 / (2 * total)
    return np.asarray(height + np.log(area * width) - np.log(total) / 2)


def sampling_density(d: Array, df: float, mean: float, sd: float) -> Array:
    """The density of d = N(mean, sd²)/u with df·u² ~ χ²(df), up to a factor: a noncentral t.

    The integral over u is that of the marginal likelihood, which stays accurate in the far tails.
    """
    half = np.asarray((df + 2) / 2)
    return np.exp(log_marginal(d, half, half, np.asarray(mean), sd**2 - 2 / half))
