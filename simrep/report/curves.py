"""Curves of a probability or a measure against one parameter, in one panel or several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simrep.errors import InputError, quoted
from simrep.report import panels as layout
from simrep.report import style, views
from simrep.report.quantities import Quantity, quantity_of
from simrep.report.words import assignments, number, titled, words
from simrep.stats.arrays import Array

MOST_LINES = 6  # of a numeric parameter; words and criteria are all drawn
MOST_PANELS = 36
_MOST_POINTS = 40  # on a line that has a formula to follow
_LABELS = ("criterion", "outcome")


@dataclass(frozen=True)
class Curves:
    """What to draw: the values, and the dimension that each part of the figure stands for."""

    quantity: Quantity
    x: str
    by: str | None
    panels: Sequence[str]
    fixed: Mapping[str, Any]

    @property
    def places(self) -> list[dict[str, Any]]:
        """Each panel's values of the dimensions that the panels stand for."""
        values = (self.quantity.values[dim].values.tolist() for dim in self.panels)
        return [dict(zip(self.panels, place, strict=True)) for place in product(*values)]

    @property
    def columns(self) -> int:
        if len(self.panels) == 2:
            return self.quantity.values.sizes[self.panels[1]]
        return layout.columns_for(len(self.places))

    @property
    def scale_dim(self) -> str | None:
        """The panels' first parameter. It may turn power into type-I error, and so the scale."""
        return next((dim for dim in self.panels if dim not in _LABELS), None)


def curves(
    results: xr.Dataset,
    ax: Axes | Sequence[Axes] | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    criterion: str | None = None,
    outcome: str = "success",
    at: Mapping[str, Any] | None = None,
    panels: str | Sequence[str] = (),
    measure: str | None = None,
    log: bool | None = False,
    legend: bool | Literal["shared"] = True,
) -> Axes:
    """The formula's lines, with the simulation's points and 95% bands.

    Lines differ in colour, dash and marker, so they survive greyscale. With `panels`, the first
    Axes is returned, and its `figure` holds them all.

    Args:
        results: The Dataset from `simulate`, `analytic` or `open_results`.
        ax: Where to draw: an Axes, or one for each panel. By default a new figure.
        x: The swept parameter along the horizontal axis; by default the one with most values.
        by: A line for each value of this: "criterion", "outcome" or a swept parameter. Of a
            numeric parameter up to six values are drawn.
        criterion: The one to draw, where neither lines nor panels stand for the criteria.
        outcome: The one to draw, where neither lines nor panels stand for the outcomes.
        at: Values at which to hold other swept parameters; by default their middle values.
        panels: A panel for each value of this, named as for `by`. Two names give rows and columns.
        measure: In place of a probability, a measure of the run, or "real_if_success".
        log: Whether the vertical axis is logarithmic. None makes it so for small probabilities.
        legend: True puts it beside a single panel and above several, and False omits it.
            "shared" adds to one legend above your own figure, however many calls draw on it.
    """
    chosen = choose(results, x, by, criterion, outcome, at, panels, measure)
    axes = _axes_for(chosen, ax)
    draw(chosen, axes, log, legend)
    if ax is None and len(axes) > 1:
        layout.share_labels(axes, chosen.columns)
    return axes[0]


def choose(
    results: xr.Dataset,
    x: str | None = None,
    by: str | None = None,
    criterion: str | None = None,
    outcome: str = "success",
    at: Mapping[str, Any] | None = None,
    panels: str | Sequence[str] = (),
    measure: str | None = None,
) -> Curves:
    """Check what `curves` was asked for, and fill in the rest."""
    results = views.complete(results)
    panels = [panels] if isinstance(panels, str) else list(panels or ())
    taken = dict.fromkeys(name for name in (by, *panels) if name and name != x)
    (x,) = views.axes_for(results, [x], {**(at or {}), **taken})
    others = [dim for dim in views.free_dims(results, at) if dim != x]
    for role, name in (("by", by), *(("panels", name) for name in panels)):
        if name not in (None, *_LABELS, *others):
            choices = "criterion, outcome or another swept parameter"
            raise InputError(f"{role} must be {choices}, not {quoted(name)}")
    if len(panels) > 2 or len({by, *panels}) <= len(panels):
        raise InputError("panels takes one or two names, which differ from each other and from by")

    quantity = quantity_of(results, measure, None if "outcome" in (by, *panels) else outcome)
    sizes = quantity.values.sizes
    for name in _LABELS:
        if name in (by, *panels) and name not in sizes:
            raise InputError(f"{measure} does not depend on the {name}")
    if by is None:
        several = criterion is None and sizes.get("criterion", 1) > 1
        spare = [dim for dim in ["criterion"] * several + others if dim not in panels]
        by = spare[0] if spare else None

    shown = [name for name in (x, by, *panels) if name]
    view, fixed = views.held(quantity.values, shown, at)
    if "criterion" in sizes and (criterion or "criterion" not in shown):
        view = views.one_criterion(view, criterion)
        view = view.expand_dims("criterion") if "criterion" in shown else view
    if "outcome" in shown:
        view = view.sel(outcome=views.occurring(view))
    if by in others and views.is_numeric(view, by):
        view = view.isel({by: views.evenly(view.sizes[by], MOST_LINES)})
    if (count := np.prod([view.sizes[dim] for dim in panels], dtype=int)) > MOST_PANELS:
        raise InputError(
            f"that makes {count} panels, and the limit is {MOST_PANELS}; use sel first"
        )
    return Curves(quantity._replace(values=view), x, by, panels, fixed)


def _axes_for(chosen: Curves, given: Axes | Sequence[Axes] | None) -> list[Axes]:
    count = len(chosen.places)
    if given is None and count > 1:
        from matplotlib import pyplot

        return layout.blank(count, chosen.columns, pyplot.figure)[1]
    axes = [style.prepared(ax) for ax in np.ravel(np.array(given, dtype=object))]
    if len(axes) != count:
        raise InputError(f"this plot needs {count} Axes, one for each panel, and got {len(axes)}")
    return axes


def draw(
    chosen: Curves, axes: Sequence[Axes], log: bool | None, legend: bool | Literal["shared"] = True
) -> None:
    quantity, places = chosen.quantity, chosen.places
    parts = [quantity.values.sel(place) for place in places]
    for ax, part in zip(axes, parts, strict=True):
        _draw_lines(ax, part, chosen)

    logs = [_is_small(chosen, place) if log is None else log for place in places]
    for is_log in set(logs):
        alike = [index for index, own in enumerate(logs) if own == is_log]
        _scale([axes[at] for at in alike], [parts[at] for at in alike], quantity, is_log)

    if len(axes) == 1:
        style.label(
            axes[0], words(chosen.x), quantity.label, titled(_subject(parts[0]), chosen.fixed)
        )
    else:
        _label_panels(chosen, axes, logs)

    several = chosen.by and quantity.values.sizes[chosen.by] > 1
    if legend and (several or chosen.by == "outcome"):
        lines = {
            line.get_label(): line for ax in axes for line in ax.get_legend_handles_labels()[0]
        }
        style.legend(axes[0], None if chosen.by in _LABELS else words(chosen.by), [*lines.values()])
        if legend == "shared" or len(axes) > 1:
            layout.share_legend(axes)


def _subject(values: xr.Dataset) -> str:
    """The criterion, if there is just one."""
    is_single = "criterion" in values.coords and values.criterion.size == 1
    return words(values.criterion.item()) if is_single else ""


def _label_panels(chosen: Curves, axes: Sequence[Axes], logs: Sequence[bool]) -> None:
    """What all the panels share is said once, with the axis labels."""
    x, y = titled(words(chosen.x), chosen.fixed), chosen.quantity.label
    if "criterion" not in chosen.panels and (subject := _subject(chosen.quantity.values)):
        y = f"{subject}: {y[0].lower()}{y[1:]}"
    for index, (ax, place) in enumerate(zip(axes, chosen.places, strict=True)):
        names = {
            dim: words(value) if dim in _LABELS else assignments({dim: value})
            for dim, value in place.items()
        }
        if logs[index] and not all(logs):
            names[str(chosen.scale_dim)] += ", log axis"
        style.label(ax, x, y)
        layout.name_panel(ax, index, chosen.columns, *names.values())


def _draw_lines(ax: Axes, part: xr.Dataset, chosen: Curves) -> None:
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
        name = words(value) if isinstance(value, str) else number(value)
        line = {variable: array[index] for variable, array in arrays.items()}
        _draw_line(ax, positions, line, style.literal(name, 28), look, style.marker(index))

    if not numeric:
        ax.set_xticks(positions, [style.literal(words(value), 12) for value in along])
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
    has_gaps = bool(np.isnan(line["analytic"]).any())
    has_points = "probability" in line and (len(x) <= _MOST_POINTS or has_gaps)
    in_legend = {**points, "markevery": []} if has_points else {}
    ax.plot(x, line["analytic"], label=name, linewidth=1.3, **look, **in_legend)
    if "lower" in line:
        ax.fill_between(x, line["lower"], line["upper"], color=look["color"], alpha=0.2, lw=0)
    if has_points:
        # Where there is no formula to follow, the points are joined by a thinner line.
        joined = {**look, "linewidth": 0.7} if has_gaps else {**look, "linestyle": "none"}
        ax.plot(x, line["probability"], **joined, **points)


def _is_small(chosen: Curves, place: Mapping[str, Any]) -> bool:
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
    top = values.max(initial=0)
    for ax in axes:
        if log and top > 0:
            style.log_range(ax, "y", values, 1.2 if quantity.is_probability else np.inf)
        elif not quantity.is_probability:
            ax.set_ylim(1.08 * values.min(initial=0), 1.08 * top or None)
        else:
            top_shown = 1.15 * top if 0 < top < 0.2 else 1.02
            ax.set_ylim(-0.02 * top_shown, top_shown)
