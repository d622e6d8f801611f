"""Plots of a plan's answer. Each takes an optional Axes, and returns the Axes."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simrep.errors import InputError, listed
from simrep.planning.answer import Plan
from simrep.planning.explain.designs import described
from simrep.report.drawing import style
from simrep.report.drawing.style import INK, OUTCOME_COLOURS
from simrep.report.words import probability_of, words

_ESTIMATES = {"tau2": "τ²", "lambda": "λ"}
_LABELS = 10


def frontier(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the best power at each cost, with the target, the ceiling and the recommended design.

    For a plan that solved for an effect or a margin, the curve runs over that unknown.

    Parameters
    ----------
    plan
        The answer from `simrep.plan`.
    ax
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> asked = {
    ...     "parameters": {"estimate_o": 0.5, "n_o": 80, "effect_r": 0.4},
    ...     "search": {"new_labs": [1, 2, 4], "n_r": [50, 100, 200]},
    ...     "targets": [{"criterion": "two_trials", "at_least": 0.8}],
    ... }
    >>> simrep.plots.frontier(simrep.plan(asked, seed=1)).get_xlabel()
    'Participants in all'
    """
    ax, target, table = style.prepared(ax), plan.headline, plan.frontier
    unknown = plan.unknown
    x, y = unknown or "cost", "standard_error" if "estimate" in target else "probability"
    if plan.cost and not unknown:  # the long flat end would crowd out the choices that matter
        table = table[table.cost <= 3 * plan.cost]
    line = ".-" if len(table) < 30 else "-"
    colour = OUTCOME_COLOURS[
        "success" if target.get("power_to") else target["outcome"] or "success"
    ]
    ax.plot(
        table[x], table[y], line, color=colour, label="This design" if unknown else "Best design"
    )
    bound = target.get("at_least", target.get("at_most"))
    if bound:
        ax.axhline(bound, color=INK, linewidth=0.8, linestyle="--", label="Target")
    if plan.ceiling is not None:
        name = "The most that any\nsample size gives"
        ax.axhline(plan.ceiling, color=INK, linewidth=1, linestyle=":", label=name)
    if plan.design and plan.cost:
        name = style.literal(described(plan.design), 20)
        ax.plot(plan.design.get(x, plan.cost), target[y], "o", color=INK, label=name)
    ax.set_ylim(0, 1.02 if "at_most" not in target else None)
    if bound and y == "standard_error":
        ax.set_ylim(0, min(ax.get_ylim()[1], max(4 * bound, 2 * table[y].min())))
    ax.xaxis.set_major_formatter(style.plain_ticks())
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=not unknown))
    title = words(target["criterion"]) if target["criterion"] else None
    style.label(ax, words(unknown) if unknown else _cost_name(plan), _quantity(target), title)
    style.legend(ax)
    return ax


def cost_by_k(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the cost of the cheapest design for each number of new labs, with its sample size.

    Parameters
    ----------
    plan
        The answer to a plan that searched `new_labs` or `k`.
    ax
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> asked = {
    ...     "parameters": {"estimate_o": 0.5, "n_o": 80, "effect_r": 0.4},
    ...     "search": {"new_labs": [1, 2, 4], "n_r": [50, 100, 200]},
    ...     "targets": [{"criterion": "two_trials", "at_least": 0.8}],
    ... }
    >>> simrep.plots.cost_by_k(simrep.plan(asked, seed=1)).get_xlabel()
    'New labs'
    """
    if "k" not in plan.by_k or plan.by_k.empty:
        raise InputError("this plot needs a plan that searched new_labs or k, and found designs")
    ax, table = style.prepared(ax), plan.by_k
    table = table[table.cost <= 1.5 * table.cost.min()]
    labs = plan.new_labs(table.k)
    ax.plot(labs, table.cost, "o-", color=style.series(1)["color"], markersize=4)
    sizes = table[[name for name in table if name in set(plan.searched) - {"k", "new_labs"}]]
    step = -(-len(table) // _LABELS)
    first = int(table.cost.argmin()) % step  # so that the best has a label
    for count, cost, size in list(zip(labs, table.cost, sizes.to_numpy(), strict=True))[
        first::step
    ]:
        text = "\n".join(f"{value:,.4g}" if value < 1000 else f"{value:,.0f}" for value in size)
        if count:  # without new labs, their size means nothing
            ax.annotate(
                text, (count, cost), (0, 7), textcoords="offset points", ha="center", size=8
            )
    if plan.design and plan.cost:
        count = plan.design.get("new_labs", plan.design.get("k", 1) - 1)
        ax.plot(count, plan.cost, "o", color=INK, markersize=8)
    labelled = listed(words(name).lower() for name in sizes) if sizes.size else ""
    ax.margins(0.05, 0.12)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.yaxis.set_major_formatter(style.plain_ticks())
    style.label(ax, "New labs", _cost_name(plan), labelled and f"Labelled with {labelled}")
    return ax


def _cost_name(plan: Plan) -> str:
    name = "Cost" if plan.is_priced else "Participants in all"
    return f"{name}, on average" if plan.is_expected or plan.looks else name


def _quantity(target: Mapping[str, Any]) -> str:
    if "estimate" in target:
        return f"Standard error of the estimate of {_ESTIMATES[target['estimate']]}"
    if target.get("power_to"):
        return f"Power to {target['power_to']}"
    return probability_of(target["outcome"])
