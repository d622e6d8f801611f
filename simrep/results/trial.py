"""A user's own formula, evaluated in every cell."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from simrep.errors import InputError, unknown
from simrep.results.dataset import criteria_of, grid_dims, scenario_of
from simrep.scenario.choice import all_settings
from simrep.scenario.parameters import PARAMETERS
from simrep.stats.arrays import Array
from simrep.studies import MODELS


def on_trial(results: xr.Dataset, label: str, formula: Callable[..., Any]) -> Array:
    """The probability of success that a formula gives, with the shape of the grid."""
    offered = _arguments(results, label)
    shape = tuple(results.sizes[dim] for dim in grid_dims(results))
    arguments: dict[str, Array] = {}
    subject = f"the formula for {label}"
    for name, parameter in inspect.signature(formula).parameters.items():
        optional = parameter.default is not parameter.empty
        if parameter.kind is parameter.VAR_KEYWORD:
            arguments |= offered
        elif name in offered:
            arguments[name] = offered[name]
        elif not optional and parameter.kind is not parameter.VAR_POSITIONAL:
            raise InputError(f"{subject} takes an {unknown('parameter', name, offered)}")
    returned = formula(**arguments)
    try:
        values = np.broadcast_to(np.asarray(returned, dtype=float), shape)
    except (TypeError, ValueError):
        raise InputError(f"{subject} must return numbers that broadcast to {shape}") from None
    if undefined := np.isnan(values).sum():
        raise InputError(f"{subject} gives NaN in {undefined} of {values.size} cells")
    return values


def _arguments(results: xr.Dataset, label: str) -> dict[str, Array]:
    dims = grid_dims(results)
    model = MODELS.get(scenario_of(results)["model"], MODELS["normal"])  # a plugin may be absent
    known = (*PARAMETERS.values(), *model.settings)
    offered = {s.name: np.array(s.default) for s in known if s.default is not None}
    for name, coordinate in results.coords.items():
        if name not in ("criterion", "outcome"):
            values = coordinate.variable.set_dims(dims).values
            if (setting := all_settings().get(str(name))) and setting.named:
                values = np.vectorize(lambda v, s=setting: float(s.named.get(v, v)))(values)
            offered[str(name)] = values.astype(float) if values.dtype.kind in "iu" else values
    offered |= {name: np.array(v) for name, v in criteria_of(results)[label]["settings"].items()}
    scaled = [s.name for s in (*known, *all_settings().values()) if s.effect_scale]
    offered |= {name: model.to_scale(offered[name]) for name in offered.keys() & scaled}
    if "effect_o" in offered and "effect_r" in offered:
        offered.setdefault("effect_difference", offered["effect_o"] - offered["effect_r"])
    return offered
