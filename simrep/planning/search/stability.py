"""The stability rule: a design's targets must still hold when its samples grow.

Tiny studies can meet a target through lack of power, as when two non-significant results agree.
Every method of search rejects such a design by this rule. All the searched sample sizes grow in
proportion, so a target that depends on their ratio does not count against a design.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from simrep.planning.problem import Designs, Problem, one_of
from simrep.planning.schema import CLUSTERS, SAMPLES, UNKNOWNS
from simrep.planning.search.found import Miss
from simrep.planning.target import Target
from simrep.stats.arrays import Array, Mask

# What grows is the first of these groups that is searched. So c stays as it is while n_o grows.
_GROWING = (SAMPLES, ("cluster_size",), ("c",), ("target_power",), ("k",), UNKNOWNS)

# A method's values of a target at some designs, and which of them count against a smaller design.
Judge: TypeAlias = Callable[[Target, Designs], tuple[Array, Mask]]


def growing(problem: Problem) -> list[str]:
    """The searched parameters that grow."""
    varied = [name for name, values in problem.axes.items() if len(values) > 1]
    groups = ([name for name in varied if name in group] for group in _GROWING)
    return next(filter(None, groups), [])


def larger(problem: Problem, flat: Array, ratio: float) -> Designs:
    """For each of some candidates, a sequence of larger designs whose sizes grow by about `ratio`.

    The sample size with the most room in its range leads, and takes its searched values up to the
    last. Any other keeps its proportion to that one, even beyond its own range. Shorter sequences
    are padded at the start with copies of their candidate.
    """
    start = {name: values[:, None] for name, values in problem.designs(flat).items()}
    names = growing(problem)
    if not names:
        return _flattened(start)
    if len(names) == 1:
        return _flattened(_paced(problem, start, names[0], problem.ladder(names[0], ratio)))

    ladders = [problem.ladder(name, ratio) for name in names]
    longest = max(map(len, ladders))
    paced = [
        _paced(problem, start, name, np.pad(ladder, (longest - len(ladder), 0)))
        for name, ladder in zip(names, ladders, strict=True)
    ]
    leader = np.argmax([problem.values[name][-1] / start[name] for name in names], axis=0)
    return _flattened({name: np.choose(leader, [one[name] for one in paced]) for name in start})


def _paced(problem: Problem, start: Designs, leader: str, ladder: Array) -> Designs:
    rungs = problem.values[leader][ladder]
    grown = {**start, leader: np.where(abs(rungs) > abs(start[leader]), rungs, start[leader])}
    for name in set(growing(problem)) - {leader}:
        step = 2 if name in CLUSTERS else problem.step
        grown[name] = np.rint(start[name] * grown[leader] / start[leader] / step) * step
    return grown


def _flattened(designs: Designs) -> Designs:
    columns = np.broadcast_arrays(*designs.values())
    return {name: column.ravel() for name, column in zip(designs, columns, strict=True)}


def are_stable(problem: Problem, flat: Array, ratio: float, judge: Judge) -> Mask:
    """Which of some candidates miss no target when they grow."""
    designs, holds = larger(problem, flat, ratio), np.ones(flat.size, dtype=bool)
    for target in problem.lasting:
        holds &= ~judge(target, designs)[1].reshape(flat.size, -1).any(axis=1)
    return holds


def first_miss(
    problem: Problem, flat: int, ratio: float, judge: Judge, targets: Sequence[Target]
) -> Miss | None:
    """Where one candidate comes to miss a target as it grows; None if it is stable."""
    designs = larger(problem, np.array([flat]), ratio)
    for target in targets:
        values, missed = judge(target, designs)
        if missed.any():
            at = int(missed.argmax())
            return Miss(one_of(designs, at), target, float(values[at]))
    return None
