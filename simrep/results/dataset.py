"""The Dataset: its dimensions, coordinates and attributes."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from simrep.criteria.criterion import OUTCOMES
from simrep.results.analytic import evaluate, expected, real_if_success
from simrep.results.coordinates import coordinates_of
from simrep.results.false_success import inflation_warnings
from simrep.results.plain_formula import plain_formula_warnings
from simrep.scenario.document import Source
from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.scenario import Scenario, resolve
from simrep.setting import LaterSetting
from simrep.stats.arrays import Array
from simrep.studies.measures import scale_of
from simrep.version import __version__

FORMAT_VERSION = 1


def analytic(scenario: Source | Scenario) -> xr.Dataset:
    """The Dataset of `simulate` with the formulas' probabilities alone."""
    return frame(resolve(scenario))


def frame(scenario: Scenario, **effort: Any) -> xr.Dataset:
    """The Dataset with its formulas. `effort` is what a run adds to the scenario: its seed, say."""
    grid = scenario.grid
    table, kinds = evaluate(grid)
    formulas = {"analytic": table}
    labels = {"criterion": [chosen.label for chosen in grid.criteria], "outcome": list(OUTCOMES)}
    if grid.measures:
        labels["measure"] = list(grid.measures)
        formulas |= {
            "average_analytic": expected(grid, grid.measures),
            "average_span": _spans(grid),
        }
    if "real" in grid.measures:
        formulas["real_if_success_analytic"] = real_if_success(grid, table)
    described = {
        chosen.label: {
            "name": chosen.criterion.name,
            "citation": chosen.criterion.citation,
            "claim": chosen.criterion.claim,
            # Settings that no coordinate holds, with named values as numbers.
            "settings": {
                setting.name: setting.named.get(value, value)
                for setting in chosen.criterion.settings
                if not chosen.source(setting, grid.parameters)
                if (value := chosen.resolved({})[setting.name]) is not None
            },
        }
        for chosen in grid.criteria
    }
    return xr.Dataset(
        {**on_grid(grid, formulas), "formula": ("criterion", kinds)},
        coords=coordinates_of(grid) | labels,
        attrs={
            "format_version": FORMAT_VERSION,
            "name": scenario.name,
            "scenario": json.dumps(scenario.to_dict() | effort),
            "criteria": json.dumps(described),
            "left_out": json.dumps(scenario.left_out),
            "users_names": json.dumps(sorted(grid.parameters.keys() - grid.stated)),
            "warnings": json.dumps(
                [*scenario.warnings, *plain_formula_warnings(grid), *inflation_warnings(grid)]
            ),
            "simrep_version": __version__,
            "numpy_version": np.__version__,
        },
    )


def _spans(grid: Grid) -> Array:
    """By cell and measure, the size of nearly any one draw's value; the check needs it."""
    spans = np.empty((grid.size, len(grid.measures)))
    for batch in grid.batches():
        spans[batch.index] = np.transpose([scale_of(one, batch.cells)[1] for one in grid.measures])
    return spans


def on_grid(grid: Grid, variables: Mapping[str, Array]) -> dict[str, tuple[tuple[str, ...], Array]]:
    """Variables with their dimensions, from arrays that have the cells on their first axis."""
    return {
        name: ((*grid.dims, *_labels_of(name)), values.reshape(grid.shape + values.shape[1:]))
        for name, values in variables.items()
    }


def _labels_of(variable: str) -> tuple[str, ...]:
    """Its dimensions after those of the grid."""
    if variable in ("reps", "stream"):
        return ()
    if variable.startswith("average"):
        return ("measure",)
    if variable == "formula" or variable.startswith("real_if_success"):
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
    return json.loads(results.attrs["scenario"])  # type: ignore[no-any-return]


def criteria_of(results: xr.Dataset) -> Mapping[str, Any]:
    return json.loads(results.attrs["criteria"])  # type: ignore[no-any-return]


def left_out_of(results: xr.Dataset) -> dict[str, str]:
    return dict(json.loads(results.attrs["left_out"]))


def parameter_of(results: xr.Dataset, name: str) -> xr.DataArray | None:
    """The coordinate of one of simrep's parameters, unless that name was a user's setting."""
    if "users_names" in results.attrs:
        is_users = name in json.loads(results.attrs["users_names"])
    else:  # release 0.1.0, which had none of the later parameters
        is_users = isinstance(PARAMETERS.get(name), LaterSetting)
    return None if is_users else results.coords.get(name)


def warnings_of(results: xr.Dataset) -> list[str]:
    """Release 0.1.0 stored none."""
    return list(json.loads(results.attrs.get("warnings", "[]")))
