"""Exact tests and intervals for counts."""

import numpy as np
from scipy import special

from simrep.stats.arrays import Array, Number, on_distinct


def binomial_p(hits: Array, trials: Array, p: Array) -> Array:
    """The exact two-sided p-value: twice the smaller tail."""
    hits, trials, p = np.broadcast_arrays(hits, trials, p)
    # Turn a lower tail into an upper one; P(X ≥ h) is the incomplete beta function.
    low = hits < trials * p
    count, chance = np.where(low, trials - hits, hits), np.where(low, 1 - p, p)
    tail = np.ones(hits.shape)
    some = (count > 0) & (chance < 1)
    tail[some] = special.betainc(count[some], (trials - count + 1)[some], chance[some])
    return np.minimum(2 * tail, 1)


def pooled_p(hits: Array, trials: Array, p: Array) -> float:
    """A two-sided p-value for a sum of independent binomial counts, never too small.

    Two bounds on the same tail hold, and the tighter is taken: the binomial with the mean chance
    (Hoeffding), which is tight for like chances, and Bernstein's, which is tight for unlike ones.
    """
    total, expected, variance = trials.sum(), (trials * p).sum(), (trials * p * (1 - p)).sum()
    gap = abs(hits.sum() - expected)
    if gap < 1:
        return 1.0
    hoeffding = binomial_p(hits.sum(), total, expected / total)
    return float(min(hoeffding, 2 * np.exp(-(gap**2) / (2 * (variance + gap / 3)))))


def clopper_pearson(hits: Number, trials: Number) -> tuple[Array, Array]:
    """The exact 95% interval for a proportion."""

    def lower(count: Array, total: Array) -> Array:
        bound = special.betaincinv(np.maximum(count, 1), total - count + 1, 0.025)
        return np.where(count > 0, bound, 0)

    most = np.max(trials)
    if np.min(trials) == most < np.size(hits):  # many small cells: tabulate every possible count
        table, index = lower(np.arange(most + 1), np.asarray(most)), np.asarray(hits, dtype=np.intp)
        return table[index], 1 - table[::-1][index]
    # Together, because one outcome's misses are often another's hits.
    ends = on_distinct(lower, np.stack(np.broadcast_arrays(hits, trials - hits)), trials)
    return ends[0], 1 - ends[1]
