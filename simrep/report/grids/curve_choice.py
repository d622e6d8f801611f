"""The values that a figure of curves shows, and the dimension that each of its parts stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from simrep.errors import InputError, quoted
from simrep.report.drawing import panels as layout
from simrep.report.grids import quantities, situations, views
from simrep.report.grids.quantities import Quantity
from simrep.report.words import words
from simrep.results.dataset import calibrated_of, target_of
from simrep.scenario.figure import LABELS, MOST_PANELS, TRUE_SUCCESS
from simrep.scenario.parameters import TYPE_ONE_ERROR
from simrep.scenario.sweeps import CONDITION

MOST_LINES = 6  # of a numeric parameter; words and criteria are all drawn
TRADEOFF: dict[str, Any] = {"measure": TRUE_SUCCESS, "across": "n_r"}
RATE = TYPE_ONE_ERROR.name


@dataclass(frozen=True)
class CurveFigure:
    """What to draw: the values, and the dimension that each part of the figure stands for."""

    quantity: Quantity
    x: str
    by: str | None
    panels: Sequence[str]
    fixed: Mapping[str, Any]
    scale_dim: str | None  # of the panels; it turns power into type I error, and so the scale
    is_x_log: bool = False  # whatever the spacing of its values

    @property
    def places(self) -> list[dict[str, Any]]:
        """Each panel's values of the dimensions that the panels stand for."""
        values = (self.quantity.values[dim].values.tolist() for dim in self.panels)
        return [dict(zip(self.panels, place, strict=True)) for place in product(*values)]

    @property
    def x_label(self) -> str:
        return self.quantity.against or words(self.x)

    @property
    def columns(self) -> int:
        if len(self.panels) == 2:
            return self.quantity.values.sizes[self.panels[1]]
        return layout.columns_for(len(self.places))


def choose(
    results: xr.Dataset,
    x: str | None = None,
    by: str | None = None,
    criterion: str | None = None,
    outcome: str = "success",
    at: Mapping[str, Any] | None = None,
    panels: str | Sequence[str] = (),
    measure: str | None = None,
    across: str | None = None,
) -> CurveFigure:
    """Check what `curves` was asked for, and fill in the rest.

    `across` is a measure to put on the horizontal axis, in place of the values of `x`.
    """
    results = views.complete(results)
    panels = [panels] if isinstance(panels, str) else list(panels or ())
    taken = dict.fromkeys(name for name in (by, *panels) if name and name != x)
    (x,) = views.axes_for(results, [x], {**(at or {}), **taken})
    others = [dim for dim in views.free_dims(results, at) if dim != x]
    for role, name in (("by", by), *(("panels", name) for name in panels)):
        if name not in (None, *LABELS, *others):
            choices = "criterion, outcome or another swept parameter"
            raise InputError(f"{role} must be {choices}, not {quoted(name)}")
    if len(panels) > 2 or len({by, *panels}) <= len(panels):
        raise InputError("panels takes one or two names, which differ from each other and from by")

    if criterion:
        results = views.complete(views.one_criterion(results, criterion))
    if measure is None:
        quantity = quantities.probability(results, None if "outcome" in (by, *panels) else outcome)
    else:
        quantity = quantities.measure(results, measure)
    if across:
        quantity = quantities.against(quantity, quantities.measure(results, across))
    sizes = quantity.values.sizes
    for name in LABELS:
        if name in (by, *panels) and name not in sizes:
            raise InputError(f"{measure} does not depend on the {name}")
    if by is None:
        several = sizes.get("criterion", 1) > 1
        spare = [dim for dim in ["criterion"] * several + others if dim not in panels]
        by = spare[0] if spare else None

    shown = [name for name in (x, by, *panels) if name]
    view, fixed = views.held(quantity.values, shown, at)
    if "criterion" in sizes and "criterion" not in shown:
        view = view.isel(criterion=0)
    if "outcome" in shown:
        view = view.sel(outcome=views.occurring(view))
    if by in others and (by == CONDITION or views.is_numeric(view, by)):
        most = 2 * MOST_LINES if by == CONDITION else MOST_LINES
        view = view.isel({by: views.evenly(view.sizes[by], most)})
    if (count := np.prod([view.sizes[dim] for dim in panels], dtype=int)) > MOST_PANELS:
        raise InputError(
            f"that makes {count} panels, and the limit is {MOST_PANELS}; use sel first"
        )
    scale_dim = next((dim for dim in panels if dim in situations.switches(results)), None)
    return CurveFigure(quantity._replace(values=view), x, by, panels, fixed, scale_dim)


def choose_roc(
    results: xr.Dataset, at: Mapping[str, Any] | None = None, panels: str | Sequence[str] = ()
) -> CurveFigure:
    """Power against the rate that was achieved. By default it is of a cell with an effect."""
    results = views.complete(results)
    labels = [one for one in calibrated_of(results) if RATE in target_of(results, one).dims]
    if not labels or results.sizes[RATE] < 2:
        raise InputError(f"a ROC curve needs a list of rates, such as {RATE}: [0.001, 0.01, 0.1]")
    results = results.sel(criterion=labels)
    situation, cells = situations.of_power(results, labels[0])
    middle = views.nearest_the_middle(results, cells)
    shown = (RATE, *([panels] if isinstance(panels, str) else panels))
    held = {dim: value for dim, value in middle.items() if dim not in shown}
    chosen = choose(
        results, RATE, "criterion", at=held | dict(at or {}), panels=panels, across="achieved_error"
    )
    is_power = situation is situations.Situation.EFFECT and (cells.all() or not (at or panels))
    values = chosen.quantity.values
    quantity = chosen.quantity._replace(
        label="Power" if is_power else chosen.quantity.label,
        values=values.assign(across=values.across.where(values.across > 0)),
    )
    return replace(chosen, quantity=quantity, is_x_log=True)
