"""The report of a plan."""

from collections.abc import Iterator

import pandas as pd

from simrep.planning.answer import Plan
from simrep.planning.explain.summary import finding, targets_table
from simrep.report.page import Page, Picture, Section, Table, as_yaml, sources, table
from simrep.version import __version__
from simrep.wording import probability

_NEAREST = 7
_ROWS = 20
_FORMATS = {"probability": probability, "power": probability}


def plan_page(plan: Plan) -> Page:
    justification = [plan.justification] if plan.justification else []
    targets = table("Each target at the recommended design", targets_table(plan))
    rerun = (
        "Save this as plan.yaml and run simrep plan on it. "
        f"This report was made by simrep {__version__}."
    )
    sections = [
        Section("Targets", tables=[targets] if plan.feasible else [], in_terminal=True),
        Section("Sample size justification", justification, in_terminal=True),
        Section("Choices", [], _choices(plan), lambda: _pictures(plan), in_terminal=True),
        sources(target["citation"] for target in plan.targets),
        Section("Run it again", [rerun], code=[as_yaml(plan.plan)]),
    ]
    description = plan.plan.get("description", "")
    return Page(plan.name, description, [*finding(plan), _method(plan)], plan.feasible, sections)


def _method(plan: Plan) -> str:
    search = plan.search
    method, candidates = f"Method: {plan.method}, {search['why']}.", search["candidates"]
    if search["trials"]:
        effort = f"{search['trials']:,} trials and {search['draws']:,} draws"
        return f"{method} The search made {effort}, for {candidates:,} candidates."
    computed = search.get("computed", candidates)
    if computed == candidates:
        return f"{method} All {candidates:,} candidates were computed."
    which = ", including all that could beat this one" if plan.feasible else ""
    return f"{method} Of {candidates:,} candidates, {computed:,} were computed{which}."


def _compares_k(plan: Plan) -> bool:
    return "k" in plan.by_k and len(plan.by_k) > 1


def _pictures(plan: Plan) -> Iterator[Picture]:
    from simrep.report import plan_plots, style

    figure, (ax,) = style.panels(height=3.3)
    plan_plots.frontier(plan, ax)
    caption = f"The best that each {'cost' if plan.is_priced else 'total sample size'} can give."
    if unknown := plan.unknown:
        caption = f"What this design gives at each value of {unknown}."
    yield Picture("frontier", figure, caption)
    if _compares_k(plan) and not plan.maximises:
        figure, (ax,) = style.panels(height=3.0)
        plan_plots.cost_by_k(plan, ax)
        caption = "Designs that need at most half as much again as the best."
        yield Picture("cost-by-k", figure, f"{caption} The large point is recommended.")


def _choices(plan: Plan) -> list[Table]:
    tables, by_k, frontier = [], plan.by_k, plan.frontier
    if _compares_k(plan):
        nearest = by_k.nsmallest(_NEAREST, "cost")
        if plan.maximises:
            nearest = by_k.nlargest(_NEAREST, "probability")
        shown = _named(plan, nearest.sort_values("k"))
        tables.append(table("The best choices of k; by_k.csv has all", shown, **_FORMATS))
    if not frontier.empty:
        shown = _named(plan, frontier.iloc[:: -(-len(frontier) // _ROWS)])
        caption = "Some points of the first figure; frontier.csv has all"
        tables.append(table(caption, shown, _ROWS, False, **_FORMATS))
    return tables


def _named(plan: Plan, rows: pd.DataFrame) -> pd.DataFrame:
    """With the replications counted beside k, and each column called what it is."""
    names = {"meets_targets": "meets the targets"}
    if not plan.is_priced:
        names["cost"] = "participants in all"
    if plan.headline.get("power_to"):
        names["probability"] = "power"
    rows = rows.drop(columns="cost") if plan.unknown else rows.copy()
    if len(plan.targets) == 1 and plan.maximises:  # there is no bound to meet
        rows = rows.drop(columns="meets_targets", errors="ignore")
    if "k" in rows:
        rows.insert(1, "replications", rows.k - 1)
    return rows.rename(columns=names)
