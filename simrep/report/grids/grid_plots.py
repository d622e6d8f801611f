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
from simrep.report.drawing import style
from simrep.report.drawing.style import INK, OUTCOME_COLOURS
from simrep.report.grids import views
from simrep.report.words import probability_of, titled, words
from simrep.results.uncertainty import in_parts
from simrep.stats.arrays import Array
from simrep.text.wording import decimals

_MOST_POINTS = 3000
_MOST_OUTLIERS = 100
_MOST_MESH = 200


def _titled(ax: Axes, subject: object, fixed: Mapping[str, Any]) -> None:
    style.label(ax, title=titled(words(subject) if subject else "", fixed))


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
    """Draw one outcome's probability over two parameters, with a heavy line at 0.8.

    Parameters
    ----------
    results
        The Dataset from `simulate`, `analytic` or `open_results`.
    ax
        Where to draw. By default a new figure.
    x
        The swept parameter along the horizontal axis; by default the one with most values.
    y
        The swept parameter along the vertical axis.
    criterion
        The criterion to draw; by default the first.
    outcome
        The outcome to draw.
    at
        Values at which to hold the other swept parameters; by default their middle values. The
        title names them.
    colorbar
        Whether to add a colour bar.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> parameters = {"effect": [0, 0.2, 0.4], "n": [100, 200]}
    >>> results = simrep.analytic({"parameters": parameters, "criteria": ["two_trials"]})
    >>> simrep.plots.contours(results, x="n", y="effect").get_ylabel()
    'True effect'
    """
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
    """Draw the most likely outcome over two parameters.

    Parameters
    ----------
    results
        The Dataset from `simulate`, `analytic` or `open_results`.
    ax
        Where to draw. By default a new figure.
    x
        The swept parameter along the horizontal axis; by default the one with most values.
    y
        The swept parameter along the vertical axis.
    criterion
        The criterion to draw; by default the first.
    at
        Values at which to hold the other swept parameters; by default their middle values. The
        title names them.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> parameters = {"effect": [0, 0.2, 0.4], "n": [100, 200]}
    >>> results = simrep.analytic({"parameters": parameters, "criteria": ["two_trials"]})
    >>> simrep.plots.outcome_map(results, x="n", y="effect").get_ylabel()
    'True effect'
    """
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
        for row in np.flatnonzero(share >= 0.15).tolist():
            middle, text = left[row] + share[row] / 2, decimals(share[row])
            ax.text(middle, row, text, ha="center", va="center_baseline", fontsize=8, color=ink)
        left = left + share
    ax.set_xlim(0, 1)
    _name_rows(ax, names)
    style.legend(ax)


def _name_rows(ax: Axes, names: list[str]) -> None:
    short = (name if len(name) < 40 else name[:38] + "…" for name in names)
    ax.set_yticks(range(len(names)), [style.literal(name, 40) for name in short])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def compare(
    results: xr.Dataset,
    ax: Axes | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    log: bool | None = False,
) -> Axes:
    """Draw all the criteria side by side in one cell, as bars divided among the outcomes.

    Parameters
    ----------
    results
        The Dataset from `simulate`, `analytic` or `open_results`.
    ax
        Where to draw. By default a new figure.
    at
        Values at which to hold the other swept parameters; by default their middle values. The
        title names them.
    log
        Whether to show success alone, on a log axis. None does that where success is rare.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> parameters = {"effect": [0, 0.2, 0.4], "n": [100, 200]}
    >>> results = simrep.analytic({"parameters": parameters, "criteria": ["two_trials"]})
    >>> simrep.plots.compare(results, at={"effect": 0.4, "n": 100}).get_xlabel()
    'Probability'
    """
    view, fixed = views.held(views.complete(results), [], at)
    ax = style.prepared(ax, 1.4 + 0.25 * view.sizes["criterion"])
    chances, names = views.chances(view), [words(label) for label in view.criterion.values]
    success = chances.sel(outcome="success").values
    if (views.are_small(success) if log is None else log) and np.any(success > 0):
        _rare_successes(ax, names, view.sel(outcome="success"))
        style.label(ax, probability_of("success"))
    else:
        shares = {name: chances.sel(outcome=name).values for name in views.occurring(view)}
        stacked_bars(ax, names, shares)
        style.label(ax, "Probability")
    _titled(ax, None, fixed)
    return ax


def _rare_successes(ax: Axes, names: list[str], success: xr.Dataset) -> None:
    rows, chances = np.arange(len(names)), views.chances(success).values
    colour = OUTCOME_COLOURS["success"]
    ax.plot(chances, rows, "o", color=colour, markersize=4)
    if "upper" in success:
        ax.hlines(rows, success.lower, success.upper, color=colour, linewidth=1)
        chances = np.append(chances, success.upper)
    style.log_range(ax, "x", chances, highest=1.2)
    ax.grid(axis="y", color="#E8E8E8")
    _name_rows(ax, names)


def calibration(results: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw how far each simulated probability lies from its formula, as a z-value.

    Parameters
    ----------
    results
        The Dataset of a simulation.
    ax
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> asked = {"parameters": {"effect": 0.4, "n": [100, 200]}, "criteria": ["two_trials"]}
    >>> simrep.plots.calibration(simrep.simulate(asked, reps=2000, seed=1)).get_xlabel()
    'Probability by formula'
    """
    if "p_value" not in views.complete(results):
        raise InputError("the calibration plot needs simulated results")
    expected, found, p, agrees = (
        array.transpose(*results.analytic.dims).values.ravel()
        for array in (results.analytic, results.probability, results.p_value, results.agrees)
    )
    kept = _worth_drawing(expected, found, p)
    expected, found, p, agrees = expected[kept], found[kept], p[kept], agrees[kept]
    z = np.sign(found - expected) * -special.ndtri(np.maximum(p, 1e-300) / 2)
    ax = style.prepared(ax, 3.4)
    ax.axhspan(-1.96, 1.96, color="#E8E8E8", label="95% of a right formula")
    for passed, marker, name in ((True, ".", "Agrees"), (False, "x", "Disagrees")):
        if (shown := agrees == passed).any():
            colour = style.series(0 if passed else 2)["color"]
            points = expected[shown], z[shown].clip(-12, 12)
            ax.plot(*points, marker, color=colour, markersize=4, alpha=0.5, label=name)
    reach = np.clip(abs(z).max(initial=0), 3.5, 12) + 0.5
    ax.set(xlim=(-0.01, 1.01), ylim=(-reach, reach))
    style.label(ax, "Probability by formula", "Simulation less formula, as z")
    style.legend(ax)
    return ax


def _worth_drawing(expected: Array, found: Array, p: Array) -> Array:
    """An even sample of the entries that could disagree, and those with the least p-values.

    A large grid has no room for further arrays of its size, so it is taken in parts.
    """

    def least(among: Array) -> Array:
        return np.asarray(among[np.argsort(p[among])[:_MOST_OUTLIERS]])

    def undecided(among: Array) -> Array:
        total = expected[among] + found[among]
        return np.asarray(among[(total > 0) & (total < 2)])

    if (sample := undecided(views.evenly(p.size, 100 * _MOST_POINTS))).size > _MOST_POINTS:
        sample = sample[views.evenly(sample.size, _MOST_POINTS)]
    outliers = [least(np.arange(*part.indices(p.size))) for part in in_parts(p)]
    return np.union1d(sample, undecided(least(np.concatenate(outliers))))
