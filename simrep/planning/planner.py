"""Search, confirm with fresh draws, and explain."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simrep.engine.backends import Workers
from simrep.engine.checkpoint import seed_for
from simrep.engine.environment import environment
from simrep.engine.plugins import plugins_of, rehearsal
from simrep.engine.runner import Report, Runner
from simrep.engine.simulation import checkpointing
from simrep.engine.streams import Streams
from simrep.errors import listed
from simrep.planning.answer import Plan
from simrep.planning.appraisal import Appraisal, resembles_the_record
from simrep.planning.explain.designs import described
from simrep.planning.explain.justification import justify
from simrep.planning.explain.limits import Limit, diagnose
from simrep.planning.explain.looks import looks_of
from simrep.planning.explain.probing import ceiling
from simrep.planning.explain.warnings import warnings_of
from simrep.planning.next_steps import next_steps
from simrep.planning.problem import Design, Index, Problem
from simrep.planning.reading import read_problem
from simrep.planning.search import confirmation, tables
from simrep.planning.search.confirmation import Searched
from simrep.planning.search.estimates import Estimate, Simulator
from simrep.planning.search.found import Found
from simrep.planning.target import PrecisionTarget, Target
from simrep.scenario.document import Source, read_document
from simrep.scenario.overrides import override

_REHEARSED_DRAWS = 256  # at most, to see whether a user's model mostly fails


def plan(
    plan: Source,
    *,
    method: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Plan:
    """Find the cheapest design that meets a plan's targets, or the reason that none can.

    A plan without `search` is a power analysis of the design as it stands.

    Parameters
    ----------
    plan
        A path, a bundled name or a dict.
    method, seed
        These replace the plan's own. The method is "auto", "exact" or "optuna".
    jobs
        The number of workers, by default one a core.
    checkpoint
        A folder from which an interrupted search resumes.

    Returns
    -------
    Plan
        With the `design`, its `cost`, what it achieves for the `targets`, any `assumptions` and
        `warnings`, and a `justification` to preregister.

    Examples
    --------
    >>> asked = {
    ...     "parameters": {"estimate_o": 0.5, "n_o": 80, "effect_r": 0.4},
    ...     "search": {"n_r": {"from": 20, "to": 500, "step": 2}},
    ...     "targets": [{"criterion": "two_trials", "at_least": 0.8}],
    ... }
    >>> simrep.plan(asked, seed=1).design
    {'n_r': 198}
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
    seed = seed_for(problem.file.seed, folder)
    largest = [
        Streams(problem.chosen(problem.last, t), seed, "independent") for t in problem.targets
    ]
    of_plugins = [warning for streams in largest for warning in rehearsal(streams)]
    plugins = plugins_in(problem)
    with workers.started(problem.model, plugins) as run:
        runner = Runner(run, folder, progress)
        runner.stop_if_most_fail(largest[0], _REHEARSED_DRAWS)
        problem = replace(problem, runner=runner)
        simulator, (method, why) = Simulator(runner, seed, problem.max_draws), _method(problem)
        searched = _searched(problem, simulator)
        has_candidate = searched.found.index is not None or searched.found.choices.any()
        is_compared = problem.has_looks and has_candidate
        plain = _searched(problem.without_looks(), simulator) if is_compared else None
        problem, found = searched.problem, searched.found
        limit = _limit(searched)
        answer = _no_design(problem) if found.index is None else _design(searched, simulator)
        most = limit.ceiling if limit else None
        most = ceiling(problem, problem.headline) if most is None else most
    warnings = [*searched.warnings, *answer.pop("warnings"), *runner.warnings()]
    warnings += [*of_plugins, *problem.warnings]
    assumptions = [*problem.assumptions, *answer.pop("assumptions", ())]
    if limit:  # whose reason may be what a warning opens with
        others = (text for text in warnings if text.partition(". ")[0] not in limit.reason)
        warnings = [limit.reason, *others]
    return Plan(
        name=problem.name,
        feasible=limit is None,
        **answer,
        ceiling=most,
        limit=limit.kind if limit else None,
        reason=limit.reason if limit else None,
        warnings=list(dict.fromkeys(warnings)),
        assumptions=assumptions,
        shows_forecast=resembles_the_record(problem),
        passed_over=_passed_over(problem, found),
        without_looks=_in_brief(plain) if plain else None,
        method=method,
        environment=environment(plugins),
        search={
            "why": why,
            "candidates": problem.cost.size,
            "trials": found.trials,
            "draws": found.draws,
            "computed": found.computed,
            "strategy": found.strategy,
            "interval": found.interval,
        },
        seed=seed,
        plan=problem.file.model_dump(exclude_unset=True, exclude={"schema_"}) | {"seed": seed},
        by_k=tables.by_k(problem, found),
        frontier=tables.frontier(problem, found),
    )


def plugins_in(problem: Problem) -> list[object]:
    grids = (problem.chosen(problem.last, target) for target in problem.targets)
    return list({id(part): part for grid in grids for part in plugins_of(grid)}.values())


def _searched(problem: Problem, simulator: Simulator) -> Searched:
    is_exact = _method(problem)[0] == "exact"
    search = confirmation.by_formula if is_exact else confirmation.by_simulation
    return min((search(side, simulator) for side in problem.sides()), key=_loss)


def _in_brief(searched: Searched) -> dict[str, Any]:
    problem, index = searched.problem, searched.found.index
    if index is None:
        return {"design": None, "cost": None, "probability": None}
    value = searched.found.value[problem.targets.index(problem.headline)][index]
    design = _as_asked(problem, problem.design(index))
    return {"design": design, "cost": float(problem.cost[index]), "probability": float(value)}


def _method(problem: Problem) -> tuple[str, str]:
    """How to search, and why."""
    if problem.file.method != "auto":
        return problem.file.method, "as the plan asks"
    if problem.without_formula:
        return "optuna", f"since {listed(problem.without_formula)} has no exact formula here"
    return "exact", "since every target has an exact formula"


def _loss(searched: Searched) -> tuple[bool, bool, float]:
    """The key by which the answers on the two sides of an unknown's range are compared."""
    index, declines = searched.found.index, searched.found.decline is not None
    return index is None, declines, float(searched.problem.loss[index]) if index else 0


def _limit(searched: Searched) -> Limit | None:
    """What stands in the way, unless a design meets the targets within the budget."""
    problem, found = searched.problem, searched.found
    if searched.refusal:
        return Limit("confirmation", searched.refusal)
    at = found.index
    if at is not None and found.choices[at] and problem.cost[at] <= problem.budget:
        return None
    return diagnose(problem, found)


def _no_design(problem: Problem) -> dict[str, Any]:
    targets = [_entry(target) for target in problem.targets]
    return {"design": None, "cost": None, "targets": targets, "warnings": [], "justification": None}


def _design(searched: Searched, simulator: Simulator) -> dict[str, Any]:
    problem, found, index = searched.problem, searched.found, searched.found.index
    assert index is not None
    values = {t: float(v[index]) for t, v in zip(problem.targets, found.value, strict=True)}
    appraisal = Appraisal(problem, index, values, simulator)
    results = [
        _entry(target)
        | _simulated(fresh)
        | {
            target.quantity: values[target],
            "false_success": appraisal.false_success(target),
            "forecast": appraisal.forecast(target),
            "by_labs_lost": appraisal.by_labs_lost(target),
            "at_half_effect": appraisal.at_half_effect(target),
        }
        for target, fresh in zip(problem.targets, searched.fresh, strict=True)
    ]
    warnings = warnings_of(appraisal, found)
    costs = {
        "cost": float(problem.cost[index]),
        **(looks_of(appraisal) if problem.has_looks else {}),
    }
    return {
        "design": _as_asked(problem, appraisal.design),
        "sizes": _sizes(problem, index),
        "recruit": _recruit(appraisal),
        **costs,
        "targets": results,
        "next_steps": next_steps(appraisal),
        "warnings": [warning.text for warning in warnings if not warning.is_assumption],
        "assumptions": [warning.text for warning in warnings if warning.is_assumption],
        "justification": justify(appraisal, found, results, warnings, costs),
    }


def _as_asked(problem: Problem, design: Design) -> dict[str, Any]:
    """Under the names that the plan searched."""
    written = problem.labs.as_written(design)
    names = {"new_labs": "k"} if "k" in problem.file.search else {}
    return {names.get(name, name): value for name, value in written.items()}


def _sizes(problem: Problem, index: Index) -> dict[str, float]:
    sizes = dict(problem.sizes)
    if problem.has_random_sizes and not problem.has_looks:
        sizes |= {f"expected_{name}": n for name, n in problem.participants.items()}
    if problem.labs.counts_new_labs:
        sizes["new_labs"] = problem.labs.new(sizes["k"])
        if not sizes["new_labs"][index]:
            del sizes["n_r"]
    sizes["k"] = problem.labs.studies(sizes["k"])
    return {name: _tidy(n[index]) for name, n in sizes.items()}


def _recruit(appraisal: Appraisal) -> dict[str, Any] | None:
    """The participants to recruit, where some will drop out."""
    problem, grid = appraisal.problem, appraisal.grid()
    if not problem.labs.dropout:
        return None
    k, costs = problem.sizes["k"][appraisal.index], problem.costs(grid)

    def recruited(n: Any) -> float:
        return _tidy(np.ceil(costs.recruited(n).max()))

    committed = [
        n if problem.labs.commit_recruits else recruited(n) for n in problem.labs.committed
    ]
    n_o = recruited(grid.original.n) if problem.original_is_new else None
    n_r = recruited(grid.replication.n) if problem.labs.new(k) else None
    total = (n_o or 0) + sum(committed) + problem.labs.new(k) * (n_r or 0)
    return {"n_o": n_o, "committed": committed, "n_r": n_r, "total": _tidy(total)}


def _tidy(n: Any) -> float:
    rounded = round(float(n), 6)
    return int(rounded) if rounded.is_integer() else rounded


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
        "forecast": None,
        "by_labs_lost": None,
        "at_half_effect": None,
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
    larger = described(problem.labs.as_written(miss.design))
    value = f"about {miss.value:.3g}" if found.trials else f"{miss.value:.6g}"
    return {
        "design": problem.labs.as_written(problem.design(index)),
        "cost": float(problem.cost[index]),
        "reason": f"It meets the targets, but not {growth}: with {larger}, "
        f"{miss.target} is {value}, against {miss.target.bound:g}.",
    }
