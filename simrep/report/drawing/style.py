"""The look that all figures share. It is set on each Axes, never in Matplotlib's settings."""

import io
import textwrap
import threading
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from simrep.errors import printable
from simrep.report.drawing import fonts
from simrep.report.words import words
from simrep.stats.arrays import Array
from simrep.text.wording import number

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
TITLE: dict[str, Any] = {"loc": "left", "y": 1}  # a stated height spares a slow search for one
TITLE_LINES = 6  # a title that is cut short would lose the values that it ends in
HANDLE_LENGTH = 3  # of a legend's lines, in letters: long enough to show a dash
# None of these is an outcome's colour.
_SERIES_COLOURS = (INK, "#44AA99", "#882255", "#999933", "#332288", "#DDAA33", "#CC6677")
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (4, 1.6)),
    (0, (1, 1.2)),
    (0, (5, 1.4, 1, 1.4)),
    (0, (8, 2)),
    (0, (4, 1.2, 1, 1.2, 1, 1.2)),
)
_MARKERS = "os^Dvx+"
_LOG_TICKS = {25: (1, 2, 5), 300: (1, 3), np.inf: (1,)}  # by the widest ratio of an axis's ends
_SAVED: Any = {
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_SAVING = threading.Lock()  # Matplotlib's settings are shared by all threads
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def series(index: int) -> dict[str, Any]:
    """A colour and dash for each of 42 lines. Neighbours differ in both, so greyscale serves."""
    colour = _SERIES_COLOURS[index % len(_SERIES_COLOURS)]
    return {"color": colour, "linestyle": _DASHES[index % len(_DASHES)]}


def marker(index: int) -> dict[str, Any]:
    """The points of a series. They are hollow, so that one does not hide another."""
    shape = _MARKERS[index % len(_MARKERS)]
    return {"marker": shape, "markersize": 4, "markerfacecolor": "none", "markeredgewidth": 0.8}


def shades(outcome: str) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list(outcome, ["white", OUTCOME_COLOURS[outcome]])


def literal(text: object, width: int = 60, most_lines: int = 3) -> str:
    """Users' text, which Matplotlib must not read as mathematics, wrapped to a width."""
    lines = textwrap.wrap(printable(str(text)), width, max_lines=most_lines, placeholder="…")
    return fonts.drawable("\n".join(lines)).replace("$", r"\$")


def prepared(ax: Axes | None, height: float = 4.2) -> Axes:
    """The given Axes or a new one, with the shared look."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(WIDTH, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    return ax


def panels(
    count: int = 1,
    columns: int = 3,
    height: float = 2.3,
    new_figure: Callable[..., Figure] = Figure,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure with rows of panels of this height. By default pyplot knows nothing of it."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = new_figure(figsize=(WIDTH, rows * height + 0.7), layout="constrained")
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
        ax.set_title(literal(title, max(int(inches * 13), 22), TITLE_LINES), fontsize=10, **TITLE)
    fonts.cover(_texts(ax))


def _texts(ax: Axes) -> list[Text]:
    """Its titles, notes and labels. Searching it for them would make every tick, which is slow."""
    ticks = [tick.label1 for axis in (ax.xaxis, ax.yaxis) for tick in axis.majorTicks]
    own = [child for child in ax.get_children() if isinstance(child, Text)]
    in_legend = drawn.get_texts() if (drawn := ax.get_legend()) else []
    return [ax.xaxis.label, ax.yaxis.label, *own, *ticks, *in_legend]


def legend(ax: Axes, title: str | None = None, handles: Sequence[Any] | None = None) -> None:
    """Beside the Axes, where it covers nothing."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    size = 9 if len(handles) < 16 else 7
    drawn = ax.legend(
        handles=handles,
        title=title and literal(title, 20),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=size,
        labelspacing=0.5 if len(handles) < 16 else 0.1,
        title_fontsize=9,
        alignment="left",
        handlelength=HANDLE_LENGTH,
    )
    fonts.cover([drawn.get_title(), *drawn.get_texts()])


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
    return FuncFormatter(lambda value, _: number(value, 10))


def log_scale(ax: Axes, axis: str, span: float) -> None:
    """With ticks written as plain numbers."""
    ax.set(**{f"{axis}scale": "log"})
    own = ax.xaxis if axis == "x" else ax.yaxis
    subs = next(subs for widest, subs in _LOG_TICKS.items() if span < widest)
    own.set_major_locator(LogLocator(subs=subs, numticks=8))
    own.set_major_formatter(plain_ticks())
    own.set_minor_locator(NullLocator())


def log_range(ax: Axes, axis: str, values: Array, highest: float = np.inf) -> None:
    """A log scale around the positive values, over at least one decade and at most five."""
    positive = values[values > 0]
    top = min(1.5 * positive.max(), highest)
    bottom = np.clip(positive.min() / 1.5, top / 1e5, top / 10)
    log_scale(ax, axis, top / bottom)
    ax.set(**{f"{axis}lim": (bottom, top)})


def rendered(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """A figure as PNG or PDF, the same bytes every time."""
    content = io.BytesIO()
    with _SAVING, matplotlib.rc_context(_SAVED):
        _settle(figure, dpi)
        figure.savefig(content, format=kind, dpi=dpi, **_FORMATS[kind])
    return content.getvalue()


def _settle(figure: Figure, dpi: int) -> None:
    """Solve the layout once, and for good. Otherwise every format draws the figure twice."""
    if engine := figure.get_layout_engine():
        fonts.cover(text for ax in figure.axes for text in _texts(ax))
        figure.set_dpi(dpi)
        FigureCanvasAgg(figure)  # whose measures of the text then serve the PNG too
        engine.execute(figure)
        figure.set_layout_engine(None)
