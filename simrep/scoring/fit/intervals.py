"""95% intervals from the profile likelihood, widened for pairs that share a paper.

The likelihood takes the pairs to be independent, and K to be normal. Where either is untrue it
falls too steeply, by the ratio of the sandwich variance to its own (Rotnitzky & Jewell 1990).
"""

from functools import cache

import numpy as np
from scipy import optimize, special

from simrep.scoring.fit.likelihood import BOUNDS, Likelihood
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided

_TOLERANCE = 1e-5


def intervals(likelihood: Likelihood, best: Array, paper: Array) -> Array:
    """The two ends for the mean of K, and for its variance. An end that it lacks is infinite.

    `best` is the likeliest point, and `paper` numbers the papers from 0.
    """
    critical = special.stdtrit(effective_papers(paper) - 1, 0.975)
    widened = critical * np.sqrt(_design_effects(likelihood, best, paper))
    reach = np.maximum(widened, two_sided(0.05))  # by chance a sandwich is often too small
    return np.array([_ends(likelihood, best, axis, reach[axis]) for axis in (0, 1)])


def effective_papers(paper: Array) -> float:
    """How many papers of equal size would tell as much."""
    share = np.bincount(paper) / paper.size
    return float(1 / (share @ share))


def _design_effects(likelihood: Likelihood, best: Array, paper: Array) -> Array:
    """The sandwich is in its jackknife form, which allows for a large paper's pull on the fit."""
    scores, information = likelihood.scores(best), likelihood.information(best)
    if np.isin(best, BOUNDS).any():  # the likelihood has no peak there, whose curvature would serve
        information = scores.T @ scores
    covariance = np.linalg.pinv(information)
    pulls = (scores - scores.mean(axis=0)) @ covariance
    others = 1 - np.bincount(paper) / paper.size
    sandwich = [np.sum((np.bincount(paper, pull) / others) ** 2) for pull in pulls.T]
    return np.asarray(sandwich / np.diag(covariance))


def _ends(likelihood: Likelihood, best: Array, axis: int, reach: float) -> list[float]:
    """Where the root of the likelihood ratio statistic, a kind of z, comes to `reach`."""
    peak = likelihood.maximum(best)[1]

    @cache
    def excess(value: float) -> float:
        bounds = BOUNDS.copy()
        bounds[axis] = value
        return float(np.sqrt(2 * max(peak - likelihood.maximum(best, bounds)[1], 0)) - reach)

    def end(side: int) -> float:
        inner = best[axis]
        step = side * reach / np.sqrt(len(likelihood.densities))  # if each pair were to tell 1
        while excess(outer := float(np.clip(inner + step, *BOUNDS[axis]))) <= 0:
            if outer in BOUNDS[axis]:
                return side * np.inf
            inner, step = outer, 2 * step
        return optimize.brentq(excess, inner, outer, xtol=_TOLERANCE)

    return [end(-1), end(1)]
