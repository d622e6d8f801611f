"""The check of a figure that a scenario asks for."""

import numpy as np

from simrep.errors import InputError, quoted, unknown
from simrep.scenario.grid import Grid
from simrep.scenario.schema import Figure
from simrep.scenario.sweeps import values_of


def check_figure(figure: Figure, grid: Grid) -> None:
    labels = [chosen.label for chosen in grid.criteria]
    if figure.criterion not in (None, *labels):
        raise InputError(unknown("criterion", figure.criterion, labels))
    axes = [name for name in (figure.x, figure.y) if name]
    for name in (*axes, *figure.at):
        if name not in grid.dims:
            raise InputError(f"{quoted(name)} is not swept, so a figure cannot vary or fix it")
    for name, value in figure.at.items():
        if value not in values_of(grid.parameters[name]) or name in axes:
            raise InputError(f"at: {quoted(value)} is not a value at which {name} can be held")
    surface = figure.kind in ("contours", "outcome_map")
    free = [
        name
        for name, size in zip(grid.dims, grid.shape, strict=True)
        if size > 1 and name not in figure.at
        if not surface or np.array(grid.parameters[name]).dtype.kind != "U"
    ]
    needed = 2 if surface else int(figure.kind == "curves")
    if len(free) < needed or not set(axes) <= set(free) or len(set(axes)) < len(axes):
        raise InputError(
            f"{figure.kind} needs {needed} different parameters with several values each"
        )
