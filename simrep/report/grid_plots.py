"""Plots of simulated and analytic probabilities.

Each takes results and an optional Axes, and returns the Axes. Swept parameters that a plot does
not show are held at their value in `at`, or else at their middle value, and the title says so.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from scipy import special

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError
from simrep.report import style, views
from simrep.report.style import INK, OUTCOME_COLOURS
from simrep.report.words import assignments, number, probability_of, words
from simrep.stats.arrays import Array

_MOST_LINES = 6
_MOST_POINTS = 3000
_MOST_MESH = 200


def _titled(ax: Axes, subject: object, fixed: Mapping[str, Any]) -> None:
    title = words(subject) if subject else ""
    if fixed:
        title = f"{title}, at {assignments(fixed)}" if title else f"At {assignments(fixed)}"
    style.label(ax, title=title)


def curves(
    results: xr.Dataset,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    criterion: str | None = None,
    outcome: str = "success",
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """The simulation's 95% bands over the formula's lines.

    There is a line for each value of `by`: "criterion", "outcome" or a swept parameter.
    """
    results = views.complete(results)
    (x,) = views.axes_for(results, [x], at)
    others = [dim for dim in views.free_dims(results, at) if dim != x]
    if by is None:
        several = criterion is None and results.sizes["criterion"] > 1
        by = others[0] if others and not several else "criterion"
    if by not in ("criterion", "outcome", *others):
        raise InputError(f"by must be criterion, outcome or another swept parameter, not {by}")
    view, fixed = views.held(results, [x, by], at)
    if criterion or by != "criterion":
        view = views.one_criterion(view, criterion)
    if by == "outcome":
        view = view.sel(outcome=views.occurring(view))
    else:
        view = views.pick(view, "outcome", outcome)
    view = view if by in view.dims else view.expand_dims(by)
    if by in others:
        view = view.isel({by: views.evenly(view.sizes[by], _MOST_LINES)})

    ax, count = style.prepared(ax), view.sizes[by]
    positions = (
        view[x].values if views.is_numeric(view, x) else [*map(style.literal, view[x].values)]
    )
    for index, value in enumerate(view[by].values):
        look = style.series(index)
        if by == "outcome" or count == 1:
            look = {"color": OUTCOME_COLOURS[value if by == "outcome" else outcome]}
        name = number(value) if by in others else words(value)
        _curve(ax, positions, view.isel({by: index}), style.literal(name, 28), look)
    style.fit_scale(ax, "x", view[x].values)
    top = float(view.get("upper", view.analytic).max())
    ax.set_ylim((0, 1.15 * top) if 0 < top < 0.2 else (0, 1.02))
    style.label(ax, words(x), "Probability" if by == "outcome" else probability_of(outcome))
    _titled(ax, view.criterion.item() if view.criterion.size == 1 else None, fixed)
    if count > 1 or by == "outcome":
        style.legend(ax, words(by) if by in others else None)
    return ax


def _curve(ax: Axes, x: Any, line: xr.Dataset, name: str, look: Mapping[str, Any]) -> None:
    ax.plot(x, line.analytic, label=name, linewidth=1.3, **look)  # with gaps where there is none
    if "probability" in line:
        ax.fill_between(x, line.lower, line.upper, color=look["color"], alpha=0.25, linewidth=0)
        if len(x) <= 40 or line.analytic.isnull().any():
            ax.plot(x, line.probability, "o", color=look["color"], markersize=2.8, clip_on=False)


def _surface(
    results: xr.Dataset,
    x: str | None,
    y: str | None,
    criterion: str | None,
    at: Mapping[str, Any] | None,
    ax: Axes | None,
) -> tuple[Axes, xr.DataArray, Array, Array]:
    """A labelled Axes, and one criterion's probabilities by outcome, y and x."""
    results = views.complete(results)
    x, y = views.axes_for(results, [x, y], at, numeric=True)
    view, fixed = views.held(views.one_criterion(results, criterion), [x, y], at)
    thin = {dim: views.evenly(view.sizes[dim], _MOST_MESH) for dim in (x, y)}
    values = views.chances(view).isel(thin).transpose("outcome", y, x)
    ax = style.prepared(ax, 5)
    style.fit_scale(ax, "x", values[x].values)
    style.fit_scale(ax, "y", values[y].values)
    style.label(ax, words(x), words(y))
    _titled(ax, view.criterion.item(), fixed)
    return ax, values, values[x].values, values[y].values


def contours(
    results: xr.Dataset,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    criterion: str | None = None,
    outcome: str = "success",
    at: Mapping[str, Any] | None = None,
    colorbar: bool = True,
) -> Axes:
    """One outcome's probability over two parameters, with a heavy line at 0.8."""
    ax, values, xs, ys = _surface(results, x, y, criterion, at, ax)
    surface = views.pick(values.to_dataset(name="p"), "outcome", outcome).p.values
    levels = np.linspace(0, 1, 11)
    filled = ax.contourf(xs, ys, surface.clip(1e-9, 1 - 1e-9), levels, cmap=style.shades(outcome))
    for level, width in ((0.2, 0.5), (0.5, 0.5), (0.8, 1.8)):
        if np.nanmin(surface) < level < np.nanmax(surface):
            lines = ax.contour(xs, ys, surface, [level], colors=INK, linewidths=width)
            ax.clabel(lines, fmt="%.1f", fontsize=8)
    if colorbar:
        bar = ax.figure.colorbar(filled, ax=ax, label=probability_of(outcome))
        bar.ax.axhline(0.8, color=INK, linewidth=1.8)
    return ax


def outcome_map(
    results: xr.Dataset,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    criterion: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """The most likely outcome over two parameters."""
    ax, values, xs, ys = _surface(results, x, y, criterion, at, ax)
    likeliest = values.reindex(outcome=list(OUTCOMES), fill_value=0).values.argmax(axis=0)
    colours = ListedColormap([OUTCOME_COLOURS[outcome] for outcome in OUTCOMES])
    top = len(OUTCOMES) - 0.5
    ax.pcolormesh(xs, ys, likeliest, cmap=colours, vmin=-0.5, vmax=top, rasterized=True)
    ax.set(xlim=(xs[0], xs[-1]), ylim=(ys[0], ys[-1]))
    patches = style.outcome_patches([OUTCOMES[index] for index in np.unique(likeliest)])
    style.legend(ax, "Most likely", patches)
    return ax


def stacked_bars(ax: Axes, names: list[str], shares: Mapping[str, Array]) -> None:
    """One bar a name, divided among the outcomes."""
    rows, left = np.arange(len(names)), np.zeros(len(names))
    for outcome, share in shares.items():
        ax.barh(rows, share, 0.72, left, color=OUTCOME_COLOURS[outcome], label=words(outcome))
        ink = "white" if outcome in ("success", "failure") else INK
        for row in np.flatnonzero(share >= 0.1).tolist():
            middle, text = left[row] + share[row] / 2, f"{share[row]:.2f}"
            ax.text(middle, row, text, ha="center", va="center_baseline", fontsize=8, color=ink)
        left = left + share
    short = (name if len(name) < 40 else name[:38] + "…" for name in names)
    ax.set_yticks(rows, [style.literal(name, 40) for name in short])
    ax.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5))
    ax.tick_params(axis="y", length=0)
    style.legend(ax)


def compare(
    results: xr.Dataset, ax: Axes | None = None, *, at: Mapping[str, Any] | None = None
) -> Axes:
    """All the criteria side by side in one cell."""
    view, fixed = views.held(views.complete(results), [], at)
    ax = style.prepared(ax, 1.4 + 0.25 * view.sizes["criterion"])
    chances = views.chances(view)
    shares = {outcome: chances.sel(outcome=outcome).values for outcome in views.occurring(view)}
    stacked_bars(ax, [words(label) for label in view.criterion.values], shares)
    style.label(ax, "Probability")
    _titled(ax, None, fixed)
    return ax


def calibration(results: xr.Dataset, ax: Axes | None = None) -> Axes:
    """How far each simulated probability lies from its formula, on the scale of a z-value."""
    if "p_value" not in views.complete(results):
        raise InputError("the calibration plot needs simulated results")
    expected, found, p, agrees = (
        array.transpose(*results.analytic.dims).values.ravel()
        for array in (results.analytic, results.probability, results.p_value, results.agrees)
    )
    z = np.sign(found - expected) * -special.ndtri(np.maximum(p, 1e-300) / 2)
    tested = np.flatnonzero((expected + found > 0) & (expected + found < 2))
    if tested.size > _MOST_POINTS:  # an even sample, and the furthest out
        furthest = tested[np.argsort(-abs(z[tested]))[: _MOST_POINTS // 30]]
        tested = np.union1d(tested[views.evenly(tested.size, _MOST_POINTS)], furthest)
    ax = style.prepared(ax, 3.4)
    ax.axhspan(-1.96, 1.96, color="#E8E8E8", label="95% of a right formula")
    for passed, marker, name in ((True, ".", "Agrees"), (False, "x", "Disagrees")):
        if (shown := tested[agrees[tested] == passed]).size:
            colour = style.series(0 if passed else 2)["color"]
            points = expected[shown], z[shown].clip(-12, 12)
            ax.plot(*points, marker, color=colour, markersize=4, alpha=0.5, label=name)
    reach = np.clip(abs(z[tested]).max(initial=0), 3.5, 12) + 0.5
    ax.set(xlim=(-0.01, 1.01), ylim=(-reach, reach))
    style.label(ax, "Probability by formula", "Simulation less formula, as z")
    style.legend(ax)
    return ax
