"""The simulated studies behind one cell's counts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simrep.analytical.calibration import calibrate
from simrep.analytical.grid import evaluate
from simrep.engine.plugins import rehearsal
from simrep.engine.runner import Runner
from simrep.engine.simulation import null_draws_of
from simrep.engine.streams import Streams
from simrep.engine.task import Drawn
from simrep.errors import InputError, listed, log_warnings, quoted, unknown
from simrep.models.estimates import Studies
from simrep.models.failure import Failure
from simrep.results.dataset import stored_scenario
from simrep.scenario.document import Source
from simrep.scenario.grid import Grid
from simrep.scenario.scenario import Scenario, resolve
from simrep.scenario.schema import MAX_REPS
from simrep.scenario.sweeps import CONDITION, ByRow, values_of
from simrep.setting import Setting, Value
from simrep.stats.arrays import Array
from simrep.studies.flow import Draws
from simrep.studies.looks import Ending

MAX_ESTIMATES = 20_000_000


def draws(
    scenario: Source | Scenario | xr.Dataset,
    cell: Mapping[str, Any] | None,
    n: int,
    *,
    seed: int | None = None,
    sampling: str | None = None,
    start: int = 0,
) -> pd.DataFrame:
    """Return the simulated studies of one cell, with their outcome under every criterion.

    Parameters
    ----------
    scenario
        A path, a bundled name, a dict, a Scenario, or the results of a run.
    cell
        A value for each swept parameter, or None if nothing is swept.
    n
        The number of draws.
    seed, sampling
        These replace the scenario's own.
    start
        The position of the first draw among those of a run with that seed.

    Returns
    -------
    pandas.DataFrame
        A row for each draw. With more than two studies, `estimate_r` and `se_r` are the
        replications' pooled estimate, and `estimate_1`, `se_1`, … are the replications. Under
        `looks`, `look` is that at which the project ended, and `z_r` is stagewise. If a study
        has failed, `failure` says why, and under a model of raw data `data` is a function that
        returns that study's.

    Examples
    --------
    >>> scenario = {"parameters": {"effect": 0.4, "n": [100, 200]}, "criteria": ["two_trials"]}
    >>> simrep.draws(scenario, {"n": 100}, 3, seed=1).se_o.round(2).tolist()
    [0.2, 0.2, 0.2]
    """
    source = stored_scenario(scenario) if isinstance(scenario, xr.Dataset) else scenario
    checked = resolve(source, seed=seed, sampling=sampling)
    if checked.file.seed is None:
        raise InputError(
            'the scenario has no seed; pass the run\'s own, seed=results.attrs["seed"]'
        )
    grid = replace(checked.grid, parameters=_fixed(checked.grid, cell or {}), weights=())
    k = int(grid.values["k"].item())
    n = int(Setting("n", at_least=1, at_most=MAX_ESTIMATES // k, whole=True).checked(n))
    start = int(Setting("start", at_least=0, at_most=MAX_REPS, whole=True).checked(start))
    streams = Streams(grid, checked.file.seed, checked.file.sampling)
    log_warnings(rehearsal(streams))
    null_draws = null_draws_of(checked, Runner(), streams.seed)
    streams = replace(streams, grid=calibrate(grid, evaluate, null_draws).grid)
    # Sobol scrambles take turns, so that the first rows hold an equal share of each.
    turn, turns = np.arange(streams.per_cell), streams.per_cell
    parts = []
    for own, task in streams.tasks(-((turn - start) // turns), -((turn - start - n) // turns)):
        for drawn in task.blocks():
            columns = _columns(drawn, [chosen.label for chosen in grid.criteria])
            for row, stream in enumerate(own[drawn.rows]):
                index = np.array(drawn.block.own) * turns + stream
                parts.append(pd.DataFrame({name: v[row] for name, v in columns.items()}, index))
    table = pd.concat(parts).sort_index().rename_axis("draw")
    return (
        table
        if grid.has_original
        else table.drop(columns=table.filter(["estimate_o", "se_o", "z_o"]))
    )


def _columns(drawn: Drawn, labels: Sequence[str]) -> dict[str, Array]:
    """By stream and draw."""
    draws, own = drawn.draws, drawn.block.wanted
    columns = {name: values[:, own] for name, values in _estimates(draws).items()}
    shape = columns["estimate_o"].shape
    outcomes = np.full((len(labels), *shape), "failure", dtype=object)
    for column, outcome, mask in drawn.decisions(draws):
        outcomes[column][mask] = outcome
    columns |= zip(labels, outcomes, strict=True)
    if draws.failed is not None and draws.failed[:, own].any():
        reason, data = np.full((2, *shape), None)
        for at in zip(*np.nonzero(draws.failed[:, own]), strict=True):
            first = drawn.failures(*at)[0]
            reason[at], data[at] = first.reason, first.data
        about = {"failure": reason, "data": data}
        columns |= {name: values for name, values in about.items() if name not in columns}
    return columns


def _estimates(draws: Draws) -> dict[str, Array]:
    """Of what the project has when it ends. A lab that was not reached has no estimate."""
    each = {id(ending): _of_ending(draws, ending) for ending in draws.endings}

    def column(name: str) -> Array:
        values = draws.by_ending(lambda ending: each[id(ending)].get(name, np.nan))
        return np.broadcast_to(values, draws.studies.o.shape)

    return {name: column(name) for name in each[id(draws.endings[-1])]}


def _of_ending(draws: Draws, ending: Ending) -> dict[str, Array]:
    studies = seen = ending.studies if draws.skipped is None else draws.as_run
    if draws.failures is not None:  # criteria saw harmless numbers in their place
        has_failed = np.vectorize(lambda one: isinstance(one, Failure))(draws.failures[: seen.k])
        studies = Studies(*np.where(has_failed, np.nan, [seen.estimate, seen.se]))
    by_suffix = {"o": (studies.o, studies.se_o), "r": (studies.r, studies.se_r)}
    if draws.studies.k > 2:
        by_suffix |= {str(i): (studies.estimate[i], studies.se[i]) for i in range(1, studies.k)}
    columns = {
        f"{name}_{suffix}": values
        for suffix, study in by_suffix.items()
        for name, values in zip(("estimate", "se"), study, strict=True)
    }
    if not seen.z_are_ratios:
        for suffix, z in {"o": seen.z_o, "r": seen.z_r}.items():
            columns[f"z_{suffix}"] = np.where(np.isnan(columns[f"estimate_{suffix}"]), np.nan, z)
    return columns | ({} if seen.stagewise_z is None else {"look": np.add(ending.look, 1)})


def _fixed(grid: Grid, cell: Mapping[str, Any]) -> dict[str, Value]:
    if not isinstance(cell, Mapping):
        raise InputError(f"cell must be a dict of the swept parameters' values, not {quoted(cell)}")
    for name in cell:
        if name not in grid.as_written:
            raise InputError(unknown("parameter", name, grid.as_written))
    fixed = {name: values_of(sweep)[0] for name, sweep in grid.parameters.items()}
    columns = {name: sweep for name, sweep in grid.parameters.items() if isinstance(sweep, ByRow)}
    if by_row := columns.keys() & cell:
        raise InputError(f"the conditions state {min(by_row)}; choose a row by its condition")
    for name in (name for name in grid.as_written if name not in columns):
        values = values_of(grid.as_written[name])
        if name not in cell and len(values) > 1:
            raise InputError(f"cell needs a value of each swept parameter: {listed(grid.dims)}")
        wanted = np.asarray(cell.get(name, values[0])).item()
        matches = [v for v in values if _same(v, wanted)]
        if not matches:
            raise InputError(f"the grid has no {name} of {quoted(wanted)}; it has {quoted(values)}")
        fixed[name] = values_of(grid.parameters[name])[values.index(matches[0])]
    if columns:
        row = values_of(grid.parameters[CONDITION]).index(fixed[CONDITION])
        fixed |= {name: column[row] for name, column in columns.items()}
    return fixed


def _same(value: Value, wanted: Any) -> bool:
    if isinstance(value, str) or isinstance(wanted, str):
        return str(value) == str(wanted)
    return math.isclose(value, wanted, rel_tol=1e-9)
