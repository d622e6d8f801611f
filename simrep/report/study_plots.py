"""Plots of plans and of real studies. Each takes an optional Axes, and returns the Axes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError, unknown
from simrep.observed.assessment import read_findings
from simrep.observed.findings import Findings
from simrep.observed.reading import Options, TableSource
from simrep.observed.summary import outcome_table
from simrep.planning.answer import Plan
from simrep.report import style
from simrep.report.style import INK, OUTCOME_COLOURS
from simrep.report.words import assignments, words
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided

MOST_FOREST_ROWS = 40
_MOST_POINTS = 5000
_THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.10g}")


def headline(plan: Plan) -> dict[str, Any]:
    """The target whose probability a plan's tables hold."""
    unbounded = [t for t in plan.targets if "at_least" not in t and "at_most" not in t]
    return (unbounded or [t for t in plan.targets if "at_least" in t] or plan.targets)[0]


def frontier(plan: Plan, ax: Axes | None = None) -> Axes:
    """The best probability that each cost can buy, with the target, the ceiling and the design."""
    ax, target, table = style.prepared(ax), headline(plan), plan.frontier
    colour = OUTCOME_COLOURS[target["outcome"]]
    if plan.cost:  # the long flat end would crowd out the choices that matter
        table = table[table.cost <= 3 * plan.cost]
    ax.plot(
        table.cost,
        table.probability,
        ".-" if len(table) < 30 else "-",
        color=colour,
        label="Best at each cost",
    )
    if bound := target.get("at_least", target.get("at_most")):
        ax.axhline(bound, color=INK, linewidth=0.8, linestyle="--", label="Target")
    if plan.ceiling is not None:
        ax.axhline(
            plan.ceiling,
            color=INK,
            linewidth=1,
            linestyle=":",
            label="Ceiling set by\nthe original",
        )
    if plan.design and plan.cost:
        ax.plot(
            plan.cost,
            target["probability"],
            "o",
            color=INK,
            label=style.literal(assignments(plan.design), 20),
        )
    ax.set_ylim(0, 1.02 if "at_most" not in target else None)
    ax.xaxis.set_major_formatter(_THOUSANDS)
    ax.xaxis.set_major_locator(MaxNLocator(6))
    style.label(
        ax, "Cost", f"Probability of {words(target['outcome']).lower()}", words(target["criterion"])
    )
    style.legend(ax)
    return ax


def cost_by_k(plan: Plan, ax: Axes | None = None) -> Axes:
    """The cost of the cheapest design for each number of studies, and its sample size."""
    if "k" not in plan.by_k or plan.by_k.empty:
        raise InputError("this plot needs a plan that searched k and found designs")
    ax, table = style.prepared(ax), plan.by_k
    table = table[table.cost <= 1.5 * table.cost.min()]
    ax.plot(table.k, table.cost, "o-", color=style.series(1)["color"], markersize=4)
    sizes = table.drop(columns=["k", "cost", "probability"])
    step = -(-len(table) // 10)
    for k, cost, size in list(zip(table.k, table.cost, sizes.to_numpy(), strict=True))[::step]:
        text = "\n".join(f"{value:,.4g}" if value < 1000 else f"{value:,.0f}" for value in size)
        ax.annotate(text, (k, cost), (0, 7), textcoords="offset points", ha="center", fontsize=8)
    if plan.design and plan.cost:
        ax.plot(plan.design["k"], plan.cost, "o", color=INK)
    labelled = f", labelled with {' and '.join(sizes.columns)}" if sizes.size else ""
    ax.margins(0.05, 0.12)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(_THOUSANDS)
    style.label(
        ax,
        words("k"),
        "Cost",
        "The cheapest design for each k" + labelled,
    )
    return ax


def original_against_replication(
    assessed: pd.DataFrame, ax: Axes | None = None, *, criterion: str | None = None
) -> Axes:
    """Each pair of estimates from `assess`, coloured by its outcome under a criterion."""
    codes = outcome_table(assessed)
    criterion = criterion or ("two_trials" if "two_trials" in codes else next(iter(codes)))
    if criterion not in codes:
        raise InputError(unknown("criterion", criterion, codes))
    headers = {
        name: assessed.attrs["columns"].get(name, name) for name in ("estimate_o", "estimate_r")
    }
    o, r = (
        pd.to_numeric(assessed[name if name in assessed else header], errors="coerce").to_numpy(
            float
        )
        for name, header in headers.items()
    )
    fisher = assessed.attrs["scale"] == "fisher_z"
    o, r = (np.tanh(o), np.tanh(r)) if fisher else (o, r)
    shown = np.arange(len(o)) % -(-max(len(o), 1) // _MOST_POINTS) == 0
    ax = style.prepared(ax, 5)
    for index, (outcome, marker) in enumerate(zip(OUTCOMES, "oXsvD", strict=True)):
        if (rows := shown & (codes[criterion] == index)).any():
            ax.scatter(
                o[rows],
                r[rows],
                24,
                OUTCOME_COLOURS[outcome],
                marker=marker,
                edgecolors=INK,
                linewidths=0.3,
                alpha=0.85,
                label=words(outcome),
            )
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
    columns, findings = read_findings(table, Options())
    row = 0
    if finding is not None:
        names = (
            findings.cells[columns.header("finding")].astype(str).tolist()
            if "finding" in columns
            else []
        )
        if finding not in names:
            raise InputError(unknown("finding", finding, names[:30]))
        row = names.index(finding)
    return forest_of(findings, ax, row)


def row_names(findings: Findings) -> list[str]:
    """From the first column of words, or else the rows' numbers."""
    head = findings.cells.head(MOST_FOREST_ROWS)
    texts = (head.iloc[:, at].astype(str) for at in range(head.shape[1]))
    named = next(
        (t for t in texts if t.str.contains(r"[^\W\d]{2}").all() and t.nunique() > len(t) / 2), None
    )
    names = [f"Row {row + 1}" for row in range(len(head))] if named is None else named.tolist()
    if "group1" in findings.converted:
        names = [
            f"{a} against {b}"
            for a, b, _ in zip(
                findings.converted["group1"], findings.converted["group2"], names, strict=False
            )
        ]
    return [name if len(name) <= 32 else name[:31] + "…" for name in names]


def forest_of(findings: Findings, ax: Axes | None, row: int = 0) -> Axes:
    def intervals(y: Array, estimate: Array, se: Array, number: int, name: str) -> None:
        assert ax is not None
        low, middle, high = (
            np.tanh(v) if findings.fisher else v
            for v in (estimate + g * two_sided(0.05) * se for g in (-1, 0, 1))
        )
        colour = style.series(number)["color"]
        ax.hlines(y, low, high, color=colour, linewidth=1.1)
        ax.plot(middle, y, "os"[number], color=colour, markersize=3.5, label=name)

    if findings.lost_original is None:
        names, studies = row_names(findings), findings.parts[0][1]
        ax, y, title = style.prepared(ax, 1.3 + 0.22 * len(names)), np.arange(len(names)), ""
        for number, name in enumerate(("Original", "Replication")):
            intervals(
                y - 0.16 + 0.32 * number,
                studies.estimate[number, y],
                studies.se[number, y],
                number,
                name,
            )
        if len(findings.cells) > len(names):
            title = f"The first {len(names)} of {len(findings.cells):,} rows"
    else:
        part = next(((rows, studies) for rows, studies in findings.parts if row in rows), None)
        if part is None:
            raise InputError("this finding has fewer than two usable studies")
        estimate, se = (
            a[:MOST_FOREST_ROWS, np.searchsorted(part[0], row)]
            for a in (part[1].estimate, part[1].se)
        )
        first = int(not findings.lost_original[row])
        names = ["Original"] * first + [
            f"Replication {n + 1}" for n in range(len(estimate) - first)
        ]
        ax, y = style.prepared(ax, 1.3 + 0.22 * len(names)), np.arange(len(names))
        intervals(y[:first], estimate[:first], se[:first], 0, "Original")
        intervals(y[first:], estimate[first:], se[first:], 1, "Replication")
        title = str(findings.cells.iloc[row, 0]) if findings.cells.shape[1] else ""
        title += f", the first {len(names)} of {part[1].k} studies" * (part[1].k > len(names))
    ax.axvline(0, color=INK, linewidth=0.5)
    ax.set_yticks(y, [style.literal(name) for name in names], fontsize=8)
    ax.set_ylim(len(names) - 0.5, -0.5)
    style.label(
        ax, f"{'Correlation' if findings.fisher else 'Estimate'} with its 95% interval", title=title
    )
    style.legend(ax)
    return ax
