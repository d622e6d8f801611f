"""Plots of a plan's answer. Each takes an optional Axes, and returns the Axes."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simrep.errors import InputError
from simrep.planning.answer import Plan
from simrep.report import style
from simrep.report.style import INK, OUTCOME_COLOURS
from simrep.report.words import assignments, probability_of, words


def frontier(plan: Plan, ax: Axes | None = None) -> Axes:
    """The best probability that each cost can buy, with the target, the ceiling and the design."""
    ax, target, table = style.prepared(ax), plan.headline, plan.frontier
    colour = OUTCOME_COLOURS[target["outcome"]]
    if plan.cost:  # the long flat end would crowd out the choices that matter
        table = table[table.cost <= 3 * plan.cost]
    line = ".-" if len(table) < 30 else "-"
    ax.plot(table.cost, table.probability, line, color=colour, label="Best at each cost")
    if bound := target.get("at_least", target.get("at_most")):
        ax.axhline(bound, color=INK, linewidth=0.8, linestyle="--", label="Target")
    if plan.ceiling is not None:
        name = "Ceiling set by\nthe original"
        ax.axhline(plan.ceiling, color=INK, linewidth=1, linestyle=":", label=name)
    if plan.design and plan.cost:
        name = style.literal(assignments(plan.design), 20)
        ax.plot(plan.cost, target["probability"], "o", color=INK, label=name)
    ax.set_ylim(0, 1.02 if "at_most" not in target else None)
    ax.xaxis.set_major_formatter(style.plain_ticks())
    ax.xaxis.set_major_locator(MaxNLocator(6))
    style.label(ax, "Cost", probability_of(target["outcome"]), words(target["criterion"]))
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
    ax.yaxis.set_major_formatter(style.plain_ticks())
    style.label(ax, words("k"), "Cost", "The cheapest design for each k" + labelled)
    return ax
