"""The exact likelihood of Cohen's δ under vague priors on the mean and variance.

With N = n₁ + n₂, m = n₁n₂/N and u the sample's SD over the population's, the likelihood of δ is
∫ u^(N−2)·exp(−(N−2)u²/2)·N(d·u; δ, 1/m) du.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number, on_distinct, once

# The trapezoidal rule in log u, in SDs from the peak. The left tail is the longer one.
_STEPS = np.arange(-15, 7.1, 0.6)
_SMALL_TERMS = 5000  # up to here single precision leaves few draws in doubt
_QUADRATURE_ERROR = 2e-4  # in the logarithm; the rule is better than this from N = 3


def posterior(d: Array, n1: Array, n2: Array) -> tuple[Array, Array]:
    """The posterior mean and variance of δ under a flat prior, where (N − 2)u² ~ χ²(N − 1)."""
    df = n1 + n2 - 2
    mean_u = _chi_mean(df + 1) / np.sqrt(df)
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


def rough_log_marginals(
    d: Array, n1: Array, n2: Array, means: Sequence[Array], variances: Sequence[Array]
) -> tuple[list[Array], Array]:
    """`log_marginal` without the integral, for every variance with every mean, less a common term.

    The second result bounds the error of any difference between them. With a and b as in
    `log_marginal`, the integral is a^(−ν/2)·E[exp(β·χ)] for β = b/√a and ν = N − 1 degrees of
    freedom. The logarithm of that mean is taken to β³. The fourth cumulant of χ, however it is
    tilted, is at most 0.155/ν, which bounds the rest.
    """
    df, sampling = n1 + n2 - 2, 1 / n1 + 1 / n2
    reach = sum(_largest(array) for array in (d, *means, *variances))
    magnitude = _largest(df) + reach**2 / np.fmin.reduce(
        sampling, axis=None, initial=1
    )  # of the terms that cancel
    kind: type[np.floating[Any]] = np.float32 if magnitude < _SMALL_TERMS else np.float64
    first, second, third = _chi_cumulants(df + 1).astype(kind)
    totals = [(variance + sampling).astype(kind) for variance in variances]
    d, df, *means = (array.astype(kind, copy=False) for array in (d, df, *means))
    square = d**2
    curvatures = [df + square / total for total in totals]
    values, fourth_powers = [], np.zeros((), kind)
    for total, a in zip(totals, curvatures, strict=True):
        slope, precision = d / (total * np.sqrt(a)), 0.5 / total
        spread: Number = 0.0
        if total is not totals[0]:
            spread = (df + 1) / 2 * np.log(a / curvatures[0]) + np.log(total / totals[0]) / 2
        for mean in means:
            beta = mean * slope
            cumulants = beta * (first + beta * (second / 2 + beta * (third / 6)))
            values.append(cumulants - mean**2 * precision - spread)
            fourth_powers = fourth_powers + np.square(np.square(beta))
    rounding = 8 * float(np.finfo(kind).eps) * float(magnitude)
    return values, fourth_powers * (1 / (150 * (df + 1))) + (_QUADRATURE_ERROR + rounding)


def _largest(array: Array) -> float:
    """The largest absolute value, ignoring NaN."""
    return float(np.fmax.reduce(abs(array), axis=None, initial=0))


@once
def _chi_mean(df: Array) -> Array:
    return on_distinct(lambda df: np.sqrt(2) * special.poch(df / 2, 0.5), df)


@once
def _chi_cumulants(df: Array) -> Array:
    """The first three cumulants of the χ distribution."""
    mean = _chi_mean(df)
    series = 1 / 2 - 1 / (8 * df) - 1 / (16 * df**2)  # where the difference would cancel
    variance = np.where(df > 300, series, df - mean**2)
    return np.stack([mean, variance, mean * (1 - 2 * variance)])


def sampling_density(d: Array, df: float, mean: float, sd: float) -> Array:
    """The density of d = N(mean, sd²)/u with df·u² ~ χ²(df), up to a factor: a noncentral t.

    The integral over u is that of the marginal likelihood, which stays accurate in the far tails.
    """
    half = np.asarray((df + 2) / 2)
    return np.exp(log_marginal(d, half, half, np.asarray(mean), sd**2 - 2 / half))
