"""From a plan file to a checked problem."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from statistics import median_low
from typing import Any

from simrep.errors import unknown
from simrep.models.model import Model
from simrep.planning import waves
from simrep.planning.axes import (
    MAX_EXPECTATIONS,
    MAX_WITH_LOOKS,
    Axes,
    check_count,
    read_axes,
    with_clusters_searched,
)
from simrep.planning.checks import check_problem
from simrep.planning.labs import analysed, for_unequal_labs, losses, read_labs, up_to
from simrep.planning.problem import Problem, ends_of
from simrep.planning.schema import (
    LABS_LOST,
    OF_PLANS,
    SAMPLES,
    SIZES,
    PlanFile,
    PrecisionEntry,
    TargetEntry,
)
from simrep.planning.target import PrecisionTarget, Target
from simrep.scenario import grid as grids
from simrep.scenario import no_original
from simrep.scenario.build import (
    check_grid,
    check_names,
    check_top_level,
    find_model,
    read_parameters,
)
from simrep.scenario.calibration import refuse_calibration
from simrep.scenario.choice import Chosen, all_settings, choose_one
from simrep.scenario.counterfactual import counterfactual, not_replaced_by, restate
from simrep.scenario.document import Document, Key
from simrep.scenario.grid import Grid
from simrep.scenario.original import with_original
from simrep.scenario.parameters import TYPE_ONE_ERROR, hidden_parameters, known_parameters, rivals
from simrep.scenario.schema import keys_of, parse
from simrep.scenario.sweeps import Sweep, values_of
from simrep.scenario.users_names import users_settings

_Entry = TargetEntry | PrecisionEntry


def read_problem(document: Document) -> Problem:
    check_top_level(document)
    _check_own_top_level(document)
    own_words, is_without = document, no_original.lacks_original(document.data)
    document, original = with_original(document)
    written = parse(PlanFile, document.data, document)
    model = original.model if original else find_model(written.model, document)
    entries = [_entry(raw, document, at) for at, raw in enumerate(written.targets)]
    taken = users_settings((_named(entry)[0] for entry in entries), model)
    labs, file = read_labs(written, {*taken, *known_parameters()}, document)
    check_names(file.parameters, model, document)
    criteria = [_criterion(one, file, model, taken, document, at) for at, one in enumerate(entries)]
    stated = {*file.parameters, *(name for entry in entries for name in entry.given)}
    refuse_calibration(criteria, stated, model, document)
    if "beyond_n_r_max" in stated - hidden_parameters(model):
        message = "beyond_n_r_max is for scenarios; a plan's replication is always run"
        raise document.error(("parameters", "beyond_n_r_max"), message)
    criteria = no_original.applicable(criteria, document, of_all=False) if is_without else criteria
    names = tuple(chosen.criterion.name for chosen in criteria)
    file = with_clusters_searched(file, model, document)
    parameters = read_parameters(file.parameters, model, criteria, document)
    parameters |= no_original.stand_in(parameters) if is_without else {}
    fixed = Grid(model, parameters, (), beside=names)
    axes = every_design = read_axes(file, fixed, document)
    givens = [entry.given for entry in entries]
    if fixed.has_looks or "looks" in stated - parameters.keys() - hidden_parameters(model, names):
        parameters = waves.with_one_set_of_boundaries(fixed, givens, labs, document)
        fixed = replace(fixed, parameters=parameters)
        axes = waves.possible_axes(axes, fixed, document)

    base = replace(fixed, parameters={**_to_check(axes, model), **parameters})
    searched = _moved(document, ("search",), axes)
    # The targets use the settings, and counting participants uses the covariates.
    generating = (base.stated.keys() & known_parameters()) - {"r_squared_o", "r_squared_r"}
    check_grid(base, searched, also_used=list(base.parameters.keys() - generating))
    committed = analysed(labs, base, document)
    if labs.has_no_new_size:
        parameters = not_replaced_by(parameters, ["n_r"]) | {"n_r": median_low(committed)}
    parameters |= up_to(labs.lost) if labs.lost else {}
    cases = math.prod(len(values_of(sweep)) for sweep in parameters.values())
    check_count(cases * math.prod(map(len, axes.values())), document)
    base = replace(base, parameters={**_to_check(axes, model), **parameters}, committed=committed)
    targets = tuple(
        _target(entry, replace(base, criteria=(chosen,)), axes, searched, ("targets", at))
        for at, (entry, chosen) in enumerate(zip(entries, criteria, strict=True))
    )
    name, written = file.name or document.stem, no_original.as_written(written, own_words)
    problem = Problem(name, written, model, parameters, axes, targets, labs, committed, original)
    check_problem(problem, searched)
    if problem.has_random_sizes:
        check_count(cases * math.prod(problem.shape), document, MAX_EXPECTATIONS)
    if fixed.has_looks:
        check_count(cases * math.prod(problem.shape), document, MAX_WITH_LOOKS)
        problem = replace(problem, every_design=every_design)
    return replace(problem, warnings=tuple(document.warnings), assumptions=document.assumptions)


def _check_own_top_level(document: Document) -> None:
    for name in (setting.name for setting in OF_PLANS if setting.name in document.data):
        raise document.error((name,), f"{name} is a parameter; move it under parameters")


def _to_check(axes: Axes, model: Model) -> Axes:
    """The values of the axes to check: their ends, or every value where n must suit the model."""
    whole = SAMPLES if model.n_step else ()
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
    entry: _Entry,
    file: PlanFile,
    model: Model,
    taken: Collection[str],
    document: Document,
    index: int,
) -> Chosen:
    (name, own), key = _named(entry), ("targets", index)
    settings = ["label", TYPE_ONE_ERROR.name, *all_settings()]
    for stray in own.keys() - settings:
        known = [*keys_of(TargetEntry), "standard_error", *settings]
        raise document.error((*key, stray), unknown("key", stray, known))
    stated = [*file.parameters, *file.search, *entry.given]
    return choose_one(name, own, stated, document, key, taken, model)


def _target(entry: _Entry, base: Grid, axes: Axes, document: Document, key: Key) -> Target:
    (chosen,), own = base.criteria, _moved(document, (*key, "given"), entry.given)
    for name in entry.given:
        for size in axes.keys() & SIZES & {name, *rivals(name)}:
            raise own.error(("parameters", name), f"{size} is searched, so no target can fix it")
    given = _given(entry.given, base, own)
    if base.committed or grids.LABS_LOST in {*base.parameters, *given}:
        chosen = for_unequal_labs(chosen)
    chosen = _with_one_assumed_tau(chosen, base.parameters, given, axes)
    grid = counterfactual(replace(base, criteria=(chosen,)), given)
    cases = math.prod(grid.shape[len(axes) :])
    check_count(cases * math.prod(map(len, axes.values())), document)
    check_grid(grid, own, also_used=[*(grid.parameters.keys() - given), grids.LABS_LOST])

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


def _given(raw: Mapping[str, Any], base: Grid, document: Document) -> dict[str, Sweep]:
    """Of a plan's own parameters, a target may have its own `labs_lost`."""
    users = {*base.known, *(setting.name for setting in base.criteria[0].criterion.settings)}
    ours = raw.keys() & {setting.name for setting in OF_PLANS} - users
    for name in ours - {LABS_LOST.name} | (raw.keys() & {"k"} if base.committed else set()):
        raise document.error(("parameters", name), f"{name} is the same for every target")
    rest = {name: value for name, value in raw.items() if name not in ours}
    check_names(rest, base.model, document)
    given = read_parameters(rest, base.model, base.criteria, document)
    given |= losses(raw, document, ("parameters",)) if ours else {}
    if restate(base, given).values["k"].min() < 2:
        raise document.error(("parameters", LABS_LOST.name), "so many labs lost leave none")
    return given


def _with_one_assumed_tau(
    chosen: Chosen, parameters: Mapping[str, Sweep], given: Mapping[str, Sweep], axes: Axes
) -> Chosen:
    """Fix `assumed_tau` at the largest tau, since an analysis cannot know which case is true."""
    varies = isinstance(parameters.get("tau"), tuple) or "tau" in given
    sources = {chosen.source(s, {**parameters, **given}): s.name for s in chosen.criterion.settings}
    if not varies or sources.get("tau") != "assumed_tau" or "tau" in axes:
        return chosen
    largest = max(values_of(parameters.get("tau", 0.0)))
    return replace(chosen, own={**chosen.own, "assumed_tau": largest})
