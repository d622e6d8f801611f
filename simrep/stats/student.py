"""Student's t distribution, central and noncentral."""

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number, on_distinct, once
from simrep.stats.normal import NORMAL_NODES, NORMAL_WEIGHTS, ndtr, two_sided

_NORMAL_FROM_DF = 1e6


@once
def critical_t(df: Array, tail: Array) -> Array:
    """The t beyond which lies the probability `tail`."""
    return -on_distinct(special.stdtrit, df, tail)


def widening(df: int, alpha: Array) -> Array:
    """t*/z*, the factor on a standard error that turns a two-sided z test into the t test."""
    return critical_t(df, alpha / 2) / two_sided(alpha)


def two_sided_p(statistic: Array, df: Number | None) -> Array:
    """The p-value of a t, or of a z if there are no degrees of freedom."""
    return 2 * (ndtr(-abs(statistic)) if df is None else special.stdtr(df, -abs(statistic)))


def t_above(edge: Number, df: Number, noncentrality: Number) -> Array:
    """The upper tail of the noncentral t.

    SciPy's series is slow, or fails, for a huge df or noncentrality and far out in a tail. There
    the normal approximation serves (Abramowitz & Stegun, 26.7.10), unless the denominator of t
    varies far more than its numerator.
    """
    edge, df, noncentrality = np.broadcast_arrays(edge, df, noncentrality)
    z = (noncentrality - edge * (1 - 1 / (4 * df))) / np.hypot(1, edge / np.sqrt(2 * df))
    by_denominator = (abs(noncentrality) > 50) & (edge > np.sqrt(8 * df))
    by_series = (df < _NORMAL_FROM_DF) & (abs(z) < 30) & ~by_denominator
    exact = np.full(z.shape, np.nan)
    exact[by_series] = special.nctdtr(df[by_series], -noncentrality[by_series], -edge[by_series])
    edge, df, mean = (value[by_denominator, None] for value in (edge, df, noncentrality))
    largest_denominator = np.maximum(mean + NORMAL_NODES, 0) / edge
    exact[by_denominator] = special.chdtr(df, df * largest_denominator**2) @ NORMAL_WEIGHTS
    return np.where(np.isnan(exact), ndtr(z), exact)
