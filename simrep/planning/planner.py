"""Search, confirm with fresh draws, and explain."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from simrep.engine.backends import Workers
from simrep.engine.lanes import Lanes
from simrep.engine.runner import Runner
from simrep.engine.simulation import checkpointing, rehearsal, seed_for
from simrep.errors import listed
from simrep.planning import exact, tables
from simrep.planning.answer import Plan
from simrep.planning.evidence import Estimate, estimate
from simrep.planning.justification import justify
from simrep.planning.limits import Limit, ceiling, diagnose
from simrep.planning.problem import Found, Index, Problem, Target
from simrep.planning.reading import read_problem
from simrep.results.analytic import evaluate
from simrep.scenario.document import Source, read_document
from simrep.scenario.overrides import override

_FALSE_ALARM = 1e-6  # of a right formula being refused at its confirmation
_ATTEMPTS = 8
# A search's findings, each target's fresh estimate, why no design is given, and any warnings.
_Searched = tuple[Found, Sequence[Estimate], Limit | None, list[str]]

_NOT_LASTING = (
    "The targets do not hold at every larger sample in the range. The probability is not monotone "
    "increasing in the sample size: {}. A larger study than planned may do worse."
)


def plan(
    plan: Source,
    *,
    method: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Plan:
    """Find the cheapest design that meets a plan's targets, or the reason that none can.

    `plan` is a path, a bundled name or a dict; `method` and `seed` replace what it says. With a
    `checkpoint` folder, an interrupted Optuna search resumes from the trials stored there.
    """
    document = read_document(plan, "plan")
    override(document, {"method": method, "seed": seed}, "argument {}")
    problem, workers = read_problem(document), Workers(jobs)
    with checkpointing(checkpoint) as folder:
        return solve(problem, workers, folder)


def solve(problem: Problem, workers: Workers, folder: Path | None) -> Plan:
    """Answer a plan, with checkpoints in a folder that the caller holds and will `finish`."""
    seed, largest = seed_for(problem.file.seed, folder), problem.design(problem.last)
    for target in problem.targets:
        rehearsal(Lanes(problem.grid(target, largest), seed, "independent"))
    method, why = _method(problem)
    with workers.started() as run:
        search = _exact if method == "exact" else _simulated
        found, fresh, limit, warnings = search(problem, Runner(run), seed, folder)

    index, caveat = found.index, ""
    if index is None:
        limit = limit or diagnose(problem, found)
    else:
        warnings += _edge_warnings(problem, index)
        if not found.holds_when_larger:
            caveat = _NOT_LASTING.format(_why_not_lasting(problem))
    most = limit.ceiling if limit else None
    results = [
        _result(target, chance[index] if index else None, confirmed)
        for target, chance, confirmed in zip_longest(problem.targets, found.probability, fresh)
    ]
    return Plan(
        name=problem.name,
        feasible=index is not None,
        design=problem.design(index) if index else None,
        cost=float(problem.cost[index]) if index else None,
        targets=results,
        ceiling=ceiling(problem, problem.headline) if most is None else most,
        limit=limit.kind if limit else None,
        reason=limit.reason if limit else None,
        warnings=[text for text in (limit and limit.reason, caveat, *warnings) if text],
        justification=justify(problem, index, results, method, seed, caveat) if index else None,
        method=method,
        search={
            "why": why,
            "candidates": problem.cost.size,
            "trials": found.trials,
            "draws": found.draws,
        },
        seed=seed,
        plan=problem.file.model_dump(exclude_unset=True, exclude={"schema_"}) | {"seed": seed},
        by_k=tables.by_k(problem, found),
        frontier=tables.frontier(problem, found),
    )


def _method(problem: Problem) -> tuple[str, str]:
    """How to search, and why."""
    if problem.file.method != "auto":
        return problem.file.method, "as the plan asks"
    if problem.without_formula:
        return "optuna", f"since {listed(problem.without_formula)} has no exact formula here"
    return "exact", "since every target has an exact formula"


def _exact(problem: Problem, runner: Runner, seed: int, folder: Path | None) -> _Searched:
    found = exact.search(problem)
    if found.index is None:
        return found, [], None, []
    design, fresh = problem.design(found.index), []
    for target in problem.targets:
        formula = evaluate(problem.grid(target, design))[0][:, 0, target.column]
        fresh.append(estimate(problem, target, design, runner, seed, "confirm", formula=formula))
        if fresh[-1].p_value < _FALSE_ALARM:
            reason = (
                f"The formula for {target.chosen.label} disagrees with the simulation at {design}, "
                "so its optimum cannot be trusted. Use method: optuna, which needs no formula."
            )
            return replace(found, index=None), [], Limit("confirmation", reason), []
    return found, fresh, None, []


def _simulated(problem: Problem, runner: Runner, seed: int, folder: Path | None) -> _Searched:
    from simrep.planning.simulated import Search  # Optuna is slow to import
    from simrep.planning.trials import Trials, quiet

    with quiet():
        search = Search(problem, Trials(problem, runner, seed, folder))
        found = search.run()
    warnings = [
        f"The chance of {target} sits at its limit of {target.bound:g} in part of the range, "
        "so the search only held it to within Monte Carlo error of that limit."
        for target in search.at_their_limit
    ]
    index = found.index
    for attempt in range(_ATTEMPTS):
        if index is None:
            break
        design, purpose = problem.design(index), f"confirm {attempt}"
        fresh = [estimate(problem, t, design, runner, seed, purpose) for t in problem.targets]
        found = replace(found, draws=found.draws + sum(one.draws for one in fresh))
        if all(map(search.passes, problem.targets, fresh)):
            found.choices[index[:-1]] = False
            found.choices[index] = np.moveaxis(found.meets, 0, -1)[index] = True
            np.moveaxis(found.probability, 0, -1)[index] = [one.probability for one in fresh]
            return replace(found, index=index), fresh, None, warnings
        index = _next_larger(problem, index, 0.003 * 1.5**attempt)  # it passed by luck
    if found.index is None:
        return found, [], None, warnings
    reason = (
        f"The search found {problem.design(found.index)}, but fresh draws confirmed neither it nor "
        "the next larger designs. The target lies at the edge of what the range and budget allow; "
        "widen them."
    )
    return replace(found, index=None), [], Limit("confirmation", reason), warnings


def _next_larger(problem: Problem, index: Index, share: float) -> Index | None:
    """The next affordable design in the row that costs this share more."""
    cost = problem.cost[index[:-1]]
    at = max(int(np.searchsorted(cost, cost[index[-1]] * (1 + share))), index[-1] + 1)
    at = min(at, problem.last_affordable(index[:-1]))
    return (*index[:-1], at) if at > index[-1] else None


def _result(target: Target, probability: float | None, fresh: Estimate | None) -> dict[str, Any]:
    keys = ("probability", "lower", "upper", "reps")
    return {
        "criterion": target.chosen.label,
        "outcome": target.outcome,
        **({"at_least" if target.sign > 0 else "at_most": target.bound} if target.bound else {}),
        "settings": dict(target.chosen.own),
        "given": dict(target.given),
        "citation": target.chosen.criterion.citation,
        "probability": None if probability is None else float(probability),
        "simulated": {key: getattr(fresh, key) for key in keys} if fresh else None,
    }


def _edge_warnings(problem: Problem, index: Index) -> list[str]:
    return [
        f"{name} = {values[at]:,} lies on the {'upper' if at else 'lower'} edge of the search "
        f"range; a {'better' if problem.objective else 'cheaper'} design may lie beyond it."
        for (name, values), at in zip(problem.axes.items(), index, strict=True)
        if len(values) > 1 and at in (0, len(values) - 1) and (name, values[at]) != ("k", 2)
    ]


def _why_not_lasting(problem: Problem) -> str:
    aims = {(t.chosen.criterion.name, t.outcome) for t in problem.targets if t.sign > 0}
    if ("sceptical", "success") in aims:
        return "a larger replication must clear a higher bar, so its power can rise and then fall"
    cause = "small studies can meet a target by being too noisy to show a difference"
    if aims & {(name, "success") for name in ("difference", "q_exact", "q_approximate")}:
        return f"{cause} (for the power to detect one, aim at outcome: failure)"
    return cause
