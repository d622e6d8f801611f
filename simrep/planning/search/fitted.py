"""The search along fitted power curves.

Each simulated target has a curve over the designs, which starts as the normal formula. The search
finds the best design according to the curves, simulates it, and fits the curves again. So nearly
all the draws are made where they decide the answer.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from simrep.planning.problem import Design, Designs, Index, Problem, alone, count_of, one_of
from simrep.planning.search import exact
from simrep.planning.search.curve import Curve
from simrep.planning.search.estimates import precision_for
from simrep.planning.search.found import Found
from simrep.planning.search.guide import guide, position
from simrep.planning.search.judgement import RUNGS, at_their_limit
from simrep.planning.search.stability import larger
from simrep.planning.search.trials import Trials
from simrep.planning.target import Target
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtr, ndtri

_PRECISION = 0.001  # of the curve at the design, before fresh draws confirm that
_SHOWN = 0.015  # the largest SD of a value in a table
_ROUNDS = 25
_SURVEY_DRAWS, _MOST_AT_ONCE = 2**10, 2**17
_CLEAR = 4.0  # SDs from a bound
_SPREAD = np.array([-_CLEAR, -1, 1, _CLEAR])
_HOPE = 2.0  # SDs by which a rejected design may be better than its curve
_WORTH_A_LOOK = 0.97  # of the best design's cost
_FURTHER_APART = 10
_Z = 1.96


@dataclass(frozen=True)
class Curves:
    """The fitted curves of the targets that need simulation. The other targets
    keep their formulas.
    """

    problem: Problem
    curves: Mapping[Target, Curve]
    at_their_limit: Sequence[Target]

    @classmethod
    def of(cls, problem: Problem, targets: Sequence[Target]) -> "Curves | None":
        """The curves before any draws. None if one has no formula to start from, and Optuna is
        affordable.
        """
        guides = {target: guide(problem, target) for target in targets}
        if None in guides.values() and not problem.max_draws:
            return None
        where, doubt = partial(_place, problem), 0.3 if problem.max_draws else 0.0
        curves = {
            target: Curve(guess, where, doubt) if guess else _from_scratch(problem, target)
            for target, guess in guides.items()
        }
        guessed = cls(problem, curves, ())
        sitting = at_their_limit(problem, lambda t, at: guessed.value(t, alone(at)).item())
        return cls(problem, curves, [target for target in sitting if target in curves])

    def value(self, target: Target, designs: Designs, sds: Number = 0) -> Array:
        """A target's probability, moved by `sds` posterior SDs in the direction that favours the
        target.
        """
        if target not in self.curves:
            return self.problem.formula(target, designs)
        mean, sd = self.curves[target](designs)
        return ndtr(mean + target.sign * sds * sd)

    def _hoped(self, target: Target, designs: Designs, sds: float = 0) -> Array:
        """`value`, except that a design breaks an upper limit only as far as the draws show that it
        does.

        Under `max_draws` no confirmation would catch a broken limit, so only a target that sits at
        its limit gets this benefit of the doubt.
        """
        is_unconfirmed = self.problem.max_draws and target not in self.at_their_limit
        if target.sign > 0 or target not in self.curves or is_unconfirmed:
            return self.value(target, designs, sds)
        mean, sd = self.curves[target](designs)
        noise = precision_for(target, _PRECISION)
        hoped = np.minimum(ndtr(mean - sds * sd), ndtr(mean - 2 * sd) + 2 * noise)
        return np.asarray(hoped - 3 * precision_for(target) * (target in self.at_their_limit))

    def best(self, sds: float = 0) -> Found:
        """The best design according to the curves, each moved by `sds` SDs in its
        target's favour.
        """
        formula, at_best = (partial(self._hoped, sds=by) for by in (sds, _CLEAR))
        return exact.search(self.problem, formula, at_best)

    @property
    def leave_hope(self) -> bool:
        """Whether the draws so far leave it plausible that some design meets the targets."""
        return self.best(sds=_HOPE).index is not None

    def is_in_doubt(self, target: Target, design: Design) -> bool:
        """Whether a curve is neither precise at a design nor far from the bound."""
        worst, low, high, best = self.value(target, alone(design), _SPREAD[:, None]).ravel()
        is_clear = target.slack(worst) > 0 or target.slack(best) < 0
        is_precise = abs(high - low) / 2 <= precision_for(target, _PRECISION)
        return not (is_precise or (target.bound and is_clear))

    def settle(self, trials: Trials, target: Target, design: Design) -> bool:
        """Simulate a design until it is precise or clear of the bound, unless
        that has been done.
        """
        if trials.has(target, design):
            return False
        self.curves[target].observe(design, trials.estimate(target, design, precision=_PRECISION))
        return True

    def draw(self, trials: Trials, target: Target, design: Design, reps: int) -> None:
        self.curves[target].observe(design, trials.sample(target, design, reps))


def _place(problem: Problem, designs: Designs) -> Array:
    """Under `looks` one more lab can change every wave, so it says less of its neighbours."""
    places = position(problem, designs)
    if problem.has_looks and len(problem.axes.get("k", ())) > 1:
        places[:, 0] *= _FURTHER_APART
    return places


def _from_scratch(problem: Problem, target: Target) -> Curve:
    """A curve with no formula to start from, whose signal is guessed to grow as √n."""
    middle = position(problem, problem.corners).mean(axis=0)
    root = 1.0 if problem.unknown else 0.5
    at_middle = float(ndtri(target.bound or 0.8))

    def guess(designs: Designs) -> Array:
        growth = np.exp(root * (position(problem, designs) - middle).sum(axis=1))
        return np.asarray(at_middle + (target.sign > 0) * 2.8 * (growth - 1))

    return Curve(guess, partial(position, problem), doubt=1.0)


def search(curves: Curves, trials: Trials) -> Found | None:
    """Search along the curves. None if they do not converge, as when they fit badly."""
    problem = curves.problem
    found = curves.best()
    if problem.max_draws:
        found = _spend(curves, trials, found, problem.max_draws)
    elif settled := _settle(curves, trials, found):
        found = settled
    else:
        return None
    if found.index is not None:
        found = replace(found, value=_where_sure(curves, found))
    return replace(
        found, computed=0, draws=trials.draws, trials=len(trials.known), strategy="curve"
    )


def _where_sure(curves: Curves, found: Found) -> Array:
    """The curves' values, with NaN where they are too uncertain to show in a table."""
    problem, value = curves.problem, found.value.reshape(len(found.value), -1).copy()
    for row, target in zip(value, problem.targets, strict=True):
        if target in curves.curves:
            flat = np.flatnonzero(~np.isnan(row))
            low, mean, high = (curves.value(target, problem.designs(flat), s) for s in (-1, 0, 1))
            is_shown = (abs(high - low) / 2 < _SHOWN) | found.choices.flat[flat]
            row[flat] = np.where(is_shown, mean, np.nan)
    return value.reshape(found.value.shape)


def _settle(curves: Curves, trials: Trials, found: Found) -> Found | None:
    """Sample the whole range and refine the best design; then sample cheaper designs and refine
    again.
    """
    settled: Found | None = found
    for designs in (_survey, _rivals):
        if settled is None:
            break
        for design, target in itertools.product(designs(curves.problem, settled), curves.curves):
            curves.draw(trials, target, design, _SURVEY_DRAWS)
        settled = _close_in(curves, trials)
    return settled


def _close_in(curves: Curves, trials: Trials) -> Found | None:
    """Simulate the best design until it is known precisely, and any design that
    may be much better.
    """
    problem = curves.problem

    def drew(targets: Iterable[Target], designs: Iterable[Design]) -> bool:
        has_drawn = False
        for design, target in itertools.product(designs, targets):
            if curves.is_in_doubt(target, design):
                has_drawn |= curves.settle(trials, target, design)
        return has_drawn

    def drew_at(index: Index) -> bool:
        return drew(curves.curves, [problem.design(index)])

    def drew_at_miss(found: Found) -> bool:
        """Simulate a larger design that seems to miss a target, so that no curve alone rejects a
        design.
        """
        miss = found.passed_over[1] if found.passed_over else found.decline
        if not miss or miss.target not in curves.curves:
            return False
        return curves.settle(trials, miss.target, miss.design)

    def drew_at_larger(found: Found) -> bool:
        """Simulate larger designs while the curves leave the best design's stability in doubt."""
        if found.index is None:
            return False
        designs = larger(problem, np.array([problem.number(found.index)]), RUNGS)
        targets = [target for target in problem.lasting if target in curves.curves]
        each = (one_of(designs, at) for at in range(count_of(designs)))
        return drew(targets, {tuple(one.items()): one for one in each}.values())

    for _ in range(_ROUNDS):
        found = curves.best()
        best = _most_promising(problem, found)
        if drew_at(best) or drew_at_miss(found) or drew_at_larger(found):
            continue
        hope = _most_promising(problem, curves.best(sds=_HOPE))
        is_cheaper = problem.loss[hope] < _WORTH_A_LOOK * problem.loss[best]
        if not (is_cheaper or problem.objective or found.index is None) or not drew_at(hope):
            return found
    return None


def _spend(curves: Curves, trials: Trials, found: Found, max_draws: int) -> Found:
    """Spend `max_draws` in equal rounds, on the targets still in doubt at each
    round's best design.
    """
    problem = curves.problem
    cases = {target: problem.chosen(problem.last, target).size for target in curves.curves}
    for rounds_left in range(min(_ROUNDS, max_draws // (20 * sum(cases.values()))) or 1, 0, -1):
        design = problem.design(_most_promising(problem, found))
        in_doubt = [target for target in curves.curves if curves.is_in_doubt(target, design)]
        if not in_doubt:
            break
        reps = (max_draws - trials.draws) // (rounds_left * sum(map(cases.__getitem__, in_doubt)))
        for target in in_doubt:
            curves.draw(trials, target, design, min(reps, _MOST_AT_ONCE))
        found = curves.best()
    if found.index is None or problem.objective:
        return found
    return replace(found, interval=_interval(curves, found.index))


def _most_promising(problem: Problem, found: Found) -> Index:
    """The best design, whatever it costs; or else the one that comes nearest to the targets."""
    if found.index is not None:
        return found.index
    if found.choices.any():
        return problem.index(int(np.where(found.choices, problem.loss, np.inf).argmin()))
    slacks = [target.slack(v) for target, v in zip(problem.targets, found.value, strict=True)]
    return problem.index(int(np.nanargmax(np.min(slacks, axis=0))))


def _survey(problem: Problem, found: Found) -> Iterator[Design]:
    """Designs that determine the curves' shapes: other sizes of the best design, and other k."""
    best, last = _most_promising(problem, found), list(problem.axes)[-1]
    yield problem.design(best)
    yield from (problem.design((*best[:-1], int(at))) for at in problem.ladder(last, 2.5))
    for axis, name in enumerate(list(problem.axes)[:-1]):
        for at in problem.ladder(name, 2).tolist():
            if name == "k" and found.choices[at].any():
                yield problem.design((at, *np.argwhere(found.choices[at])[0]))
            else:
                yield problem.design((*best[:axis], at, *best[axis + 1 :]))


def _rivals(problem: Problem, found: Found) -> Iterator[Design]:
    """For other numbers of labs, the most expensive design that is still cheaper than the best."""
    best = _most_promising(problem, found)
    for axis, name in enumerate(list(problem.axes)[:-1]):
        ratio = 1.1 if problem.has_looks else 1.5
        for at in set(problem.ladder(name, ratio).tolist()) - {best[axis]}:
            outer = (*best[:axis], at, *best[axis + 1 : -1])
            if (cheaper := np.flatnonzero(problem.loss[outer] < problem.loss[best])).size:
                yield problem.design((*outer, int(cheaper[-1])))


def _interval(curves: Curves, index: Index) -> dict[str, list[Any]]:
    """The 95% interval for the smallest sufficient value of the last parameter; None for an open
    end.
    """
    problem = curves.problem
    name = list(problem.axes)[-1]
    values = problem.values[name].tolist()
    row = problem.designs(problem.number((*index[:-1], 0)) + np.arange(len(values)))

    def meets(sds: float) -> Array:
        sought = (t for t in problem.bounded if t not in curves.at_their_limit)
        slacks = [target.slack(curves.value(target, row, sds)) for target in sought]
        return np.asarray(np.min([np.zeros(len(values)), *slacks], axis=0) >= 0)

    at = index[-1]
    could_not, surely = np.flatnonzero(~meets(_Z)[:at]), at + np.flatnonzero(meets(-_Z)[at:])
    lower = values[int(could_not.max(initial=-1)) + 1]
    upper = values[int(surely[0])] if surely.size else None
    if name == "k":
        return {"new_labs": [None if k is None else problem.labs.new(k) for k in (lower, upper)]}
    return {name: [lower, upper]}
