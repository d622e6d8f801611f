"""Check a document's model, parameters, studies and criteria together, and make their grid."""

import math
import re
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from simrep.criteria import BUILT_IN, FIRST_24
from simrep.criteria.criterion import DIRECTION
from simrep.criteria.pooling import POOL_SETTINGS
from simrep.errors import InputError, listed, unknown
from simrep.models import MODELS
from simrep.models.model import Model
from simrep.priors import SIZING_RULES
from simrep.scenario.choice import Chosen, all_settings, check_poolings, check_settings
from simrep.scenario.combinations import check_combination
from simrep.scenario.derive import ParameterError
from simrep.scenario.document import Document
from simrep.scenario.grid import NO_ORIGINAL, POOL, Grid
from simrep.scenario.looks import LooksError
from simrep.scenario.parameters import (
    EFFECT,
    MAX_STUDIES,
    PARAMETERS,
    PRECISIONS,
    hidden_parameters,
    known_parameters,
)
from simrep.scenario.schema import COMMA_IN_A_NUMBER, ScenarioFile, keys_of
from simrep.scenario.sweeps import CONDITION, MAX_CELLS, ByRow, Sweep, length, read_sweep, values_of
from simrep.scenario.users_names import of_sizing_rules, users_settings, without_contested
from simrep.setting import LaterSetting, Setting, Value
from simrep.studies.measures import MEASURES, PUBLICATION_RATE, REPLICATIONS_RUN

MAX_SCORES = 5_000_000  # cells times criteria
MAX_DIMENSIONS = 16
_OF_MEASURES = re.compile(r"measure|(average|real_if_success)(_mcse|_analytic|_span)?")


def find_model(name: str, document: Document) -> Model:
    if name not in MODELS:
        message = unknown("model", name, MODELS)
        if not message.endswith("?"):
            message += "; or register your own, in a file that you give as --plugin"
        raise document.error(("model",), message)
    return MODELS[name]


def check_names(raw: Mapping[str, Any], model: Model, document: Document) -> None:
    known = [*known_parameters(), *(setting.name for setting in model.settings), *all_settings()]
    for name in raw:
        if name not in known:
            owners = [m.name for m in MODELS.values() if name in (s.name for s in m.settings)]
            message = unknown("parameter", name, dict.fromkeys(known))
            if name in keys_of(ScenarioFile):
                message = f"{name} is not a parameter; move it to the top level"
            elif name.isdigit():
                message = COMMA_IN_A_NUMBER
            elif owners:
                message = f"nothing uses {name}: it belongs to the {listed(owners, 'or')} model"
            raise document.error(("parameters", name), message)


def check_top_level(document: Document) -> None:
    """Say where a parameter belongs that was written among the keys."""
    for name in document.data:
        if name in PARAMETERS or name in all_settings():
            raise document.error((name,), f"{name} is a parameter; move it under parameters")


def read_parameters(
    raw: Mapping[str, Any], model: Model, criteria: Sequence[Chosen], document: Document
) -> dict[str, Sweep]:
    """Check the size of the grid, and only then make and check its values."""
    lengths = {name: length(value, document, ("parameters", name)) for name, value in raw.items()}
    rows = max((len(value) for value in raw.values() if isinstance(value, ByRow)), default=1)
    cells, counted = rows * math.prod(lengths.values()), _counted(criteria)
    if cells > MAX_CELLS or cells * counted > MAX_SCORES:
        raise document.error(
            ("parameters", max(lengths, key=lengths.__getitem__)),
            f"the grid has {min(cells, 10**30):,} cells, for {counted} criteria; the limits "
            f"are {MAX_CELLS:,} cells and {MAX_SCORES:,} cells times criteria; use fewer values",
        )
    if sum(isinstance(value, list | dict) for value in raw.values()) > MAX_DIMENSIONS:
        raise document.error(
            ("parameters",), f"more than the limit of {MAX_DIMENSIONS} swept parameters"
        )
    of_criteria = (setting for chosen in criteria for setting in chosen.criterion.settings)
    hidden = hidden_parameters(model, [chosen.criterion.name for chosen in criteria])
    generating = (*known_parameters().values(), *model.settings)
    users = [s for s in generating if not (s.name in hidden and isinstance(s, LaterSetting))]
    users += of_criteria
    users += (s for rule in SIZING_RULES.values() for s in rule.settings if s.name in hidden)

    def settings(name: str) -> list[Setting]:
        found = {id(setting): setting for setting in users if setting.name == name}
        return list(found.values()) or [all_settings()[name]]

    units = dict.fromkeys(("k", "outcomes_tried", "peeks"), 1)
    units |= dict.fromkeys(("n", "n_o", "n_r", "n_r_min", "n_r_max"), model.n_step)
    units |= dict.fromkeys(hidden, 0)
    return {
        name: read_sweep(value, settings(name), document, ("parameters", name), units.get(name, 0))
        for name, value in raw.items()
    }


def _counted(criteria: Sequence[Chosen]) -> int:
    """The criteria that count toward the size limit. Those that `all` gained after 0.1.0 do not."""
    built_in = {one.label for one in criteria if one.criterion.name == one.label in BUILT_IN}
    always = {name for name in FIRST_24 if not Chosen(name, BUILT_IN[name], {}).missing(())}
    return len(criteria) - (len(built_in - set(FIRST_24)) if always <= built_in else 0)


def read_studies(
    raw: Sequence[Mapping[str, Any]], document: Document
) -> tuple[dict[str, Value], ...]:
    if len(raw) > MAX_STUDIES:
        raise document.error(("studies",), f"more than the limit of {MAX_STUDIES:,} studies")
    known = {setting.name: setting for setting in (EFFECT, *PRECISIONS)}
    studies = []
    for index, entry in enumerate(raw):
        study = {}
        for name, value in entry.items():
            if name not in known:
                raise document.error(("studies", index, name), unknown("key", name, known))
            with document.at("studies", index, name):
                study[name] = known[name].checked(value)
        if len(study.keys() - {"effect"}) != 1:
            ways = listed((way.name for way in PRECISIONS), "or")
            raise document.error(("studies", index), f"a study needs exactly one of {ways}")
        studies.append(study)
    return tuple(studies)


def read_measures(raw: Any, parameters: Collection[str], document: Document) -> tuple[str, ...]:
    """The names of the measures. An observed original has no true effect, and so no bias."""
    for name in filter(_OF_MEASURES.fullmatch, parameters if raw else ()):
        message = f"the results of measures need the name {name}; rename that setting"
        raise document.error(("measures",), message)
    observed = "estimate_o" in parameters
    possible = [name for name in MEASURES if not (observed and "effect_o" in MEASURES[name].takes)]
    if NO_ORIGINAL in parameters:
        possible = [name for name in possible if not _is_of_original(name)]
    if raw in ("all", ["all"]):
        return tuple(name for name in possible if MEASURES[name].serves in ("", *parameters))
    names = [raw] if isinstance(raw, str) else raw
    if not isinstance(names, list):
        raise document.error(("measures",), 'measures must be a list of names, or "all"')
    for index, name in enumerate(names):
        with document.at("measures", index):
            if not isinstance(name, str) or name not in MEASURES:
                raise InputError(unknown("measure", name, MEASURES))
            if name not in possible and NO_ORIGINAL in parameters:
                raise InputError(f"{name} needs an original, and this study has none")
            if name not in possible:
                raise InputError(f"{name} needs a true effect, which an observed original lacks")
            if name in names[:index]:
                raise InputError(f"{name} is listed twice; keep one")
    return tuple(names)


def with_weighing_measures(measures: Sequence[str], parameters: Collection[str]) -> tuple[str, ...]:
    """With those that an average over conditions needs for its weights."""
    needed = [PUBLICATION_RATE, *[REPLICATIONS_RUN] * (REPLICATIONS_RUN.serves in parameters)]
    for measure in (one for one in needed if MEASURES[one.name] is not one):
        raise InputError(f"conditions need simrep's own measure {measure.name}; rename yours")
    return tuple(dict.fromkeys([*measures, *(measure.name for measure in needed)]))


def read_versus(label: str | None, criteria: Sequence[Chosen], document: Document) -> int | None:
    labels = [chosen.label for chosen in criteria]
    if label is not None and label not in labels:
        raise document.error(("versus",), unknown("criterion", label, labels))
    return None if label is None else labels.index(label)


def _is_of_original(measure: str) -> bool:
    return any(name.endswith("_o") or name == "o" for name in (measure, *MEASURES[measure].takes))


def check_grid(grid: Grid, document: Document, *, also_used: Sequence[str] = ()) -> Grid:
    """Refuse a grid whose parts are each allowed but do not make sense together."""
    for setting in grid.model.settings:
        if setting.default is None and setting.name not in grid.parameters:
            raise document.error(
                ("parameters",), f"the {grid.model.name} model needs {setting.name}"
            )
    check_combination(grid, also_used, document)
    hidden = grid.parameters.keys() - grid.stated - {s.name for s in grid.model.settings}
    hidden -= of_sizing_rules()
    exempt = [
        *(grid.known.keys() - hidden),
        *also_used,
        NO_ORIGINAL,
        *[CONDITION] * bool(grid.weights),
    ]
    exempt += (setting.name for rule in grid.rules for setting in rule.reads)
    exempt += [] if grid.has_original else [DIRECTION.name]  # the stand-in takes it
    pooling = [*grid.criteria]
    if grid.has_looks or any(
        {"pool", "alpha"} & set(MEASURES[name].takes) for name in grid.measures
    ):
        taken = users_settings((chosen.criterion.name for chosen in grid.criteria), grid.model)
        pool = replace(
            POOL, criterion=without_contested(POOL.criterion, taken, (), grid.parameters)
        )
        grid, pooling = replace(grid, pool=pool), [*pooling, pool]
    check_settings(pooling, grid.parameters, exempt, document)
    check_poolings(pooling, grid.parameters, grid.model, document)
    _check_criteria_under_looks(grid, document)
    if not (error := _impossible_value(grid)):
        return grid
    if grid.weights and (row := _faulty_row(grid, error)) is not None:
        raise document.row_error(row, str(_impossible_value(grid.with_rows([row]))))
    if error.name in grid.parameters:
        raise document.error(("parameters", error.name), str(error))
    raise document.error(("studies" if grid.studies else "parameters",), str(error))


def _check_criteria_under_looks(grid: Grid, document: Document) -> None:
    for chosen in grid.criteria if grid.has_looks else ():
        if name := differs_from_the_scenario(chosen, grid.parameters):
            raise document.error(
                ("parameters", "looks"),
                f"the looks test by the scenario's {name}, and {chosen.label} has another; state "
                f"one {name} under parameters, and none on the criterion",
            )
        against = "positive" if (grid.parameters.get(DIRECTION.name) == "negative") else "negative"
        directions = values_of(chosen.in_force(grid.parameters).get(DIRECTION.name, ()))
        if not grid.has_original and against in directions:
            raise document.error(
                ("parameters", "looks"),
                f"the looks test in one direction, and {chosen.label} has another; state one "
                "direction under parameters, and none on the criterion",
            )


def differs_from_the_scenario(chosen: Chosen, stated: Mapping[str, Any]) -> str | None:
    """The first setting of its meta-analytic model that is not the scenario's."""
    if not chosen.criterion.takes_pooling:
        return None
    own, shared = chosen.in_force(stated), POOL.in_force(stated)
    return next((s.name for s in POOL_SETTINGS if own.get(s.name) != shared.get(s.name)), None)


def _impossible_value(grid: Grid) -> ParameterError | None:
    try:
        grid.derived, grid.settings  # noqa: B018  (computing them is the check)
        deque(grid.batches() if grid.has_looks else (), maxlen=0)
    except LooksError as error:
        return ParameterError("looks", str(error))
    except ParameterError as error:
        return error
    return None


def _faulty_row(grid: Grid, error: ParameterError) -> int | None:
    """The first condition with an impossible value, by bisection, unless no row is to blame."""
    rows = range(len(grid.weights))
    last_fails = _impossible_value(grid.with_rows(rows[-1:]))
    while len(rows) > 1:
        half = rows[: len(rows) // 2]
        rows = half if _impossible_value(grid.with_rows(half)) else rows[len(half) :]
    is_of_a_column = isinstance(grid.parameters.get(error.name), ByRow)
    return None if rows[0] == 0 and last_fails and not is_of_a_column else rows[0]
