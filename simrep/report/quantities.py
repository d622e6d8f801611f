"""What a curve can show: the probability of an outcome, or a measure of the research process."""

from typing import NamedTuple

import xarray as xr

from simrep.errors import InputError, unknown
from simrep.report import views
from simrep.report.words import measure_words, probability_of
from simrep.stats.normal import two_sided

REAL_IF_SUCCESS = "real_if_success"
_PROBABILITIES = ("analytic", "probability", "lower", "upper")


class Quantity(NamedTuple):
    """Whatever it is, its `values` have the names that a probability's have in the results."""

    label: str
    values: xr.Dataset
    is_probability: bool


def measures_of(results: xr.Dataset) -> list[str]:
    """The measures that a run was asked for."""
    return results["measure"].values.ravel().tolist() if "measure" in results.coords else []


def quantity_of(results: xr.Dataset, measure: str | None, outcome: str | None) -> Quantity:
    """The measure if one is named; else the probability of the outcome, or of each if None."""
    if measure is not None:
        return _measure(results, measure)
    values = results[[name for name in _PROBABILITIES if name in results]]
    if outcome is None:
        return Quantity("Probability", values, True)
    return Quantity(probability_of(outcome), views.pick(values, "outcome", outcome), True)


def _measure(results: xr.Dataset, measure: str) -> Quantity:
    known = measures_of(results)
    if not known:
        raise InputError("these results hold no measures; add `measures: all` to the scenario")
    known += [REAL_IF_SUCCESS] * ("real" in known)
    if measure not in known:
        raise InputError(unknown("measure", measure, known))

    stem = REAL_IF_SUCCESS if measure == REAL_IF_SUCCESS else "average"
    if stem == "average" and "measure" in results.dims:
        results = results.sel(measure=measure)
    simulated, exact = results.get(stem), results.get(f"{stem}_analytic")
    values = {"analytic": results[stem] * float("nan") if exact is None else exact}
    if simulated is not None:
        half_width = two_sided(0.05) * results.get(f"{stem}_mcse", 0)
        values |= {
            "probability": simulated,
            "lower": simulated - half_width,
            "upper": simulated + half_width,
        }
    is_share = measure in ("real", REAL_IF_SUCCESS)
    return Quantity(measure_words(measure), xr.Dataset(values), is_share)
