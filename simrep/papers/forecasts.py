"""How well power, calculated from the originals, foretold the real replications."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import simrep
from simrep.priors import RULES
from simrep.priors.literatures import FIELDS
from simrep.priors.prior import Evidence
from simrep.report.page import Picture, Section, table

FIELD = "psychology"
FORECASTS = {
    "observed": "Observed effect",
    "predictive": "Predictive prior",
    "field": f"Prior of {FIELD}",
}
_BINS = 5


def forecasts(projects: pd.DataFrame) -> pd.DataFrame:
    """Whether each replication was significant in its original's direction, and the forecasts."""
    pairs = simrep.assess(projects, ["two_trials"]).dropna(subset=["estimate_o", "estimate_r", "c"])
    original, c = Evidence.of_z(abs(pairs.estimate_o / pairs.se_o).to_numpy()), pairs.c.to_numpy()
    edge = original.test.critical(c, 0.05)
    significant = np.sign(pairs.estimate_o) * pairs.estimate_r / pairs.se_o >= edge
    beliefs = {name: RULES[name].belief(original, {"field": FIELD}) for name in FORECASTS}
    chances = {name: belief.above(original.test, edge, c) for name, belief in beliefs.items()}
    return pd.DataFrame({"project": pairs.project, "significant": significant, **chances})


def calibration(pairs: pd.DataFrame) -> pd.DataFrame:
    """The significant replications of each project, beside the number that each forecast gave."""
    counted = pairs.assign(pairs=1)[["project", "pairs", "significant", *FORECASTS]]
    both = pd.concat([counted, counted.assign(project="All")])
    return both.groupby("project", sort=False).sum().reset_index()


def _pictures(pairs: pd.DataFrame) -> Iterator[Picture]:
    from matplotlib.ticker import PercentFormatter
    from scipy import stats

    from simrep.report import style

    figure, axes = style.panels(len(FORECASTS), sharex=True, sharey=True)
    for ax, (name, title) in zip(axes, FORECASTS.items(), strict=True):
        ax.plot([0, 1], [0, 1], color="#A6A6A6", linewidth=0.8)
        bins = pd.qcut(pairs[name].rank(method="first"), min(_BINS, len(pairs)))
        for _, alike in pairs.groupby(bins, observed=True):
            share = stats.binomtest(int(alike.significant.sum()), len(alike))
            forecast, ends = alike[name].mean(), share.proportion_ci(method="wilson")
            ax.plot([forecast, forecast], ends, color=style.INK, linewidth=0.8)
            ax.plot(forecast, share.statistic, "o", color=style.INK, markersize=4)
        ax.set(xlim=(0, 1.03), ylim=(0, 1.03), aspect="equal")
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        style.label(ax, "Forecast power", title=title)
    style.label(axes[0], y="Replications significant")
    caption = (
        "Forecast power against what happened. Each dot is a fifth of the pairs, ordered by their "
        "forecast, with its 95% Wilson interval. Dots below the line were forecast too hopefully."
    )
    yield Picture("forecasts", figure, caption)


def forecasts_section(projects: pd.DataFrame) -> Section:
    pairs = forecasts(projects)
    counts = calibration(pairs)
    total = counts.iloc[-1]
    summary = (
        f"Of the {total.pairs} replications, {total.significant} were significant in the "
        f"original's direction. Power at the observed effect predicts {total.observed:.0f}, the "
        f"predictive prior {total.predictive:.0f}, and the prior of {FIELD} {total.field:.0f}."
    )
    if total[list(FORECASTS)].min() > total.significant:
        summary += " Even the best forecast is optimistic."
    credit = f"The prior of {FIELD} was {FIELDS[FIELD].credit}."
    caption = "Significant replications, and the number that each forecast expected"
    numbers = table(caption, counts, **dict.fromkeys(FORECASTS, "{:.1f}".format))
    return Section(
        "How good are the forecasts?",
        [f"{summary} {credit}"],
        [numbers],
        pictures=lambda: _pictures(pairs),
        in_terminal=True,
    )
