"""Each method of search, followed by fresh draws at the design that it found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simrep.planning.problem import Index, Problem
from simrep.planning.search import exact, fitted, interpolated
from simrep.planning.search.estimates import PRECISION, Estimate, Simulator
from simrep.planning.search.found import Found
from simrep.planning.search.judgement import Judgement, at_their_limit
from simrep.planning.search.trials import Trials

_FALSE_ALARM = 1e-6  # of a right formula being refused at its confirmation
_ATTEMPTS = 8
_FEW = 150  # candidates, which take no longer to compute than to interpolate
_OF_A_VERDICT = 0.002  # the standard error for a design that is judged, and so on no boundary


@dataclass(frozen=True)
class Searched:
    problem: Problem
    found: Found
    fresh: Sequence[Estimate] = ()  # for each target
    refusal: str = ""  # why fresh draws refused the design, if they did
    warnings: Sequence[str] = ()


def by_formula(problem: Problem, simulator: Simulator) -> Searched:
    if not problem.axes:
        found = _judged(problem, [problem.formula(t, {}).item() for t in problem.targets])
    elif problem.is_slow and problem.cost.size > _FEW and problem.shape[-1] > 2:
        found = interpolated.search(problem)
    else:
        found = exact.search(problem, problem.formula)
    if found.index is None:
        return Searched(problem, found)
    fresh, precision = [], PRECISION if problem.axes else _OF_A_VERDICT
    for target in problem.targets:
        grid = problem.chosen(found.index, target)
        formula = simulator.formula(target, grid)[0].ravel()
        one = simulator.estimate(target, grid, "confirm", precision=precision, formula=formula)
        if one.p_value < _FALSE_ALARM:
            reason = (
                f"The formula for {target.chosen.label} disagrees with the simulation of its best "
                "design, so it cannot be trusted. Use method: optuna, which needs no formula."
            )
            return Searched(problem, _withdrawn(found), refusal=reason)
        fresh.append(one)
    return Searched(problem, found, fresh)


def by_simulation(problem: Problem, simulator: Simulator) -> Searched:
    """Search along fitted power curves where they fit, and otherwise by Optuna."""
    if not problem.axes:
        return _judged_by_draws(problem, simulator)
    trials, asks_for_optuna = Trials(problem, simulator), problem.file.method == "optuna"
    if problem.max_draws or not asks_for_optuna:
        curves = fitted.Curves.of(
            problem, problem.chances if asks_for_optuna else problem.simulated
        )
        if curves and (found := fitted.search(curves, trials)):
            judgement = Judgement(problem, trials, curves.at_their_limit)
            if problem.max_draws and found.index is None and curves.leave_hope:
                reason = "The draws were too few to tell whether any design does. Raise max_draws."
                return Searched(problem, found, refusal=reason)
            if problem.max_draws:
                return _checked(judgement, found)
            if not (searched := _confirmed(judgement, found)).refusal:
                return searched

    from simrep.planning.search import simulated  # Optuna is slow to import

    sitting = at_their_limit(problem, lambda *at: trials.estimate(*at).probability)
    judgement = Judgement(problem, trials, sitting)
    return _confirmed(judgement, simulated.search(judgement))


def _judged(problem: Problem, values: Sequence[float], noise: Sequence[float] = ()) -> Found:
    """Evaluate the one design of a plan without a search. It may exceed an upper limit by its
    `noise`.
    """
    allowed = noise or [0] * len(values)
    meets = [
        target.slack(value) + more * (target.sign < 0) >= 0
        for target, value, more in zip(problem.targets, values, allowed, strict=True)
    ]
    return Found((), np.array(values), np.array(meets), np.array(all(meets)))


def _judged_by_draws(problem: Problem, simulator: Simulator) -> Searched:
    fresh = [
        simulator.estimate(target, problem.chosen((), target), "judge", precision=_OF_A_VERDICT)
        for target in problem.targets
    ]
    found = _judged(problem, [one.probability for one in fresh], [3 * one.se for one in fresh])
    draws = sum(one.draws for one in fresh)
    return Searched(problem, replace(found, draws=draws, strategy="draws"), fresh)


def _fresh(judgement: Judgement, index: Index, purpose: str) -> list[Estimate]:
    problem, simulator = judgement.problem, judgement.trials.simulator
    return [simulator.estimate(t, problem.chosen(index, t), purpose) for t in problem.targets]


def _on_limits(judgement: Judgement) -> list[str]:
    return [
        f"In part of the range {target} sits at its limit of {target.bound:g}, so the search only "
        "held it to within Monte Carlo error of that limit. A slightly higher limit may allow a "
        "much cheaper design."
        for target in judgement.at_their_limit
    ]


def _checked(judgement: Judgement, found: Found) -> Searched:
    """Check a design with a few fresh draws, which need only be consistent with
    the fitted curve.
    """
    problem = judgement.problem
    if found.index is None:
        return Searched(problem, found)
    fresh, warnings = _fresh(judgement, found.index, "confirm"), _on_limits(judgement)
    for target, one in zip(problem.targets, fresh, strict=True):
        if target.slack(one.probability) < -4.5 * one.se:  # the curve has its own error too
            reason = (
                f"By the fitted curve a design met the targets, but in fresh draws {target} was "
                f"{one.probability:.3g}. Raise max_draws, or remove it and use method: optuna."
            )
            return Searched(problem, _withdrawn(found), refusal=reason)
        if max(target.slack(one.lower), target.slack(one.upper)) < 0:
            warnings.append(
                f"This design may miss a target: in fresh draws {target} was {one.probability:.3g} "
                f"(95% interval {one.lower:.3g} to {one.upper:.3g}), against {target.bound:g}. "
                "Raise max_draws to be sure."
            )
    return Searched(problem, found, fresh, warnings=warnings)


def _confirmed(judgement: Judgement, found: Found) -> Searched:
    """Confirm a design with fresh draws, and move to a safer design until they
    meet every target.
    """
    problem, warnings, index = judgement.problem, _on_limits(judgement), found.index
    if index is None:
        return Searched(problem, found, warnings=warnings)
    for attempt in range(_ATTEMPTS):
        fresh = _fresh(judgement, index, f"confirm {attempt}")
        found = replace(found, draws=found.draws + sum(one.draws for one in fresh))
        if min(map(judgement.slack, problem.targets, fresh)) >= 0:
            np.moveaxis(found.meets, 0, -1)[index] = True
            np.moveaxis(found.value, 0, -1)[index] = [one.probability for one in fresh]
            return Searched(problem, replace(found, index=index), fresh, warnings=warnings)
        share = 0.003 * 1.5**attempt  # it passed by luck
        is_smaller = _smaller_is_safer(judgement, index, fresh)
        found.choices[index] = False
        if step := _next(problem, index, -share if is_smaller else share):
            found.choices[step] = True
        # With coarse steps, another number of labs may now be cheaper.
        if (index := step if problem.objective else _cheapest(problem, found)) is None:
            break
    reason = (
        "Fresh draws confirmed neither the design that the search found nor those next to it. The "
        "target lies at the edge of what the range and budget allow; widen them."
    )
    return Searched(problem, _withdrawn(found), (), reason, warnings)


def _withdrawn(found: Found) -> Found:
    return replace(found, index=None, passed_over=None)


def _cheapest(problem: Problem, found: Found) -> Index | None:
    loss = np.where(found.choices & (problem.cost <= problem.budget), problem.loss, np.inf)
    return problem.index(int(loss.argmin())) if np.isfinite(loss.min()) else None


def _smaller_is_safer(judgement: Judgement, index: Index, fresh: Sequence[Estimate]) -> bool:
    """Whether the targets that were missed are of the kind that larger studies miss by more."""
    problem = judgement.problem
    if not problem.objective or (smaller := _next(problem, index, -0.2)) is None:
        return False
    return all(
        judgement.slack(target, judgement.trials.estimate(target, problem.design(smaller), False))
        > 0
        for target, found in zip(problem.targets, fresh, strict=True)
        if judgement.slack(target, found) < 0
    )


def _next(problem: Problem, index: Index, share: float) -> Index | None:
    """The next affordable design in the row that costs this share more, or less if negative."""
    loss = problem.loss[index[:-1]]
    here = loss[index[-1]]
    distance = np.sign(share) * (loss - here)
    beyond = np.flatnonzero((distance > 0) & (problem.cost[index[:-1]] <= problem.budget))
    if not beyond.size:
        return None
    beyond = beyond[np.argsort(distance[beyond], kind="stable")]
    at = min(int(np.searchsorted(distance[beyond], here * abs(share))), beyond.size - 1)
    return (*index[:-1], int(beyond[at]))
