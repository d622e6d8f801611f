"""The search over simulated probabilities, which assumes nothing of their shape.

Optuna's constrained TPE sampler explores all the designs with a few draws each. From its best, a
pattern search moves from row to row.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, IntDistribution

from simrep.planning.problem import Index, Problem
from simrep.planning.search.found import Found, Miss
from simrep.planning.search.judgement import Judgement
from simrep.planning.search.rows import Best, Rank, Row

_EXPLORATION = 30  # trials for each searched parameter
_STRIDES = (2.0, 1.4, 1.15, 1.05, 1.0)  # the ratios between the rows that are compared
_NEARBY = (-4, -3, -2, 2, 3, 4)  # rows, counted from the best
_HOPELESS = 0.01  # a probability so low that its neighbours show no way up


class _Rows(dict[Index, Best]):
    """The best design of each row, which is searched when it is first asked for."""

    def __init__(self, judgement: Judgement) -> None:
        self.judgement = judgement

    def __missing__(self, outer: Index) -> Best:
        return self.setdefault(outer, Row(self.judgement, outer).best())


def search(judgement: Judgement) -> Found:
    problem, rows = judgement.problem, _Rows(judgement)
    best = rows[_explore(judgement)[:-1]]
    if best.rank != Rank.STABLE or (problem.objective and -best.loss < _HOPELESS):
        best = min(best, *(rows[outer] for outer in _all_over_the_range(problem)))
    _descend(rows, best.index[:-1])
    _try_nearby(rows)
    outer = min(rows.values()).index[:-1]
    for at in Row(judgement, outer).ladder(1.25):  # for the frontier
        for target in problem.targets:
            judgement.estimate(target, (*outer, at), rough=True)
    return _found(judgement, sorted(rows.values()))


@contextmanager
def _quiet() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


@_quiet()
def _explore(judgement: Judgement) -> Index:
    problem = judgement.problem
    # Positions from 1 on a log scale, since cheap designs crowd at the low end.
    space: dict[str, BaseDistribution] = {
        name: IntDistribution(1, len(values), log=True) for name, values in problem.axes.items()
    }
    sampler = optuna.samplers.TPESampler(seed=judgement.trials.simulator.seed % 2**32)
    study = optuna.create_study(sampler=sampler)
    ranked = []
    for _ in range(min(_EXPLORATION * len(space), math.prod(problem.shape))):
        trial = study.ask(space)
        index = tuple(trial.params[name] - 1 for name in space)
        shortfall, loss = judgement.shortfall(index), float(problem.loss[index])
        if problem.objective:
            shortfall = max(shortfall, math.log(loss / problem.budget))
            loss = -judgement.estimate(problem.objective, index, rough=True).probability
        trial.set_constraint("targets", shortfall)
        study.tell(trial, loss)
        ranked.append((max(shortfall, 0), loss, index))
    return min(ranked)[-1]


def _all_over_the_range(problem: Problem) -> Iterator[Index]:
    """Rows spread over the whole range, for when Optuna found no promising design."""
    names = list(problem.axes)[:-1]
    return itertools.product(*(problem.ladder(n, 1.25 ** len(names)).tolist() for n in names))


def _descend(rows: _Rows, at: Index) -> None:
    """Move to a better row while there is one, in ever shorter strides."""
    problem = rows.judgement.problem
    for stride in _STRIDES:
        while (best := min([at, *_neighbours(problem, at, stride)], key=rows.__getitem__)) != at:
            at = best


def _neighbours(problem: Problem, at: Index, stride: float) -> Iterator[Index]:
    for axis, values in enumerate(list(problem.values.values())[:-1]):
        down, up = (int(abs(values - values[at[axis]] * stride**g).argmin()) for g in (-1, 1))
        for goal in (min(down, at[axis] - 1), max(up, at[axis] + 1)):
            if 0 <= goal < values.size:
                yield (*at[:axis], goal, *at[axis + 1 :])


def _try_nearby(rows: _Rows) -> None:
    """Try the rows near the best. Coarse steps make the cost jagged, so a descent
    can stop early.
    """
    problem, best = rows.judgement.problem, min(rows.values())
    if problem.objective or best.rank != Rank.STABLE:
        return
    for axis, shift in itertools.product(range(len(best.index) - 1), _NEARBY):
        outer = (*best.index[:axis], best.index[axis] + shift, *best.index[axis + 1 : -1])
        if 0 <= outer[axis] < problem.shape[axis]:
            cheaper = int(np.searchsorted(problem.loss[outer], best.loss)) - 1
            if cheaper >= 0 and rows.judgement.meets((*outer, cheaper)):
                rows[outer]  # asking for a row searches it


def _found(judgement: Judgement, rows: list[Best]) -> Found:
    """The search's result, from the best design of each row that was searched, in
    order of merit.
    """
    problem, trials, best = judgement.problem, judgement.trials, rows[0]
    is_possible = best.rank != Rank.MISSES and problem.cost[best.index] <= problem.budget
    decline = None
    if is_possible:
        decline = judgement.miss(best.index) or judgement.falling_objective(best.index)
    passed_over = _passed_over(judgement, best.index) if best.rank == Rank.STABLE else None

    value = np.full((len(problem.targets), *problem.shape), np.nan)
    meets, choices = np.zeros(value.shape, bool), np.zeros(problem.shape, bool)
    for target, index, found in sorted(trials.candidates(), key=lambda trial: trial[2].reps):
        at = (problem.targets.index(target), *index)
        meets[at] = judgement.slack(target, found) >= 0
        if found.se < 0.01 or best.rank != Rank.STABLE:  # a rougher one would mislead a plot
            value[at] = found.probability
    for row in rows:
        same_k = row.index[:1] if "k" in problem.axes else ()
        if row.rank == best.rank != Rank.MISSES and not choices[same_k].any():
            choices[row.index] = True
    return Found(
        best.index if is_possible else None,
        value,
        meets,
        choices,
        decline,
        passed_over,
        draws=trials.draws,
        trials=len(trials.known),
        strategy="optuna",
    )


def _passed_over(judgement: Judgement, best: Index) -> tuple[Index, Miss] | None:
    """The cheapest design that was tried and meets the targets, if it is not stable."""
    problem = judgement.problem
    tried = {index for _, index, _ in judgement.trials.candidates()}
    for loss, index in sorted((problem.loss[index], index) for index in tried):
        if problem.objective or loss >= problem.loss[best]:
            break
        is_promising = problem.cost[index] <= problem.budget and judgement.shortfall(index) <= 0
        if is_promising and judgement.meets(index) and (miss := judgement.miss(index)):
            return index, miss
    return None
