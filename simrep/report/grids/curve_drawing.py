"""Drawing curves: their lines, their scales and their labels."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simrep.report.drawing import panels as layout
from simrep.report.drawing import style
from simrep.report.grids import views
from simrep.report.grids.curve_choice import CurveFigure
from simrep.report.grids.quantities import Quantity
from simrep.report.words import held_at, lowered, titled, value_words, with_value, words
from simrep.scenario.figure import LABELS
from simrep.stats.arrays import Array

_MOST_POINTS = 40  # that are marked on a line
_MOST_WORDS = 12  # along an axis


def draw(
    chosen: CurveFigure,
    axes: Sequence[Axes],
    log: bool | None,
    legend: bool | Literal["shared"] = True,
) -> None:
    quantity, places = chosen.quantity, chosen.places
    parts = [quantity.values.sel(place) for place in places]
    for ax, part in zip(axes, parts, strict=True):
        _draw_lines(ax, part, chosen)

    logs = [_is_small(chosen, place) if log is None else log for place in places]
    if quantity.against:  # which, unlike a parameter, has other values in each panel
        ends = np.array([ax.get_xlim() for ax in axes])
        for ax in axes:
            ax.set_xlim(ends.min(), ends.max())
    for is_log in set(logs):
        alike = [index for index, own in enumerate(logs) if own == is_log]
        _scale([axes[at] for at in alike], [parts[at] for at in alike], quantity, is_log)

    if len(axes) == 1:
        style.label(
            axes[0], chosen.x_label, quantity.label, titled(_subject(parts[0]), chosen.fixed)
        )
    else:
        _label_panels(chosen, axes, logs)

    several = chosen.by and quantity.values.sizes[chosen.by] > 1
    if legend and (several or chosen.by == "outcome"):
        lines = {
            line.get_label(): line for ax in axes for line in ax.get_legend_handles_labels()[0]
        }
        style.legend(axes[0], None if chosen.by in LABELS else words(chosen.by), [*lines.values()])
        if legend == "shared" or len(axes) > 1:
            layout.share_legend(axes)


def _subject(values: xr.Dataset) -> str:
    """The criterion, if there is just one."""
    is_single = "criterion" in values.coords and values.criterion.size == 1
    return words(values.criterion.item()) if is_single else ""


def _label_panels(chosen: CurveFigure, axes: Sequence[Axes], logs: Sequence[bool]) -> None:
    """What all the panels share is said once, with the axis labels."""
    x, y = chosen.x_label, chosen.quantity.label
    if chosen.fixed:
        x += f" (with {held_at(chosen.fixed)})"
    if "criterion" not in chosen.panels and (subject := _subject(chosen.quantity.values)):
        y = f"{subject}: {lowered(y)}"
    for index, (ax, place) in enumerate(zip(axes, chosen.places, strict=True)):
        names = {
            dim: value_words(value) if dim in LABELS else with_value(dim, value)
            for dim, value in place.items()
        }
        if logs[index] and not all(logs):
            names[str(chosen.scale_dim)] += ", log axis"
        style.label(ax, x, y)
        layout.name_panel(ax, index, chosen.columns, *names.values())


def _draw_lines(ax: Axes, part: xr.Dataset, chosen: CurveFigure) -> None:
    x, by = chosen.x, chosen.by
    numeric, along = views.is_numeric(part, x), part[x].values
    positions = along if numeric else np.arange(along.size)
    part = part.transpose(..., x)
    arrays = {str(name): np.atleast_2d(part[name].values) for name in part.data_vars}
    values = part[by].values.tolist() if by else [""]
    for index, value in enumerate(values):
        if by == "outcome" and value not in views.occurring(part):
            continue
        look = style.series(index)
        if by == "outcome":
            look["color"] = style.OUTCOME_COLOURS[value]
        elif len(values) == 1 and "outcome" in part.coords:
            look["color"] = style.OUTCOME_COLOURS[part.outcome.item()]
        line = {variable: array[index] for variable, array in arrays.items()}
        _draw_line(
            ax,
            line.get("across", positions),
            line,
            style.literal(value_words(value, by), 28),
            look,
            style.marker(index),
        )

    if chosen.is_x_log:
        rates = chosen.quantity.values.across
        style.log_scale(ax, "x", (rates.max() / rates.min()).item())
    elif "across" in arrays:
        style.fit_scale(ax, "x", np.unique(chosen.quantity.values.across))
    else:
        _mark_values(ax, along, x)


def _mark_values(ax: Axes, along: Array, x: str) -> None:
    if along.dtype.kind not in "if":
        marked = views.evenly(along.size, min(along.size, _MOST_WORDS))
        ax.set_xticks(marked, [style.literal(value_words(value, x), 12) for value in along[marked]])
    elif along.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    style.fit_scale(ax, "x", along)


def _draw_line(
    ax: Axes,
    x: Array,
    line: Mapping[str, Array],
    name: str,
    look: Mapping[str, Any],
    points: Mapping[str, Any],
) -> None:
    follows_draws = "probability" in line and bool(np.isnan(line["analytic"]).any())
    has_points = "probability" in line and len(x) <= _MOST_POINTS
    in_legend = {**points, "markevery": []} if has_points else {}
    y = line["probability" if follows_draws else "analytic"]
    ax.plot(x, y, label=name, linewidth=1.3, **look, **in_legend)
    if "lower" in line:
        ax.fill_between(x, line["lower"], line["upper"], color=look["color"], alpha=0.2, lw=0)
    if has_points:
        ax.plot(x, line["probability"], **{**look, "linestyle": "none"}, **points)


def _is_small(chosen: CurveFigure, place: Mapping[str, Any]) -> bool:
    """Whether most lines keep so close to 0 that a linear axis would hide their differences."""
    values = chosen.quantity.values
    if dim := chosen.scale_dim:
        values = values.sel({dim: place[dim]})
    peaks = views.chances(values).max(chosen.x).values
    return chosen.quantity.is_probability and views.are_small(peaks)


def _scale(
    axes: Sequence[Axes], parts: Sequence[xr.Dataset], quantity: Quantity, log: bool
) -> None:
    """Give the panels one vertical scale."""
    names = [name for name in ("analytic", "probability", "upper") if name in parts[0]]
    values = np.concatenate([part[name].values.ravel() for part in parts for name in names])
    values = values[np.isfinite(values)]
    if not values.size:
        return
    top = values.max(initial=0)
    for ax in axes:
        if log and top > 0:
            style.log_range(ax, "y", values, 1.2 if quantity.is_probability else np.inf)
        elif quantity.against:  # the lines' order matters here, and not their distance from 0
            margin = 0.05 * np.ptp(values) or 0.01
            ax.set_ylim(values.min() - margin, top + margin)
        elif not quantity.is_probability:
            ax.set_ylim(1.08 * values.min(initial=0), 1.08 * top or None)
        else:
            top_shown = 1.15 * top if 0 < top < 0.2 else 1.02
            ax.set_ylim(-0.02 * top_shown, top_shown)
