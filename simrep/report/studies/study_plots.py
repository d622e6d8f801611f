"""Each real original against its replication."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, unknown
from simrep.report.drawing import style
from simrep.report.drawing.style import INK, OUTCOME_COLOURS
from simrep.report.words import words
from simrep.scoring.summary.rates import outcome_table
from simrep.scoring.summary.record import numbers_in

_MOST_POINTS = 5000
_POINTS: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.3, "alpha": 0.85}


def original_against_replication(
    assessed: pd.DataFrame, ax: Axes | None = None, *, criterion: str | None = None
) -> Axes:
    """Draw each replication's estimate against its original's, coloured by the outcome.

    Parameters
    ----------
    assessed
        The table from `assess`.
    ax
        Where to draw. By default a new figure.
    criterion
        The criterion that gives the colours; by default "two_trials", or else the first.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> pair = pd.DataFrame({"estimate_o": [0.5], "se_o": 0.2, "estimate_r": 0.4, "se_r": 0.1})
    >>> len(simrep.plots.original_against_replication(simrep.assess(pair)).figure.axes)
    1
    """
    codes = outcome_table(assessed)
    criterion = criterion or ("two_trials" if "two_trials" in codes else next(iter(codes)))
    if criterion not in codes:
        raise InputError(unknown("criterion", criterion, codes))
    o, r = numbers_in(assessed, "estimate_o"), numbers_in(assessed, "estimate_r")
    fisher = assessed.attrs["scale"] == "fisher_z"
    o, r = (np.tanh(o), np.tanh(r)) if fisher else (o, r)
    shown = np.arange(len(o)) % -(-max(len(o), 1) // _MOST_POINTS) == 0
    in_r = np.full(len(o), True)
    if fisher and assessed.attrs["layout"] == "effect sizes":  # some may have no correlation
        in_r = np.isfinite(numbers_in(assessed, "r_o") + numbers_in(assessed, "r_r"))
    ax = style.prepared(ax, 5)
    for index, (outcome, marker) in enumerate(zip(OUTCOMES, "oXsvD", strict=True)):
        if (rows := shown & in_r & (codes[criterion] == index)).any():
            colour = OUTCOME_COLOURS[outcome]
            ax.scatter(o[rows], r[rows], 24, colour, marker=marker, label=words(outcome), **_POINTS)
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.8, linestyle="--", label="Equal estimates")
    ax.axhline(0, color=INK, linewidth=0.5)
    noun = "correlation" if fisher else "estimate"
    sample = "" if shown.all() else f", {shown.sum():,} of {len(o):,} rows"
    style.label(ax, f"Original {noun}", f"Replication {noun}", words(criterion) + sample)
    style.legend(ax)
    return ax
