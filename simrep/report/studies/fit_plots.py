"""Forecasts against what happened."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from simrep.report.drawing import style
from simrep.report.page import Picture
from simrep.stats.arrays import Array
from simrep.stats.binomial import clopper_pearson

_MOST_BINS, _LEAST_IN_A_BIN = 5, 10


def calibration_picture(name: str, pairs: pd.DataFrame, titles: Mapping[str, str]) -> Picture:
    """A panel for each forecast in `titles`. `pairs` has their chances, and `significant`."""
    bins = int(np.clip(len(pairs) // _LEAST_IN_A_BIN, 1, _MOST_BINS))
    figure, axes = style.panels(len(titles), 4, 1.65, sharex=True, sharey=True)
    for ax, (forecast, title) in zip(axes, titles.items(), strict=True):
        chance, share, lower, upper = _binned(pairs, forecast, bins)
        ax.plot([0, 1], [0, 1], color="#A6A6A6", linewidth=0.8)
        ax.vlines(chance, lower, upper, color=style.INK, linewidth=0.8)
        ax.plot(chance, share, "o", color=style.INK, markersize=4, clip_on=False)
        ax.set(xlim=(0, 1.02), ylim=(0, 1.02), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.tick_params(labelsize=8)
        style.label(ax, "Forecast", title=title)
    style.label(axes[0], y="Replications significant")
    caption = (
        f"Each forecast against what happened. A dot is about {len(pairs) // bins:,} pairs with "
        "like forecasts, and has its exact 95% interval. Dots below the line were too hopeful."
    )
    return Picture(name, figure, caption)


def _binned(pairs: pd.DataFrame, forecast: str, bins: int) -> tuple[Array, ...]:
    rank = pairs[forecast].rank(method="first").to_numpy() - 1
    alike = pairs.groupby(rank * bins // len(pairs))
    hits, count = alike.significant.sum().to_numpy(), alike.size().to_numpy()
    return alike[forecast].mean().to_numpy(), hits / count, *clopper_pearson(hits, count)
