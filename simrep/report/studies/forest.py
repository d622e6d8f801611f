"""Forest plots, laid out as journals print them: names, bars, and then columns of numbers."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation, Transform

from simrep.criteria.criterion import ALPHA
from simrep.errors import InputError, log_warnings, unknown
from simrep.report.drawing import style
from simrep.report.drawing.style import INK
from simrep.report.studies.forest_rows import (
    Bars,
    Ensemble,
    PairRows,
    ensemble_of,
    pairs_of,
    scale_of,
)
from simrep.scoring.assessment import Assessment, assessed
from simrep.sheets.cells import as_words
from simrep.stats.arrays import Array
from simrep.tables.extract.row_names import row_names
from simrep.tables.options import TableSource
from simrep.text.wording import MISSING, decimals, number, percent

MOST_PAIRS, MOST_LABS = 40, 100
_SIZE, _GAP = 8, 10  # of the text, and between its columns, in points
_ROW = 0.18  # inches
_WIDEST_NAME = 180  # points
_LARGEST_SQUARE = 90  # square points
_APART = 0.7  # the rows between the original, the labs and the pool
_GREY = "#A6A6A6"


class _Line(NamedTuple):
    y: float  # in rows, from the top
    cells: Sequence[str]
    weight: str = "normal"


def forest(
    table: TableSource, ax: Axes | None = None, *, finding: str | None = None, **keywords: Any
) -> Axes:
    """Draw a forest plot of any table that `assess` reads or returns.

    For a multi-lab study it shows the original, each lab with its N and weight, the pooled
    estimate, and the prediction interval for a new lab's true effect. For a table of pairs it shows
    the first 40. What `assess` returns for labs holds only each original and its pooled estimate,
    and is shown as pairs.

    Parameters
    ----------
    table
        A path, a bundled name or a DataFrame.
    ax
        Where to draw. By default a new figure.
    finding
        The name of the finding or pairs to show; by default the first finding.
    **keywords
        Those of `assess`, such as `pooling`.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> len(simrep.plots.forest("synthetic-labs").figure.axes)
    1
    """
    returned = table.attrs if isinstance(table, pd.DataFrame) else {}
    keywords = {"alpha": returned.get("alpha", ALPHA.default)} | keywords
    assessment = assessed(table, **keywords)
    assessment = assessment.of_all_labs() if assessment.of_all_labs else assessment
    log_warnings(assessment.to_log)
    rows = np.arange(len(assessment.table))
    if finding is not None:
        rows = _rows_called(str(finding), assessment)
        if returned.get("layout") == "ensembles":
            log_warnings(["What assess returns holds no labs; to see them, plot the table itself."])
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
        ax = axes(1.1 + _ROW * (min(len(ensemble.names), MOST_LABS) + 6 + len(ensemble.remarks)))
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
    """The original stands apart at the top, and the pool at the bottom."""
    names, studies = ensemble.names[:MOST_LABS], ensemble.studies.take(slice(MOST_LABS))
    original, labs = slice(int(ensemble.has_original)), slice(int(ensemble.has_original), None)
    y = np.arange(len(names), dtype=float)
    y[labs] += _APART * ensemble.has_original
    pooled, write = ensemble.pooled, _writer(studies)
    _bars(ax, y[original], studies.take(original), "Original", marker="o", mfc="white", ms=5)
    _bars(ax, y[labs], studies.take(labs), "Replication", marker="|" if pooled else "s", ms=4)
    rules = [(1 + _APART) / 2] * ensemble.has_original
    is_sized = bool(np.isfinite(ensemble.sizes).any())
    sizes = [number(n) for n in ensemble.sizes[:MOST_LABS]]

    def frame(headers: Sequence[str], lines: Sequence[_Line], rules: Sequence[float]) -> None:
        """Without the second column, N, if the table has no sizes."""
        every = [_Line(0, headers), *lines]
        head, *body = (
            line if is_sized else line._replace(cells=[line.cells[0], *line.cells[2:]])
            for line in every
        )
        _frame(ax, head.cells, body, rules, ensemble.remarks)

    if pooled is None:
        lines = list(map(_Line, y, zip(names, sizes, write(studies), strict=True)))
        frame(("Study", "N", f"Estimate [{level}]"), lines, rules)
        return

    shares, at = pooled.shares[: y[labs].size], y[-1] + 1 + _APART
    area = _LARGEST_SQUARE * shares / shares.max()
    ax.scatter(studies.estimate[labs], y[labs], area, _GREY, marker="s", linewidths=0)
    _diamonds(ax, np.array([at]), pooled.bar, 0.36, "Pool")
    _, lower, upper = pooled.prediction
    ax.hlines(at + 1, lower, upper, color=INK, linewidth=2.5, label="A new lab's true effect")

    weights = ["not pooled"] * ensemble.has_original
    weights += [f"{decimals(100 * share, 1)}%" for share in shares]
    (pool,), (prediction,) = write(pooled.bar), write(pooled.prediction)
    total = number(ensemble.sizes[labs].sum())
    lines = [
        *map(_Line, y, zip(names, sizes, weights, write(studies), strict=True)),
        _Line(at, (f"Pooled: {pooled.name}", total, "100%", pool), "bold"),
        _Line(at + 1, (pooled.prediction_name, "", "", prediction.partition(" ")[2])),
    ]
    frame(("Study", "N", "Weight", f"Estimate [{level}]"), lines, [*rules, (y[-1] + at) / 2])


def _pairs(ax: Axes, pairs: PairRows, level: str) -> None:
    y, write = np.arange(len(pairs.names), dtype=float), _writer(pairs.originals)
    _bars(ax, y - 0.2, pairs.originals, "Original", marker="o", mfc="white", ms=4)
    if pairs.are_pools:
        _diamonds(ax, y + 0.2, pairs.replications, 0.17, "Pool")
    else:
        _bars(ax, y + 0.2, pairs.replications, "Replication", marker="s", ms=3.5)
    other = "◆ Pool" if pairs.are_pools else "■ Replication"
    cells = zip(pairs.names, write(pairs.originals), write(pairs.replications), strict=True)
    _frame(ax, ("Study", f"○ Original [{level}]", f"{other} [{level}]"), list(map(_Line, y, cells)))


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
    headers: Sequence[str],
    body: Sequence[_Line],
    rules: Sequence[float] = (),
    remarks: Sequence[str] = (),
) -> None:
    """The text around the bars: each line's first cell to the left, and the others to the right."""
    lines, top, bottom = [_Line(-1.3, headers, "bold"), *body], -0.7, body[-1].y + 0.6
    names = [_shortened(line.cells[0]) for line in lines]
    left = _width(names) + _GAP
    ax.set_yticks([line.y for line in lines], map(style.literal, names), fontsize=_SIZE, ha="left")
    ax.tick_params(axis="y", length=0, pad=left)
    for line, label in zip(lines, ax.get_yticklabels(), strict=True):
        label.set_fontweight(line.weight)

    def beside(points: float) -> Transform:
        """x is 0 or 1 for a side of the Axes, and is then moved by so many points."""
        return ax.get_yaxis_transform() + ScaledTranslation(
            points / 72, 0, ax.figure.dpi_scale_trans
        )

    right, look = 0.0, {"fontsize": _SIZE, "va": "center_baseline"}
    for column in range(1, len(headers)):
        right += _width(line.cells[column] for line in lines) + _GAP
        for y, cells, weight in lines:
            ax.text(1, y, cells[column], look, transform=beside(right), ha="right", weight=weight)
    for row, remark in enumerate(remarks):
        ax.text(0, bottom + 0.8 + row, style.literal(remark, 120), look, transform=beside(-left))
    for y in (top, *rules):  # as arrows without heads, whose two ends can each have a transform
        rule = {"color": INK if y == top else _GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (0, y), (1, y), beside(-left), beside(right), {"arrowstyle": "-", **rule})
    ax.vlines(0, top, bottom, color=INK, linewidth=0.5, zorder=0)
    ax.set_ylim(bottom + 1.3 * len(remarks), top - 1.2)


def _shortened(name: str) -> str:
    width = _width([name[:200]])
    if width <= _WIDEST_NAME:
        return name
    return name[: int(len(name[:200]) * _WIDEST_NAME / width) - 2] + "…"


def _width(texts: Iterable[str]) -> float:
    """Of the widest, in points, were it bold."""
    font = FontProperties(size=_SIZE, weight="bold")
    return max(text_to_path.get_text_width_height_descent(one, font, False)[0] for one in texts)
