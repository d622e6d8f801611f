"""The result for a finding that is drawn from the conditions, and published."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from simrep.analytical.calibration import NULL_PUBLISHED
from simrep.errors import InputError
from simrep.models import stored_model
from simrep.results.dataset import failed_of, measures_of, scenario_of, with_label_dims
from simrep.scenario.parameters import TYPE_ONE_ERROR
from simrep.scenario.sweeps import CONDITION
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided
from simrep.studies.measures import PUBLICATION_RATE

AVERAGED = "averaged_conditions"  # the attribute with their number
_FROM_SHARED_DRAWS = ("achieved_error", "false_success")  # rows with one null have one estimate


def average(results: xr.Dataset) -> xr.Dataset:
    """Average results over their `conditions`, allowing for which findings get published.

    Each row counts by its `weight` times the chance that its original is published. A measure that
    leaves some draws out also counts by the share that it keeps.

    Parameters
    ----------
    results
        The Dataset of a scenario with `conditions`, from `simulate`, `analytic` or `open_results`.
        Select some of its rows first to average only those.

    Returns
    -------
    xarray.Dataset
        `probability`, `mcse`, `analytic` and the measures' variables, without the dimension
        `condition`. Where rows share their random numbers, as all do under `sampling: common`, the
        Monte Carlo error is an upper bound.

    Examples
    --------
    >>> rows = [{"effect": 0, "weight": 0.6}, {"effect": 0.4, "weight": 0.4}]
    >>> parameters = {"n": 200, "publish_nonsignificant": 0}
    >>> asked = {"conditions": rows, "parameters": parameters, "criteria": ["two_trials"]}
    >>> simrep.average(simrep.analytic(asked)).analytic.sel(outcome="success").round(2).item()
    0.74
    """
    if not isinstance(results, xr.Dataset) or not has_conditions(results):
        raise InputError("average needs the results of a scenario with conditions, as a Dataset")
    if PUBLICATION_RATE.name not in measures_of(results):
        raise InputError("average needs the measure publication_rate; select measures afterwards")
    if not results.weight.any():
        raise InputError("every weight of these conditions is 0, so they have no average")
    whole = with_label_dims(results)
    rows = whole.reset_coords(drop=True).assign(weight=whole.weight.variable)
    variables = _by_formula(rows) | _of_criteria(rows)
    if "probability" in rows:
        variables |= _simulated(rows)
    averaged = xr.Dataset(variables, attrs=results.attrs | {AVERAGED: rows.sizes[CONDITION]})
    order = [dim for dim in (*whole.analytic.dims, "measure") if dim != CONDITION]
    averaged = averaged.transpose(*order).assign_coords(_coordinates(whole))
    return averaged.squeeze([dim for dim in whole.dims if dim not in results.dims])


def has_conditions(results: xr.Dataset) -> bool:
    """Whether its dimension `condition` is that of rows, and not a user's setting."""
    return CONDITION in results.dims and "weight" in results.coords


def _coordinates(results: xr.Dataset) -> dict[str, xr.Variable]:
    """Those that are the same in every row, and the mean of the error rates that rows ask for."""
    shared = {}
    for name, coordinate in results.coords.items():
        first = coordinate.variable.isel({CONDITION: 0}, missing_dims="ignore")
        if name not in (CONDITION, "weight") and (coordinate.variable == first).all():
            shared[str(name)] = first
        elif name == TYPE_ONE_ERROR.name and NULL_PUBLISHED in results:
            shared[str(name)] = _mean(coordinate, results.weight * results[NULL_PUBLISHED]).variable
    return shared


def _mean(values: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
    """A row without weight may have no value. With no weight at all there is no mean."""
    total = weights.sum(CONDITION, skipna=False)
    terms = (values * weights).where(weights != 0, 0)
    return terms.sum(CONDITION, skipna=False) / total.where(total > 0)


def _published(rows: xr.Dataset, variable: str) -> xr.DataArray:
    return rows[variable].sel(measure=PUBLICATION_RATE.name, drop=True)


def _power(rows: xr.Dataset) -> xr.DataArray:
    """By measure, 2 if it is the root of a mean square, and otherwise 1."""
    described = measures_of(rows)
    return xr.DataArray([1 + bool(one["root"]) for one in described.values()], dims="measure")


def _is_exact(rows: xr.Dataset) -> xr.DataArray:
    """By cell, whether the formula of the publication rate is."""
    rate = _published(rows, "average_analytic")
    model = stored_model(scenario_of(rows)["model"])
    return rate.notnull() if model.has_exact_formulas else rate == 1


def _by_formula(rows: xr.Dataset) -> dict[str, xr.DataArray]:
    weights = rows.weight * _published(rows, "average_analytic")
    of_measures = (weights * rows.average_share_analytic).where(
        rows.measure != PUBLICATION_RATE.name, rows.weight
    )
    power, is_spoilt = _power(rows), (rows.formula == "exact") & ~_is_exact(rows).all()
    variables = {
        "analytic": _mean(rows.analytic, weights),
        "formula": rows.formula.astype("U11").where(~is_spoilt, "approximate"),
        "average_analytic": _mean(rows.average_analytic**power, of_measures) ** (1 / power),
    }
    if "real_if_success_analytic" in rows and "success" in rows.outcome:
        success = rows.analytic.sel(outcome="success", drop=True)
        shares = rows.real_if_success_analytic  # which has none where success is all but impossible
        counted = weights * success.where(shares.notnull() | (success > 1e-6), 0)
        variables["real_if_success_analytic"] = _mean(shares, counted)
    return variables


@dataclass(frozen=True)
class _Factor:
    """Part of each row's weight, with its own Monte Carlo error."""

    value: xr.DataArray
    mcse: xr.DataArray

    @classmethod
    def of_publication(cls, rows: xr.Dataset) -> "_Factor":
        exact = _published(rows, "average_analytic")
        if "average" not in rows:
            return cls(exact, xr.zeros_like(exact))
        is_exact, error = _is_exact(rows), _published(rows, "average_mcse")
        return cls(exact.where(is_exact, _published(rows, "average")), error.where(~is_exact, 0))


def _estimate(
    rows: xr.Dataset, values: xr.DataArray, mcse: xr.DataArray, *factors: _Factor
) -> tuple[xr.DataArray, xr.DataArray]:
    """A weighted mean, and by the delta method its error, which includes that of the weights."""
    weights = rows.weight
    for factor in factors:
        weights = weights * factor.value
    mean = _mean(values, weights)
    share = weights / weights.sum(CONDITION).where(mean.notnull())
    errors = [mcse, *(abs(values - mean) * one.mcse / one.value for one in factors)]
    variance = sum(_variance((share * error).where(weights != 0, 0), rows) for error in errors)
    return mean, (variance + 0 * mean) ** 0.5


def _variance(errors: xr.DataArray, rows: xr.Dataset) -> xr.DataArray:
    """Of a sum over the rows. Those that share their draws count as perfectly correlated."""

    def of_sum(errors: Array, streams: Array) -> Array:
        errors, streams = np.broadcast_arrays(errors, streams)
        order = np.argsort(streams, axis=-1)
        errors, streams = (np.take_along_axis(one, order, -1) for one in (errors, streams))
        ends_group = np.diff(streams, axis=-1, append=streams[..., -1:] - 1) != 0
        so_far = np.maximum.accumulate(np.cumsum(errors, axis=-1) * ends_group, axis=-1)
        return np.asarray((np.diff(so_far, axis=-1, prepend=0) ** 2).sum(axis=-1))

    streams = rows.get("stream", xr.zeros_like(rows.weight, dtype=int))
    found: xr.DataArray = xr.apply_ufunc(of_sum, errors, streams, input_core_dims=[[CONDITION]] * 2)
    return found


def _simulated(rows: xr.Dataset) -> dict[str, xr.DataArray]:
    published = _Factor.of_publication(rows)
    probability, mcse = _estimate(rows, rows.probability, rows.mcse, published)
    draws = rows.reps.sum(CONDITION)
    half_width = (float(two_sided(0.05)) * mcse).where(mcse > 0, -np.log(0.025) / draws)
    variables = {
        "probability": probability,
        "mcse": mcse,
        "lower": (probability - half_width).clip(0, 1),
        "upper": (probability + half_width).clip(0, 1),
        "reps": draws,
        **_measures(rows, published),
    }
    if (failed := failed_of(rows)) is not None:
        variables[str(failed.name)] = failed.sum(CONDITION)
    if "real_if_success" in rows and "success" in rows.outcome:
        success = rows.sel(outcome="success", drop=True)
        succeeds = _Factor(success.probability * rows.real_if_success.notnull(), success.mcse)
        found = _estimate(
            rows, rows.real_if_success, rows.real_if_success_mcse, published, succeeds
        )
        variables["real_if_success"], variables["real_if_success_mcse"] = found
    return variables


def _measures(rows: xr.Dataset, published: _Factor) -> dict[str, xr.DataArray]:
    power, kept = _power(rows), rows.average_share
    counts = rows.measure != PUBLICATION_RATE.name
    mean, mcse = _estimate(
        rows,
        rows.average**power,
        power * abs(rows.average) ** (power - 1) * rows.average_mcse,
        _Factor(published.value.where(counts, 1), published.mcse.where(counts, 0)),
        _Factor(kept, (kept * (1 - kept) / rows.reps) ** 0.5),
    )
    root = mean ** (1 / power)
    slope = (power * abs(root) ** (power - 1)).clip(1e-300)
    return {"average": root, "average_mcse": mcse / slope}


def _of_criteria(rows: xr.Dataset) -> dict[str, xr.DataArray]:
    """Error rates and paired differences. A threshold belongs to its row, and has no average.

    The overall rate is among the findings that would be published if no study had an effect.
    """
    published, variables = _Factor.of_publication(rows), {}
    has_drawn_thresholds = "achieved_error" in rows and (rows.achieved_error_mcse > 0).any()
    for name in (*_FROM_SHARED_DRAWS, "paired_difference"):
        if name in rows:
            is_shared = name in _FROM_SHARED_DRAWS or has_drawn_thresholds
            own = rows.drop_vars("stream", errors="ignore") if is_shared else rows
            factor = published
            if name == "achieved_error":
                factor = _Factor(rows[NULL_PUBLISHED], 0 * rows[NULL_PUBLISHED])
            found = _estimate(own, rows[name], rows[f"{name}_mcse"], factor)
            variables[name], variables[f"{name}_mcse"] = found
    return variables
