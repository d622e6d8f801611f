"""The look that all figures share. It is set on each Axes, never in Matplotlib's settings."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from simrep.errors import printable
from simrep.report.words import words
from simrep.stats.arrays import Array

# From Okabe and Ito's palette, which people with any common colour blindness can tell apart.
OUTCOME_COLOURS = {
    "success": "#0072B2",
    "failure": "#D55E00",
    "inconclusive": "#A6A6A6",
    "reversal": "#CC79A7",
    "trivial_difference": "#F0E442",
}
INK = "#222222"
WIDTH = 7.2  # inches: two columns of a journal
_SERIES_COLOURS = (INK, "#44AA99", "#882255", "#999933", "#332288", "#DDAA33")  # no outcome's
_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
_LOG_TICKS = {25: (1, 2, 5), 150: (1, 3), np.inf: (1,)}  # by the widest ratio of an axis's ends
_SAVED: Any = {"pdf.fonttype": 42}  # journals refuse Type 3 fonts


def series(number: int) -> dict[str, Any]:
    """A colour and dash for each of 24 lines that are not outcomes."""
    colours = len(_SERIES_COLOURS)
    return {"color": _SERIES_COLOURS[number % colours], "linestyle": _DASHES[number // colours % 4]}


def shades(outcome: str) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list(outcome, ["white", OUTCOME_COLOURS[outcome]])


def literal(text: object, width: int = 60) -> str:
    """Users' text, which Matplotlib must not read as mathematics, wrapped to a width."""
    lines = textwrap.wrap(printable(str(text)), width, max_lines=3, placeholder="…")
    return "\n".join(lines).replace("$", r"\$")


def prepared(ax: Axes | None, height: float = 4.2) -> Axes:
    """The given Axes or a new one, with the shared look."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(WIDTH, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    return ax


def panels(
    count: int = 1, columns: int = 3, height: float = 2.3, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot knows nothing of, with rows of panels of this height."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH, rows * height + 0.7), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for spare in axes[count:]:
        spare.remove()
    return figure, [prepared(ax) for ax in axes[:count]]


def label(ax: Axes, x: str | None = None, y: str | None = None, title: str | None = None) -> None:
    if x is not None:
        ax.set_xlabel(literal(x), fontsize=10)
    if y is not None:
        ax.set_ylabel(literal(y, 45), fontsize=10)
    if title is not None:
        inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
        ax.set_title(literal(title, max(int(inches * 13), 22)), fontsize=10, loc="left")


def legend(ax: Axes, title: str | None = None, handles: Sequence[Any] | None = None) -> None:
    """Beside the Axes, where it covers nothing."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    size = 9 if len(handles) < 16 else 7
    ax.legend(
        handles=handles,
        title=title and literal(title, 20),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=size,
        title_fontsize=9,
        alignment="left",
    )


def outcome_patches(outcomes: Sequence[str]) -> list[Patch]:
    return [Patch(color=OUTCOME_COLOURS[outcome], label=words(outcome)) for outcome in outcomes]


def fit_scale(ax: Axes, axis: str, values: Array) -> None:
    """A log scale where the values are spaced by factors rather than by steps."""
    if values.dtype.kind not in "if" or values.size < 3 or values.min() <= 0:
        return
    ordered = np.sort(values)
    steps, factors = np.diff(ordered), np.diff(np.log(ordered))
    by_factors = factors.std() / factors.mean() < steps.std() / steps.mean()
    if by_factors and ordered[-1] >= 8 * ordered[0]:
        log_scale(ax, axis, ordered[-1] / ordered[0])


def plain_ticks() -> FuncFormatter:
    """Numbers written in full, with thousands marked."""
    return FuncFormatter(lambda value, _: f"{value:,.10g}")


def log_scale(ax: Axes, axis: str, span: float) -> None:
    """With ticks written as plain numbers."""
    ax.set(**{f"{axis}scale": "log"})
    own = ax.xaxis if axis == "x" else ax.yaxis
    subs = next(subs for widest, subs in _LOG_TICKS.items() if span < widest)
    own.set_major_locator(LogLocator(subs=subs, numticks=7))
    own.set_major_formatter(plain_ticks())
    own.set_minor_formatter(NullFormatter())


def rendered(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """A figure as PNG or PDF, the same bytes every time."""
    content = io.BytesIO()
    with matplotlib.rc_context(_SAVED), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in another script
        metadata = {"CreationDate": None} if kind == "pdf" else {"Software": None}
        figure.savefig(content, format=kind, dpi=dpi, metadata=metadata)
    figure.set_layout_engine("none")  # the layout is solved; a second format can reuse it
    return content.getvalue()
