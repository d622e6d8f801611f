"""Figures 1 to 6, A1 and B1 of Steiner, Sheehan & Wong (2023)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import simrep
from simrep import formulas as f
from simrep import plots
from simrep.papers.steiner import SE_D
from simrep.report.drawing import style
from simrep.report.drawing.panels import multiples
from simrep.report.page import Picture

_DIFFERENCE, _THRESHOLD = "Difference of the true effects / MDES", "Equivalence threshold / MDES"
_NAMES = {
    "success": "Equivalence",
    "failure": "Difference",
    "trivial_difference": "Trivial difference",
    "inconclusive": "Indeterminacy",
}


def _formulas(criteria: list[str], **parameters: Any) -> xr.Dataset:
    return simrep.analytic({"parameters": {"mdes": 1, **parameters}, "criteria": criteria})


def _contours(results: xr.Dataset, criterion: str, x: str, y: str) -> Figure:
    figure, (ax,) = style.panels(height=4.6)
    plots.contours(results, ax, criterion=criterion)
    ax.set_box_aspect(1)
    style.label(ax, x, y)
    return figure


def pictures() -> Iterator[Picture]:
    ratios = {"from": -2, "to": 2, "steps": 121}
    conclusions = _formulas(["significance_pattern", "magnitude"], effect_o=ratios, effect_r=ratios)
    effects = "True effect / MDES, study 1", "True effect / MDES, study 2"
    differences = {"from": 0, "to": 3, "steps": 151}
    distances = _formulas(
        ["equivalence", "correspondence"],
        effect_o=0,
        effect_difference=differences,
        margin=differences | {"from": 0.001},
    )

    yield Picture(
        "steiner-1",
        _contours(conclusions, "significance_pattern", *effects),
        "Steiner, Figure 1. The chance that two significance tests agree.",
    )
    figure, (ax,) = style.panels(height=3)
    scenario = {
        "parameters": {"mdes": 1, "effect_o": 0, "effect_difference": differences | {"steps": 31}},
        "criteria": ["difference"],
    }
    plots.curves(simrep.simulate(scenario, reps=20_000, seed=1), ax)
    ax.axhline(0.8, color=style.INK, linewidth=0.6, linestyle="--")
    style.label(ax, _DIFFERENCE)
    yield Picture(
        "steiner-2",
        figure,
        "Steiner, Figure 2. The difference test: the formula's line, and simulated points.",
    )
    yield Picture(
        "steiner-3",
        _contours(distances, "equivalence", _DIFFERENCE, _THRESHOLD),
        "Steiner, Figure 3. The equivalence test.",
    )

    def outcome(index: int, ax: Axes) -> None:
        shown = list(_NAMES)[index]
        plots.contours(distances, ax, criterion="correspondence", outcome=shown, colorbar=False)
        style.label(ax, _DIFFERENCE, _THRESHOLD)

    order = list(_NAMES.values())
    yield Picture(
        "steiner-4",
        multiples(order, outcome),
        "Steiner, Figure 4. The four outcomes of the correspondence test, in shades of 0.1.",
    )
    yield Picture(
        "steiner-5",
        _regions(distances, False),
        "Steiner, Figure 5. Where an outcome has a probability of at least 0.5; "
        "in the white gaps none has.",
    )
    caption = (
        "Steiner, Figure 6. The same, with the presumed place of current replications. The text "
        "gives no coordinates: here neither the difference nor the threshold exceeds the effect "
        "that the studies are powered for."
    )
    yield Picture("steiner-6", _regions(distances, True), caption)
    yield Picture(
        "steiner-a1",
        _contours(conclusions, "magnitude", *effects),
        "Steiner, Figure A1. The chance that two estimates agree in sign.",
    )
    yield Picture(
        "steiner-b1",
        _critical_regions(),
        "Steiner, Figure B1. The outcome for each observed difference, "
        "when the two tests' regions leave a gap and when they overlap.",
    )


def _regions(results: xr.Dataset, with_practice: bool) -> Figure:
    figure, (ax,) = style.panels(height=4.3)
    chance = results.analytic.sel(criterion="correspondence").transpose("outcome", "margin", ...)
    for outcome in _NAMES:
        own, colour = chance.sel(outcome=outcome), plots.OUTCOME_COLOURS[outcome]
        ax.contourf(own.effect_difference, own.margin, own, [0.5, 1.1], colors=colour)
    handles: list[Any] = style.outcome_patches(list(_NAMES))
    for handle, name in zip(handles, _NAMES.values(), strict=True):
        handle.set_label(name)
    for power, dashes in ((0.8, "-"), (0.9, "--"), (0.95, ":")) if with_practice else ():
        reach = float(f.mdes_from_se(1, power=power) / f.mdes_from_se(1))
        corner = [0, reach, reach], [reach, reach, 0]
        handles += ax.plot(*corner, dashes, color=style.INK, label=f"Powered at {power}")
    ax.set_box_aspect(1)
    style.label(ax, _DIFFERENCE, _THRESHOLD)
    style.legend(ax, handles=handles)
    return figure


def _critical_regions() -> Figure:
    z = np.linspace(-4, 4, 801)
    pairs = {"estimate_o": z * SE_D, "se_o": SE_D / 2**0.5, "estimate_r": 0, "se_r": SE_D / 2**0.5}
    table = pd.DataFrame(pairs)

    def panel(index: int, ax: Axes) -> None:
        margin, density = (1.35, 2.3)[index], np.exp(-(z**2) / 2)
        outcomes = simrep.assess(table, ["correspondence"], margin=margin).correspondence
        for outcome, name in _NAMES.items():
            own, colour = outcomes == outcome, plots.OUTCOME_COLOURS[outcome]
            ax.fill_between(z, density, where=own, color=colour, linewidth=0, label=name)
        ax.scatter(z, np.full(z.size, -0.06), 40, outcomes.map(plots.OUTCOME_COLOURS), marker="|")
        ax.set(yticks=[], xticks=[-4, -1.96, 0, 1.96, 4])
        ax.spines["left"].set_visible(False)
        style.label(
            ax, "Observed difference, in standard errors", "Density when the effects are equal"
        )
        style.legend(ax)

    return multiples(["A. A narrow threshold", "B. A wide threshold"], panel)
