"""Curves of a probability or a measure against one parameter, in one panel or several."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from simrep.errors import InputError
from simrep.report.drawing import panels as layout
from simrep.report.drawing import style
from simrep.report.grids.curve_choice import TRADEOFF, CurveFigure, choose, choose_roc
from simrep.report.grids.curve_drawing import draw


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
    """Draw a probability or a measure against one parameter.

    Points and bands are the simulation with its 95% intervals, and lines are the formulas where
    those are exact. Lines differ in colour, dash and marker, so they survive greyscale.

    Parameters
    ----------
    results
        The Dataset from `simulate`, `analytic` or `open_results`.
    ax
        Where to draw: an Axes, or one for each panel. By default a new figure.
    x
        The swept parameter along the horizontal axis; by default the one with most values.
    by
        A line for each value of this: "criterion", "outcome" or a swept parameter. Of a numeric
        parameter up to six values are drawn.
    criterion
        The one to draw, where neither lines nor panels stand for the criteria.
    outcome
        The one to draw, where neither lines nor panels stand for the outcomes.
    at
        Values at which to hold the other swept parameters; by default their middle values. The
        title names them.
    panels
        A panel for each value of this, named as for `by`. Two names give rows and columns.
    measure
        In place of a probability, a measure of the run. With the measure `real` it may also be
        "real_if_success" or "true_success".
    log
        Whether the vertical axis is logarithmic. None makes it so for small probabilities.
    legend
        True puts it beside a single panel and above several, and False omits it. "shared" adds to
        one legend above your own figure, however many calls draw on it.

    Returns
    -------
    matplotlib.axes.Axes
        The first panel, whose `figure` holds them all.

    Examples
    --------
    >>> parameters = {"effect": [0, 0.2, 0.4], "n": [100, 200]}
    >>> results = simrep.analytic({"parameters": parameters, "criteria": ["two_trials"]})
    >>> simrep.plots.curves(results, x="effect", by="n").get_xlabel()
    'True effect'
    """
    chosen = choose(results, x, by, criterion, outcome, at, panels, measure)
    return _plot(chosen, ax, log, legend)


def tradeoff(
    results: xr.Dataset,
    ax: Axes | Sequence[Axes] | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    criterion: str | None = None,
    at: Mapping[str, Any] | None = None,
    panels: str | Sequence[str] = (),
    log: bool | None = False,
    legend: bool | Literal["shared"] = True,
) -> Axes:
    """Draw the true successes against the participants that the replications are expected to use.

    A true success is a success of a finding that is real, so the results need the measures `n_r`
    and `real`.

    Parameters
    ----------
    results
        The Dataset from `simulate`, `analytic` or `open_results`.
    ax
        Where to draw: an Axes, or one for each panel. By default a new figure.
    x
        The swept parameter whose values give the points of each line.
    by
        A line for each value of this: "criterion", "outcome" or a swept parameter. Of a numeric
        parameter up to six values are drawn.
    criterion
        The one to draw, where neither lines nor panels stand for the criteria.
    at
        Values at which to hold the other swept parameters; by default their middle values. The
        title names them.
    panels
        A panel for each value of this, named as for `by`. Two names give rows and columns.
    log
        Whether the vertical axis is logarithmic. None makes it so for small probabilities.
    legend
        True puts it beside a single panel and above several, and False omits it. "shared" adds to
        one legend above your own figure, however many calls draw on it.

    Returns
    -------
    matplotlib.axes.Axes
        The first panel, whose `figure` holds them all.

    Examples
    --------
    >>> parameters = {"effect": 0.4, "prevalence": 0.5, "n_o": 100, "c": [1, 2]}
    >>> asked = {"parameters": parameters, "criteria": ["two_trials"], "measures": ["n_r", "real"]}
    >>> simrep.plots.tradeoff(simrep.analytic(asked)).get_ylabel()
    'Probability of a true success'
    """
    chosen = choose(results, x, by, criterion, at=at, panels=panels, **TRADEOFF)
    return _plot(chosen, ax, log, legend)


def roc(
    results: xr.Dataset,
    ax: Axes | Sequence[Axes] | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    panels: str | Sequence[str] = (),
    legend: bool | Literal["shared"] = True,
) -> Axes:
    """Draw each calibrated criterion's power against its type I error rate, on a log axis.

    The scenario needs a list of rates as `type_one_error`. A point stands at the overall rate that
    its threshold achieved, so the curve of a criterion that cannot reach a rate ends before it.

    Parameters
    ----------
    results
        The Dataset from `simulate`, `analytic` or `open_results`.
    ax
        Where to draw: an Axes, or one for each panel. By default a new figure.
    at
        Values at which to hold the other swept parameters; by default those of a central cell with
        an effect. The title names them.
    panels
        A panel for each value of this swept parameter. Two names give rows and columns.
    legend
        True puts it beside a single panel and above several, and False omits it. "shared" adds to
        one legend above your own figure, however many calls draw on it.

    Returns
    -------
    matplotlib.axes.Axes
        The first panel, whose `figure` holds them all.

    Examples
    --------
    >>> parameters = {"effect": 0.3, "n": 100, "type_one_error": [0.001, 0.01, 0.1]}
    >>> results = simrep.analytic({"parameters": parameters, "criteria": ["two_trials", "fisher"]})
    >>> simrep.plots.roc(results).get_xscale()
    'log'
    """
    return _plot(choose_roc(results, at, panels), ax, False, legend)


def _plot(
    chosen: CurveFigure,
    given: Axes | Sequence[Axes] | None,
    log: bool | None,
    legend: bool | Literal["shared"],
) -> Axes:
    axes = _axes_for(chosen, given)
    draw(chosen, axes, log, legend)
    if given is None and len(axes) > 1:
        layout.share_labels(axes, chosen.columns)
    return axes[0]


def _axes_for(chosen: CurveFigure, given: Axes | Sequence[Axes] | None) -> list[Axes]:
    count = len(chosen.places)
    if given is None and count > 1:
        from matplotlib import pyplot

        return layout.blank(count, chosen.columns, pyplot.figure)[1]
    axes = [style.prepared(ax) for ax in np.ravel(np.array(given, dtype=object))]
    if len(axes) != count:
        raise InputError(f"this plot needs {count} Axes, one for each panel, and got {len(axes)}")
    return axes
