"""Figures 1 to 7 of Held, Micheloud & Pawel."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

import simrep
from simrep import formulas as f
from simrep.papers.held import PROJECTS
from simrep.report.drawing import style
from simrep.report.drawing.panels import multiples
from simrep.report.drawing.style import INK, OUTCOME_COLOURS
from simrep.report.page import Picture
from simrep.report.words import words

_RULES = {"golden": "Golden level", "nominal": "Nominal level", "two_trials": "Two-trials rule"}
_P_O, _D = "One-sided p-value of the original", "Relative effect size, d"
_Z = float(ndtri(0.975))


def pictures() -> Iterator[Picture]:
    yield Picture(
        "held-1",
        _example(),
        "Held, Figure 1. The sceptical prior that just undoes the original of Pyc and Rawson "
        "(2010) is in no conflict with its replication.",
    )
    yield Picture(
        "held-2",
        multiples([_RULES["golden"], _RULES["two_trials"]], _least_effect),
        "Held, Figure 2. The least relative effect that succeeds, for several relative sizes c. "
        "In the grey area none does.",
    )
    yield Picture(
        "held-3",
        multiples(["c = 1", "c = 5"], _conditional_power),
        "Held, Figure 3. Conditional power at the original's estimate (solid), "
        "and with 20% shrinkage (dashed).",
    )
    yield Picture(
        "held-4",
        _error_and_power(),
        "Held, Figure 4. Lines are the formulas and points the simulation. "
        "The thin line is the golden level's power when only significant originals count.",
    )
    figure, (ax,) = style.panels(height=3.2)
    level = np.linspace(0.001, 0.08, 80)
    for index, (rule, name) in enumerate(_RULES.items()):
        percent = 100 * f.type_one_error(1, rule, 2 * level)
        ax.plot(level, percent, label=name, **style.series(index))
    style.label(ax, "One-sided level, α", "Type I error (%)")
    style.legend(ax)
    yield Picture(
        "held-5",
        figure,
        "Held, Figure 5. The type I error at c = 1. The golden level passes the two-trials rule at "
        "α = 0.058.",
    )


def _example() -> Figure:
    """From the estimates and intervals in the paper's caption."""
    (o, se_o), (r, se_r) = (0.4, 0.4 / -ndtri(0.011)), (0.15, 0.11 / _Z)
    prior = se_o**2 / ((o / se_o / _Z) ** 2 - 1)
    posterior = 1 / (1 / prior + 1 / se_o**2)
    bars = {
        "Original\nstudy": (o, se_o),
        "Posterior": (o * posterior / se_o**2, posterior**0.5),
        "Sceptical\nprior": (0, prior**0.5),
        "Replication\nstudy": (r, se_r),
    }
    figure, (ax,) = style.panels(height=3)
    for index, (name, (mean, sd)) in enumerate(bars.items()):
        colour = style.series(index in (1, 2))["color"]
        ax.errorbar([name], [mean], _Z * sd, fmt="o", capsize=4, color=colour)
    ax.axhline(0, color=INK, linewidth=0.5)
    conflict = ndtr(-r / (prior + se_r**2) ** 0.5)
    sceptical = f.sceptical_p(o / se_o, r / se_r, (se_o / se_r) ** 2, "nominal")
    ax.margins(x=0.15)
    title = f"Prior-data conflict: p = {conflict:.2f}. Sceptical p-value: {sceptical:.2f}"
    style.label(ax, y="Effect on Fisher's z scale", title=title)
    return figure


def _least_effect(index: int, ax: Axes) -> None:
    rule, edge = (("golden", float(f.sceptical_level())), ("two_trials", 0.025))[index]
    p = np.linspace(1e-4, edge - 1e-6, 400)
    floor = f.limiting_relative_effect(-ndtri(p)) if rule == "golden" else 0 * p
    ax.fill_between([*p, edge, 0.07], [*floor.clip(max=3), 3, 3], color="#E8E8E8", linewidth=0)
    for number, c in enumerate((0.5, 1, 2, 10)):
        least = f.minimum_relative_effect(-ndtri(p), c, rule)
        ax.plot(p, least, label=f"c = {c}", **style.series(number + 1))
    ax.plot(p, floor, "--", color=INK, label="Limit")
    ax.set(xlim=(0, 0.07), ylim=(0, 2.5))
    style.label(ax, _P_O, _D)
    style.legend(ax)


def _conditional_power(index: int, ax: Axes) -> None:
    p = np.geomspace(1e-4, 0.062, 600)
    for number, (rule, name) in enumerate(_RULES.items()):
        for shrinkage, dashes in ((0, "-"), (0.2, "--")):
            power = f.conditional_power(-ndtri(p), (1, 5)[index], rule, shrinkage)
            colour, label = style.series(number)["color"], None if shrinkage else name
            ax.plot(p, np.where(power > 0, power, np.nan), dashes, color=colour, label=label)
    ax.set_ylim(0, 1.02)
    style.label(ax, _P_O, "Conditional power")
    style.legend(ax)


def _error_and_power() -> Figure:
    c = np.geomspace(0.25, 10, 100)
    figure, (left, right) = style.panels(2, height=2.9)
    errors, powers = (
        simrep.simulate(name, reps=reps).probability.sel(outcome="success")
        for name, reps in (("sceptical-type-one-error", 2_000_000), ("project-power", 50_000))
    )
    labels = {"golden": "sceptical", "nominal": "sceptical_nominal", "two_trials": "two_trials"}
    for number, (rule, name) in enumerate(_RULES.items()):
        look = style.series(number)
        left.plot(c, 100 * f.type_one_error(c, rule), label=name, **look)
        left.plot(errors.c, 100 * errors.sel(criterion=labels[rule]), ".", color=look["color"])
        right.plot(c, 100 * f.project_power(c, 0.9, rule), **look)
        right.plot(powers.c, 100 * powers.sel(criterion=labels[rule]), ".", color=look["color"])
    parameters = {"effect": 1, "power_o": 0.9, "c": c, "publish_nonsignificant": 0}
    scenario = {"parameters": parameters, "criteria": [{"sceptical": {"direction": "positive"}}]}
    selected = simrep.analytic(scenario).analytic.sel(criterion="sceptical", outcome="success")
    right.plot(c, 100 * 0.9 * selected, linestyle=(0, (8, 2)), color=INK, linewidth=0.8)
    for ax, name in ((left, "Type I error (%)"), (right, "Project power (%)")):
        style.log_scale(ax, "x", 24)
        style.label(ax, words("c"), name)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def data_pictures(projects: pd.DataFrame) -> Iterator[Picture]:
    scored = simrep.assess(projects, ["two_trials", "sceptical"])
    yield Picture(
        "held-6",
        multiples(PROJECTS, lambda at, ax: _effects(scored[scored.project == PROJECTS[at]], ax)),
        "Held, Figure 6. Outcomes at the golden level. "
        "Points beyond the axes are drawn at their edge.",
    )
    shares = pd.concat({limit: _shares(projects, limit) for limit in np.linspace(0.5, 1.1, 31)})
    yield Picture(
        "held-7",
        multiples(PROJECTS, lambda at, ax: _rates(shares.xs(PROJECTS[at], level="project"), ax)),
        "Held, Figure 7. Success rates as the limiting relative effect varies.",
    )


def _effects(rows: pd.DataFrame, ax: Axes) -> None:
    p = ndtr(-abs(rows.estimate_o / rows.se_o)).clip(1e-8)
    d = rows.relative_effect.clip(-1.5, 2.5)
    for outcome, marker in (("success", "o"), ("failure", "X")):
        own, colour = rows.sceptical == outcome, OUTCOME_COLOURS[outcome]
        ax.scatter(p[own], d[own], 16, colour, marker=marker, linewidths=0, label=words(outcome))
    own, name = rows.sceptical != rows.two_trials, "The rules disagree"
    ax.scatter(p[own], d[own], 70, "none", marker="D", edgecolors=INK, linewidths=0.8, label=name)
    line = np.geomspace(1e-8, 0.06, 300)
    limit = f.limiting_relative_effect(-ndtri(line))
    ax.plot(line, limit, "--", color=INK, linewidth=0.8, label="Limiting effect")
    ax.set(xscale="log", xlim=(5e-9, 0.6), ylim=(-1.6, 2.6))
    style.label(ax, _P_O, _D)
    style.legend(ax)


def _shares(projects: pd.DataFrame, limit: float) -> pd.DataFrame:
    """Each project's share of successes, at a limiting effect and at its equivalent level."""
    rules = [
        {"sceptical": {"limiting_effect": limit}},
        {"two_trials": {"alpha": float(f.equivalent_alpha(limit))}},
    ]
    success = simrep.assess(projects, rules)[["sceptical", "two_trials"]] == "success"
    return success.assign(both=success.all(axis=1)).groupby(projects.project).mean()


def _rates(shares: pd.DataFrame, ax: Axes) -> None:
    names = {
        "sceptical": "Sceptical p-value",
        "two_trials": "Two-trials rule at α′",
        "both": "Both",
    }
    for number, (column, name) in enumerate(names.items()):
        dashes, colour = ("-", "--", ":")[number], style.series(number)["color"]
        ax.step(shares.index, shares[column], dashes, where="mid", color=colour, label=name)
    ticks = [0.5, 0.7, 0.9, 1.1]
    ax.set_xticks(ticks, [f"{limit}\n{f.equivalent_alpha(limit) / 2:.3f}" for limit in ticks])
    ax.set_ylim(0, 1)
    axis = "Limiting relative effect size, above its equivalent level α′"
    style.label(ax, axis, "Share of successes")
    style.legend(ax)
