"""The true optimum, from the formulas of every candidate.

Probability need not be monotone in the sample size, so no candidate can be skipped safely.
Vectorised, none needs to be.
"""

import numpy as np

from simrep.planning.problem import Found, Problem
from simrep.stats.arrays import Array


def from_here_up(values: Array, problem: Problem) -> Array:
    """For each candidate, the least of the values at it and at every larger sample."""
    for axis in problem.size_axes:
        values = np.flip(np.minimum.accumulate(np.flip(values, axis), axis=axis), axis)
    return values


def search(problem: Problem) -> Found:
    probability = np.stack([problem.formula(target, problem.axes)[0] for target in problem.targets])
    meets = np.stack([t.slack(p) >= 0 for t, p in zip(problem.targets, probability, strict=True)])
    feasible, affordable = np.asarray(meets.all(axis=0)), problem.cost <= problem.budget
    lasting = from_here_up(feasible, problem)
    holds = bool(lasting.any())
    choices = lasting if holds else feasible
    candidates = np.flatnonzero(choices & affordable)
    if not candidates.size:
        return Found(None, False, probability, meets, choices)

    headline = problem.headline
    merit = headline.sign * probability[problem.targets.index(headline)]
    cost, gain = problem.cost.flat[candidates], merit.flat[candidates]
    size = (problem.sizes["n_o"] + problem.sizes["n_r"]).flat[candidates]  # where people are free
    order = np.lexsort([cost, -gain.round(12)] if problem.objective else [-gain, size, cost])
    index = tuple(int(at) for at in np.unravel_index(candidates[order[0]], problem.shape))
    if problem.objective:
        holds &= bool(from_here_up(merit, problem)[index] >= merit[index] - 1e-6)
    return Found(index, holds, probability, meets, choices)
