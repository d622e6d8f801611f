"""The search by formula, which finds the true optimum.

Power need not increase with the sample size. So every candidate that could beat the answer is
computed, and so is every larger design on which the answer's stability depends. The other
candidates only fill the tables: they are computed on a grid with 20% steps, refined where a
probability crosses its target, has a peak or a dip, or could reach the frontier.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from simrep.planning.problem import Designs, Problem
from simrep.planning.search.found import Found, Miss
from simrep.planning.search.stability import are_stable, first_miss, growing, larger
from simrep.planning.target import Target
from simrep.stats.arrays import Array, Mask

Formula: TypeAlias = Callable[[Target, Designs], Array]  # each design's value, in its worst case

_FEW = 5000  # candidates, which are all computed before none is said to meet the targets
_RUNGS = 1.2  # the ratio of sizes on the ladder
_AT_ONCE = 2**14
_FLAT = 1e-6  # a change in probability that is only rounding


@dataclass
class _Formulas:
    """Each target's value at the candidates that have been computed, which are numbered flat."""

    problem: Problem
    formula: Formula
    at_best: Formula | None
    value: Array = field(init=False)
    known: Mask = field(init=False)

    def __post_init__(self) -> None:
        self.known = np.zeros(self.problem.cost.size, dtype=bool)
        self.value = np.full((len(self.problem.targets), self.known.size), np.nan)

    def compute(self, wanted: Mask) -> None:
        missing = np.flatnonzero(wanted.ravel() & ~self.known)
        for start in range(0, missing.size, _AT_ONCE):
            flat = missing[start : start + _AT_ONCE]
            designs = self.problem.designs(flat)
            self.value[:, flat] = [self.formula(t, designs) for t in self.problem.targets]
        self.known[missing] = True

    def of(self, target: Target) -> Array:
        return np.asarray(self.value[self.problem.targets.index(target)])

    def meets(self) -> Mask:
        """By target and candidate."""
        return np.stack([target.slack(self.of(target)) >= 0 for target in self.problem.targets])

    def judge(self, target: Target, designs: Designs) -> tuple[Array, Mask]:
        if self.at_best:
            values = self.at_best(target, designs)
        elif len(growing(self.problem)) > 1:  # sizes in proportion lie between the candidates
            values = self.formula(target, designs)
        else:
            values = self.of(target)[self.problem.nearest(designs)]
        return values, target.slack(values) < 0

    def ranked(self, flat: Array) -> Array:
        """Some candidates, the best first."""
        problem, headline = self.problem, self.problem.headline
        loss, merit = problem.loss.flat[flat], headline.merit(self.of(headline)[flat])
        if problem.objective:
            gain = np.where(problem.cost.flat[flat] <= problem.budget, merit.round(10), -np.inf)
            return flat[np.lexsort([loss, -gain])]
        # Participants may be free of cost, and then the fewest win.
        people = problem.sizes["n_o"].flat[flat] + problem.sizes["n_r"].flat[flat]
        return flat[np.lexsort([-merit, people, loss])]


def search(problem: Problem, formula: Formula, at_best: Formula | None = None) -> Found:
    """Find the best design. If `formula` is uncertain, `at_best` gives its most favourable value.

    A larger design then makes a candidate unstable only if it misses a target even at that value.
    """
    formulas = _Formulas(problem, formula, at_best)
    _sketch(formulas)

    # For each k, its best candidate that meets the targets, and its best one that is stable too.
    by_k = np.arange(problem.cost.size).reshape(len(problem.axes.get("k", [2])), -1)
    meeting, stable = np.full((2, len(by_k)), -1)
    fresh = np.ones_like(formulas.known)
    while fresh.any():
        feasible = np.asarray(formulas.meets().all(axis=0))
        for row in np.flatnonzero(fresh.reshape(by_k.shape).any(axis=1)):
            ranked = formulas.ranked(by_k[row][feasible[by_k[row]]])
            meeting[row] = ranked[0] if ranked.size else -1
            stable[row] = _first_stable(formulas, ranked)
        chosen = stable if stable.max() >= 0 else meeting
        choices = formulas.ranked(chosen[chosen >= 0])
        fresh = _could_matter(problem, choices[:1]) & ~formulas.known
        formulas.compute(fresh)
    return _found(formulas, choices, formulas.ranked(meeting[meeting >= 0]))


def _first_stable(formulas: _Formulas, ranked: Array) -> int:
    """The first stable candidate among these, or −1. Unstable ones are screened out on coarse
    grids.
    """
    problem, judge = formulas.problem, formulas.judge
    while ranked.size:
        if are_stable(problem, ranked[:1], 1, judge).item():
            return int(ranked[0])
        batch, ranked = ranked[1:512], ranked[512:]
        for ratio in (np.inf, _RUNGS):
            batch = batch[are_stable(problem, batch, ratio, judge)] if batch.size else batch
        ranked = np.concatenate([batch, ranked])
    return -1


def _could_matter(problem: Problem, best: Array) -> Mask:
    """The candidates that could displace the best so far, if there is one, or refute it."""
    if problem.objective:
        matters = np.ravel(problem.cost <= problem.budget)
    elif best.size:
        matters = np.ravel(problem.loss <= problem.loss.flat[best])
    else:
        matters = np.full(problem.cost.size, problem.cost.size <= _FEW)
    if best.size:
        matters[problem.nearest(larger(problem, best, 1))] = True
    return matters


def _sketch(formulas: _Formulas) -> None:
    """Compute a coarse grid along the last axis, and then every design in the intervals that
    matter.
    """
    problem = formulas.problem
    positions = np.arange(problem.shape[-1])
    # The first gaps are so short that computing them now is quicker than coming back.
    rungs = np.union1d(problem.ladder(list(problem.axes)[-1], _RUNGS), positions[:16])
    formulas.compute(np.broadcast_to(np.isin(positions, rungs), problem.shape))
    if rungs.size == positions.size:
        return

    def at_rungs(values: Array) -> Array:
        return np.asarray(values.reshape(-1, positions.size)[:, rungs])

    merit = problem.headline.merit(at_rungs(formulas.of(problem.headline)))
    eventful = _could_reach_frontier(merit, at_rungs(problem.loss))
    for target in problem.targets:
        slack = target.slack(at_rungs(formulas.of(target)))
        eventful |= np.diff(slack >= 0) | _beside_a_turn(slack)
    gap = np.minimum(np.searchsorted(rungs, positions, side="right"), rungs.size - 1) - 1
    formulas.compute(eventful[:, gap])


def _beside_a_turn(values: Array) -> Mask:
    """The intervals on either side of a local maximum or minimum."""
    change = np.diff(values)
    slope = np.sign(change) * (abs(change) > _FLAT)
    turns = np.pad(slope[:, :-1] * slope[:, 1:] < 0, [(0, 0), (1, 1)])
    return np.asarray(turns[:, :-1] | turns[:, 1:])


def _could_reach_frontier(merit: Array, loss: Array) -> Mask:
    """The intervals that could reach the frontier: an end is better than any
    cheaper stable design.
    """
    kept = np.flip(np.minimum.accumulate(np.flip(merit, 1), axis=1), 1)
    order = np.argsort(loss, axis=None, kind="stable")
    reached = np.empty(merit.shape)
    reached.flat[order] = np.maximum.accumulate(kept.flat[order])
    return np.asarray(np.floor(np.maximum(merit[:, :-1], merit[:, 1:])) > np.floor(reached[:, :-1]))


def _found(formulas: _Formulas, choices: Array, meeting: Array) -> Found:
    """The search's result, from each k's recommendable design and its best one that meets the
    targets.
    """
    problem = formulas.problem

    def miss(flat: int) -> Miss | None:
        return first_miss(problem, flat, 1, formulas.judge, problem.lasting)

    def affordable(ranked: Array) -> int | None:
        return next((int(at) for at in ranked[:1] if problem.cost.flat[at] <= problem.budget), None)

    best, rival = affordable(choices), affordable(meeting)
    decline = None if best is None else miss(best) or _falling_objective(formulas, best)
    passed_over = None
    if rival is not None and rival != best and (reason := miss(rival)):
        ties = best is not None and problem.loss.flat[rival] == problem.loss.flat[best]
        passed_over = None if ties and not problem.objective else (problem.index(rival), reason)
    shape = (len(problem.targets), *problem.shape)
    return Found(
        None if best is None else problem.index(best),
        formulas.value.reshape(shape),
        formulas.meets().reshape(shape),
        np.isin(np.arange(problem.cost.size), choices).reshape(problem.shape),
        decline,
        passed_over,
        computed=int(formulas.known.sum()),
    )


def _falling_objective(formulas: _Formulas, best: int) -> Miss | None:
    objective = formulas.problem.objective
    if objective is None:
        return None

    def judge(target: Target, designs: Designs) -> tuple[Array, Mask]:
        values = formulas.judge(target, designs)[0]
        return values, values < formulas.of(target)[best] - _FLAT

    return first_miss(formulas.problem, best, 1, judge, [objective])
