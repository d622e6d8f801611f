"""The report of a plan."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from simrep.engine.environment import in_words
from simrep.planning.answer import Plan
from simrep.planning.explain import looks, summary
from simrep.report.page import (
    Page,
    Picture,
    Premise,
    Section,
    Table,
    as_yaml,
    run_again,
    sources,
    table,
)
from simrep.report.words import heading
from simrep.text.wording import aligned_percent, probability, span

_NEAREST = 7
_ROWS = 20
_OF_THE_STOPS = (
    "These are the chances in the most expensive case, that the boundary for success is crossed or "
    "not. The power is that of the least favourable case, and a criterion may ask for more."
)
_FORMATS = {"Probability": probability, "Power": probability}


def plan_page(plan: Plan) -> Page:
    how = "Save this as plan.yaml and run simrep plan on it, or run simrep verify on its folder."
    how += f" {in_words(plan.environment)}" if plan.environment else ""
    outlook, paragraph, choices = summary.outlook(plan), plan.justification, _choices(plan)
    sections = [
        outlook and Section("What else to weigh", outlook, in_terminal=True),
        # A paragraph with looks ends in their table as text, which the next section sets properly.
        paragraph
        and Section("For a preregistration", paragraph.split("\n\n")[:1], in_terminal=True),
        plan.looks and _looks(plan, plan.looks),
        choices and Section("Choices", pictures=partial(pictures, plan)),
        choices and Section("The choices in numbers", [], choices, in_terminal=True, folded=True),
        Section("How it was found", [_method(plan)], _fresh(plan), in_terminal=True, folded=True),
        sources(target["citation"] for target in plan.targets),
        run_again(how, as_yaml(plan.plan)),
    ]
    return Page(
        plan.name,
        plan.plan.get("description", ""),
        summary.finding(plan),
        plan.feasible,
        [one for one in sections if isinstance(one, Section)],
        exhibit=Section(tables=_targets(plan)),
        warnings=plan.warnings,
        assumptions=list(map(Premise, plan.assumptions)),
    )


def _targets(plan: Plan) -> list[Table]:
    columns = summary.targets_table(plan).to_dict("list")
    note = summary.on_the_forecast(plan)
    return [Table.of("What this design achieves", columns, note=note)] if columns else []


def _looks(plan: Plan, rows: Sequence[Mapping[str, Any]]) -> Section:
    tables = [Table.of(looks.CAPTION, looks.columns(rows), 0), _stops(rows)]
    return Section("The looks", [], tables, partial(of_looks, plan), in_terminal=True)


def _stops(rows: Sequence[Mapping[str, Any]]) -> Table:
    columns: dict[Any, Any] = {"Look": looks.columns(rows)["Look"]}
    for truth, suffix in (("As assumed", ""), ("With no effect", "_if_no_effect")):
        for outcome, kind in (("Crossed", "ends_with_success"), ("Not crossed", "ends_without")):
            columns[truth, outcome] = [aligned_percent(row[kind + suffix]) for row in rows]
    return Table.of("The chance of ending at each look", columns, 0, note=_OF_THE_STOPS)


def of_looks(plan: Plan) -> Iterator[Picture]:
    if not plan.looks:
        return
    from simrep.report.designs.look_plots import looks_figure

    caption = (
        "Left: the project stops for success on or above the upper line, and for futility below "
        "any lower one. Right: the chance of ending at each look, as assumed and with no effect. "
        f"{_OF_THE_STOPS}"
    )
    yield Picture("looks", looks_figure(plan.looks), caption)


def _method(plan: Plan) -> str:
    search, candidates = plan.search, plan.search["candidates"]
    start = f"By {'formula' if plan.method == 'exact' else 'simulation'}, {search['why']}."
    if not plan.searched:
        return start
    if search["trials"]:
        means = "Curves were fitted to" if search.get("strategy") == "curve" else "Optuna made"
        effort = f"{search['trials']:,} trials and {search['draws']:,} draws"
        return f"{start} {means} {effort}, for {candidates:,} candidates."
    computed = search.get("computed", candidates)
    if computed == candidates:
        return f"{start} All {candidates:,} candidates were computed."
    return f"{start} Of {candidates:,} candidates, {computed:,} had to be computed."


def _fresh(plan: Plan) -> list[Table]:
    drawn: list[Mapping[str, Any]] = [target for target in plan.targets if target["simulated"]]
    fresh = [target["simulated"] for target in drawn]
    columns = {
        "Aim": map(summary.aim, drawn),
        "Stated": (probability(target["probability"]) for target in drawn),
        "Draws": (f"{one['reps']:,}" for one in fresh),
        "95% interval": (span(one["lower"], one["upper"], probability) for one in fresh),
    }
    return [Table.of("Fresh draws of the design", columns)] if drawn else []


def _compares_labs(plan: Plan) -> bool:
    return "k" in plan.by_k and len(plan.by_k) > 1


def pictures(plan: Plan) -> Iterator[Picture]:
    """The one that says most comes first."""
    from simrep.report.designs import plan_plots
    from simrep.report.drawing import style

    if _compares_labs(plan) and plan.design and not plan.maximises:
        figure, (ax,) = style.panels(height=3.0)
        plan_plots.cost_by_k(plan, ax)
        caption = "The cheapest design for each number of new labs."
        yield Picture("cost-by-k", figure, f"{caption} The large point is recommended.")
    if plan.searched and not plan.frontier.empty:
        figure, (ax,) = style.panels(height=3.3)
        plan_plots.frontier(plan, ax)
        caption = f"The best that each {'cost' if plan.is_priced else 'total sample'} can give."
        if plan.unknown:
            caption = f"What this design gives at each value of {plan.unknown}."
        yield Picture("frontier", figure, caption)


def _choices(plan: Plan) -> list[Table]:
    tables, by_k, frontier = [], plan.by_k, plan.frontier
    if _compares_labs(plan):
        nearest = by_k.nsmallest(_NEAREST, "cost")
        if plan.maximises:
            nearest = by_k.nlargest(_NEAREST, "probability")
        shown = _named(plan, nearest.sort_values("k"))
        tables.append(table("The best numbers of labs; by_k.csv has all", shown, **_FORMATS))
    if plan.searched and not frontier.empty:
        shown = _named(plan, frontier.iloc[:: -(-len(frontier) // _ROWS)])
        caption = "Some points of the frontier; frontier.csv has all"
        tables.append(table(caption, shown, _ROWS, False, **_FORMATS))
    return tables


def _named(plan: Plan, rows: pd.DataFrame) -> pd.DataFrame:
    """With new labs in place of k, and each column called what it is."""
    names = {name: heading(name) for name in rows} | {
        "k": "New labs",
        "cost": (
            ("Expected cost" if "maximum_cost" in rows else "Cost")
            if plan.is_priced
            else "Participants in all"
        ),
        "probability": "Power" if plan.headline.get("power_to") else "Probability",
        "meets_targets": "Meets the targets",
        "maximum_cost": "At most",
    }
    idle = ["new_labs", *(["cost"] if plan.unknown else [])]
    if len(plan.targets) == 1 and plan.maximises:  # there is no bound to meet
        idle.append("meets_targets")
    if "k" in rows:
        rows = rows.assign(k=plan.new_labs(rows.k))[["k", *rows.columns.drop("k")]]
    return rows.drop(columns=idle, errors="ignore").rename(columns=names)
