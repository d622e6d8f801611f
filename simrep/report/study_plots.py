"""Plots of real studies. Each takes an optional Axes, and returns the Axes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, unknown
from simrep.observed.assessment import findings_in
from simrep.observed.extract.findings import Findings
from simrep.observed.extract.row_names import row_names
from simrep.observed.options import Options, TableSource
from simrep.observed.recognise.opening import open_table
from simrep.report import style
from simrep.report.style import INK, OUTCOME_COLOURS
from simrep.report.words import words
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided
from simrep.summary.rates import outcome_table

MOST_FOREST_ROWS = 40
_MOST_POINTS = 5000
_POINTS: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.3, "alpha": 0.85}


def _estimates(assessed: pd.DataFrame, role: str) -> Array:
    header = role if role in assessed else assessed.attrs["columns"].get(role, role)
    return np.asarray(pd.to_numeric(assessed[header], errors="coerce").to_numpy(float))


def original_against_replication(
    assessed: pd.DataFrame, ax: Axes | None = None, *, criterion: str | None = None
) -> Axes:
    """Each pair of estimates from `assess`, coloured by its outcome under a criterion."""
    codes = outcome_table(assessed)
    criterion = criterion or ("two_trials" if "two_trials" in codes else next(iter(codes)))
    if criterion not in codes:
        raise InputError(unknown("criterion", criterion, codes))
    o, r = _estimates(assessed, "estimate_o"), _estimates(assessed, "estimate_r")
    fisher = assessed.attrs["scale"] == "fisher_z"
    o, r = (np.tanh(o), np.tanh(r)) if fisher else (o, r)
    shown = np.arange(len(o)) % -(-max(len(o), 1) // _MOST_POINTS) == 0
    ax = style.prepared(ax, 5)
    for index, (outcome, marker) in enumerate(zip(OUTCOMES, "oXsvD", strict=True)):
        if (rows := shown & (codes[criterion] == index)).any():
            colour = OUTCOME_COLOURS[outcome]
            ax.scatter(o[rows], r[rows], 24, colour, marker=marker, label=words(outcome), **_POINTS)
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.8, linestyle="--", label="Equal estimates")
    ax.axhline(0, color=INK, linewidth=0.5)
    noun = "correlation" if fisher else "estimate"
    sample = "" if shown.all() else f", {shown.sum():,} of {len(o):,} rows"
    style.label(ax, f"Original {noun}", f"Replication {noun}", words(criterion) + sample)
    style.legend(ax)
    return ax


def forest(table: TableSource, ax: Axes | None = None, *, finding: str | None = None) -> Axes:
    """Estimates with 95% intervals, from any table that `assess` reads or returns.

    It shows the first 40 pairs, or the studies of one ensemble: `finding`, or else the first.
    """
    columns, findings = findings_in(open_table(table, Options()))
    row = 0
    if finding is not None:
        names = []
        if "finding" in columns:
            names = findings.cells[columns.header("finding")].astype(str).tolist()
        if finding not in names:
            raise InputError(unknown("finding", finding, names[:30]))
        row = names.index(finding)
    return forest_of(findings, ax, row)


def forest_of(findings: Findings, ax: Axes | None, row: int = 0) -> Axes:
    if findings.is_ensemble:
        ax, names, title = _forest_of_ensemble(findings, ax, row)
    else:
        ax, names, title = _forest_of_pairs(findings, ax)
    names = [name if len(name) <= 32 else name[:31] + "…" for name in names]
    ax.axvline(0, color=INK, linewidth=0.5)
    ax.set_yticks(range(len(names)), [style.literal(name) for name in names], fontsize=8)
    ax.set_ylim(len(names) - 0.5, -0.5)
    noun = "Correlation" if findings.fisher else "Estimate"
    style.label(ax, f"{noun} with its 95% interval", title=title)
    style.legend(ax)
    return ax


def _forest_of_pairs(findings: Findings, ax: Axes | None) -> tuple[Axes, list[str], str]:
    studies, count = findings.parts[0].studies, len(findings.cells)
    names = row_names(findings, np.arange(min(count, MOST_FOREST_ROWS)), with_lines=False)
    ax, y = style.prepared(ax, 1.3 + 0.22 * len(names)), np.arange(len(names))
    for study, offset in enumerate((-0.16, 0.16)):
        estimate, se = studies.estimate[study, y], studies.se[study, y]
        _intervals(ax, y + offset, estimate, se, study, findings.fisher)
    return ax, names, f"The first {len(names)} of {count:,} rows" if count > len(names) else ""


def _forest_of_ensemble(
    findings: Findings, ax: Axes | None, row: int
) -> tuple[Axes, list[str], str]:
    part = findings.part_of(row)
    if part is None or part.labels is None:
        raise InputError("this finding has fewer than two usable studies")
    studies, shown = part.studies, (slice(MOST_FOREST_ROWS), 0)
    estimate, se = studies.estimate[shown], studies.se[shown]
    y, first = np.arange(len(estimate)), int(part.has_original)
    names = part.labels[shown].tolist()
    ax = style.prepared(ax, 1.3 + 0.22 * len(names))
    for study, own in enumerate((y[:first], y[first:])):
        _intervals(ax, own, estimate[own], se[own], study, findings.fisher)
    title = "" if findings.name_column is None else row_names(findings, np.array([row]))[0]
    if studies.k > len(names):
        title += f", the first {len(names)} of {studies.k} studies"
    return ax, names, title.removeprefix(", ")


def _intervals(ax: Axes, y: Array, estimate: Array, se: Array, study: int, fisher: bool) -> None:
    """Draw originals (study 0) or replications (1)."""
    points = estimate + np.outer([-1, 0, 1], two_sided(0.05) * se)
    low, middle, high = np.tanh(points) if fisher else points
    colour, name = style.series(study)["color"], ("Original", "Replication")[study]
    if not y.size:
        return
    ax.hlines(y, low, high, color=colour, linewidth=1.1)
    ax.plot(middle, y, "os"[study], color=colour, markersize=3.5, label=name)
