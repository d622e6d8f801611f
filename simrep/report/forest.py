"""Forest plots, laid out as journals print them: names, bars, and then columns of numbers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Transform, offset_copy

from simrep.criteria.criterion import ALPHA
from simrep.errors import InputError, log_warnings, unknown
from simrep.observed.assessment import Assessment, assessed
from simrep.observed.extract.row_names import row_names
from simrep.observed.formats.cells import as_words
from simrep.observed.options import TableSource
from simrep.report import style
from simrep.report.forest_rows import Bars, Ensemble, Pairs, Pooled, ensemble_of, pairs_of, scale_of
from simrep.report.style import INK
from simrep.stats.arrays import Array
from simrep.wording import MISSING, decimals, percent

MOST_PAIRS, MOST_LABS = 40, 100
_SIZE, _GAP = 8, 10  # of the text, and between its columns, in points
_ROW = 0.18  # inches
_WIDEST_NAME = 180  # points
_GREY = "#A6A6A6"


def forest(
    table: TableSource, ax: Axes | None = None, *, finding: str | None = None, **keywords: Any
) -> Axes:
    """A forest plot of any table that `assess` reads or returns. Keywords are those of `assess`.

    Of a table of labs it shows one finding, `finding` or else the first: the original, each lab
    with its weight, their pool under `pooling`, and the prediction interval. Of a table of pairs it
    shows the first 40, or those called `finding`.
    """
    returned = table.attrs if isinstance(table, pd.DataFrame) else {}
    keywords = {"alpha": returned.get("alpha", ALPHA.default)} | keywords
    assessment = assessed(table, **keywords)
    log_warnings(assessment.to_log)
    rows = np.arange(len(assessment.table))
    if finding is not None:
        rows = _rows_called(str(finding), assessment)
    drawn = _draw(assessment, rows, lambda height: style.prepared(ax, height))
    if returned.get("scale") == "fisher_z" and not assessment.findings.fisher:
        style.label(drawn, "Fisher's z")
    return drawn


def forest_figure(assessment: Assessment, rows: Array) -> Figure:
    """The same on a figure that pyplot knows nothing of."""
    ax = _draw(assessment, rows, lambda height: style.panels(height=height - 0.7)[1][0])
    assert isinstance(ax.figure, Figure)
    return ax.figure


def _rows_called(finding: str, assessment: Assessment) -> Array:
    findings, header = assessment.findings, assessment.description.columns.get("finding", "finding")
    if header in findings.cells:
        names = as_words(findings.cells[header])
    else:
        names = np.array(row_names(findings, np.arange(len(findings.cells)), with_lines=False))
    if finding not in names:
        raise InputError(unknown("finding", finding, pd.unique(names)[:30].tolist()))
    return np.flatnonzero(names == finding)


def _draw(assessment: Assessment, rows: Array, axes: Callable[[float], Axes]) -> Axes:
    """These pairs, or the first of these ensembles. `axes` gives an Axes for a height in inches."""
    level = f"{percent(1 - assessment.shared.alpha, 4)} CI"
    if assessment.findings.is_ensemble:
        ensemble, rows = ensemble_of(assessment, int(rows[0])), rows[:1]
        ax = axes(1.1 + _ROW * (min(len(ensemble.names), MOST_LABS) + 8))
        title, count, most = ensemble.title, len(ensemble.names), MOST_LABS
        _ensemble(ax, ensemble, level)
    else:
        pairs = pairs_of(assessment, rows[:MOST_PAIRS])
        ax = axes(1.1 + 1.5 * _ROW * (len(pairs.names) + 1))
        title, count, most = "", rows.size, MOST_PAIRS
        _pairs(ax, pairs, level)
    if count > most:
        title = f"{title} (the first {most} of {count:,} rows)".strip()
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="x", labelsize=_SIZE)
    ax.locator_params(axis="x", nbins=6)
    style.label(ax, scale_of(assessment, rows), title=title)
    return ax


def _ensemble(ax: Axes, ensemble: Ensemble, level: str) -> None:
    first, names, pooled = int(ensemble.has_original), ensemble.names[:MOST_LABS], ensemble.pooled
    studies = ensemble.studies.take(slice(MOST_LABS))
    y = np.arange(len(names)) + 0.8 * first * (np.arange(len(names)) >= first)
    write = _writer(studies)
    columns = {
        "Study": dict(zip(y, names, strict=True)),
        "Weight": {},
        f"Estimate [{level}]": dict(zip(y, write(studies), strict=True)),
    }
    labels, weights, numbers = columns.values()
    _bars(ax, y[:first], studies.take(slice(first)), "Original", marker="o", mfc="white", ms=5)
    _bars(
        ax,
        y[first:],
        studies.take(slice(first, None)),
        "Replication",
        marker="|" if pooled else "s",
        ms=4,
    )
    rules, stressed, bottom = [0.9] * first, [], y[-1]
    if pooled:
        at, shares = y[-1] + 1.6, pooled.shares[: y.size - first]
        _pool(ax, at, pooled)
        area = 90 * shares / shares.max()
        ax.scatter(studies.estimate[first:], y[first:], area, _GREY, marker="s", linewidths=0)
        weights |= {
            row: f"{decimals(100 * one, 1)}%" for row, one in zip(y[first:], shares, strict=True)
        }
        weights |= dict.fromkeys(y[:first], "not pooled") | {at: "100%"}
        labels |= {at: f"Pool: {pooled.name}", at + 1: pooled.prediction_name}
        numbers |= {at: write(pooled.bar)[0], at + 1: write(pooled.prediction)[0].partition(" ")[2]}
        rules, stressed, bottom = [*rules, at - 0.8], [at], at + 1
    _frame(
        ax,
        {name: own for name, own in columns.items() if own},
        bottom,
        rules,
        stressed,
        pooled.remarks if pooled else (),
    )


def _pool(ax: Axes, y: float, pooled: Pooled) -> None:
    """Its diamond, and under that the prediction interval."""
    _diamonds(ax, np.array([y]), pooled.bar, 0.36, "Pool")
    _, lower, upper = pooled.prediction
    ax.hlines(y + 1, lower, upper, color=INK, linewidth=2.5, label="Prediction interval")


def _pairs(ax: Axes, pairs: Pairs, level: str) -> None:
    y, write = np.arange(len(pairs.names)), _writer(pairs.originals)
    _bars(ax, y - 0.2, pairs.originals, "Original", marker="o", mfc="white", ms=4)
    if pairs.are_pools:
        _diamonds(ax, y + 0.2, pairs.replications, 0.17, "Pool")
    else:
        _bars(ax, y + 0.2, pairs.replications, "Replication", marker="s", ms=3.5)
    columns = {
        "Study": pairs.names,
        f"○ Original [{level}]": write(pairs.originals),
        f"{'◆ Pool' if pairs.are_pools else '■ Replication'} [{level}]": write(pairs.replications),
    }
    _frame(ax, {name: dict(enumerate(texts)) for name, texts in columns.items()}, y[-1])


def _bars(ax: Axes, y: Array, bars: Bars, name: str, **marker: Any) -> None:
    if y.size:
        ax.hlines(y, bars.lower, bars.upper, color=INK, linewidth=0.8)
        ax.plot(bars.estimate, y, color=INK, linestyle="", mew=0.8, label=name, **marker)


def _diamonds(ax: Axes, y: Array, bars: Bars, half_height: float, name: str) -> None:
    x = [bars.lower, bars.estimate, bars.upper, bars.estimate]
    ax.fill(x, [y, y - half_height, y, y + half_height], color=INK, linewidth=0, label=name)


def _writer(usual: Bars) -> Callable[[Bars], list[str]]:
    """Numbers to as many places as suit intervals like these."""
    reach = (usual.upper - usual.lower) / 2
    reach = reach[reach > 0]
    power = int(np.floor(np.log10(np.median(reach)))) if reach.size else 0
    places = 2 if power == 0 else max(1 - power, 0)

    def written(*values: float) -> str:
        estimate, lower, upper = (decimals(value, places) for value in values)
        return estimate if MISSING in (estimate, lower) else f"{estimate} [{lower}, {upper}]"

    return lambda bars: list(map(written, *bars))


def _frame(
    ax: Axes,
    columns: Mapping[str, Mapping[float, str]],
    bottom: float,
    rules: Sequence[float] = (),
    stressed: Sequence[float] = (),
    remarks: Sequence[str] = (),
) -> None:
    """Columns of text by their headers and rows: the first to the left, the others to the right."""
    header, bold = -1.3, {-1.3, *stressed}
    names, *numbers = ({header: name, **texts} for name, texts in columns.items())
    names = {y: _shortened(name) for y, name in names.items()}
    left = _width(names.values()) + _GAP
    ax.set_yticks(list(names), map(style.literal, names.values()), fontsize=_SIZE, ha="left")
    ax.tick_params(axis="y", length=0, pad=left)
    for y, label in zip(names, ax.get_yticklabels(), strict=True):
        label.set_fontweight("bold" if y in bold else "normal")

    def beside(offset: float) -> Transform:
        """x is 0 or 1 for a side of the Axes, and then moved by so many points. y is a row."""
        return offset_copy(
            ax.get_yaxis_transform(), ax.get_figure(root=True), offset, units="points"
        )

    right, look = 0.0, {"fontsize": _SIZE, "va": "center_baseline"}
    for column in numbers:
        right += _width(column.values()) + _GAP
        for y, text in column.items():
            weight = "bold" if y in bold else "normal"
            ax.text(1, y, text, look, transform=beside(right), ha="right", weight=weight)
    for number, remark in enumerate(remarks):
        ax.text(0, bottom + 1.4 + number, remark, look, transform=beside(-left))
    for y in (header + 0.6, *rules):
        line = {"color": _GREY if y > 0 else INK, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (0, y), (1, y), beside(-left), beside(right), {"arrowstyle": "-", **line})
    ax.vlines(0, header + 0.6, bottom + 0.6, color=INK, linewidth=0.5, zorder=0)
    ax.set_ylim(bottom + 0.7 + (len(remarks) and len(remarks) + 0.5), header - 0.6)


def _shortened(name: str) -> str:
    width = _width([name[:200]])
    if width <= _WIDEST_NAME:
        return name
    return name[: int(len(name[:200]) * _WIDEST_NAME / width) - 2] + "…"


def _width(texts: Iterable[str]) -> float:
    """Of the widest, in points, were it bold."""
    font = FontProperties(size=_SIZE, weight="bold")
    return max(text_to_path.get_text_width_height_descent(one, font, False)[0] for one in texts)
