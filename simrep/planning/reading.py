"""From a plan file to a checked problem."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simrep.errors import listed, unknown
from simrep.planning.problem import Problem, Target
from simrep.planning.schema import PlanFile, TargetEntry
from simrep.scenario.build import (
    check_grid,
    check_names,
    check_top_level,
    find_model,
    read_parameters,
)
from simrep.scenario.choice import Chosen, all_settings, choose_one
from simrep.scenario.document import Document
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS, REPLICATION_EFFECTS, SEARCHABLE, rivals
from simrep.scenario.schema import Range, keys_of, parse
from simrep.scenario.sweeps import Sweep, length, read_sweep, values_of
from simrep.studies.model import Model
from simrep.studies.normal import NORMAL
from simrep.studies.setting import Value

MAX_CANDIDATES = 5_000_000  # times the cases of the uncertain parameters
MAX_VALUES = 1_000_000  # of one searched parameter


def read_problem(document: Document) -> Problem:
    check_top_level(document)
    file = parse(PlanFile, document.data, document)
    model = find_model(file.model, document)
    check_names(file.parameters, model, document)
    criteria = [
        _criterion(entry, file, document, index) for index, entry in enumerate(file.targets)
    ]
    parameters = read_parameters(file.parameters, model, criteria, document)
    axes = _axes(file, model, document)
    # The ends of each axis stand for it in the checks, but every n must suit the model.
    probe = {
        name: values
        if model.n_step and name != "c"
        else tuple(dict.fromkeys((values[0], values[-1])))
        for name, values in axes.items()
    }
    base = Grid(model, {**probe, **parameters}, tuple(criteria))
    searched = _moved(document, ("search",), axes)
    check_grid(replace(base, criteria=()), searched, also_used=list(parameters))

    targets = []
    for index, (entry, chosen) in enumerate(zip(file.targets, criteria, strict=True)):
        own = _moved(searched, ("targets", index, "given"), entry.given)
        if clash := [name for name in entry.given if name in axes]:
            raise own.error(
                ("parameters", clash[0]), f"{clash[0]} is searched, so no target can fix it"
            )
        check_names(entry.given, model, own)
        merged = _with_given(
            base, parameters, read_parameters(entry.given, model, [chosen], own), own
        )
        cases = math.prod(len(values_of(sweep)) for sweep in merged.values())
        _check_count(cases * math.prod(map(len, axes.values())), document)
        inherited = [name for name in parameters if name not in entry.given]
        check_grid(Grid(model, {**probe, **merged}, (chosen,)), own, also_used=inherited)
        if entry.at_least and entry.at_most:
            raise document.error(
                ("targets", index), "give at_least or at_most; for both, write two targets"
            )
        sign = -1 if entry.at_most else 1
        targets.append(
            Target(
                chosen, entry.outcome, entry.at_most or entry.at_least, sign, entry.given, merged
            )
        )

    taken = {s.name for chosen in criteria for s in (*chosen.criterion.settings, *model.settings)}
    for name in parameters:
        if name not in taken and name not in PARAMETERS:
            raise document.error(
                ("parameters", name), f"nothing uses {name}: no target takes it; remove it"
            )
    problem = Problem(file.name or document.stem, file, model, parameters, axes, tuple(targets))
    _check_goal(problem, document)
    if file.method == "exact" and problem.without_formula:
        message = f"there is no exact formula for {listed(problem.without_formula)} here"
        raise document.error(("method",), f"{message}; use method: auto or optuna")
    return problem


def _moved(document: Document, source: tuple[str | int, ...], names: Mapping[str, Any]) -> Document:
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


def _axes(file: PlanFile, model: Model, document: Document) -> dict[str, tuple[Value, ...]]:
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
