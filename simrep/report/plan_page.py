"""The report of a plan."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from simrep.planning.answer import Plan
from simrep.report.page import Page, Picture, Section, Table, as_yaml, sources, table
from simrep.report.words import assignments, chance, number
from simrep.version import __version__

_SIGNS = {"at_least": "≥", "at_most": "≤"}


def plan_page(plan: Plan) -> Page:
    justification = [plan.justification] if plan.justification else []
    rerun = (
        "Save this as plan.yaml and run simrep plan on it. "
        f"This report was made by simrep {__version__}."
    )
    sections = [
        Section("Targets", tables=[_targets(plan)] if plan.feasible else [], in_terminal=True),
        Section("Sample size justification", justification, in_terminal=True),
        Section("Choices", [], _choices(plan), lambda: _pictures(plan), in_terminal=True),
        sources(target["citation"] for target in plan.targets),
        Section("Run it again", [rerun], code=[as_yaml(plan.plan)]),
    ]
    description = plan.plan.get("description", "")
    return Page(plan.name, description, [*_finding(plan), _method(plan)], plan.feasible, sections)


def _finding(plan: Plan) -> list[str]:
    if not plan.design:
        return ["No design meets the targets.", *plan.warnings]
    merit = "cheapest design that meets the targets"
    if plan.maximises:
        merit = "best design within the budget"
    design = f"The {merit} is {assignments(plan.design)}, at a cost of {number(plan.cost)}."
    if plan.ceiling is None:
        return [design, *plan.warnings]
    ceiling = f"Given this original, no replication could reach more than {plan.ceiling:.4f}."
    return [design, *plan.warnings, ceiling]


def _method(plan: Plan) -> str:
    search = plan.search
    method, candidates = f"Method: {plan.method}, {search['why']}.", search["candidates"]
    if not search["trials"]:
        return f"{method} All {candidates:,} candidates were computed."
    effort = f"{search['trials']:,} trials and {search['draws']:,} draws"
    return f"{method} The search made {effort}, for {candidates:,} candidates."


def _compares_k(plan: Plan) -> bool:
    return "k" in plan.by_k and len(plan.by_k) > 1


def _pictures(plan: Plan) -> Iterator[Picture]:
    from simrep.report import plan_plots, style

    figure, (ax,) = style.panels(height=3.3)
    plan_plots.frontier(plan, ax)
    yield Picture("frontier", figure, "The best probability that each cost can buy.")
    if _compares_k(plan) and not plan.maximises:
        figure, (ax,) = style.panels(height=3.0)
        plan_plots.cost_by_k(plan, ax)
        caption = "Designs that cost at most half as much again as the cheapest."
        yield Picture("cost-by-k", figure, f"{caption} The dark point is recommended.")


def _choices(plan: Plan) -> list[Table]:
    tables, by_k, frontier = [], plan.by_k, plan.frontier
    if _compares_k(plan):
        nearest = by_k.nlargest(7, "probability") if plan.maximises else by_k.nsmallest(7, "cost")
        tables += [
            table("The nearest choices of k", nearest.sort_values("k"), probability=chance),
            table("The best design for each k", by_k, 100, False, probability=chance),
        ]
    if not frontier.empty:
        each_twentieth = frontier.groupby((frontier.probability * 20 + 1e-6) // 1).head(1)
        caption = "The frontier of cost against probability"
        tables.append(table(caption, each_twentieth, 30, False, probability=chance))
    return tables


def _targets(plan: Plan) -> Table:
    caption = "Each target at the recommended design, confirmed by simulation"
    return table(caption, pd.DataFrame(map(_target, plan.targets)), probability=chance)


def _target(target: dict[str, Any]) -> dict[str, Any]:
    given = (f"{name} = {value}" for name, value in target["given"].items())
    bounds = (f"{sign} {target[key]:g}" for key, sign in _SIGNS.items() if key in target)
    fresh, lower, upper = (
        chance(target["simulated"][k]) for k in ("probability", "lower", "upper")
    )
    return {
        "criterion": ", ".join([target["criterion"], *given]),
        "outcome": target["outcome"],
        "target": next(bounds, "highest"),
        "probability": target["probability"],
        "fresh draws, 95% interval": f"{fresh} ({lower} to {upper})",
    }
