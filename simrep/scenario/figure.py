"""The check of a figure that a scenario asks for, made before the run and not after it."""

from collections.abc import Sequence

import numpy as np

from simrep.errors import InputError, quoted, unknown
from simrep.scenario.grid import Grid
from simrep.scenario.schema import Figure
from simrep.scenario.sweeps import values_of

LABELS = ("criterion", "outcome")  # the dimensions that are not parameters
MOST_PANELS = 36
REAL_IF_SUCCESS, TRUE_SUCCESS = "real_if_success", "true_success"
_AXES = {"compare": 0, "curves": 1, "tradeoff": 1, "contours": 2, "outcome_map": 2}
_OF_LINES = {"curves": ("by", "panels", "measure", "log"), "tradeoff": ("by", "panels", "log")}


def drawable_measures(measures: Sequence[str]) -> list[str]:
    """A run's measures, and the two that follow from `real` for each criterion."""
    return [*measures, REAL_IF_SUCCESS, TRUE_SUCCESS] if "real" in measures else list(measures)


def check_figure(figure: Figure, grid: Grid) -> None:
    labels = [chosen.label for chosen in grid.criteria]
    if figure.criterion not in (None, *labels):
        raise InputError(unknown("criterion", figure.criterion, labels))
    for key in _OF_LINES["curves"]:
        if getattr(figure, key) is not None and key not in _OF_LINES.get(figure.kind, ()):
            raise InputError(f"a figure of the kind {figure.kind} takes no {key}")
    _check_parameters(figure, grid)
    _check_measure(figure, grid)
    if figure.panels:
        sizes = dict(zip(grid.dims, grid.shape, strict=True)) | {"criterion": len(labels)}
        if (count := sizes.get(figure.panels, 1)) > MOST_PANELS:
            raise InputError(f"that makes {count} panels, and the limit is {MOST_PANELS}")


def _check_parameters(figure: Figure, grid: Grid) -> None:
    axes = [name for name in (figure.x, figure.y) if name]
    groups = [name for name in (figure.by, figure.panels) if name]
    varied = [*axes, *(name for name in groups if name not in LABELS)]
    for name in (*varied, *figure.at):
        if name not in grid.dims:
            raise InputError(f"{quoted(name)} is not swept, so a figure cannot vary or fix it")
    for name, value in figure.at.items():
        if value not in values_of(grid.parameters[name]) or name in varied:
            raise InputError(f"at: {quoted(value)} is not a value at which {name} can be held")
    is_surface = _AXES[figure.kind] == 2
    free = [
        name
        for name, size in zip(grid.dims, grid.shape, strict=True)
        if size > 1 and name not in figure.at
        if not is_surface or np.array(grid.parameters[name]).dtype.kind != "U"
    ]
    needed = _AXES[figure.kind] + len(varied) - len(axes)
    is_repeated = len({*axes, *groups}) < len(axes) + len(groups)
    if len(free) < needed or not set(varied) <= set(free) or is_repeated:
        raise InputError(
            f"{figure.kind} needs {needed} different parameters with several values each"
        )


def _check_measure(figure: Figure, grid: Grid) -> None:
    if figure.kind == "tradeoff" and not {"n_r", "real"} <= set(grid.measures):
        raise InputError("a tradeoff needs n_r and real among the scenario's measures")
    measure = TRUE_SUCCESS if figure.kind == "tradeoff" else figure.measure
    if measure is None:
        return
    if not grid.measures:
        raise InputError(f"to draw {measure}, give the scenario measures")
    if measure not in (known := drawable_measures(grid.measures)):
        raise InputError(unknown("measure", measure, known))
    for label in ("outcome", "criterion") if measure in grid.measures else ("outcome",):
        if label in (figure.by, figure.panels):
            raise InputError(f"{measure} does not depend on the {label}")
