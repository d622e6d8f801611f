"""Figures of several panels, which give their axis labels and their legend once."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from simrep.report.drawing import fonts, style

_HEIGHT = {1: 3.8, 2: 2.6, 3: 2.0, 4: 1.5}  # of a panel in inches, by the panels abreast
_LEGEND_ID = "simrep-shared-legend"
_LETTERS_AN_INCH = 14  # of small text
_LETTERS_A_HANDLE = 9  # with the gaps around it


def columns_for(count: int) -> int:
    if count in (1, 2, 4):
        return min(count, 2)
    return 3 if count <= 12 else 4


def blank(
    count: int, columns: int | None = None, new_figure: Callable[..., Figure] = Figure
) -> tuple[Figure, list[Axes]]:
    """Empty panels, as tall as suits their width."""
    columns = min(columns or columns_for(count), count)
    height = _HEIGHT[min(columns, max(_HEIGHT))]
    if count == columns > 1:  # a lone row also bears the legend and the labels
        height += 0.7
    return style.panels(count, columns, height, new_figure)


def multiples(
    titles: Sequence[str], draw: Callable[[int, Axes], object], columns: int | None = None
) -> Figure:
    """A panel for each title."""
    columns = columns or columns_for(len(titles))
    figure, axes = blank(len(titles), columns)
    for index, ax in enumerate(axes):
        draw(index, ax)
        style.label(ax, title=titles[index] or None)
    if len(axes) > 1:
        share_labels(axes, columns)
        share_legend(axes)
    return figure


def name_panel(ax: Axes, index: int, columns: int, *names: str) -> None:
    """One name is a title. Of two, the first stands beside its row, the second over its column."""
    *row, title = names
    across = int((ax.figure.bbox.width / ax.figure.dpi - 1) / columns * _LETTERS_AN_INCH)
    down = int((_HEIGHT[min(columns, max(_HEIGHT))] - 0.3) * _LETTERS_AN_INCH)
    texts = []
    if not row or index < columns:
        title = style.literal(title, across, style.TITLE_LINES)
        texts.append(ax.set_title(title, fontsize=9, **style.TITLE))
    if row and index % columns == columns - 1:
        name = style.literal(row[0], down, style.TITLE_LINES)
        text = ax.text(1.03, 0.5, name, fontsize=9, transform=ax.transAxes)
        text.set(rotation=270, horizontalalignment="left", verticalalignment="center")
        text.set_multialignment("center")
        texts.append(text)
    fonts.cover(texts)


def share_labels(axes: Sequence[Axes], columns: int) -> None:
    """Move the axis labels to the figure, and drop the numbers that repeat a neighbour's."""
    figure = axes[0].figure
    x, y = (
        textwrap.fill(label, int(side / figure.dpi * 12))
        for label, side in zip(
            (axes[0].get_xlabel(), axes[0].get_ylabel()), figure.bbox.size, strict=True
        )
    )
    fonts.cover([figure.supxlabel(x, fontsize=10), figure.supylabel(y, fontsize=10)])
    for index, ax in enumerate(axes):
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_label_text("")
            axis.set_label_coords(0.5, 0.5)  # or each drawing measures the ticks to place it
        if index % columns and _y_scale(ax) == _y_scale(axes[index - 1]):
            ax.tick_params(labelleft=False)
        if index + columns < len(axes) and ax.get_xlim() == axes[index + columns].get_xlim():
            ax.tick_params(labelbottom=False)
        if len(axes) > 12:
            fonts.cover([ax.set_title(ax.get_title("left"), fontsize=8, **style.TITLE)])
            ax.tick_params(labelsize=7)


def _y_scale(ax: Axes) -> tuple[str, tuple[float, float]]:
    return ax.get_yscale(), ax.get_ylim()


def share_legend(axes: Sequence[Axes]) -> None:
    """Move the panels' legends into one above the figure, which later panels can join."""
    figure = axes[0].figure
    earlier = [legend for legend in figure.legends if legend.get_gid() == _LEGEND_ID]
    own = [legend for ax in axes if (legend := ax.get_legend())]
    entries: dict[str, Any] = {}
    title = ""
    for legend in (*earlier, *own):
        names = [text.get_text() for text in legend.get_texts()]
        entries.update(zip(names, legend.legend_handles, strict=True))
        title = legend.get_title().get_text().replace("\n", " ")
        legend.remove()
    if not entries:
        return
    shared = figure.legend(
        list(entries.values()),
        list(entries),
        title=title or None,
        loc="outside upper center",
        ncols=_legend_columns(figure, list(entries)),
        frameon=False,
        fontsize=9,
        title_fontsize=9,
        handlelength=style.HANDLE_LENGTH,
        columnspacing=1.4,
    )
    shared.set_gid(_LEGEND_ID)
    fonts.cover([shared.get_title(), *shared.get_texts()])


def _legend_columns(figure: Figure | SubFigure, names: Sequence[str]) -> int:
    """As few rows as fit the figure's width, filled evenly."""
    room = figure.bbox.width / figure.dpi * _LETTERS_AN_INCH
    lengths = [max(map(len, name.split("\n"))) + _LETTERS_A_HANDLE for name in names]
    if sum(lengths) <= room:
        return len(names)
    rows = -(-len(names) // max(int(room // max(lengths)), 1))
    return -(-len(names) // rows)
