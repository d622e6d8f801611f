"""The Dataset: its dimensions, coordinates and attributes."""

import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from simrep.analytical.calibration import NULL_PUBLISHED, VARIABLES, Calibration, calibrate
from simrep.analytical.chunks import Formulas
from simrep.analytical.error_rates import inflation_warnings
from simrep.analytical.grid import completed, evaluate, share_real
from simrep.analytical.plain_formula import plain_formula_warnings
from simrep.analytical.process.averages import NEVER_RUN
from simrep.criteria import BUILT_IN, FIRST_24
from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, log_warnings
from simrep.scenario.choice import Chosen
from simrep.scenario.conditions import with_conditions
from simrep.scenario.coordinates import coordinates_of
from simrep.scenario.document import Source, read_document
from simrep.scenario.grid import Grid
from simrep.scenario.original import with_original
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.scenario import Scenario, resolve
from simrep.setting import LaterSetting
from simrep.stats.arrays import Array
from simrep.studies.measures import (
    BUILT_IN_MEASURES,
    MEASURES,
    OF_THE_ESTIMATE,
    REAL,
    REPLICATIONS_RUN,
    Measure,
)
from simrep.text.wording import plain
from simrep.version import __version__

FORMAT_VERSION = 1
BY_CRITERION = (*VARIABLES, "paired_difference", "paired_difference_mcse")  # and by cell
FAILED = ("failed", "failed_draws")  # the second where the first is a user's setting


def analytic(scenario: Source | Scenario) -> xr.Dataset:
    """Compute a scenario's probabilities by formula, without simulating.

    Parameters
    ----------
    scenario
        A path, a bundled name, a dict or a Scenario.

    Returns
    -------
    xarray.Dataset
        As from `simulate`, with `analytic` alone. `formula` says of each criterion whether its
        formula is exact or approximate, or that it has none.

    Examples
    --------
    >>> scenario = {"parameters": {"effect": 0.4, "n": [100, 200]}, "criteria": ["two_trials"]}
    >>> results = simrep.analytic(scenario)
    >>> results.analytic.sel(criterion="two_trials", outcome="success").round(2).values
    array([0.27, 0.65])
    """
    checked = resolve(scenario)
    calibration = calibrate(checked.grid, evaluate)
    results = frame(checked, calibration, Formulas.of(calibration.grid))
    log_warnings(warning for warning in warnings_of(results) if warning not in checked.warnings)
    return with_warnings(results, inflation_warnings(calibration.uncalibrated))


def frame(
    scenario: Scenario, calibration: Calibration, formulas: Formulas, **effort: Any
) -> xr.Dataset:
    """The Dataset with its formulas. `effort` is what a run adds to the scenario: its seed, say."""
    grid = calibration.grid
    table, kinds = completed(grid, formulas.chances, formulas.exact)
    variables = {"analytic": table, **calibration.variables}
    labels = {"criterion": [chosen.label for chosen in grid.criteria], "outcome": list(OUTCOMES)}
    if grid.measures:
        labels["measure"] = list(grid.measures)
        variables |= {"average_analytic": formulas.averages, "average_span": _spans(grid)}
    if grid.weights:
        variables["average_share_analytic"] = _shares_kept(grid, formulas.averages)
    if REAL.name in grid.measures:
        variables["real_if_success_analytic"] = share_real(table, formulas.unreal)
    described = {chosen.label: _described(grid, chosen) for chosen in grid.criteria}
    return xr.Dataset(
        {**on_grid(grid, variables), "formula": ("criterion", kinds)},
        coords=coordinates_of(grid) | labels,
        attrs={
            "format_version": FORMAT_VERSION,
            "name": scenario.name,
            "scenario": json.dumps(scenario.to_dict() | effort),
            "criteria": json.dumps(described),
            "left_out": json.dumps(scenario.left_out),
            "users_names": json.dumps(sorted(grid.parameters.keys() - grid.stated)),
            "warnings": json.dumps(
                [*scenario.warnings, *plain_formula_warnings(grid), *calibration.warnings]
            ),
            "assumptions": json.dumps(scenario.assumptions),
            "simrep_version": __version__,
            "numpy_version": np.__version__,
            "measures": json.dumps({name: _words(MEASURES[name]) for name in grid.measures}),
            "formula_tolerance": float(formulas.tolerance),
        },
    )


def _described(grid: Grid, chosen: Chosen) -> dict[str, Any]:
    criterion, own = chosen.criterion, chosen.resolved({})
    # Settings that no coordinate holds, with named values as numbers.
    settings = {
        setting.name: setting.named.get(value, value)
        for setting in criterion.settings
        if not chosen.source(setting, grid.parameters) and (value := own[setting.name]) is not None
    }
    described = {"name": criterion.name, "citation": criterion.citation, "claim": criterion.claim}
    if chosen.label not in grid.thresholds:
        return described | {"settings": settings}
    settings.pop(criterion.threshold.name, None)
    calibrated = {"calibrated_by": criterion.calibrate_by, "type_one_error": chosen.own_error_rate}
    return described | {"settings": settings} | calibrated


def with_warnings(results: xr.Dataset, warnings: Iterable[str]) -> xr.Dataset:
    return results.assign_attrs(warnings=json.dumps([*warnings_of(results), *warnings]))


def _words(measure: Measure) -> dict[str, Any]:
    """A measure's words. Results store them, since a later report may lack the plugin."""
    words = {"title": measure.title or plain(measure.name), "description": measure.description}
    return words | {"unit": measure.unit, "root": measure.root}


def _shares_kept(grid: Grid, averages: Array) -> Array:
    """By cell and measure, the share of draws that its formula keeps."""
    if REPLICATIONS_RUN.name not in grid.measures:
        return np.ones_like(averages)
    run = averages[:, [grid.measures.index(REPLICATIONS_RUN.name)]]
    # Where almost no finding is replicated there is no value, and the row counts for nothing.
    kept = np.where(np.isnan(averages) & (run <= NEVER_RUN), 0, run)
    return np.where(np.isin(grid.measures, OF_THE_ESTIMATE), kept, 1)


def _spans(grid: Grid) -> Array:
    """By cell and measure, the size of nearly any one draw's value; the check needs it."""
    spans = np.full((grid.size, len(grid.measures)), np.nan)
    for batch in grid.batches():
        for column, name in enumerate(grid.measures):
            if span := MEASURES[name].span:
                spans[batch.index, column] = span(batch.cells)
    return spans


def on_grid(grid: Grid, variables: Mapping[str, Array]) -> dict[str, tuple[tuple[str, ...], Array]]:
    """Variables with their dimensions, from arrays that have the cells on their first axis."""
    return {
        name: ((*grid.dims, *_labels_of(name)), values.reshape(grid.shape + values.shape[1:]))
        for name, values in variables.items()
    }


def _labels_of(variable: str) -> tuple[str, ...]:
    """Its dimensions after those of the grid."""
    if variable in ("reps", "stream", NULL_PUBLISHED, *FAILED):
        return ()
    if variable.startswith("average"):
        return ("measure",)
    if variable in ("formula", *BY_CRITERION) or variable.startswith("real_if_success"):
        return ("criterion",)
    return ("criterion", "outcome")


def grid_dims(results: xr.Dataset) -> list[str]:
    """The swept parameters."""
    return [str(dim) for dim in results.analytic.dims if dim not in ("criterion", "outcome")]


def with_label_dims(results: xr.Dataset) -> xr.Dataset:
    """Results with their labels as dimensions again, after `sel` took one of each."""
    labels = ("criterion", "outcome", *(["measure"] if "average_analytic" in results else []))
    taken = [dim for dim in labels if dim not in results.dims]
    expanded = results.expand_dims(taken) if taken else results
    for name in map(str, results.data_vars):
        if foreign := {dim: 0 for dim in taken if dim not in _labels_of(name)}:
            expanded[name] = expanded[name].isel(foreign, drop=True)
    return expanded.transpose(..., *labels)


def scenario_of(results: xr.Dataset) -> Mapping[str, Any]:
    return _parsed(results.attrs["scenario"])


@lru_cache(maxsize=4)
def _parsed(scenario: str) -> Mapping[str, Any]:
    """A report asks many times, and a scenario with conditions can be long."""
    return json.loads(scenario)  # type: ignore[no-any-return]


def stated_of(results: xr.Dataset) -> list[str]:
    """The names of the parameters that the scenario states, those of its conditions first."""
    scenario = scenario_of(results)
    first_row, *_ = scenario.get("conditions") or [{}]
    columns = [name for name in first_row if name not in ("name", "weight")]
    return [*columns, *["weight"] * bool(columns), *scenario.get("parameters", {})]


def stored_scenario(results: xr.Dataset) -> Mapping[str, Any]:
    """The scenario to run again. If its `original` now reads otherwise, its numbers stand."""
    stored = dict(scenario_of(results))
    try:
        if "original" in stored:
            with_original(with_conditions(read_document(stored, "scenario")))
    except InputError:
        del stored["original"]
    return stored


def criteria_of(results: xr.Dataset) -> Mapping[str, Any]:
    return json.loads(results.attrs["criteria"])  # type: ignore[no-any-return]


def calibrated_of(results: xr.Dataset) -> list[str]:
    """The labels of the calibrated criteria."""
    described = criteria_of(results)
    return [one for one in results.criterion.values.tolist() if "calibrated_by" in described[one]]


def target_of(results: xr.Dataset, label: str) -> xr.DataArray:
    """The type I error rate to which a criterion was calibrated."""
    own = criteria_of(results)[label]["type_one_error"]
    return results.type_one_error if own is None else xr.DataArray(own)


def measures_of(results: xr.Dataset) -> dict[str, dict[str, Any]]:
    """The title, description and unit of each measure. Release 0.2.0 stored none."""
    known = {measure.name: _words(measure) for measure in BUILT_IN_MEASURES}
    known |= json.loads(results.attrs.get("measures", "{}"))
    names = results["measure"].values.ravel().tolist() if "average_analytic" in results else []
    return {name: known[name] for name in names}


def asked_measures(results: xr.Dataset) -> list[str]:
    """The measures, without those that were added only to weigh the conditions."""
    asked = np.ravel(scenario_of(results).get("measures", [])).tolist()
    return [name for name in measures_of(results) if name in asked or "all" in asked]


def failed_of(results: xr.Dataset) -> xr.DataArray | None:
    """Each cell's draws in which a study failed, if those were counted."""
    return next((results[name] for name in FAILED if name in results.data_vars), None)


def left_out_of(results: xr.Dataset) -> dict[str, str]:
    return dict(json.loads(results.attrs["left_out"]))


def parameter_of(results: xr.Dataset, name: str) -> xr.DataArray | None:
    """The coordinate of one of simrep's parameters, unless that name was a user's setting."""
    if "users_names" in results.attrs:
        is_users = name in json.loads(results.attrs["users_names"])
    else:  # release 0.1.0, which had none of the later parameters
        is_users = isinstance(PARAMETERS.get(name), LaterSetting)
    return None if is_users else results.coords.get(name)


def assumptions_of(results: xr.Dataset) -> list[str]:
    """The stored assumptions. Releases before 0.4.0 stored none."""
    return list(json.loads(results.attrs.get("assumptions", "[]")))


def warnings_of(results: xr.Dataset) -> list[str]:
    """The stored warnings. Release 0.1.0 stored none."""
    return list(json.loads(results.attrs.get("warnings", "[]")))


def stored_claim(described: Mapping[str, Any]) -> str:
    """What a stored criterion claims. Release 0.1.0 did not store that, and had 24 built-in
    criteria.
    """
    name = described["name"]
    return str(described.get("claim", BUILT_IN[name].claim if name in FIRST_24 else ""))
