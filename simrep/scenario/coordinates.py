"""The coordinates of a grid's results."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simrep.scenario.grid import Grid
from simrep.scenario.sweeps import CONDITION, ByRow, Sweep


def coordinates_of(grid: Grid) -> dict[str, Any]:
    """The parameters as given, then what follows from them, each along the dimensions it needs."""
    coordinates: dict[str, Any] = {
        name: _as_given(name, sweep)
        for name, sweep in grid.as_written.items()
        if name not in grid.tied
    }
    coordinates |= {"weight": (CONDITION, np.array(grid.weights))} if grid.weights else {}
    original, replication, *others = grid.planned
    studies = ({"o": original} if grid.has_original else {}) | (
        {} if others else {"r": replication}
    )
    derived = {**grid.tied, "k": grid.values["k"].astype(int) - (not grid.has_original)}
    for suffix, study in studies.items():
        derived[f"effect_{suffix}"] = grid.model.from_scale(study.effect)
        derived |= {f"se_{suffix}": study.se, f"n_{suffix}": study.n}
    if grid.has_original and not others:
        derived["c"] = (original.se / replication.se) ** 2
    for name in _not_fixed(grid):
        derived.pop(name, None)
    for name, values in derived.items():
        along = [dim for dim, size in zip(grid.dims, values.shape, strict=False) if size > 1]
        coordinates.setdefault(name, (along, values.squeeze()))
    return coordinates


def _as_given(name: str, sweep: Sweep) -> Any:
    if not isinstance(sweep, tuple):
        return sweep
    return CONDITION if isinstance(sweep, ByRow) else name, np.array(sweep)


def _not_fixed(grid: Grid) -> Iterator[str]:
    """The derived coordinates that are unknown, or that differ from draw to draw."""
    if "estimate_o" in grid.parameters:
        yield "effect_o"
    if grid.drawn_from_field:
        yield from ("effect_o", "effect_r")
    if "sizing" in grid.stated:
        yield from ("se_r", "n_r", "c")
