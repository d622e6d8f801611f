"""The search where each formula is an integral over a research process, and so is slow.

A coarse lattice of designs is computed and interpolated. Whatever that recommends is then computed
too, with its rivals, and corrects the interpolation, until the answer rests on computed values.
"""

from dataclasses import replace

import numpy as np

from simrep.planning.problem import Designs, Problem
from simrep.planning.search import exact
from simrep.planning.search.found import Found
from simrep.planning.search.guide import interpolated, lattice, position, probit
from simrep.planning.target import Target
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import ndtr

_NEAR = 0.01  # a miss by which an interpolated probability may be wrong


class _Surface:
    """One target's probabilities: computed where they are known, and else interpolated."""

    def __init__(self, problem: Problem, target: Target) -> None:
        self._problem, self._target, knots = problem, target, lattice(problem)
        self.known = np.full(problem.cost.size, np.nan)
        self.known[problem.nearest(knots)] = chance = problem.formula(target, knots)
        every = problem.designs(np.arange(problem.cost.size))
        rows = (-1, problem.shape[-1])
        self._guess = interpolated(problem, knots, chance)(every).reshape(rows)
        self._along = position(problem, every)[: rows[1], -1]
        self.values = ndtr(self._guess).ravel()

    def compute(self, flat: Array) -> None:
        """Compute some designs, and correct the interpolation at other sample sizes by their
        errors.
        """
        self.known[flat] = self._problem.formula(self._target, self._problem.designs(flat))
        known, values = (v.reshape(self._guess.shape) for v in (self.known, self.values))
        for row in np.unique(flat // self._along.size):
            at = ~np.isnan(known[row])
            errors = probit(known[row, at]) - self._guess[row, at]
            corrected = ndtr(self._guess[row] + np.interp(self._along, self._along[at], errors))
            values[row] = np.where(at, known[row], corrected)


def search(problem: Problem) -> Found:
    surfaces = {target: _Surface(problem, target) for target in problem.targets}

    def formula(target: Target, designs: Designs) -> Array:
        return np.asarray(surfaces[target].values[problem.nearest(designs)])

    def at_best(target: Target, designs: Designs) -> Array:
        is_guessed = np.isnan(surfaces[target].known[problem.nearest(designs)])
        return np.asarray(formula(target, designs) + target.sign * _NEAR * is_guessed)

    while True:
        found = exact.search(problem, formula, at_best)
        is_known = ~np.isnan(surfaces[problem.headline].known).reshape(problem.shape)
        slack = np.min([t.slack(surface.values) for t, surface in surfaces.items()], axis=0)
        wanted = _in_doubt(problem, found, slack.reshape(problem.shape), is_known)
        if not wanted.any():
            value = np.where(is_known, found.value, np.nan)
            return replace(found, value=value, computed=int(is_known.sum()))
        for surface in surfaces.values():
            surface.compute(np.flatnonzero(wanted))


def _in_doubt(problem: Problem, found: Found, slack: Array, is_known: Mask) -> Mask:
    """The designs to compute next: the recommendable ones, then their neighbours,
    then near misses.
    """
    wanted = found.choices.copy()
    if found.passed_over:
        wanted[found.passed_over[0]] = True
    settled = found.choices & is_known
    wanted[..., :-1] |= settled[..., 1:]
    if problem.objective:
        wanted[..., 1:] |= settled[..., :-1]
    elif not (wanted & ~is_known).any():
        best = problem.loss[found.choices].min(initial=np.inf)
        rivals = np.where((problem.loss < best) & (slack < 0), slack, -np.inf)
        wanted |= (rivals > -_NEAR) & (rivals == rivals.max(axis=-1, keepdims=True))
    return np.asarray(wanted & ~is_known)
