"""Figures 1, 3 and 4 of Kroonenberg (2016), and the chance of convincing evidence."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.axes import Axes

import simrep
from simrep import formulas as f
from simrep import plots
from simrep.papers.kroonenberg import RECOMMENDED
from simrep.report.drawing import style
from simrep.report.drawing.panels import multiples
from simrep.report.page import Picture
from simrep.stats.arrays import Array

_PHIS = (0.2, 0.35, 0.5)


def _priors(ax: Axes, centre: float, n: int, phi: float, count: int) -> None:
    delta = np.linspace(centre - 1.2, centre + 1.2, 400)

    def normal(mean: float, variance: float) -> Array:
        height = 1 / np.sqrt(2 * np.pi * variance)
        return np.asarray(height * np.exp(-((delta - mean) ** 2) / (2 * variance)))

    variance = 2 / n + centre**2 / (4 * n)
    shifted = (normal(centre - phi, variance) + normal(centre + phi, variance)) / 2
    priors = {
        "H1: the same": ("-", normal(centre, variance)),
        "H2: different by φ": (":", shifted),
        "H3: different": ("--", normal(centre, variance + phi**2)),
    }
    for name, (dashes, density) in list(priors.items())[:count]:
        ax.plot(delta, density, dashes, color=style.INK, label=name)
    ax.set_ylim(0, 3)
    style.label(ax, "Cohen's δ in the replication", "Prior density")
    style.legend(ax)


def _evidence(index: int, ax: Axes) -> None:
    difference = np.linspace(0, 0.8, 81)
    ax.axhspan(1 / 3, 3, color="#E8E8E8")
    for number, (n_o, n_r) in enumerate(product((40, 100), repeat=2)):
        bf12 = f.bayes_factors(0, n_o, n_o, difference, n_r, n_r, _PHIS[index])["bf12"]
        colour, dashes = style.series(number)["color"], "--" if n_o > n_r else "-"
        ax.plot(difference, bf12, dashes, color=colour, label=f"n = {n_o}, then {n_r}")
    style.log_scale(ax, "y", 1e4)
    ax.set_ylim(0.003, 40)
    style.label(ax, "Observed difference in Cohen's d", "BF12")
    style.legend(ax)


def _convincing(index: int, ax: Axes) -> None:
    phi, n = RECOMMENDED[index]
    parameters = {
        "effect_o": 0,
        "effect_difference": {"from": 0, "to": 1.6 * phi, "steps": 17},
        "n": 2 * n,
        "phi": phi,
    }
    scenario = {"model": "two_group", "parameters": parameters, "criteria": ["bayes_relevant"]}
    plots.curves(simrep.simulate(scenario, reps=10_000, seed=1), ax, by="outcome")
    ax.axvline(phi, color=style.INK, linewidth=0.6, linestyle="--")


def pictures() -> Iterator[Picture]:
    figure, (ax,) = style.panels(height=2.8)
    _priors(ax, 0.3, 100, 0.5, 3)
    yield Picture(
        "kroonenberg-1",
        figure,
        "Kroonenberg, Figure 1. The three priors, here after an original with d = 0.3 and 100 a "
        "group, and φ = 0.5.",
    )
    caption = (
        "Kroonenberg, Figure 3, with exact values, which are smaller than the thesis's. "
        "In the grey band the evidence is not convincing."
    )
    yield Picture("kroonenberg-3", multiples([f"φ = {phi}" for phi in _PHIS], _evidence), caption)
    figure = multiples(
        ["An original with 40 a group", "An original with 100 a group"],
        lambda index, ax: _priors(ax, 0, (40, 100)[index], 0.2, 2),
    )
    yield Picture(
        "kroonenberg-4",
        figure,
        "Kroonenberg, Figure 4. At φ = 0.2 the priors are too alike for data to tell apart.",
    )
    figure = multiples([f"φ = {phi}, {n} a group" for phi, n in RECOMMENDED], _convincing)
    caption = (
        "Beyond the thesis: what BF12 concludes at its recommended sizes. Points are simulated "
        "with the exact factor, lines are the normal formula, and the dashed line marks φ."
    )
    yield Picture("kroonenberg-evidence", figure, caption)
