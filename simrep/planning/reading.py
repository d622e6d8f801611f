"""From a plan file to a checked problem."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simrep.errors import listed, unknown
from simrep.models.model import Model
from simrep.planning.axes import MAX_EXPECTATIONS, Axes, check_count, read_axes
from simrep.planning.problem import Problem, ends_of
from simrep.planning.schema import SIZES, PlanFile, PrecisionEntry, TargetEntry
from simrep.planning.target import PrecisionTarget, Target
from simrep.scenario.build import (
    check_grid,
    check_names,
    check_top_level,
    find_model,
    read_parameters,
)
from simrep.scenario.choice import Chosen, all_settings, choose_one
from simrep.scenario.counterfactual import counterfactual
from simrep.scenario.document import Document, Key
from simrep.scenario.grid import Grid
from simrep.scenario.original import with_original
from simrep.scenario.parameters import PARAMETERS, known_parameters, rivals
from simrep.scenario.schema import keys_of, parse
from simrep.scenario.sweeps import Sweep, values_of
from simrep.scenario.users_names import users_settings
from simrep.setting import LaterSetting, Setting

_Entry = TargetEntry | PrecisionEntry


def read_problem(document: Document) -> Problem:
    check_top_level(document)
    document, original = with_original(document)
    file = parse(PlanFile, document.data, document)
    model = original.model if original else find_model(file.model, document)
    check_names(file.parameters, model, document)
    entries = [_entry(raw, document, at) for at, raw in enumerate(file.targets)]
    taken = users_settings((_named(entry)[0] for entry in entries), model)
    criteria = [_criterion(entry, file, taken, document, at) for at, entry in enumerate(entries)]
    parameters = read_parameters(file.parameters, model, criteria, document)
    names = tuple(chosen.criterion.name for chosen in criteria)
    fixed = Grid(model, parameters, (), beside=names)
    axes = read_axes(file, fixed, document)
    cases = math.prod(len(values_of(sweep)) for sweep in parameters.values())
    check_count(cases * math.prod(map(len, axes.values())), document)
    base = replace(fixed, parameters={**_to_check(axes, model), **parameters})
    searched = _moved(document, ("search",), axes)
    # The targets use the settings, and counting participants uses the covariates.
    generating = (base.stated.keys() & known_parameters()) - {"r_squared_o", "r_squared_r"}
    check_grid(base, searched, also_used=list(base.parameters.keys() - generating))
    targets = tuple(
        _target(entry, replace(base, criteria=(chosen,)), axes, searched, ("targets", at))
        for at, (entry, chosen) in enumerate(zip(entries, criteria, strict=True))
    )
    problem = Problem(file.name or document.stem, file, model, parameters, axes, targets, original)
    _check_used(problem, searched)
    _check_goal(problem, document)
    if problem.has_random_sizes:
        check_count(cases * math.prod(problem.shape), document, MAX_EXPECTATIONS)
    if problem.unknown:
        _check_unknown(problem, problem.unknown, document)
    if file.method == "exact" and problem.without_formula:
        message = f"there is no exact formula for {listed(problem.without_formula)} here"
        raise document.error(("method",), f"{message}; use method: auto or optuna")
    return replace(problem, warnings=tuple(document.warnings))


def _to_check(axes: Axes, model: Model) -> Axes:
    """The ends of an axis stand for it in the checks, but every n must suit the model."""
    whole = ("n", "n_o", "n_r", "n_r_max") if model.n_step else ()
    return {name: values if name in whole else ends_of(values) for name, values in axes.items()}


def _moved(document: Document, source: Key, names: Mapping[str, Any]) -> Document:
    """A view of the document in which parameters that were written elsewhere are found there."""
    places = {("parameters", name): document.place((*source, name)) for name in names}
    return replace(document, places=document.places | places)


def _entry(raw: Mapping[str, Any], document: Document, index: int) -> _Entry:
    if "standard_error" in raw:
        return parse(PrecisionEntry, raw, document, ("targets", index))
    return parse(TargetEntry, raw, document, ("targets", index))


def _named(entry: _Entry) -> tuple[Any, dict[str, Any]]:
    """The name of its criterion, and the settings that stand beside or below that."""
    if isinstance(entry, PrecisionEntry):
        return PrecisionTarget.test, {}
    name, own = entry.criterion, dict(entry.model_extra or {})
    if isinstance(name, dict) and len(name) == 1 and isinstance(next(iter(name.values())), dict):
        ((name, settings),) = name.items()
        own = settings | own
    return name, own


def _criterion(
    entry: _Entry, file: PlanFile, taken: Collection[str], document: Document, index: int
) -> Chosen:
    (name, own), key = _named(entry), ("targets", index)
    settings = ["label", *all_settings()]
    for stray in own.keys() - settings:
        known = [*keys_of(TargetEntry), "standard_error", *settings]
        raise document.error((*key, stray), unknown("key", stray, known))
    stated = [*file.parameters, *file.search, *entry.given]
    return choose_one(name, own, stated, document, key, taken)


def _target(entry: _Entry, base: Grid, axes: Axes, document: Document, key: Key) -> Target:
    (chosen,), own = base.criteria, _moved(document, (*key, "given"), entry.given)
    for name in entry.given:
        for size in axes.keys() & SIZES & {name, *rivals(name)}:
            raise own.error(("parameters", name), f"{size} is searched, so no target can fix it")
    check_names(entry.given, base.model, own)
    given = read_parameters(entry.given, base.model, [chosen], own)
    chosen = _with_one_assumed_tau(chosen, base.parameters, given, axes)
    grid = counterfactual(replace(base, criteria=(chosen,)), given)
    cases = math.prod(grid.shape[len(axes) :])
    check_count(cases * math.prod(map(len, axes.values())), document)
    check_grid(grid, own, also_used=[name for name in grid.parameters if name not in given])

    if isinstance(entry, PrecisionEntry):
        for name in PrecisionTarget.obstacles(grid):
            message = f"the standard error of {entry.standard_error} has no formula with {name}"
            raise own.error(("parameters", name), message)
        return PrecisionTarget(
            chosen, "failure", entry.at_most, -1, entry.given, given, entry.standard_error
        )
    if entry.at_least and entry.at_most:
        raise document.error(key, "give at_least or at_most; for both, write two targets")
    if entry.at_most:
        return Target(chosen, entry.outcome, entry.at_most, -1, entry.given, given)
    return Target(chosen, entry.outcome, entry.at_least, 1, entry.given, given)


def _with_one_assumed_tau(
    chosen: Chosen, parameters: Mapping[str, Sweep], given: Mapping[str, Sweep], axes: Axes
) -> Chosen:
    """An analysis cannot know which case is true, so `pooling: known` takes the largest tau."""
    varies = isinstance(parameters.get("tau"), tuple) or "tau" in given
    sources = {chosen.source(s, {**parameters, **given}): s.name for s in chosen.criterion.settings}
    if not varies or sources.get("tau") != "assumed_tau" or "tau" in axes:
        return chosen
    largest = max(values_of(parameters.get("tau", 0.0)))
    return replace(chosen, own={**chosen.own, "assumed_tau": largest})


def _check_used(problem: Problem, document: Document) -> None:
    generating = {*known_parameters(), *(setting.name for setting in problem.model.settings)}
    for name in problem.parameters.keys() - generating:
        takers = [
            (target, setting)
            for target in problem.targets
            for setting in target.chosen.criterion.settings
            if setting.name == name
        ]
        if not takers:
            message = f"nothing uses {name}: no target takes it; remove it"
            raise document.error(("parameters", name), message)
        if all(_is_idle(problem, target, setting) for target, setting in takers):
            other, *needed = takers[0][1].only_with or ("",)
            message = f"nothing uses {name} unless {other} is {listed(needed, 'or')}"
            raise document.error(("parameters", name), message)


def _is_idle(problem: Problem, target: Target, setting: Setting) -> bool:
    """Whether a setting of the pooling is given for a pooling that does not take it."""
    if not isinstance(setting, LaterSetting) or problem.parameters[setting.name] == setting.default:
        return False
    return setting.name not in target.chosen.in_force({**problem.parameters, **target.given})


def _check_unknown(problem: Problem, name: str, document: Document) -> None:
    key = ("search", name)
    if problem.objective:
        raise document.error(key, f"to solve for {name}, give every target at_least or at_most")
    if name not in PARAMETERS and not any(t.chosen.inherits(name) for t in problem.targets):
        raise document.error(key, f"no target takes {name} from the search")
    for study, n in problem.sizes.items():
        if np.ptp(n) > 1e-9 * n.max():
            message = f"to solve for {name} the design must be fixed, but {study} changes with it"
            raise document.error(key, f"{message}; state {study}")


def _check_goal(problem: Problem, document: Document) -> None:
    file = problem.file
    if file.budget and file.cost.budget:
        raise document.error(("budget",), "the budget is given twice; keep one")
    if not file.cost.per_study and not file.cost.per_participant:
        raise document.error(
            ("cost",), "every design is free; give per_study or per_participant a price"
        )
    unbounded = [index for index, target in enumerate(problem.targets) if target.bound is None]
    if unbounded and problem.budget == np.inf:
        raise document.error(
            ("targets", unbounded[0]),
            "this target needs at_least or at_most, or else the plan a budget",
        )
    if len(unbounded) > 1:
        names = listed(str(problem.targets[index]) for index in unbounded)
        raise document.error(
            ("targets", unbounded[1]), f"only one target can be maximised, not {names}"
        )
