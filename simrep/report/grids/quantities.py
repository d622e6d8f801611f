"""What results can show: the probability of an outcome, or a measure of the research process."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from simrep.errors import InputError, unknown
from simrep.models import stored_model
from simrep.report.grids import situations, views
from simrep.report.words import probability_of, value_words
from simrep.results.dataset import measures_of, scenario_of
from simrep.scenario.figure import REAL_IF_SUCCESS, TRUE_SUCCESS, drawable_measures
from simrep.stats.normal import two_sided
from simrep.studies.measures import OF_THE_POOL
from simrep.studies.pool import FIXED, POOLINGS

_VARIABLES = ("analytic", "probability", "mcse", "lower", "upper")
# What calibration and `versus` keep for each criterion, with its label.
OF_CRITERIA = {
    "false_success": "Partial type I error rate",
    "achieved_error": "Achieved type I error rate",
    "calibrated_threshold": "Calibrated threshold",
    "paired_difference": "Difference in success from {versus}",
}


class Quantity(NamedTuple):
    """A probability or a measure, whose `values` have the variable names of a probability.

    If it is drawn against a measure, `against` is that measure's label, and `values.across` holds
    it.
    """

    label: str
    values: xr.Dataset
    is_probability: bool
    against: str | None = None


def measures(results: xr.Dataset) -> list[str]:
    """The run's measures, those derived from them, and what is kept for each criterion."""
    kept = (name for name in OF_CRITERIA if name in results.data_vars)
    return [*drawable_measures(list(measures_of(results))), *kept]


def probability(results: xr.Dataset, outcome: str | None) -> Quantity:
    """The probability of one outcome, or of each if `outcome` is None."""
    values = _if_exact(results[[name for name in _VARIABLES if name in results]], results)
    if outcome is None:
        return Quantity("Probability", values, True)
    is_finding = outcome == "failure" == situations.common_outcome(results)
    label = "Probability of finding a difference" if is_finding else probability_of(outcome)
    return Quantity(label, views.pick(values, "outcome", outcome), True)


def measure(results: xr.Dataset, name: str) -> Quantity:
    known = measures(results)
    if not known:
        raise InputError("these results hold no measures; add `measures: all` to the scenario")
    if name not in known:
        raise InputError(unknown("measure", name, known))
    if name == TRUE_SUCCESS:
        values = _true_success(results.sel(outcome="success", drop=True))
        return Quantity("Probability of a true success", values, True)
    if name == REAL_IF_SUCCESS:
        return Quantity("Share of successes that are real", _stored(results, name), True)
    if name not in measures_of(results):
        return _of_criteria(results, name)
    described = measures_of(results)[name]
    label = described["title"] or value_words(name)
    scale = stored_model(scenario_of(results)["model"]).scale_name
    if scale and described["unit"] == "effect":
        label += f" ({scale})"
    if name in OF_THE_POOL and (pooling := _pooling(results)):
        label += f" ({pooling})"
    values = _stored(results.sel(measure=name, drop=True), "average")
    return Quantity(label, values, described["unit"] == "share")


def _of_criteria(results: xr.Dataset, name: str) -> Quantity:
    label = OF_CRITERIA[name].format(versus=value_words(scenario_of(results).get("versus", "")))
    value, mcse = results[name], results.get(f"{name}_mcse")
    is_simulated = mcse is not None and bool((mcse > 0).any())
    values = _with_band(value * np.nan, value, mcse) if is_simulated else _with_band(value)
    return Quantity(label, values, name in ("false_success", "achieved_error"))


def against(quantity: Quantity, other: Quantity) -> Quantity:
    across = views.chances(other.values).broadcast_like(quantity.values.analytic)
    return quantity._replace(values=quantity.values.assign(across=across), against=other.label)


def _stored(results: xr.Dataset, stem: str) -> xr.Dataset:
    values = _with_band(results[f"{stem}_analytic"], results.get(stem), results.get(f"{stem}_mcse"))
    return _if_exact(values, results)


def _if_exact(values: xr.Dataset, results: xr.Dataset) -> xr.Dataset:
    """Beside a simulation, only an exact formula is worth showing."""
    if "probability" not in values:
        return values
    is_exact = results.formula == "exact"
    if "criterion" not in values.analytic.dims and "criterion" in is_exact.dims:
        is_exact = xr.DataArray(stored_model(scenario_of(results)["model"]).has_exact_formulas)
    return values.assign(analytic=values.analytic.where(is_exact))


def _pooling(results: xr.Dataset) -> str:
    """The measures' meta-analytic model, if a criterion has another that it could
    be confused with.
    """
    scenario = scenario_of(results)
    own = (
        settings
        for one in scenario["criteria"]
        if isinstance(one, dict)
        for settings in one.values()
    )
    name = scenario.get("parameters", {}).get("pooling", FIXED.name)
    has_another = any(isinstance(one, dict) and "pooling" in one for one in own)
    return f"pooling: {POOLINGS[name].title}" if has_another and isinstance(name, str) else ""


def _true_success(success: xr.Dataset) -> xr.Dataset:
    """The chance that a published finding is both real and a success."""

    def real_part(chance: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
        return (chance * share).where(chance != 0, 0)  # with no success there is no share

    exact = real_part(success.analytic, success.real_if_success_analytic)
    if "probability" not in success:
        return _with_band(exact)
    exact = exact.where(success.formula == "exact")
    simulated = real_part(success.probability, success.real_if_success)
    of_chance = real_part(success.mcse, success.real_if_success)
    of_share = real_part(success.probability, success.real_if_success_mcse)
    return _with_band(exact, simulated, (of_chance**2 + of_share**2) ** 0.5)


def _with_band(
    exact: xr.DataArray, simulated: xr.DataArray | None = None, mcse: xr.DataArray | None = None
) -> xr.Dataset:
    if simulated is None or mcse is None:
        return xr.Dataset({"analytic": exact})
    half_width = mcse * float(two_sided(0.05))
    band = {"lower": simulated - half_width, "upper": simulated + half_width}
    return xr.Dataset({"analytic": exact, "probability": simulated, "mcse": mcse, **band})
