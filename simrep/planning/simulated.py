"""The search over simulated probabilities.

Optuna's constrained TPE sampler explores all the designs with a few draws each. Its best is then
refined. A row is the designs that differ only in the last searched parameter: bisection finds
where a row starts to meet the targets, and a pattern search moves from row to row.

Two things can be asked of a design: whether it meets the targets, and whether it also lasts.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import partial

import numpy as np
import optuna

from simrep.planning.evidence import Estimate
from simrep.planning.lasting import first_miss
from simrep.planning.problem import Designs, Found, Index, Miss, Problem, one_of
from simrep.planning.target import Target
from simrep.planning.trials import Trials, distributions
from simrep.stats.arrays import Array, Mask

_EXPLORATION = 30  # trials for each searched parameter
_RUNGS = 1.5  # the ratio of the sizes that are tried first
_NEARBY = (-4, -3, -2, 2, 3, 4)  # rows, counted from the best
_RESOLUTION = 0.002  # of cost, below which bisection stops
_HOPELESS = 0.01  # a probability so low that its neighbours show no way up
_CLEAR_FALL = 0.03  # in the probability that is maximised


class _Rank(IntEnum):
    LASTS = 0
    MEETS = 1
    TOO_DEAR = 2  # for the budget within which an objective is maximised
    MISSES = 3


@dataclass(frozen=True, order=True)
class _Row:
    """A row's best design. The lesser of two is the better."""

    rank: _Rank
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
        for target, corner in itertools.product(problem.bounded, corners):
            if target.sign < 0 and target not in self.at_their_limit:
                found = self._estimate(target, corner)
                if abs(target.slack(found.probability)) <= 4 * found.se:
                    self.at_their_limit.append(target)
        best = self._row(self._explore()[:-1])
        if best.rank != _Rank.LASTS or (problem.objective and -best.loss < _HOPELESS):
            best = min(best, *map(self._row, self._survey()))
        self._descend(best.index[:-1])
        self._try_nearby_rows()
        outer = min(self.rows.values()).index[:-1]
        for at in self._ladder(-1, 1.25):  # for the frontier
            self._shortfall((*outer, at))
            self._estimate(problem.headline, (*outer, at), rough=True)
        return self._found()

    def slack(self, target: Target, found: Estimate) -> float:
        """By how much an estimate meets its target; negative if it misses."""
        allowance = 3 * found.se if target in self.at_their_limit else 0
        return float(target.slack(found.probability)) + allowance

    def _estimate(self, target: Target, index: Index, rough: bool = False) -> Estimate:
        return self.trials.estimate(target, self.problem.design(index), rough)

    def _meets(self, index: Index, targets: Sequence[Target] | None = None) -> bool:
        targets = self.problem.bounded if targets is None else targets
        return all(self.slack(t, self._estimate(t, index)) >= 0 for t in targets)

    def _lasts(self, index: Index) -> bool:
        return self._meets(index) and self._miss(index) is None

    def _miss(self, index: Index) -> Miss | None:
        """A larger design that clearly misses a target."""

        def judge(target: Target, designs: Designs) -> tuple[Array, Mask]:
            values, errors = self._estimates(target, designs)
            return values, target.slack(values) < -3 * errors

        problem = self.problem
        return first_miss(problem, problem.number(index), _RUNGS, judge, problem.bounded)

    def _falling_objective(self, index: Index) -> Miss | None:
        problem, objective = self.problem, self.problem.objective
        if objective is None:
            return None

        def judge(target: Target, designs: Designs) -> tuple[Array, Mask]:
            values = self._estimates(target, designs, rough=True)[0]
            return values, values < self._estimate(target, index).probability - _CLEAR_FALL

        return first_miss(problem, problem.number(index), _RUNGS, judge, [objective])

    def _estimates(self, target: Target, designs: Designs, rough: bool = False) -> Array:
        """The probabilities of some designs, and their standard errors."""
        count = len(next(iter(designs.values())))
        each = (self.trials.estimate(target, one_of(designs, at), rough) for at in range(count))
        return np.transpose([(found.probability, found.se) for found in each])

    def _found(self) -> Found:
        problem, best = self.problem, min(self.rows.values())
        possible = best.rank != _Rank.MISSES and problem.cost[best.index] <= problem.budget
        decline = None
        if possible:
            decline = self._miss(best.index) or self._falling_objective(best.index)
        passed_over = self._passed_over(best.index) if best.rank == _Rank.LASTS else None

        value = np.full((len(problem.targets), *problem.shape), np.nan)
        meets, choices = np.zeros(value.shape, bool), np.zeros(problem.shape, bool)
        for target, index, found in sorted(self.trials.candidates(), key=lambda t: t[2].reps):
            at = (problem.targets.index(target), *index)
            meets[at] = self.slack(target, found) >= 0
            if found.se < 0.01 or best.rank != _Rank.LASTS:  # a rougher one would mislead a plot
                value[at] = found.probability
        for row in sorted(self.rows.values()):
            same_k = row.index[:1] if "k" in problem.axes else ()
            if row.rank == best.rank != _Rank.MISSES and not choices[same_k].any():
                choices[row.index] = True
        draws = sum(found.draws for found in self.trials.known.values())
        chosen = best.index if possible else None
        trials = len(self.trials.known)
        return Found(
            chosen, value, meets, choices, decline, passed_over, draws=draws, trials=trials
        )

    def _passed_over(self, best: Index) -> tuple[Index, Miss] | None:
        """The cheapest design that was tried and meets the targets, if it does not last."""
        problem = self.problem
        tried = {index for _, index, _ in self.trials.candidates()}
        for loss, index in sorted((problem.loss[index], index) for index in tried):
            if problem.objective or loss >= problem.loss[best]:
                break
            promising = problem.cost[index] <= problem.budget and self._shortfall(index) <= 0
            if promising and self._meets(index) and (miss := self._miss(index)):
                return index, miss
        return None

    def _explore(self) -> Index:
        problem, space = self.problem, distributions(self.problem)
        sampler = optuna.samplers.TPESampler(seed=self.trials.seed % 2**32)
        study = optuna.create_study(sampler=sampler)
        ranked = []
        for _ in range(min(_EXPLORATION * len(space), math.prod(problem.shape))):
            trial = study.ask(space)
            index = tuple(trial.params[name] - 1 for name in space)
            shortfall, loss = self._shortfall(index), float(problem.loss[index])
            if problem.objective:
                shortfall = max(shortfall, math.log(loss / problem.budget))
                loss = -self._estimate(problem.objective, index, rough=True).probability
            trial.set_constraint("targets", shortfall)
            study.tell(trial, loss)
            ranked.append((max(shortfall, 0), loss, index))
        return min(ranked)[-1]

    def _shortfall(self, index: Index) -> float:
        """Roughly, by how much a design misses its worst target."""
        slacks = (self.slack(t, self._estimate(t, index, rough=True)) for t in self.problem.bounded)
        return -min(slacks, default=0.0)

    def _descend(self, at: Index) -> None:
        """Move to a better row while there is one, in ever shorter strides."""
        for stride in (2.0, 1.4, 1.15, 1.05, 1.0):
            while (best := min([at, *self._neighbours(at, stride)], key=self._row)) != at:
                at = best

    def _try_nearby_rows(self) -> None:
        """Coarse steps make cost jagged from row to row, so a descent can stop short."""
        problem, best = self.problem, min(self.rows.values())
        if problem.objective or best.rank != _Rank.LASTS:
            return
        for axis, shift in itertools.product(range(len(best.index) - 1), _NEARBY):
            outer = (*best.index[:axis], best.index[axis] + shift, *best.index[axis + 1 : -1])
            if 0 <= outer[axis] < problem.shape[axis]:
                cheaper = int(np.searchsorted(problem.loss[outer], best.loss)) - 1
                if cheaper >= 0 and self._meets((*outer, cheaper)):
                    self._row(outer)

    def _neighbours(self, at: Index, stride: float) -> Iterator[Index]:
        for axis, values in enumerate(list(self.problem.values.values())[:-1]):
            down, up = (int(abs(values - values[at[axis]] * stride**g).argmin()) for g in (-1, 1))
            for goal in (min(down, at[axis] - 1), max(up, at[axis] + 1)):
                if 0 <= goal < values.size:
                    yield (*at[:axis], goal, *at[axis + 1 :])

    def _survey(self) -> Iterator[Index]:
        """Rows all over the range, for when exploring found nothing to build on."""
        axes = len(self.problem.shape) - 1
        return itertools.product(*(self._ladder(axis, 1.25**axes) for axis in range(axes)))

    def _ladder(self, axis: int, ratio: float) -> list[int]:
        return list(map(int, self.problem.ladder(list(self.problem.axes)[axis], ratio)))

    def _row(self, outer: Index) -> _Row:
        if outer not in self.rows:
            search = self._likeliest if self.problem.objective else self._cheapest
            self.rows[outer] = search(outer)
        return self.rows[outer]

    def _first(self, outer: Index, low: int, high: int, test: Callable[[Index], bool]) -> Index:
        """Bisect between a design that fails a test and a larger one that passes it."""
        loss = self.problem.loss[outer]
        while high - low > 1 and loss[high] - loss[low] > _RESOLUTION * loss[high]:
            middle = (low + high) // 2
            if test((*outer, middle)):
                high = middle
            else:
                low = middle
        return (*outer, high)

    def _cheapest(self, outer: Index) -> _Row:
        """The first design of a row that lasts; else the first that meets the targets."""
        rungs, loss = self._ladder(-1, _RUNGS), self.problem.loss
        gaps = list(itertools.pairwise([0, *rungs]))
        if (np.diff(loss[outer]) < 0).any():  # as along interim; bisection would mislead
            gaps = [(at, at) for at in sorted(self._ladder(-1, 1.05), key=loss[outer].__getitem__)]
        meeting = []
        for low, high in gaps:
            # Where one target gains with size and another loses, both may hold only between rungs.
            unmet = [t for t in self.problem.bounded if not self._meets((*outer, low), [t])]
            gained, index = partial(self._meets, targets=unmet), (*outer, low)
            if unmet and gained((*outer, high)):
                index = self._first(outer, low, high, gained)
            if not self._lasts(index) and self._lasts((*outer, high)):
                index = self._first(outer, low, high, self._lasts)
            if self._lasts(index):
                return _Row(_Rank.LASTS, float(loss[index]), index)
            if self._meets(index):
                meeting.append(_Row(_Rank.MEETS, float(loss[index]), index))
        if meeting:
            return meeting[0]
        return min(_Row(_Rank.MISSES, self._shortfall((*outer, at)), (*outer, at)) for at in rungs)

    def _likeliest(self, outer: Index) -> _Row:
        """The affordable design of a row that makes the objective likeliest."""
        objective, cost = self.problem.objective, self.problem.cost[outer]
        assert objective is not None
        top = self.problem.last_affordable(outer)
        rungs = sorted({min(at, top) for at in self._ladder(-1, _RUNGS)} - {-1})

        def is_allowed(at: int) -> bool:
            return cost[at] <= self.problem.budget and self._meets((*outer, at))

        allowed = list(filter(is_allowed, rungs))
        if not allowed:
            row = self._cheapest(outer)
            if row.rank == _Rank.MISSES:
                return row
            if row.loss > self.problem.budget:
                return replace(row, rank=_Rank.TOO_DEAR)
            allowed = [row.index[-1]]

        def chance(at: int, rough: bool = False) -> Estimate:
            return self._estimate(objective, (*outer, at), rough)

        rough = {at: chance(at, rough=True) for at in allowed}
        floor = max(found.probability - 3 * found.se for found in rough.values())
        close = [at for at, found in rough.items() if found.probability + 3 * found.se >= floor]
        best = max(close, key=lambda at: chance(at).probability)

        # A peak, or the edge of another target, may lie between the best rung and its neighbours.
        low = max((at for at in rungs if at < best), default=best)
        high = min((at for at in rungs if at > best), default=best)
        while max(best - low, high - best) > 1 and cost[high] > (1 + _RESOLUTION) * cost[low]:
            farther = low if best - low > high - best else high
            at, to_beat = (best + farther) // 2, chance(best).probability + chance(best).se
            if is_allowed(at) and chance(at).probability > to_beat:
                best, at = at, best
            if at < best:
                low = at
            else:
                high = at

        rank = _Rank.LASTS if self._lasts((*outer, best)) else _Rank.MEETS
        return _Row(rank, -chance(best).probability, (*outer, best))
