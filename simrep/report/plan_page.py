"""The report of a plan."""

from collections.abc import Iterator

import pandas as pd

from simrep.planning.answer import Plan
from simrep.report.page import Page, Picture, Section, Table, as_yaml, sources, table
from simrep.report.words import assignments, chance, number
from simrep.version import __version__


def plan_page(plan: Plan) -> Page:
    def pictures() -> Iterator[Picture]:
        from simrep.report import study_plots, style

        figure, (ax,) = style.panels(height=3.3)
        study_plots.frontier(plan, ax)
        yield Picture(
            "frontier",
            figure,
            "The best probability that each cost can buy.",
        )
        if "k" in plan.by_k and len(plan.by_k) > 1 and not maximises:
            figure, (ax,) = style.panels(height=3.0)
            study_plots.cost_by_k(plan, ax)
            yield Picture(
                "cost-by-k",
                figure,
                "Designs that cost at most half as much again as the cheapest. "
                "The dark point is recommended.",
            )

    maximises = any("at_least" not in t and "at_most" not in t for t in plan.targets)
    search = plan.search
    method = f"Method: {plan.method}, {search['why']}. " + (
        f"The search made {search['trials']:,} trials and {search['draws']:,} draws, "
        f"for {search['candidates']:,} candidates."
        if search["trials"]
        else f"All {search['candidates']:,} candidates were computed."
    )
    finding = ["No design meets the targets."]
    if plan.design:
        merit = (
            "best design within the budget"
            if maximises
            else "cheapest design that meets the targets"
        )
        finding = [f"The {merit} is {assignments(plan.design)}, at a cost of {number(plan.cost)}."]
    finding += plan.warnings
    if plan.design and plan.ceiling is not None:
        finding.append(
            f"Given this original, no replication could reach more than {plan.ceiling:.4f}."
        )

    choices = []
    if "k" in plan.by_k and len(plan.by_k) > 1:
        nearest = (
            plan.by_k.nlargest(7, "probability") if maximises else plan.by_k.nsmallest(7, "cost")
        )
        choices = [
            table("The nearest choices of k", nearest.sort_values("k"), probability=chance),
            table("The best design for each k", plan.by_k, 100, False, probability=chance),
        ]
    if not plan.frontier.empty:
        thinned = plan.frontier.groupby((plan.frontier.probability * 20 + 1e-6) // 1).head(1)
        choices.append(
            table(
                "The frontier of cost against probability", thinned, 30, False, probability=chance
            )
        )
    rerun = (
        "Save this as plan.yaml and run simrep plan on it. "
        f"This report was made by simrep {__version__}."
    )
    return Page(
        plan.name,
        plan.plan.get("description", ""),
        [*finding, method],
        plan.feasible,
        [
            Section("Targets", tables=[_targets(plan)] if plan.feasible else [], in_terminal=True),
            Section(
                "Sample size justification",
                [plan.justification] if plan.justification else [],
                in_terminal=True,
            ),
            Section("Choices", tables=choices, pictures=pictures, in_terminal=True),
            sources(target["citation"] for target in plan.targets),
            Section("Run it again", [rerun], code=[as_yaml(plan.plan)]),
        ],
    )


def _targets(plan: Plan) -> Table:
    rows = [
        {
            "criterion": target["criterion"]
            + "".join(f", {name} = {value}" for name, value in target["given"].items()),
            "outcome": target["outcome"],
            "target": f"≥ {target['at_least']:g}"
            if "at_least" in target
            else f"≤ {target['at_most']:g}"
            if "at_most" in target
            else "highest",
            "probability": target["probability"],
            "fresh draws, 95% interval": "{} ({} to {})".format(
                *(chance(target["simulated"][key]) for key in ("probability", "lower", "upper"))
            ),
        }
        for target in plan.targets
    ]
    return table(
        "Each target at the recommended design, confirmed by simulation",
        pd.DataFrame(rows),
        probability=chance,
    )
