"""Each method of search, followed by fresh draws at the design that it found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simrep.engine.runner import Runner
from simrep.planning.problem import Index, Problem, alone
from simrep.planning.search import exact
from simrep.planning.search.estimates import Estimate, estimate
from simrep.planning.search.found import Found

if TYPE_CHECKING:
    from simrep.planning.search.evidence import Evidence

_FALSE_ALARM = 1e-6  # of a right formula being refused at its confirmation
_ATTEMPTS = 8


@dataclass(frozen=True)
class Searched:
    problem: Problem
    found: Found
    fresh: Sequence[Estimate] = ()  # for each target
    refusal: str = ""  # why fresh draws refused the design, if they did
    warnings: Sequence[str] = ()


def by_formula(problem: Problem, runner: Runner, seed: int, folder: Path | None) -> Searched:
    found = exact.search(problem, runner.report)
    if found.index is None:
        return Searched(problem, found)
    design, fresh = problem.design(found.index), []
    for target in problem.targets:
        formula = target.formula(problem.grid(target, alone(design)))[0].ravel()
        fresh.append(estimate(problem, target, design, runner, seed, "confirm", formula=formula))
        if fresh[-1].p_value < _FALSE_ALARM:
            reason = (
                f"The formula for {target.chosen.label} disagrees with the simulation at {design}, "
                "so its optimum cannot be trusted. Use method: optuna, which needs no formula."
            )
            return Searched(problem, _withdrawn(found), refusal=reason)
    return Searched(problem, found, fresh)


def by_simulation(problem: Problem, runner: Runner, seed: int, folder: Path | None) -> Searched:
    from simrep.planning.search import simulated  # Optuna is slow to import
    from simrep.planning.search.evidence import Evidence
    from simrep.planning.search.trials import Trials, quiet

    with quiet():
        evidence = Evidence(problem, Trials(problem, runner, seed, folder))
        found = simulated.search(evidence)
    warnings = [
        f"In part of the range {target} sits at its limit of {target.bound:g}, so the search only "
        "held it to within Monte Carlo error of that limit."
        for target in evidence.at_their_limit
    ]
    if found.index is None:
        return Searched(problem, found, warnings=warnings)

    index: Index | None = found.index
    for attempt in range(_ATTEMPTS):
        if index is None:
            break
        design, purpose = problem.design(index), f"confirm {attempt}"
        fresh = [estimate(problem, t, design, runner, seed, purpose) for t in problem.targets]
        found = replace(found, draws=found.draws + sum(one.draws for one in fresh))
        if min(map(evidence.slack, problem.targets, fresh)) >= 0:
            found.choices[index[:-1]] = False
            found.choices[index] = np.moveaxis(found.meets, 0, -1)[index] = True
            np.moveaxis(found.value, 0, -1)[index] = [one.probability for one in fresh]
            return Searched(problem, replace(found, index=index), fresh, warnings=warnings)
        share = 0.003 * 1.5**attempt  # it passed by luck
        index = _next(
            problem, index, -share if _smaller_is_safer(evidence, index, fresh) else share
        )
    reason = (
        f"The search found {problem.design(found.index or ())}, but fresh draws confirmed neither "
        "it nor the designs next to it. The target lies at the edge of what the range and budget "
        "allow; widen them."
    )
    return Searched(problem, _withdrawn(found), (), reason, warnings)


def _withdrawn(found: Found) -> Found:
    return replace(found, index=None, passed_over=None)


def _smaller_is_safer(evidence: "Evidence", index: Index, fresh: Sequence[Estimate]) -> bool:
    """Whether the targets that were missed are of the kind that larger studies miss by more."""
    problem = evidence.problem
    if not problem.objective or (smaller := _next(problem, index, -0.2)) is None:
        return False
    return all(
        evidence.slack(target, evidence.trials.estimate(target, problem.design(smaller), False)) > 0
        for target, found in zip(problem.targets, fresh, strict=True)
        if evidence.slack(target, found) < 0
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
