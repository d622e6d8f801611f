"""What a curve can show: the probability of an outcome, or a measure of the research process."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from simrep.errors import InputError, unknown
from simrep.report import views, worlds
from simrep.report.words import measure_words, probability_of
from simrep.results.dataset import scenario_of
from simrep.scenario.figure import REAL_IF_SUCCESS, TRUE_SUCCESS, drawable_measures
from simrep.stats.normal import two_sided

SHARES = ("real", REAL_IF_SUCCESS, TRUE_SUCCESS)
_PROBABILITIES = ("analytic", "probability", "lower", "upper")


class Quantity(NamedTuple):
    """Whatever it is, its `values` have the names that a probability's have in the results.

    If it is drawn against a measure, `against` is that one's label, and `values.across` holds it.
    """

    label: str
    values: xr.Dataset
    is_probability: bool
    against: str | None = None


def measures_of(results: xr.Dataset) -> list[str]:
    """The measures that a run was asked for."""
    return results["measure"].values.ravel().tolist() if "average_analytic" in results else []


def quantity_of(results: xr.Dataset, measure: str | None, outcome: str | None) -> Quantity:
    """The measure if one is named; else the probability of the outcome, or of each if None."""
    if measure is not None:
        label = measure_words(measure, scenario_of(results)["model"])
        return Quantity(label, _measure(results, measure), measure in SHARES)
    values = results[[name for name in _PROBABILITIES if name in results]]
    if outcome is None:
        return Quantity("Probability", values, True)
    is_finding = outcome == "failure" == worlds.common_outcome(results)
    label = "Probability of finding a difference" if is_finding else probability_of(outcome)
    return Quantity(label, views.pick(values, "outcome", outcome), True)


def against(quantity: Quantity, results: xr.Dataset, measure: str) -> Quantity:
    across = views.chances(_measure(results, measure))
    values = quantity.values.assign(across=across.broadcast_like(quantity.values.analytic))
    return quantity._replace(values=values, against=measure_words(measure))


def _measure(results: xr.Dataset, measure: str) -> xr.Dataset:
    known = drawable_measures(measures_of(results))
    if not known:
        raise InputError("these results hold no measures; add `measures: all` to the scenario")
    if measure not in known:
        raise InputError(unknown("measure", measure, known))
    if measure == TRUE_SUCCESS:
        return _true_success(results.sel(outcome="success", drop=True))
    stem = REAL_IF_SUCCESS if measure == REAL_IF_SUCCESS else "average"
    if stem == "average":
        results = results.sel(measure=measure, drop=True)
    return _with_band(results[f"{stem}_analytic"], results.get(stem), results.get(f"{stem}_mcse"))


def _true_success(success: xr.Dataset) -> xr.Dataset:
    """The chance that a published finding is both real and a success."""

    def real_part(chance: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
        return (chance * share).where(chance != 0, 0)  # with no success there is no share

    exact = real_part(success.analytic, success.real_if_success_analytic)
    if "probability" not in success:
        return _with_band(exact, None, None)
    simulated = real_part(success.probability, success.real_if_success)
    return _with_band(exact, simulated, np.sqrt(simulated * (1 - simulated) / success.reps))


def _with_band(
    exact: xr.DataArray, simulated: xr.DataArray | None, mcse: xr.DataArray | None
) -> xr.Dataset:
    if simulated is None or mcse is None:
        return xr.Dataset({"analytic": exact})
    half_width = mcse * float(two_sided(0.05))
    band = {"lower": simulated - half_width, "upper": simulated + half_width}
    return xr.Dataset({"analytic": exact, "probability": simulated, **band})
