"""A stored plan against the same plan solved again, or against its design judged again."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from simrep.engine.backends import Workers
from simrep.engine.environment import environment
from simrep.engine.runner import Runner
from simrep.planning.answer import Plan, open_plan, release_of
from simrep.planning.explain import summary
from simrep.planning.planner import plugins_in, solve
from simrep.planning.problem import Index, Problem
from simrep.planning.reading import read_problem
from simrep.planning.search.estimates import Simulator
from simrep.scenario.document import read_document
from simrep.scenario.registry import registered_names
from simrep.stats.normal import two_sided
from simrep.text.wording import assignments, number
from simrep.verification.comparison import FALSE_ALARM, Audit, naming_plugins

_PRECISION = 0.002  # of a probability that is judged again
_FORMULAS_APART = 1e-3


def compared_plan(file: Path, workers: Workers) -> Audit:
    stored, found = open_plan(file), Audit(release_of(file))
    with naming_plugins(stored.environment, registered_names()):
        problem = read_problem(read_document(stored.plan, "plan"))
    found.check_csv(file, "frontier.csv", [stored.frontier])
    found.check_csv(file, "by_k.csv", [stored.by_k])

    what = "the answer" if stored.design is None else "the design's figures"
    is_exact = found.must_be_identical(stored.environment, environment(plugins_in(problem)), what)
    if is_exact or stored.design is None:
        found.differences += _same_answer(stored, solve(problem, workers, None), is_exact=is_exact)
    elif (index := _index(problem, stored)) is None:
        found.differences.append("The stored design is not among those that its plan searches.")
    else:
        found.test += " The stored design was judged again, without a new search."
        found.differences += _judged_again(problem, index, stored, workers)
    return found


def _same_answer(stored: Plan, again: Plan, *, is_exact: bool) -> Iterator[str]:
    if (stored.design, stored.feasible) != (again.design, again.feasible):
        design = assignments(stored.design or {}) or "no design"
        claim = "which meets" if stored.feasible else "and misses"
        yield f"plan.json has {design}, {claim} the targets. Now: {summary.answer(again)}"
    elif is_exact:
        old, new = stored.to_dict(), again.to_dict()
        names = (name for name in old if name not in ("environment", "name", "warnings"))
        if differing := [name for name in names if not _is_same(old[name], new[name])]:
            yield f"In plan.json, {differing[0]} is not what the plan gives."


def _is_same(old: object, new: object) -> bool:
    """As JSON holds them. Processors may round the last digits of a formula differently."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_is_same(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list | tuple):
        return len(old) == len(new) and all(map(_is_same, old, new))
    one, other = (math.nan if value is None else value for value in (old, new))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return bool(np.isclose(one, other, rtol=1e-6, atol=1e-12, equal_nan=True))
    return old == new


def _index(problem: Problem, stored: Plan) -> Index | None:
    design, index = stored.design or {}, []
    for name, values in problem.values.items():
        (written,) = problem.labs.as_written({name: values}).values()
        wanted = design.get("new_labs", design.get("k")) if name == "k" else design.get(name)
        if wanted is None or not (places := np.flatnonzero(np.isclose(written, wanted))).size:
            return None
        index.append(int(places[0]))
    return tuple(index)


def _judged_again(problem: Problem, index: Index, stored: Plan, workers: Workers) -> Iterator[str]:
    cost, tolerance = problem.cost[index], 0.02 if problem.has_random_sizes else 1e-9
    if problem.has_looks:
        cost, tolerance = problem.stops_and_costs(problem.chosen(index), index)[1].max(), 0.02
    if not math.isclose(cost, stored.cost or 0, rel_tol=tolerance):
        yield f"The design costs {number(cost, 10)}, and not {number(stored.cost, 10)}."
    reach = float(two_sided(FALSE_ALARM / len(problem.targets)))
    with workers.started(problem.model, plugins_in(problem)) as run:
        simulator = Simulator(Runner(run), stored.seed, problem.max_draws)
        problem = replace(problem, runner=simulator.runner)
        for target, entry in zip(problem.targets, stored.targets, strict=True):
            grid, fresh = problem.chosen(index, target), entry["simulated"]
            stated = entry.get("standard_error") or entry["probability"] or 0.0
            values, kind = simulator.formula(target, grid)
            value, se = float(target.worst(values).item()), 0.0
            if kind != "exact" and target in problem.chances:
                again = simulator.estimate(target, grid, "verify", precision=_PRECISION)
                value, se = again.probability, again.se
            if fresh and stored.method != "exact":
                se = math.hypot(se, (fresh["upper"] - fresh["lower"]) / 3.92)
            if abs(value - stated) > reach * se + _FORMULAS_APART * max(stated, 1):
                now, then = number(value, 3), number(stated, 3)
                yield f"At the stored design {target} is {now}, and not {then}."
