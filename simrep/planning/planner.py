"""Search, confirm with fresh draws, and explain."""

import os
from pathlib import Path
from typing import Any

from simrep.engine.backends import Workers
from simrep.engine.checkpoint import seed_for
from simrep.engine.runner import Report, Runner
from simrep.engine.simulation import checkpointing, rehearsal
from simrep.engine.streams import Streams
from simrep.errors import listed
from simrep.planning.answer import Plan
from simrep.planning.explain.justification import justify
from simrep.planning.explain.limits import Limit, diagnose
from simrep.planning.explain.probing import ceiling
from simrep.planning.explain.warnings import warnings_of
from simrep.planning.problem import Design, Index, Problem, alone
from simrep.planning.reading import read_problem
from simrep.planning.search import confirmation, tables
from simrep.planning.search.confirmation import Searched
from simrep.planning.search.estimates import Estimate, estimate
from simrep.planning.search.found import Found
from simrep.planning.target import FalseSuccess, PrecisionTarget, Target
from simrep.scenario.document import Source, read_document
from simrep.scenario.overrides import override
from simrep.wording import assignments


def plan(
    plan: Source,
    *,
    method: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Plan:
    """Find the cheapest design that meets a plan's targets, or the reason that none can.

    `plan` is a path, a bundled name or a dict; `method` and `seed` replace what it says. `jobs` is
    the number of threads that simulate, by default one a core. With a `checkpoint` folder, an
    interrupted Optuna search resumes from the trials stored there.
    """
    document = read_document(plan, "plan")
    override(document, {"method": method, "seed": seed}, "argument {}")
    problem, workers = read_problem(document), Workers(jobs)
    document.log_warnings()
    with checkpointing(checkpoint) as folder:
        return solve(problem, workers, folder)


def solve(
    problem: Problem, workers: Workers, folder: Path | None, progress: Report | None = None
) -> Plan:
    """Answer a plan, with checkpoints in a folder that the caller holds and will `finish`.

    `progress` is called often, and can abandon the work by raising.
    """
    seed, largest = seed_for(problem.file.seed, folder), alone(problem.design(problem.last))
    for target in problem.targets:
        rehearsal(Streams(problem.grid(target, largest), seed, "independent"))
    method, why = _method(problem)
    search = confirmation.by_formula if method == "exact" else confirmation.by_simulation
    with workers.started() as run:
        runner = Runner(run, report=progress)
        searched = min((search(side, runner, seed, folder) for side in problem.sides()), key=_loss)
        problem, found = searched.problem, searched.found
        if found.index is None:
            answer = _refusal(searched)
        else:
            answer = _recommendation(searched, runner, seed)
    answer["warnings"] += problem.warnings
    return Plan(
        name=problem.name,
        feasible=found.index is not None,
        **answer,
        passed_over=_passed_over(problem, found),
        method=method,
        search={
            "why": why,
            "candidates": problem.cost.size,
            "trials": found.trials,
            "draws": found.draws,
            "computed": found.computed,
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


def _loss(searched: Searched) -> tuple[bool, bool, float]:
    """By which the two sides of an unknown's range are compared."""
    index, declines = searched.found.index, searched.found.decline is not None
    return index is None, declines, float(searched.problem.loss[index]) if index else 0


def _refusal(searched: Searched) -> dict[str, Any]:
    problem = searched.problem
    refusal = searched.refusal
    limit = Limit("confirmation", refusal) if refusal else diagnose(problem, searched.found)
    return {
        "design": None,
        "cost": None,
        "targets": [_entry(target) for target in problem.targets],
        "ceiling": ceiling(problem, problem.headline) if limit.ceiling is None else limit.ceiling,
        "limit": limit.kind,
        "reason": limit.reason,
        "warnings": [limit.reason, *searched.warnings],
        "justification": None,
    }


def _recommendation(searched: Searched, runner: Runner, seed: int) -> dict[str, Any]:
    problem, found = searched.problem, searched.found
    index = found.index
    assert index is not None
    design = problem.design(index)

    def chance(target: Target) -> float:
        if target in problem.targets:
            return float(found.value[problem.targets.index(target)][index])
        return _chance(problem, target, design, runner, seed)

    results = []
    for target, fresh in zip(problem.targets, searched.fresh, strict=True):
        results.append(_entry(target) | {target.quantity: chance(target)} | _simulated(fresh))
        if target.chosen.criterion.claims_effect:
            results[-1]["false_success"] = chance(FalseSuccess.of(target))
    raised = warnings_of(problem, found, index, chance)
    prose = list(dict.fromkeys(warning.in_paragraph for warning in raised))
    return {
        "design": design,
        "sizes": _sizes(problem, index),
        "cost": float(problem.cost[index]),
        "targets": results,
        "ceiling": ceiling(problem, problem.headline),
        "limit": None,
        "reason": None,
        "warnings": [*searched.warnings, *(warning.text for warning in raised)],
        "justification": justify(problem, found, results, seed, prose),
    }


def _sizes(problem: Problem, index: Index) -> dict[str, float]:
    sizes = dict(problem.sizes)
    if problem.has_random_sizes:
        sizes |= {f"expected_{name}": n for name, n in problem.participants.items()}
    rounded = {name: round(float(n[index]), 6) for name, n in sizes.items()}
    return {name: int(n) if n.is_integer() else n for name, n in rounded.items()}


def _chance(problem: Problem, target: Target, design: Design, runner: Runner, seed: int) -> float:
    """A probability that the search did not need: by formula if that is exact, else simulated."""
    values, kind = target.formula(problem.grid(target, alone(design)))
    if kind == "exact":
        return float(target.worst(values).item())
    return estimate(problem, target, design, runner, seed, "beside").probability


def _entry(target: Target) -> dict[str, Any]:
    """A target in plan.json, before anything is known of it."""
    entry = {
        "criterion": target.chosen.label,
        "outcome": target.outcome,
        **({"at_least" if target.sign > 0 else "at_most": target.bound} if target.bound else {}),
        "settings": dict(target.chosen.own),
        "given": dict(target.written),
        "citation": target.chosen.criterion.citation,
        "probability": None,
        "simulated": None,
        "false_success": None,
        "power_to": target.power_to,
    }
    if isinstance(target, PrecisionTarget):
        own = {"estimate": target.estimate, "standard_error": None}
        entry |= {"criterion": None, "outcome": None, **own}
    return entry


def _simulated(fresh: Estimate) -> dict[str, Any]:
    keys = ("probability", "lower", "upper", "reps")
    return {"simulated": {key: getattr(fresh, key) for key in keys}} if fresh.reps else {}


def _passed_over(problem: Problem, found: Found) -> dict[str, Any] | None:
    if found.passed_over is None:
        return None
    index, miss = found.passed_over
    growth = "further from 0" if problem.unknown else "when its samples grow in proportion"
    value = f"about {miss.value:.3g}" if found.trials else f"{miss.value:.6g}"
    return {
        "design": problem.design(index),
        "cost": float(problem.cost[index]),
        "reason": f"It meets the targets, but not {growth}: at {assignments(miss.design, 10)}, "
        f"{miss.target} is {value}, against {miss.target.bound:g}.",
    }
