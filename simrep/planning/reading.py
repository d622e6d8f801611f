"""From a plan file to a checked problem."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simrep.errors import listed, unknown
from simrep.planning.problem import Problem, Target, ends_of
from simrep.planning.schema import PlanFile, TargetEntry
from simrep.scenario.build import (
    check_grid,
    check_names,
    check_top_level,
    find_model,
    read_parameters,
)
from simrep.scenario.choice import Chosen, all_settings, choose_one
from simrep.scenario.document import Document, Key
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS, REPLICATION_EFFECTS, SEARCHABLE, rivals
from simrep.scenario.schema import Range, keys_of, parse
from simrep.scenario.sweeps import Sweep, length, read_sweep, values_of
from simrep.studies.model import Model
from simrep.studies.normal import NORMAL
from simrep.studies.setting import Value

MAX_CANDIDATES = 5_000_000  # times the cases of the uncertain parameters
MAX_VALUES = 1_000_000  # of one searched parameter

_Axes = dict[str, tuple[Value, ...]]


def read_problem(document: Document) -> Problem:
    check_top_level(document)
    file = parse(PlanFile, document.data, document)
    model = find_model(file.model, document)
    check_names(file.parameters, model, document)
    criteria = [_criterion(entry, file, document, at) for at, entry in enumerate(file.targets)]
    parameters = read_parameters(file.parameters, model, criteria, document)
    axes = _axes(file, model, document)
    base = Grid(model, {**_to_check(axes, model), **parameters}, ())
    searched = _moved(document, ("search",), axes)
    check_grid(base, searched, also_used=list(parameters))
    targets = tuple(
        _target(entry, chosen, base, axes, searched, ("targets", at))
        for at, (entry, chosen) in enumerate(zip(file.targets, criteria, strict=True))
    )
    problem = Problem(file.name or document.stem, file, model, parameters, axes, targets)
    _check_used(problem, document)
    _check_goal(problem, document)
    if file.method == "exact" and problem.without_formula:
        message = f"there is no exact formula for {listed(problem.without_formula)} here"
        raise document.error(("method",), f"{message}; use method: auto or optuna")
    return problem


def _to_check(axes: _Axes, model: Model) -> _Axes:
    """The ends of an axis stand for it in the checks, but every n must suit the model."""
    return {name: v if model.n_step and name != "c" else ends_of(v) for name, v in axes.items()}


def _target(
    entry: TargetEntry, chosen: Chosen, base: Grid, axes: _Axes, document: Document, key: Key
) -> Target:
    model, own = base.model, _moved(document, (*key, "given"), entry.given)
    for name in entry.given:
        if name in axes:
            raise own.error(("parameters", name), f"{name} is searched, so no target can fix it")
    check_names(entry.given, model, own)
    shared = {name: sweep for name, sweep in base.parameters.items() if name not in axes}
    merged = _with_given(base, shared, read_parameters(entry.given, model, [chosen], own), own)
    cases = math.prod(len(values_of(sweep)) for sweep in merged.values())
    _check_count(cases * math.prod(map(len, axes.values())), document)
    grid = Grid(model, {**_to_check(axes, model), **merged}, (chosen,))
    check_grid(grid, own, also_used=[name for name in shared if name not in entry.given])
    if entry.at_least and entry.at_most:
        raise document.error(key, "give at_least or at_most; for both, write two targets")
    bound, sign = (entry.at_most, -1) if entry.at_most else (entry.at_least, 1)
    return Target(chosen, entry.outcome, bound, sign, entry.given, merged)


def _check_used(problem: Problem, document: Document) -> None:
    of_criteria = (s for target in problem.targets for s in target.chosen.criterion.settings)
    taken = {*PARAMETERS, *(setting.name for setting in (*problem.model.settings, *of_criteria))}
    for name in problem.parameters:
        if name not in taken:
            message = f"nothing uses {name}: no target takes it; remove it"
            raise document.error(("parameters", name), message)


def _moved(document: Document, source: Key, names: Mapping[str, Any]) -> Document:
    """A view of the document in which parameters that were written elsewhere are found there."""
    places = {("parameters", name): document.place((*source, name)) for name in names}
    return replace(document, places=document.places | places)


def _criterion(entry: TargetEntry, file: PlanFile, document: Document, index: int) -> Chosen:
    name, own = entry.criterion, dict(entry.model_extra or {})
    if isinstance(name, dict) and len(name) == 1 and isinstance(next(iter(name.values())), dict):
        ((name, settings),) = name.items()
        own = settings | own
    settings = ["label", *all_settings()]
    for key in own.keys() - settings:
        raise document.error(
            ("targets", index, key), unknown("key", key, [*keys_of(TargetEntry), *settings])
        )
    return choose_one(name, own, [*file.parameters, *entry.given], document, ("targets", index))


def _axes(file: PlanFile, model: Model, document: Document) -> _Axes:
    written = {}
    for name, raw in file.search.items():
        key = ("search", name)
        if name not in SEARCHABLE:
            raise document.error(key, unknown("parameter to search", name, SEARCHABLE))
        if name in file.parameters:
            raise document.error(
                key, f"{name} is both fixed under parameters and searched; keep one"
            )
        if name in ("n", "n_o") and "estimate_o" in file.parameters:
            raise document.error(key, "an observed original has the size it has; search n_r or c")
        if isinstance(raw, dict) and not {"step", "steps"} & raw.keys():
            raw = _every_value(name, parse(Range, raw, document, key), model, len(file.search) == 1)
        written[name] = raw
    lengths = [length(raw, document, ("search", name)) for name, raw in written.items()]
    if max(lengths) > MAX_VALUES:
        raise document.error(
            ("search",),
            f"more than the limit of {MAX_VALUES:,} values of one parameter; take larger steps",
        )
    _check_count(math.prod(lengths), document)
    axes = {}
    for name in sorted(written, key=SEARCHABLE.index):
        unit = {"k": 1, "c": 0}.get(name, max(model.n_step, 1))
        sweep = read_sweep(written[name], [PARAMETERS[name]], document, ("search", name), unit)
        axes[name] = tuple(sorted(values_of(sweep)))
    return axes


def _every_value(name: str, span: Range, model: Model, alone: bool) -> Any:
    """A range without a step: every whole number, or for c a fine log scale."""
    written = {"from": span.start, "to": span.to}
    if name == "c":
        return written | {"scale": "log", "step": 1.0001 if alone else 1.005}
    step = 1 if name == "k" else max(model.n_step, 1)
    return written | {"from": math.ceil(span.start / step) * step, "step": step}


def _check_count(count: int, document: Document) -> None:
    if count > MAX_CANDIDATES:
        raise document.error(
            ("search",),
            f"{count:,} designs and cases to try are more than the limit of {MAX_CANDIDATES:,}; "
            "narrow a range or take larger steps",
        )


def _with_given(
    base: Grid, parameters: Mapping[str, Sweep], given: Mapping[str, Sweep], document: Document
) -> dict[str, Sweep]:
    """The plan's parameters, where a target's own replace whatever states the same thing."""
    merged = dict(parameters)
    # A study sized by its power stays the size it is when a target supposes another effect.
    for name in [name for name in merged if given and name.startswith(("power", "mdes"))]:
        del merged[name]
        for suffix, study in zip(("_o", "_r"), base.derived[0], strict=True):
            way, values = ("se", study.se) if base.model is NORMAL else ("n", study.n)
            if name.endswith(suffix) or "_" not in name:
                if np.ptp(values) > 0:
                    raise document.error(
                        ("parameters", name),
                        "with `given` and uncertain parameters, "
                        f"state {way}{suffix} in place of {name}",
                    )
                merged[way + suffix] = float(values.flat[0])
    if "effect" in merged and given.keys() & {"effect_o", *REPLICATION_EFFECTS}:
        merged["effect_o"] = merged["effect_r"] = merged.pop("effect")  # the other study keeps it
    replaced = {rival for name in given for rival in rivals(name)}
    if "estimate_o" in replaced - given.keys():
        replaced.add("design_prior")
    return {name: sweep for name, sweep in merged.items() if name not in replaced} | dict(given)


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
