"""The best sample size by simulation, with the other searched parameters fixed.

A row is the set of designs that differ only in the last searched parameter, along which the sample
grows. A design in a row is identified by its position along that parameter.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

import numpy as np

from simrep.planning.problem import Index
from simrep.planning.search.estimates import Estimate
from simrep.planning.search.judgement import RUNGS, Judgement
from simrep.planning.target import Target

_RESOLUTION = 0.002  # of cost, below which two designs are not told apart


class Rank(IntEnum):
    STABLE = 0
    MEETS = 1
    OVER_BUDGET = 2  # for the budget within which an objective is maximised
    MISSES = 3


@dataclass(frozen=True, order=True)
class Best:
    """A row's best design. Of two, the one that sorts first is better."""

    rank: Rank
    loss: float
    index: Index


@dataclass(frozen=True)
class Row:
    """The row whose other searched parameters are at the positions `outer`."""

    judgement: Judgement
    outer: Index

    def best(self) -> Best:
        objective = self.judgement.problem.objective
        return self._likeliest(objective) if objective else self._cheapest()

    def ladder(self, ratio: float) -> list[int]:
        problem = self.judgement.problem
        return list(map(int, problem.ladder(list(problem.axes)[-1], ratio)))

    def _meets(self, at: int, targets: Sequence[Target] | None = None) -> bool:
        return self.judgement.meets((*self.outer, at), targets)

    def _is_stable(self, at: int) -> bool:
        return self.judgement.is_stable((*self.outer, at))

    def _cheapest(self) -> Best:
        """The cheapest stable design, or else the cheapest that meets the targets, or else the
        nearest miss.
        """
        loss, meeting = self.judgement.problem.loss[self.outer], []
        for low, high in self._gaps():
            at = self._most_promising(low, high)
            if self._is_stable(at):
                return Best(Rank.STABLE, float(loss[at]), (*self.outer, at))
            if self._meets(at):
                meeting.append(Best(Rank.MEETS, float(loss[at]), (*self.outer, at)))
        if meeting:
            return meeting[0]
        rungs = ((*self.outer, at) for at in self.ladder(RUNGS))
        return min(Best(Rank.MISSES, self.judgement.shortfall(index), index) for index in rungs)

    def _gaps(self) -> list[tuple[int, int]]:
        """The intervals of a coarse grid of sizes, the cheapest first."""
        loss = self.judgement.problem.loss[self.outer]
        if (np.diff(loss) < 0).any():  # as along interim; bisection would mislead
            return [(at, at) for at in sorted(self.ladder(1.05), key=loss.__getitem__)]
        return list(itertools.pairwise([0, *self.ladder(RUNGS)]))

    def _most_promising(self, low: int, high: int) -> int:
        """The position in an interval at which the targets start to hold, or else its lower end.

        If one target improves with size and another worsens, both may hold only inside the
        interval. So this first finds where the targets that are missed at the lower end start to be
        met.
        """
        at = low
        unmet = [t for t in self.judgement.problem.bounded if not self._meets(low, [t])]
        if unmet and self._meets(high, unmet):
            at = self._bisect(low, high, partial(self._meets, targets=unmet))
        if not self._is_stable(at) and self._is_stable(high):
            at = self._bisect(low, high, self._is_stable)
        return at

    def _bisect(self, low: int, high: int, passes: Callable[[int], bool]) -> int:
        """The first design that passes, between one that does not and a larger one that does."""
        loss = self.judgement.problem.loss[self.outer]
        while high - low > 1 and loss[high] - loss[low] > _RESOLUTION * loss[high]:
            middle = (low + high) // 2
            low, high = (low, middle) if passes(middle) else (middle, high)
        return high

    def _is_allowed(self, at: int) -> bool:
        problem = self.judgement.problem
        return problem.cost[self.outer][at] <= problem.budget and self._meets(at)

    def _chance(self, objective: Target, at: int, rough: bool = False) -> Estimate:
        return self.judgement.estimate(objective, (*self.outer, at), rough)

    def _likeliest(self, objective: Target) -> Best:
        """The affordable design that meets the other targets and makes the objective likeliest."""
        problem = self.judgement.problem
        top = problem.last_affordable(self.outer)
        rungs = sorted({min(at, top) for at in self.ladder(RUNGS)} - {-1})
        allowed = list(filter(self._is_allowed, rungs))
        if not allowed:  # but there may be a design between two rungs
            cheapest = self._cheapest()
            if cheapest.rank == Rank.MISSES:
                return cheapest
            if cheapest.loss > problem.budget:
                return replace(cheapest, rank=Rank.OVER_BUDGET)
            allowed = [cheapest.index[-1]]
        at = self._climb(objective, self._highest(objective, allowed), rungs)
        rank = Rank.STABLE if self._is_stable(at) else Rank.MEETS
        return Best(rank, -self._chance(objective, at).probability, (*self.outer, at))

    def _highest(self, objective: Target, designs: Sequence[int]) -> int:
        """The design with the highest objective. Only close rivals are estimated precisely."""
        rough = {at: self._chance(objective, at, rough=True) for at in designs}
        floor = max(found.probability - 3 * found.se for found in rough.values())
        close = [at for at, found in rough.items() if found.probability + 3 * found.se >= floor]
        return max(close, key=lambda at: self._chance(objective, at).probability)

    def _climb(self, objective: Target, best: int, rungs: Sequence[int]) -> int:
        """Bisect toward the objective's maximum, or another target's limit, beside the best grid
        point.
        """
        cost = self.judgement.problem.cost[self.outer]
        low = max((at for at in rungs if at < best), default=best)
        high = min((at for at in rungs if at > best), default=best)
        while max(best - low, high - best) > 1 and cost[high] > (1 + _RESOLUTION) * cost[low]:
            farther = low if best - low > high - best else high
            tried, so_far = (best + farther) // 2, self._chance(objective, best)
            is_better = self._is_allowed(tried) and (
                self._chance(objective, tried).probability > so_far.probability + so_far.se
            )
            best, worse = (tried, best) if is_better else (best, tried)
            low, high = (worse, high) if worse < best else (low, worse)
        return best
