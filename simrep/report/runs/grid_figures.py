"""The figures of a run: those that its scenario asks for, then those that suit its grid."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from simrep.errors import InputError
from simrep.report.drawing import panels, style
from simrep.report.drawing.panels import multiples
from simrep.report.grids import grid_plots, situations, views
from simrep.report.grids.curve_choice import (
    MOST_LINES,
    RATE,
    TRADEOFF,
    CurveFigure,
    choose,
    choose_roc,
)
from simrep.report.grids.curve_drawing import draw
from simrep.report.grids.situations import Situation, claim_of, common_outcome, without_effect
from simrep.report.page import Picture
from simrep.report.runs.programme import over_what, to_summarise
from simrep.report.words import held_at, titled, words
from simrep.results.approximation import TOLERANCE, sizes_compared, study_size
from simrep.results.dataset import asked_measures, calibrated_of, grid_dims, scenario_of, target_of
from simrep.scenario import schema
from simrep.scenario.figure import MOST_PANELS, REAL_IF_SUCCESS
from simrep.text.wording import counted

_FINE = 7  # values of a parameter that are enough for contours
_NOISE = 8  # standard errors, more than equal averages would range over
_VISIBLE_SHARE = 0.02
_BANDS = (
    "Points and bands are the simulation with its 95% intervals. A line is the formula where that "
    "is exact, and otherwise joins the points."
)
_CAPTIONS = {
    "curves": _BANDS,
    "contours": "Simulated probabilities; the heavy line marks 0.8.",
    "outcome_map": "The outcome that the simulation gave most often.",
    "compare": "The simulated probability of each outcome in one cell.",
}


def figures(results: xr.Dataset) -> Iterator[Picture]:
    """Where the report leads with an average, so do those that need no single condition."""
    summarised = to_summarise(results)
    note = "".join(f" {text}" for text in over_what(summarised))
    for index, entry in enumerate(scenario_of(results).get("figures", []), 1):
        asked, name = schema.Figure(**entry), f"figure-{index}"
        try:
            picture = _requested(summarised, asked, name)
            yield picture._replace(caption=picture.caption + note)
        except InputError:  # it varies or holds the condition
            yield _requested(results, asked, name)
    yield from (one._replace(caption=one.caption + note) for one in _suitable(summarised))
    if (results.formula == "approximate").any() and study_size(results).size > 1:
        yield _approximation(results.isel(criterion=slice(MOST_PANELS)))


def _suitable(results: xr.Dataset) -> Iterator[Picture]:
    if results.sizes.get(RATE, 1) > 1:
        yield from _roc(results)
    count, free = results.sizes["criterion"], views.free_dims(results)
    shown = results.isel(criterion=slice(MOST_PANELS))
    for picture in _overview(shown) if free else ():
        if count > MOST_PANELS:
            more = f" The first {MOST_PANELS} of {count} criteria are shown."
            picture = picture._replace(caption=picture.caption + more)
        yield picture
    if free and asked_measures(results):
        yield from _measures(shown)
    if count > 1 or not free:
        yield _criteria(results)


def check_figure(results: xr.Dataset) -> Picture:
    figure, (ax,) = style.panels(height=2.7)
    grid_plots.calibration(results, ax)
    caption = (
        "Each point is an entry. A right formula scatters evenly about zero; "
        "values past ±12 are drawn at ±12."
    )
    return Picture("check", figure, caption)


def _requested(results: xr.Dataset, asked: schema.Figure, name: str) -> Picture:
    options = asked.model_dump(exclude={"kind", "title"}, exclude_unset=True)
    if asked.kind in ("curves", "tradeoff"):
        options.pop("y", None)
        picture = _curves(results, name, **options | (TRADEOFF if asked.kind == "tradeoff" else {}))
        return picture._replace(caption=f"{asked.title or ''} {picture.caption}".strip())
    height = 0.6 + 0.25 * results.sizes["criterion"] if asked.kind == "compare" else 3.6
    figure, (ax,) = style.panels(height=height)
    plot = getattr(grid_plots, asked.kind)
    taken = inspect.signature(plot).parameters
    plot(results, ax, **{key: value for key, value in options.items() if key in taken})
    if asked.kind == "compare":
        shown = []
    else:
        shown = views.axes_for(results, [asked.x, asked.y], asked.at, numeric=True)
    left_out = views.not_shown(results, views.held(results, shown, asked.at)[1])
    return Picture(name, figure, f"{asked.title or _CAPTIONS[asked.kind]} {left_out}".strip())


def _overview(results: xr.Dataset) -> Iterator[Picture]:
    """Contours or curves, and then the type I error rates unless those have panels of their own."""
    free = views.free_dims(results)
    numeric = [dim for dim in free[:2] if views.is_numeric(results, dim)]
    fine = [dim for dim in results.analytic.dims if dim in numeric and results.sizes[dim] >= _FINE]
    in_panels = []
    if len(fine) == 2:
        yield from _surfaces(results, fine)
    else:
        parts = arrangement(results)
        in_panels = parts.get("panels", [])
        yield _curves(results, "curves", outcome=common_outcome(results), **parts)

    at = without_effect(results, Situation.NO_EFFECT)
    claiming = [label for label in results.criterion.values if claim_of(results, label) == "effect"]
    if at and claiming and not set(at) <= set(in_panels) and set(free) - set(at):
        null = results.sel({dim: [value] for dim, value in at.items()}).sel(criterion=claiming)
        picture = _curves(null, "false-successes", **arrangement(null))
        start = f"The overall type I error rate, with {held_at(at)}."
        yield picture._replace(caption=f"{start} {picture.caption}")


def _at(results: xr.Dataset, fixed: Mapping[str, Any]) -> str:
    """The slice that is drawn, for a figure whose titles do not name it."""
    return f" Drawn with {held_at(fixed)}. {views.not_shown(results, fixed)}" if fixed else ""


def _roc(results: xr.Dataset) -> Iterator[Picture]:
    if any(RATE in target_of(results, label).dims for label in calibrated_of(results)):
        picture = _drawn(results, "roc", choose_roc(results), log=False)
        start = "Each criterion's power against the overall type I error rate of its threshold."
        yield picture._replace(caption=f"{start} {picture.caption}")


def _curves(results: xr.Dataset, name: str, log: bool | None = None, **parts: Any) -> Picture:
    return _drawn(results, name, choose(results, **parts), log)


def _drawn(results: xr.Dataset, name: str, chosen: CurveFigure, log: bool | None) -> Picture:
    figure, axes = panels.blank(len(chosen.places), chosen.columns)
    draw(chosen, axes, log)
    if len(axes) > 1:
        panels.share_labels(axes, chosen.columns)
    left_out = views.not_shown(results, chosen.quantity.values.coords)
    return Picture(name, figure, f"{_BANDS} {left_out}".strip())


def _measures(results: xr.Dataset) -> Iterator[Picture]:
    """The measures that vary and that the scenario's own figures do not show."""
    parts = arrangement(results)
    shown = {entry.get("measure") for entry in scenario_of(results).get("figures", [])}
    if (
        REAL_IF_SUCCESS in results.data_vars
        and REAL_IF_SUCCESS not in shown
        and parts["by"] != "outcome"
    ):
        shares = results[REAL_IF_SUCCESS]
        if shares.max() - shares.min() > _VISIBLE_SHARE:
            yield _curves(results, "real-if-success", log=False, measure=REAL_IF_SUCCESS, **parts)

    dims = grid_dims(results)
    spread = results.average.max(dims) - results.average.min(dims)
    beyond_noise = spread > _NOISE * results.average_mcse.max(dims)
    varying = [
        choose(results, parts["x"], measure=measure)
        for measure in results.measure.values[beyond_noise.values].tolist()
        if measure not in shown and measure in asked_measures(results)
    ]
    if varying:
        figure, axes = panels.blank(len(varying), 2)
        for ax, one in zip(axes, varying, strict=True):
            draw(one, [ax], log=False, legend="shared")
            style.label(ax, y="", title=one.quantity.label)
        yield Picture("measures", figure, _BANDS + _at(results, varying[0].fixed))


def _criteria(results: xr.Dataset) -> Picture:
    """The criteria in one cell, and beside it in the like cell without an effect."""
    _, middle = views.held(results, [], None)
    null = without_effect(results, Situation.NO_EFFECT, Situation.VANISHED) or {}
    cells = [middle] if null.items() <= middle.items() else [middle | null, middle]
    shared = {dim: value for dim, value in middle.items() if cells[0][dim] == value}
    height = 0.7 + 0.25 * results.sizes["criterion"]
    figure, axes = style.panels(len(cells), height=height, sharey=True)
    for ax, at in zip(axes, cells, strict=True):
        grid_plots.compare(results, ax, at=at, log=None)
        style.label(ax, title=titled("", {dim: at[dim] for dim in at if dim not in shared}))
    if len(cells) > 1:
        panels.share_legend(axes)
    caption = f"The criteria side by side in {counted(len(cells), 'cell')}, as simulated."
    caption += f" Drawn with {held_at(shared)}." if shared else ""
    drawn = {dim: [at[dim] for at in cells] for dim in middle}
    caption = f"{caption} {views.not_shown(results, drawn)}".strip()
    if any(ax.get_xscale() == "log" for ax in axes):
        caption += " Rare successes are drawn alone, on a log axis with their 95% intervals."
    return Picture("criteria", figure, caption)


def _surfaces(results: xr.Dataset, dims: Sequence[Any]) -> Iterator[Picture]:
    (x, y), labels = dims, results.criterion.values.tolist()
    view, fixed = views.held(results, dims, None)
    graded = [label for label in labels if len(views.occurring(view.sel(criterion=label))) > 2]
    if len(labels) == 1 and graded:
        entries = [(words(outcome), labels[0], outcome) for outcome in views.occurring(view)]
    else:
        entries = [(words(label), label, "success") for label in labels]

    def panel(index: int, ax: Axes) -> None:
        _, label, outcome = entries[index]
        grid_plots.contours(
            view, ax, x=x, y=y, criterion=label, outcome=outcome, colorbar=len(entries) == 1
        )

    subject = "each outcome" if len(labels) < len(entries) else "success"
    caption = f"The simulated probability of {subject}, in shades of 0.1. The heavy line marks 0.8."
    figure = multiples([title for title, *_ in entries], panel)
    yield Picture("contours", figure, caption + _at(results, fixed))
    if graded:
        figure = multiples(
            [words(label) for label in graded],
            lambda index, ax: grid_plots.outcome_map(view, ax, x=x, y=y, criterion=graded[index]),
        )
        yield Picture("outcomes", figure, _CAPTIONS["outcome_map"] + _at(results, fixed))


def _approximation(results: xr.Dataset) -> Picture:
    figure, (ax,) = style.panels(height=3.6)
    approximate = results.criterion.values[results.formula.values == "approximate"]
    for index, label in enumerate(approximate):
        one = results.sel(criterion=label)
        error = abs(one.analytic - one.probability).max("outcome")
        error, size = xr.broadcast(error, study_size(one))
        worst = error.to_series().groupby(size.transpose(*error.dims).values.ravel()).max()
        name = style.literal(words(label), 28)
        ax.plot(worst.index, worst, label=name, **style.series(index), **style.marker(index))
        style.fit_scale(ax, "x", worst.index.to_numpy())
    ax.axhline(TOLERANCE, color=style.INK, linewidth=0.6, linestyle="--")
    ax.set_ylim(bottom=0)
    first, *others = sizes_compared(results)
    across = "Participants in the smaller study" if others else words(first)
    style.label(ax, across, "Largest error of the normal formula")
    style.legend(ax)
    caption = f"The normal formula's error under this model. The dashed line marks {TOLERANCE}."
    return Picture("approximation", figure, caption)


_SHORT = 4  # values of a parameter that can each have a panel


def arrangement(results: xr.Dataset) -> dict[str, Any]:
    """The arguments of `curves` that show most of a grid, and above all the cells of no effect.

    The longest parameter runs across. A few criteria are lines, and short parameters are panels.
    """
    free = views.free_dims(results)
    switches = [dim for dim in situations.switches(results) if results.sizes[dim] <= _SHORT]
    x = next((dim for dim in free if dim not in switches), free[0])
    rest = sorted((dim for dim in free if dim != x), key=lambda dim: dim not in switches)
    short = [dim for dim in rest if results.sizes[dim] <= _SHORT]
    short.sort(key=lambda dim: (dim not in switches, results.sizes[dim]))  # the first gives rows
    criteria = results.sizes["criterion"]

    if not rest:
        if criteria <= MOST_LINES and (criteria > 1 or len(views.occurring(results)) <= 2):
            return {"x": x, "by": "criterion"}
        return {"x": x, "by": "outcome", "panels": ["criterion"]}
    if criteria > MOST_LINES:
        return {"x": x, "by": rest[0], "panels": ["criterion"]}
    if criteria > 1 and short == rest and (len(rest) > 1 or rest[0] in switches):
        return {"x": x, "by": "criterion", "panels": short[:2]}

    by = next((dim for dim in rest if dim not in switches), rest[0])
    panels = [dim for dim in short if dim != by]
    if criteria == 1:
        return {"x": x, "by": by, "panels": panels[:2]}
    return {"x": x, "by": by, "panels": ["criterion", *panels[:1]]}
