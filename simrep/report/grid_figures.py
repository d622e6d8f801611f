"""The figures of a run: those that its scenario asks for, then those that suit its grid."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simrep.report import grid_plots, style, views
from simrep.report.page import Picture
from simrep.report.words import assignments, words
from simrep.results.approximation import TOLERANCE, study_size
from simrep.results.dataset import scenario_of
from simrep.scenario import schema

_MOST_PANELS = 24
_BANDS = (
    "Lines are the formulas, where any exist; points and bands are the simulation with its 95% "
    "intervals."
)
_CAPTIONS = {
    "curves": _BANDS,
    "contours": "Simulated probabilities; the heavy line marks 0.8.",
    "outcome_map": "The outcome that the simulation gave most often.",
    "compare": "The simulated probability of each outcome in one cell.",
}
_PANEL_HEIGHT = {1: 3.8, 2: 2.8, 3: 2.0, 4: 1.5}  # inches, by the panels abreast


def figures(results: xr.Dataset) -> Iterator[Picture]:
    for index, entry in enumerate(scenario_of(results).get("figures", []), 1):
        asked = schema.Figure(**entry)
        caption = asked.title or _CAPTIONS[asked.kind]
        yield Picture(f"figure-{index}", _requested(results, asked), caption)

    count, free = results.sizes["criterion"], views.free_dims(results)
    shown = results.isel(criterion=slice(_MOST_PANELS))
    fine = [dim for dim in free[:2] if views.is_numeric(results, dim) and results.sizes[dim] > 6]
    if len(fine) == 2:
        pictures = list(_surfaces(shown, [dim for dim in results.analytic.dims if dim in fine]))
    else:
        pictures = [_curves(shown, free)] if free else []
    more = f" The first {_MOST_PANELS} of {count} criteria are shown."
    for picture in pictures:
        yield picture._replace(caption=picture.caption + more) if count > _MOST_PANELS else picture
    if count > 1 or not free:
        figure = _requested(results, schema.Figure(kind="compare"))
        yield Picture("criteria", figure, _CAPTIONS["compare"])
    if (results.formula == "approximate").any() and study_size(results).size > 1:
        yield _approximation(shown)


def check_figure(results: xr.Dataset) -> Picture:
    figure, (ax,) = style.panels(height=2.7)
    grid_plots.calibration(results, ax)
    caption = (
        "Each point is an entry. A right formula scatters evenly about zero; "
        "values past ±12 are drawn at ±12."
    )
    return Picture("check", figure, caption)


def _requested(results: xr.Dataset, asked: schema.Figure) -> Figure:
    height = 0.6 + 0.25 * results.sizes["criterion"] if asked.kind == "compare" else 3.6
    figure, (ax,) = style.panels(height=height)
    options: dict[str, Any] = {"at": asked.at}
    if asked.kind != "compare":
        options |= {"x": asked.x, "criterion": asked.criterion}
    if asked.kind in ("contours", "outcome_map"):
        options["y"] = asked.y
    if asked.kind in ("curves", "contours"):
        options["outcome"] = asked.outcome
    getattr(grid_plots, asked.kind)(results, ax, **options)
    return figure


def _columns_for(panels: int) -> int:
    if panels in (2, 4):
        return 2
    return 3 if panels <= 12 else 4


def multiples(
    titles: Sequence[str], draw: Callable[[int, Axes], object], columns: int | None = None
) -> Figure:
    """A panel for each title, with the axis labels and the legend given once."""
    count = len(titles)
    columns = columns or _columns_for(count)
    figure, axes = style.panels(count, columns, _PANEL_HEIGHT[min(columns, count)])
    entries: dict[str, Any] = {}
    legend_title = ""
    for index, ax in enumerate(axes):
        draw(index, ax)
        style.label(ax, title=titles[index] or None)
        if count > 12:
            ax.set_title(style.literal(titles[index], 22), fontsize=8, loc="left")
            ax.tick_params(labelsize=7)
        if count > 1 and (legend := ax.get_legend()):
            names = [text.get_text() for text in legend.get_texts()]
            entries.update(zip(names, legend.legend_handles, strict=True))
            legend_title = legend.get_title().get_text().replace("\n", " ")
            legend.remove()
    if count > 1:
        figure.supxlabel(axes[0].get_xlabel(), fontsize=10)
        figure.supylabel(axes[0].get_ylabel(), fontsize=10)
        for ax in axes:
            ax.set(xlabel="", ylabel="")
    if entries:
        longest = max(map(len, entries))
        figure.legend(
            list(entries.values()),
            list(entries),
            title=legend_title or None,
            loc="outside upper center",
            ncols=6 if longest < 12 else 4 if longest < 22 else 2,
            frameon=False,
            fontsize=9,
            title_fontsize=9,
        )
    return figure


def _at(fixed: dict[str, Any]) -> str:
    return f" Drawn at {assignments(fixed)}." if fixed else ""


def _curves(results: xr.Dataset, free: Sequence[str]) -> Picture:
    labels, by = results.criterion.values, free[1] if len(free) > 1 else "outcome"
    view, fixed = views.held(results, free[:2], None)
    if len(free) == 1 and len(labels) <= 6 and len(views.occurring(view)) <= 2:
        figure = multiples([""], lambda _, ax: grid_plots.curves(view, ax))
    else:
        figure = multiples(
            [words(label) for label in labels],
            lambda at, ax: grid_plots.curves(view, ax, x=free[0], by=by, criterion=labels[at]),
        )
        top = max(ax.get_ylim()[1] for ax in figure.axes)
        for ax in figure.axes:
            ax.set_ylim(0, top)
    return Picture("curves", figure, _BANDS + _at(fixed))


def _surfaces(results: xr.Dataset, dims: Sequence[Any]) -> Iterator[Picture]:
    (x, y), labels = dims, results.criterion.values.tolist()
    view, fixed = views.held(results, dims, None)
    graded = [label for label in labels if len(views.occurring(view.sel(criterion=label))) > 2]
    if len(labels) == 1 and graded:
        panels = [(words(outcome), labels[0], outcome) for outcome in views.occurring(view)]
    else:
        panels = [(words(label), label, "success") for label in labels]

    def draw(index: int, ax: Axes) -> None:
        _, label, outcome = panels[index]
        grid_plots.contours(
            view, ax, x=x, y=y, criterion=label, outcome=outcome, colorbar=len(panels) == 1
        )

    subject = "each outcome" if len(labels) < len(panels) else "success"
    caption = f"The simulated probability of {subject}, in shades of 0.1. The heavy line marks 0.8."
    figure = multiples([title for title, *_ in panels], draw)
    yield Picture("contours", figure, caption + _at(fixed))
    if graded:
        figure = multiples(
            [words(label) for label in graded],
            lambda index, ax: grid_plots.outcome_map(view, ax, x=x, y=y, criterion=graded[index]),
        )
        yield Picture("outcomes", figure, _CAPTIONS["outcome_map"] + _at(fixed))


def _approximation(results: xr.Dataset) -> Picture:
    figure, (ax,) = style.panels(height=3.6)
    approximate = results.criterion.values[results.formula.values == "approximate"]
    for index, label in enumerate(approximate):
        one = results.sel(criterion=label)
        error = abs(one.analytic - one.probability).max("outcome")
        error, size = xr.broadcast(error, study_size(one))
        worst = error.to_series().groupby(size.transpose(*error.dims).values.ravel()).max()
        name = style.literal(words(label), 28)
        ax.plot(worst.index, worst, marker=".", label=name, **style.series(index))
        style.fit_scale(ax, "x", worst.index.to_numpy())
    ax.axhline(TOLERANCE, color=style.INK, linewidth=0.6, linestyle="--")
    ax.set_ylim(bottom=0)
    style.label(ax, "Participants in the smaller study", "Largest error of the normal formula")
    style.legend(ax)
    caption = f"The normal formula's error under this model. The dashed line marks {TOLERANCE}."
    return Picture("approximation", figure, caption)
