"""Student's t distribution, central and noncentral."""

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number, on_distinct, once
from simrep.stats.normal import ndtr, two_sided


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


def t_below(t: Array, df: Number, noncentrality: Array) -> Array:
    """The noncentral t distribution function."""
    # SciPy gives NaN far into either tail, where the answer is 0 or 1 to all its digits.
    chance = special.nctdtr(df, noncentrality, t)
    return np.where(np.isnan(chance), noncentrality < t, chance)
