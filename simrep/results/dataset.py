"""The Dataset: its dimensions, coordinates and attributes."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from simrep.criteria.criterion import OUTCOMES
from simrep.results.analytic import evaluate
from simrep.results.coordinates import coordinates_of
from simrep.scenario.document import Source
from simrep.scenario.scenario import Scenario, resolve
from simrep.stats.arrays import Array
from simrep.version import __version__

FORMAT_VERSION = 1


def analytic(scenario: Source | Scenario) -> xr.Dataset:
    """The Dataset of `simulate` with the formulas' probabilities alone."""
    checked = resolve(scenario)
    return frame(checked, *evaluate(checked.grid))


def frame(scenario: Scenario, table: Array, kinds: list[str], **effort: Any) -> xr.Dataset:
    """The Dataset with its formulas. `effort` is what a run adds to the scenario: its seed, say."""
    grid = scenario.grid
    dims = (*grid.dims, "criterion", "outcome")
    labels = {"criterion": [chosen.label for chosen in grid.criteria], "outcome": list(OUTCOMES)}
    described = {
        chosen.label: {
            "name": chosen.criterion.name,
            "citation": chosen.criterion.citation,
            # Settings that no coordinate holds, with named values as numbers.
            "settings": {
                setting.name: setting.named.get(value, value)
                for setting in chosen.criterion.settings
                if not (setting.name in grid.parameters and chosen.inherits(setting.name))
                if (value := chosen.resolved({})[setting.name]) is not None
            },
        }
        for chosen in grid.criteria
    }
    return xr.Dataset(
        {
            "analytic": (dims, table.reshape(*grid.shape, *table.shape[1:])),
            "formula": ("criterion", kinds),
        },
        coords=coordinates_of(grid) | labels,
        attrs={
            "format_version": FORMAT_VERSION,
            "name": scenario.name,
            "scenario": json.dumps(scenario.to_dict() | effort),
            "criteria": json.dumps(described),
            "left_out": json.dumps(scenario.left_out),
            "simrep_version": __version__,
            "numpy_version": np.__version__,
        },
    )


def grid_dims(results: xr.Dataset) -> list[str]:
    """The swept parameters."""
    return [str(dim) for dim in results.analytic.dims if dim not in ("criterion", "outcome")]


def with_label_dims(results: xr.Dataset) -> xr.Dataset:
    """Results with criterion and outcome as dimensions again, after `sel` took one of each."""
    taken = [dim for dim in ("criterion", "outcome") if dim not in results.dims]
    expanded = results.expand_dims(taken)
    for name, own in (("reps", ()), ("stream", ()), ("formula", ("criterion",))):
        if name in results:
            foreign = {dim: 0 for dim in taken if dim not in own}
            expanded[name] = expanded[name].isel(foreign, drop=True)
    return expanded.transpose(..., "criterion", "outcome")


def scenario_of(results: xr.Dataset) -> Mapping[str, Any]:
    return json.loads(results.attrs["scenario"])  # type: ignore[no-any-return]


def criteria_of(results: xr.Dataset) -> Mapping[str, Any]:
    return json.loads(results.attrs["criteria"])  # type: ignore[no-any-return]


def left_out_of(results: xr.Dataset) -> dict[str, str]:
    return dict(json.loads(results.attrs["left_out"]))
