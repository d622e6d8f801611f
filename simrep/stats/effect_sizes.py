"""Standard errors of effect sizes, and their conversion to the correlation r."""

import numpy as np

from simrep.stats.arrays import Array, Number

LOGISTIC_SD = np.pi / np.sqrt(3)


def se_of_d(d: Number, variance: Number, count: Number) -> Array:
    """√(v + d²/2n), for n values in all and a mean, or difference of means, with the variance v."""
    total = np.asarray(d * (0.5 / count) * d + variance)
    return np.asarray(np.sqrt(total, out=total))


def cohen_d(mean1: Array, sd1: Array, n1: Array, mean2: Array, sd2: Array, n2: Array) -> Array:
    """The first group's mean less the second's, over the pooled SD."""
    pooled = ((n1 - 1) * sd1**2 + (n2 - 1) * sd2**2) / (n1 + n2 - 2)
    return np.asarray((mean1 - mean2) / np.sqrt(pooled))


def correlation_t(fisher_z: Array, n: Array) -> Array:
    """t = r·√((n − 2)/(1 − r²)), from z = atanh r."""
    return np.asarray(np.sinh(fisher_z) * np.sqrt(n - 2))


def r_from_ratio(statistic: Array, scale: Number) -> Array:
    """x/√(x² + scale): r from t and its df, z and N, f and 1, or d and N²/n₁n₂."""
    return statistic / np.sqrt(statistic**2 + scale)


def r_from_log_odds(log_ratio: Array) -> Array:
    """Through d = ln(OR)·√3/π, for equal groups."""
    return r_from_ratio(log_ratio / LOGISTIC_SD, 4)


def log_odds_ratio(treated: Array, control: Array, n1: Number, n2: Number) -> tuple[Array, Array]:
    """From the events in groups of n1 and n2, with ½ added to all four counts if one is zero."""
    a, b, c, d = treated, n1 - treated, control, n2 - control
    both_treated, both_control = a * b, c * d
    if not (both_treated.all() and both_control.all()):
        half = 0.5 * (both_treated * both_control == 0)
        a, b, c, d = a + half, b + half, c + half, d + half
    return np.log(a * d / (b * c)), np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)


def mantel_haenszel(
    treated: Array, n1: Array, control: Array, n2: Array
) -> tuple[Array, Array, Array]:
    """The common log odds ratio of the tables on the first axis, its error, and their weights.

    The variance is that of Robins, Breslow and Greenland. Both are NaN where the odds ratio is 0,
    infinite or undefined.
    """
    a, b, c, d, total = treated, n1 - treated, control, n2 - control, n1 + n2
    for_effect, against, concordant = a * d / total, b * c / total, (a + d) / total
    r, s = for_effect.sum(axis=0), against.sum(axis=0)
    r = np.where(r * s > 0, r, np.nan)
    s = np.where(r > 0, s, np.nan)
    terms = (for_effect / r + against / s) * (concordant / r + (1 - concordant) / s)
    return np.log(r / s), np.sqrt(terms.sum(axis=0) / 2), against
