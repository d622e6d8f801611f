"""The very studies behind one cell's counts."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES, outcome_codes
from simrep.engine.simulation import rehearsal
from simrep.engine.streams import Streams
from simrep.errors import InputError, listed, quoted, unknown
from simrep.models.estimates import Studies
from simrep.scenario.document import Source
from simrep.scenario.grid import Grid
from simrep.scenario.scenario import Scenario, resolve
from simrep.scenario.sweeps import values_of
from simrep.setting import Setting, Value
from simrep.stats.arrays import Array

MAX_ESTIMATES = 20_000_000
_WORDS = np.array(OUTCOMES, dtype=object)


def draws(
    scenario: Source | Scenario, cell: Mapping[str, Any] | None, n: int, *, seed: int | None = None
) -> pd.DataFrame:
    """The first `n` draws of one cell, one row each, with the outcome under every criterion.

    `cell` gives a value of each swept parameter. With more than two studies, `estimate_r` and
    `se_r` are the replications' pool, and `estimate_1`, `se_1`, … are the replications.
    """
    checked = resolve(scenario, seed=seed)
    if checked.file.seed is None:
        raise InputError(
            'the scenario has no seed; pass the run\'s own, seed=results.attrs["seed"]'
        )
    grid = replace(checked.grid, parameters=_fixed(checked.grid, cell or {}))
    k = int(grid.values["k"].item())
    n = int(Setting("n", at_least=1, at_most=MAX_ESTIMATES // k, whole=True).checked(n))
    streams = Streams(grid, checked.file.seed, checked.file.sampling)
    rehearsal(streams)
    parts: list[list[pd.DataFrame]] = [[] for _ in range(streams.per_cell)]
    stop = np.full(streams.per_cell, math.ceil(n / streams.per_cell))
    for own, task in streams.tasks(0 * stop, stop):
        for block in task.blocks():
            studies = block.draws.studies
            columns = _estimates(studies)
            for chosen, (criterion, settings) in zip(
                grid.criteria, block.batch.criteria, strict=True
            ):
                columns[chosen.label] = _WORDS[outcome_codes(criterion, studies, settings)]
            for row, stream in enumerate(own[block.rows]):
                one = {name: values[row] for name, values in columns.items()}
                parts[stream].append(pd.DataFrame(one))
    # Sobol scrambles take turns, so that the first rows hold an equal share of each.
    table = pd.concat([pd.concat(stream, ignore_index=True) for stream in parts])
    return table.sort_index(kind="stable").head(n).reset_index(drop=True).rename_axis("draw")


def _estimates(studies: Studies) -> dict[str, Array]:
    by_suffix = {"o": (studies.o, studies.se_o), "r": (studies.r, studies.se_r)}
    if studies.k > 2:
        by_suffix |= {str(i): (studies.estimate[i], studies.se[i]) for i in range(1, studies.k)}
    return {
        f"{name}_{suffix}": np.broadcast_to(values, studies.o.shape)
        for suffix, study in by_suffix.items()
        for name, values in zip(("estimate", "se"), study, strict=True)
    }


def _fixed(grid: Grid, cell: Mapping[str, Any]) -> dict[str, Value]:
    if not isinstance(cell, Mapping):
        raise InputError(f"cell must be a dict of the swept parameters' values, not {quoted(cell)}")
    for name in cell:
        if name not in grid.parameters:
            raise InputError(unknown("parameter", name, grid.parameters))
    fixed = {}
    for name, sweep in grid.parameters.items():
        values = values_of(sweep)
        if name not in cell and len(values) > 1:
            raise InputError(f"cell needs a value of each swept parameter: {listed(grid.dims)}")
        wanted = np.asarray(cell.get(name, values[0])).item()
        matches = [v for v in values if _same(v, wanted)]
        if not matches:
            raise InputError(f"the grid has no {name} of {quoted(wanted)}; it has {quoted(values)}")
        fixed[name] = matches[0]
    return fixed


def _same(value: Value, wanted: Any) -> bool:
    if isinstance(value, str) or isinstance(wanted, str):
        return str(value) == str(wanted)
    return math.isclose(value, wanted, rel_tol=1e-9)
