"""A stored run against the same scenario run again."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import stats

from simrep.engine import simulation
from simrep.engine.backends import Workers
from simrep.engine.environment import environment
from simrep.engine.plugins import plugins_of
from simrep.engine.runner import Report
from simrep.errors import InputError
from simrep.results.dataset import stored_scenario
from simrep.scenario.calibration import is_calibrated, with_thresholds
from simrep.scenario.grid import Grid
from simrep.scenario.registry import registered_names
from simrep.scenario.scenario import resolve
from simrep.stats.normal import two_sided
from simrep.storage import datasets
from simrep.text.wording import assignments, number
from simrep.verification.comparison import FALSE_ALARM, Audit, naming_plugins

_FORMULAS_APART = 1e-3  # more than their numerical error
_AVERAGES = ("average", "real_if_success", "achieved_error", "false_success", "paired_difference")


def compared_run(file: Path, workers: Workers, progress: bool | Report) -> Audit:
    stored = datasets.open_results(file)
    if "hits" not in stored:
        raise InputError(f"{file}: these are formulas alone, with no counts to verify")
    found = Audit(stored.attrs["simrep_version"])
    then = json.loads(stored.attrs.get("environment", "null"))
    with naming_plugins(then, registered_names()):
        scenario = resolve(stored_scenario(stored))
    found.check_csv(file, "results.csv", datasets.long_form(stored))
    if "average" in stored.data_vars:
        found.check_csv(file, "measures.csv", datasets.measures_form(stored))

    is_exact = found.must_be_identical(then, environment(plugins_of(scenario.grid)), "the counts")
    if not is_exact and "calibrated_threshold" in stored.data_vars:
        # Thresholds that were drawn again would move the counts by more than their own error.
        scenario.grid = with_thresholds(scenario.grid, _thresholds(stored, scenario.grid))
    again = simulation.run(scenario, workers, None, progress)
    try:  # `all` has more criteria in later releases
        again = again.sel({dim: stored[dim].values for dim in stored.dims})
    except KeyError:
        found.differences.append("Its scenario does not give the cells and criteria that it holds.")
        return found
    found.differences += _identical(stored, again) if is_exact else _alike(stored, again)
    return found


def _thresholds(stored: xr.Dataset, grid: Grid) -> dict[str, np.ndarray]:
    thresholds = {}
    for chosen in (one for one in grid.criteria if is_calibrated(grid, one)):
        values = (
            stored.calibrated_threshold.sel(criterion=chosen.label).transpose(*grid.dims).values
        )
        is_effect = chosen.criterion.threshold.effect_scale
        thresholds[chosen.label] = grid.model.to_scale(values) if is_effect else values
    return thresholds


def _identical(stored: xr.Dataset, again: xr.Dataset) -> Iterator[str]:
    """Processors may round the last digits of a formula differently."""
    for name in sorted(map(str, stored.data_vars), key=lambda name: name != "hits"):
        old, new = stored[name], again[name]
        is_real = old.dtype.kind == "f"
        is_same = (
            np.isclose(old, new, rtol=1e-6, atol=1e-12, equal_nan=True) if is_real else old == new
        )
        if not np.all(is_same):
            yield _first(name, old, new, ~np.asarray(is_same))
            return


def _alike(stored: xr.Dataset, again: xr.Dataset) -> Iterator[str]:
    """Fisher's exact test for each count and a z test for each average, with Bonferroni's level."""
    averages = [name for name in _AVERAGES if name in stored.data_vars]
    level = FALSE_ALARM / (stored.hits.size + sum(stored[name].size for name in averages))
    hits, total, reps, both = xr.broadcast(
        stored.hits, stored.hits + again.hits, stored.reps, stored.reps + again.reps
    )
    law = stats.hypergeom(both, total, reps)
    tail = np.minimum(law.cdf(hits), law.sf(hits - 1))
    if (differs := 2 * tail < level).any():
        yield _first("probability", stored.probability, again.probability, differs)
    elif (differs := ~np.isclose(stored.probability, hits / reps)).any():
        yield _first("probability", stored.probability, hits / reps, differs)
    for name in averages:
        old, new = stored[name], again[name]
        error = np.hypot(stored[f"{name}_mcse"], again[f"{name}_mcse"])
        if (differs := abs(old - new) > two_sided(level) * error + 1e-5 * abs(old)).any():
            yield _first(name, old, new, differs.values)
    is_exact = (stored.formula == "exact") & (again.formula == "exact")
    if (differs := (abs(stored.analytic - again.analytic) > _FORMULAS_APART) & is_exact).any():
        yield _first("analytic", stored.analytic, again.analytic, differs.values)


def _first(name: str, old: xr.DataArray, new: xr.DataArray, differs: np.ndarray) -> str:
    at = dict(zip(old.dims, np.argwhere(differs)[0] if differs.ndim else (), strict=True))
    place = assignments({str(dim): old[dim][index].item() for dim, index in at.items()})
    stored, found = (number(one.isel(at).item(), 6) for one in (old, new))
    count = f"{np.sum(differs):,} of {differs.size:,} entries"
    return (
        f"{name} differs in {count}, such as at {place}: {stored} is stored, and {found} was found."
    )
