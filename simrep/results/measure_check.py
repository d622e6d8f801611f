"""The check of the measures against their formulas."""

import numpy as np
import pandas as pd
import xarray as xr

from simrep.models import stored_model
from simrep.results.dataset import grid_dims, scenario_of
from simrep.results.uncertainty import average_p
from simrep.stats.binomial import binomial_p

_COLUMNS = ["measure", "criterion", "average", "analytic", "error", "mcse", "p_value"]


def tested_measures(results: xr.Dataset) -> pd.DataFrame:
    """A row for each average, and each share of real successes, that has an exact formula."""
    scenario = scenario_of(results)
    if "average" not in results.data_vars or not stored_model(scenario["model"]).has_exact_formulas:
        return pd.DataFrame().reindex(columns=_COLUMNS)
    tables = [_averages(results, scenario["sampling"] == "sobol")]
    if "real_if_success" in results.data_vars and "success" in results.outcome:
        tables.append(_shares(results))
    rows = pd.concat(tables, ignore_index=True).reindex(columns=[*grid_dims(results), *_COLUMNS])
    return rows.assign(error=rows.analytic - rows.average)


def _rows(results: xr.Dataset, along: str, **columns: xr.DataArray) -> pd.DataFrame:
    """The entries that have both a value and a formula."""
    plain = {name: array.variable for name, array in columns.items()}
    dims = [*grid_dims(results), along]
    table = xr.Dataset(plain, {dim: results[dim].variable for dim in dims}).to_dataframe(dims)
    return table.dropna(subset=["average", "analytic"]).reset_index()


def _averages(results: xr.Dataset, sobol: bool) -> pd.DataFrame:
    rows = _rows(
        results,
        "measure",
        average=results.average,
        analytic=results.average_analytic,
        mcse=results.average_mcse,
        span=results.average_span,
        reps=results.reps,
    )
    average, analytic, mcse, span, reps = (
        rows[name].to_numpy(float) for name in ("average", "analytic", "mcse", "span", "reps")
    )
    return rows.assign(p_value=average_p(average - analytic, mcse, reps, span, sobol))


def _shares(results: xr.Dataset) -> pd.DataFrame:
    """Test the shares of real successes. Given the successes, the real ones are binomial."""
    rows = _rows(
        results,
        "criterion",
        average=results.real_if_success,
        analytic=results.real_if_success_analytic,
        mcse=results.real_if_success_mcse,
        successes=results.hits.sel(outcome="success"),
        chance=results.analytic.sel(outcome="success"),
    )
    share, analytic, successes = (
        rows[v].to_numpy(float) for v in ("average", "analytic", "successes")
    )
    # The formula is a ratio of two chances, each with its tolerance.
    slack = 2 * results.attrs.get("formula_tolerance", 0) / rows.chance.to_numpy(float)
    allowed = np.clip(share, analytic - slack, analytic + slack)
    p_value = binomial_p(np.rint(share * successes), successes, allowed)
    return rows.assign(measure="real_if_success", p_value=p_value)


def measures_verdict(rows: pd.DataFrame) -> str:
    wrong = rows[~rows.agrees]
    if wrong.empty:
        return f"All {len(rows):,} values of the measures agree with their formulas."
    return (
        f"The simulation DISAGREES with the formula for {', '.join(wrong.measure.unique())}, in "
        f"{len(wrong):,} of {len(rows):,} values of the measures."
    )
