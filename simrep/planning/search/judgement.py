"""Judging a candidate by simulation: whether it meets the targets, and whether it is stable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simrep.planning.problem import Design, Designs, Index, Problem, count_of, one_of
from simrep.planning.search.estimates import Estimate, precision_for
from simrep.planning.search.found import Miss
from simrep.planning.search.stability import first_miss
from simrep.planning.search.trials import Trials
from simrep.planning.target import Target
from simrep.stats.arrays import Array, Mask

RUNGS = 1.5  # the ratio of the sizes that are tried first
_CLEAR_FALL = 0.03  # in the probability that is maximised


def at_their_limit(problem: Problem, value: Callable[[Target, Design], float]) -> list[Target]:
    """The targets whose upper bound equals their value at the smallest or the largest design.

    A type I error rate can equal its limit, or tend to it. Monte Carlo error would then decide at
    random, so such a target only has to be within that error of its bound. Under `max_draws` the
    error is large, so both designs must be at the bound.
    """
    sit = all if problem.max_draws else any
    corners = [problem.design((0,) * len(problem.shape)), problem.design(problem.last)]
    return [
        target
        for target in problem.chances
        if target.sign < 0
        if sit(abs(target.slack(value(target, at))) <= 4 * precision_for(target) for at in corners)
    ]


@dataclass(frozen=True)
class Judgement:
    """Answers questions about candidates, simulating each design at most once."""

    problem: Problem
    trials: Trials
    at_their_limit: Sequence[Target]

    def estimate(self, target: Target, index: Index, rough: bool = False) -> Estimate:
        return self.trials.estimate(target, self.problem.design(index), rough)

    def slack(self, target: Target, found: Estimate) -> float:
        """By how much an estimate meets its target; negative if it misses."""
        allowance = 3 * found.se if target in self.at_their_limit else 0
        return float(target.slack(found.probability)) + allowance

    def shortfall(self, index: Index) -> float:
        """Roughly, by how much a design misses its worst target."""
        slacks = (self.slack(t, self.estimate(t, index, rough=True)) for t in self.problem.bounded)
        return -min(slacks, default=0.0)

    def meets(self, index: Index, targets: Sequence[Target] | None = None) -> bool:
        targets = self.problem.bounded if targets is None else targets
        return all(self.slack(t, self.estimate(t, index)) >= 0 for t in targets)

    def is_stable(self, index: Index) -> bool:
        return self.meets(index) and self.miss(index) is None

    def miss(self, index: Index) -> Miss | None:
        """A larger design that clearly misses a target."""

        def judge(target: Target, designs: Designs) -> tuple[Array, Mask]:
            values, errors = self._estimates(target, designs)
            return values, target.slack(values) < -3 * errors

        problem = self.problem
        return first_miss(problem, problem.number(index), RUNGS, judge, problem.lasting)

    def falling_objective(self, index: Index) -> Miss | None:
        """A larger design that clearly makes the objective less likely."""
        problem, objective = self.problem, self.problem.objective
        if objective is None:
            return None

        def judge(target: Target, designs: Designs) -> tuple[Array, Mask]:
            values = self._estimates(target, designs, rough=True)[0]
            return values, values < self.estimate(target, index).probability - _CLEAR_FALL

        return first_miss(problem, problem.number(index), RUNGS, judge, [objective])

    def _estimates(self, target: Target, designs: Designs, rough: bool = False) -> Array:
        """The probabilities of some designs, and their standard errors."""
        count = count_of(designs)
        each = (self.trials.estimate(target, one_of(designs, at), rough) for at in range(count))
        return np.transpose([(found.probability, found.se) for found in each])
