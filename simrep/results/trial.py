"""A user's own formula, put on trial against stored results."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from simrep.analytical.plain_formula import Offer
from simrep.errors import InputError
from simrep.models import stored_model
from simrep.results.dataset import criteria_of, grid_dims, scenario_of
from simrep.stats.arrays import Array


def on_trial(results: xr.Dataset, label: str, formula: Callable[..., Any]) -> Array:
    """The probability of success that a formula gives, with the shape of the grid."""
    model = stored_model(scenario_of(results)["model"])
    settings = criteria_of(results)[label]["settings"]
    offer = Offer.of(label, results, grid_dims(results), model, settings)
    chances = offer.call(formula)
    if chances is None or "success" not in chances:
        raise InputError(f"{offer.subject} must return the probability of success")
    return chances["success"]
