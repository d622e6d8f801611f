"""95% intervals from the profile likelihood, widened for pairs that share a paper.

The likelihood assumes that the pairs are independent, and that K, the share of an effect that a
replication keeps, is normal. If either is untrue, the likelihood ratio statistic is too large by
the ratio of the sandwich variance to the model-based variance (Rotnitzky & Jewell 1990).
"""

from functools import cache

import numpy as np
from scipy import optimize, special

from simrep.scoring.fit.likelihood import BOUNDS, Likelihood
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided

_TOLERANCE = 1e-5


def intervals(likelihood: Likelihood, best: Array, paper: Array) -> Array:
    """The limits for the mean of K, and for its variance. A limit beyond BOUNDS is infinite.

    `best` is the maximum likelihood estimate, and `paper` numbers each pair's paper from 0.
    """
    critical = special.stdtrit(effective_papers(paper) - 1, 0.975)
    widened = critical * np.sqrt(_design_effects(likelihood, best, paper))
    reach = np.maximum(widened, two_sided(0.05))  # a sandwich estimate is often too small
    return np.array([_ends(likelihood, best, axis, reach[axis]) for axis in (0, 1)])


def effective_papers(paper: Array) -> float:
    """The effective number of papers: how many of equal size would give as much information."""
    share = np.bincount(paper) / paper.size
    return float(1 / (share @ share))


def _design_effects(likelihood: Likelihood, best: Array, paper: Array) -> Array:
    """The ratio of the sandwich variance to the model-based variance, for each parameter.

    The sandwich is in its jackknife form, which allows for the leverage of a large paper.
    """
    scores, information = likelihood.scores(best), likelihood.information(best)
    if np.isin(best, BOUNDS).any():  # on a bound, the curvature does not estimate the information
        information = scores.T @ scores
    covariance = np.linalg.pinv(information)
    pulls = (scores - scores.mean(axis=0)) @ covariance
    others = 1 - np.bincount(paper) / paper.size
    sandwich = [np.sum((np.bincount(paper, pull) / others) ** 2) for pull in pulls.T]
    return np.asarray(sandwich / np.diag(covariance))


def _ends(likelihood: Likelihood, best: Array, axis: int, reach: float) -> list[float]:
    """The two values at which the square root of the likelihood ratio statistic equals `reach`."""
    peak = likelihood.maximum(best)[1]

    @cache
    def excess(value: float) -> float:
        bounds = BOUNDS.copy()
        bounds[axis] = value
        return float(np.sqrt(2 * max(peak - likelihood.maximum(best, bounds)[1], 0)) - reach)

    def end(side: int) -> float:
        inner = best[axis]
        # Start as if each pair gave one unit of information.
        step = side * reach / np.sqrt(len(likelihood.densities))
        while excess(outer := float(np.clip(inner + step, *BOUNDS[axis]))) <= 0:
            if outer in BOUNDS[axis]:
                return side * np.inf
            inner, step = outer, 2 * step
        return optimize.brentq(excess, inner, outer, xtol=_TOLERANCE)

    return [end(-1), end(1)]
