"""The search over simulated probabilities.

Optuna's constrained TPE sampler explores all the designs with a few draws each. Its best is then
refined. A row is the designs that differ only in the last searched parameter: bisection finds
where a row starts to meet the targets, and a pattern search moves from row to row.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import optuna

from simrep.planning.evidence import Estimate
from simrep.planning.problem import Found, Index, Problem, Target
from simrep.planning.trials import Trials, distributions

_EXPLORATION = 30  # trials for each searched parameter
_RESOLUTION = 0.002  # of cost, below which bisection stops
_HOPELESS = 0.01  # a probability so low that its neighbours show no way up

# A row's rank: its design meets the targets at larger samples too, or only at its own; or it costs
# more than the budget within which an objective is maximised; or it misses them.
_LASTING, _PASSING, _TOO_DEAR, _MISSING = range(4)


@dataclass(frozen=True, order=True)
class _Row:
    """A row's best design. The lesser of two is the better."""

    rank: int
    loss: float
    index: Index


@dataclass
class Search:
    problem: Problem
    trials: Trials
    rows: dict[Index, _Row] = field(default_factory=dict)
    at_their_limit: list[Target] = field(default_factory=list)

    def run(self) -> Found:
        problem = self.problem
        corners = [(0,) * len(problem.shape), problem.last]
        # A type-I error can equal its limit, or tend to it. Noise would then decide at random, so
        # such a target is only held to be within noise of its bound.
        self.at_their_limit = [
            target
            for target in problem.bounded
            if target.sign < 0
            if any(_near(target, self.trials.estimate(target, corner), 4) for corner in corners)
        ]
        best = self._row(self._explore()[:-1])
        if best.rank != _LASTING or (problem.objective and -best.loss < _HOPELESS):
            best = min(best, *map(self._row, self._survey()))
        self._descend(best.index[:-1])
        outer = min(self.rows.values()).index[:-1]
        for at in self._ladder(len(outer), 0, 1.25):  # for the frontier
            self._shortfall((*outer, at))
            self.trials.estimate(problem.headline, (*outer, at), rough=True)
        return self.found()

    def passes(self, target: Target, found: Estimate) -> bool:
        met = target.slack(found.probability) >= 0
        return bool(met or (target in self.at_their_limit and _near(target, found, 3)))

    def found(self) -> Found:
        problem, best = self.problem, min(self.rows.values())
        probability = np.full((len(problem.targets), *problem.shape), np.nan)
        meets, choices = np.zeros(probability.shape, bool), np.zeros(problem.shape, bool)
        by_precision = sorted(self.trials.known.items(), key=lambda item: item[1].reps)
        for (number, index, _), found in by_precision:
            target = problem.targets[number]
            meets[number, *index] = self.passes(target, found)
            if found.se < 0.01 or best.rank != _LASTING:  # a rougher one would mislead a plot
                probability[number, *index] = found.probability
        for row in self.rows.values():
            choices[row.index] = row.rank == best.rank != _MISSING
        possible = choices[best.index] and problem.cost[best.index] <= problem.budget
        draws = sum(found.draws for found in self.trials.known.values())
        chosen, holds = best.index if possible else None, best.rank == _LASTING
        if problem.objective:
            row = probability[problem.targets.index(problem.objective)][best.index[:-1]]
            holds &= not (row[best.index[-1] :] < row[best.index[-1]] - 0.03).any()
        return Found(chosen, holds, probability, meets, choices, draws, len(self.trials.known))

    def _explore(self) -> Index:
        problem, space = self.problem, distributions(self.problem)
        sampler = optuna.samplers.TPESampler(seed=self.trials.seed % 2**32)
        study = optuna.create_study(sampler=sampler)
        ranked = []
        for _ in range(min(_EXPLORATION * len(space), math.prod(problem.shape))):
            trial = study.ask(space)
            index = tuple(trial.params[name] - 1 for name in space)
            shortfall = self._shortfall(index)
            loss = math.log(problem.cost[index])
            if problem.objective:
                shortfall = max(shortfall, loss - math.log(problem.budget))
                loss = -self.trials.estimate(problem.objective, index, rough=True).probability
            trial.set_constraint("targets", shortfall)
            study.tell(trial, loss)
            ranked.append((max(shortfall, 0), loss, index))
        return min(ranked)[-1]

    def _shortfall(self, index: Index) -> float:
        """Roughly, by how much a design misses its worst target."""

        def shortfall(target: Target) -> float:
            found = self.trials.estimate(target, index, rough=True)
            allowance = 3 * found.se if target in self.at_their_limit else 0
            return -float(target.slack(found.probability)) - allowance

        return max(map(shortfall, self.problem.bounded), default=0.0)

    def _descend(self, at: Index) -> None:
        """Move to a better row while there is one, in ever shorter strides."""
        for stride in (2.0, 1.4, 1.15, 1.05, 1.0):
            while True:
                around = [at]
                for axis, sign in itertools.product(range(len(at)), (-1, 1)):
                    values = np.array(list(self.problem.axes.values())[axis])
                    goal = int(abs(values - values[at[axis]] * stride**sign).argmin())
                    goal = max(goal, at[axis] + 1) if sign > 0 else min(goal, at[axis] - 1)
                    if 0 <= goal < values.size:
                        around.append((*at[:axis], goal, *at[axis + 1 :]))
                best = min(around, key=self._row)
                if best == at:
                    break
                at = best

    def _survey(self) -> Iterator[Index]:
        """Rows all over the range, for when exploring found nothing to build on."""
        axes = len(self.problem.shape) - 1
        return itertools.product(*(self._ladder(axis, 0, 1.25**axes) for axis in range(axes)))

    def _ladder(self, axis: int, start: int, ratio: float) -> list[int]:
        """Positions from `start` to the end of an axis, with values about `ratio` apart."""
        values = np.array(list(self.problem.axes.values())[axis])
        count = math.ceil(math.log(values[-1] / values[start]) / math.log(ratio)) + 1
        goals = np.geomspace(values[start], values[-1], count)
        rungs = np.searchsorted(values, goals * (1 - 1e-12))
        return sorted(set(rungs.tolist()))

    def _meets(self, index: Index, targets: Sequence[Target] | None = None) -> bool:
        targets = self.problem.bounded if targets is None else targets
        return all(self.passes(t, self.trials.estimate(t, index)) for t in targets)

    def _refuted(self, index: Index) -> bool:
        """Whether it clearly misses a target, or would with the other searched sizes larger."""
        choices = [
            self._ladder(axis, at, 4) if axis in self.problem.size_axes[:-1] else [at]
            for axis, at in enumerate(index)
        ]
        for larger, target in itertools.product(itertools.product(*choices), self.problem.bounded):
            found = self.trials.estimate(target, larger)
            if target.slack(found.probability) < -3 * found.se:
                return True
        return False

    def _lasts(self, index: Index) -> bool:
        return self._meets(index) and not self._refuted(index)

    def _row(self, outer: Index) -> _Row:
        if outer not in self.rows:
            search = self._best if self.problem.objective else self._cheapest
            self.rows[outer] = search(outer)
        return self.rows[outer]

    def _first(self, outer: Index, low: int, high: int, test: Callable[[Index], bool]) -> Index:
        """Bisect between a design that fails a test and a larger one that passes it."""
        cost = self.problem.cost[outer]
        while high - low > 1 and cost[high] - cost[low] > _RESOLUTION * cost[high]:
            middle = (low + high) // 2
            low, high = (low, middle) if test((*outer, middle)) else (middle, high)
        return (*outer, high)

    def _cheapest(self, outer: Index) -> _Row:
        rungs, cost = self._ladder(len(outer), 0, 1.5), self.problem.cost
        below = dict(zip(rungs, [0, *rungs], strict=False))
        sound = list(itertools.takewhile(lambda at: not self._refuted((*outer, at)), rungs[::-1]))
        for at in sound[::-1]:
            if self._lasts((*outer, at)):
                index = self._first(outer, below[at], at, self._lasts)
                return _Row(_LASTING, float(cost[index]), index)
        # Where one target gains with size and another loses, both may hold only between two rungs.
        for at in rungs:
            unmet = [t for t in self.problem.bounded if not self._meets((*outer, below[at]), [t])]
            gained = partial(self._meets, targets=unmet)
            if gained((*outer, at)):
                index = self._first(outer, below[at], at, gained)
                if self._meets(index):
                    return _Row(_PASSING, float(cost[index]), index)
        return min(_Row(_MISSING, self._shortfall((*outer, at)), (*outer, at)) for at in rungs)

    def _best(self, outer: Index) -> _Row:
        """The affordable design of a row that makes the objective likeliest."""
        objective, cost = self.problem.objective, self.problem.cost[outer]
        assert objective is not None
        top = self.problem.last_affordable(outer)
        rungs = sorted({min(at, top) for at in self._ladder(len(outer), 0, 1.5)} - {-1})
        allowed = [at for at in rungs if self._meets((*outer, at))]
        if not allowed:
            row = self._cheapest(outer)
            if row.rank == _MISSING:
                return row
            if row.loss > self.problem.budget:
                return replace(row, rank=_TOO_DEAR)
            allowed = [row.index[-1]]

        def chance(at: int, rough: bool = False) -> Estimate:
            return self.trials.estimate(objective, (*outer, at), rough)

        rough = {at: chance(at, rough=True) for at in allowed}
        floor = max(found.probability - 3 * found.se for found in rough.values())
        close = [at for at, found in rough.items() if found.probability + 3 * found.se >= floor]
        best = max(close, key=lambda at: chance(at).probability)

        # A peak, or the edge of another target, may lie between the best rung and its neighbours.
        low = max((at for at in rungs if at < best), default=best)
        high = min((at for at in rungs if at > best), default=best)
        while max(best - low, high - best) > 1 and cost[high] > (1 + _RESOLUTION) * cost[low]:
            at = (low + best) // 2 if best - low > high - best else (best + high) // 2
            to_beat = chance(best).probability + chance(best).se
            if self._meets((*outer, at)) and chance(at).probability > to_beat:
                best, at = at, best
            low, high = (at, high) if at < best else (low, at)

        lasts = not any(self._refuted((*outer, at)) for at in self._ladder(len(outer), best, 1.5))
        return _Row(_LASTING if lasts else _PASSING, -chance(best).probability, (*outer, best))


def _near(target: Target, found: Estimate, errors: float) -> bool:
    return bool(abs(target.slack(found.probability)) <= errors * found.se)
