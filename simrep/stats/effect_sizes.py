"""Standard errors of effect sizes, and their conversion to the correlation r."""

import numpy as np

from simrep.stats.arrays import Array, Number


def d_standard_error(d: Array, n1: Number, n2: Number) -> Array:
    """The large-sample standard error of Cohen's d."""
    return np.sqrt(1 / n1 + 1 / n2 + d**2 / (2 * (n1 + n2)))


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


def r_from_odds_ratio(ratio: Array) -> Array:
    """Through d = ln(OR)·√3/π, for equal groups."""
    return r_from_ratio(np.log(ratio) * np.sqrt(3) / np.pi, 4)
