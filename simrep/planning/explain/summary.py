"""An answer in brief, for the terminal, the report and a notebook.

It needs nothing but what plan.json holds, or held in an earlier release.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from simrep.planning.explain.studies import whole_participants
from simrep.planning.record import Record
from simrep.wording import assignments, number, plain, probability

_SIGNS = {"at_least": "≥", "at_most": "≤"}


def finding(plan: Record) -> list[str]:
    """The answer first, and then all that qualifies it."""
    paragraphs = [_answer(plan), *plan.warnings]
    if rival := plan.passed_over:
        design = _described(plan, rival["design"], rival["cost"])
        paragraphs.append(f"Passed over: {design}. {rival['reason']}")
    if plan.feasible and plan.ceiling is not None and plan.ceiling < 0.99995:
        labs = " and the numbers of labs that were searched" if "k" in plan.plan["search"] else ""
        what = "power" if plan.headline.get("power_to") else "probability"
        paragraphs.append(
            f"Given this original{labs}, no sample size takes the {what} above {plan.ceiling:.4f}."
        )
    return paragraphs


def _answer(plan: Record) -> str:
    unknown = plan.unknown
    if not plan.design:
        return f"No {f'value of {unknown}' if unknown else 'design'} meets the targets."
    if unknown:
        return f"This design meets the targets from {assignments(plan.design, 10)}."
    merit = f"{'cheapest' if plan.is_priced else 'smallest'} design that meets the targets"
    if plan.maximises:
        merit = "best design within the budget"
    elif plan.passed_over:
        merit += ", and still does when it grows,"
    design = plan.design
    if "c" in design and plan.sizes:  # c alone is nothing that one can recruit
        design = design | {"n_r": int(whole_participants(plan.sizes["n_r"]))}
    return f"The {merit} is {_described(plan, design, plan.cost)}."


def _described(plan: Record, design: Mapping[str, Any], cost: float | None) -> str:
    parts = {name: assignments({name: value}, 10) for name, value in design.items()}
    if "k" in design:
        replications = f"{design['k'] - 1:,} replications" if design["k"] > 2 else "one replication"
        parts["k"] += f" (the original and {replications})"
    text = ", ".join(parts.values())
    if cost is None or plan.unknown:
        return text
    if plan.is_priced:
        kind = "an expected cost" if plan.is_expected else "a cost"
        return f"{text}, at {kind} of {number(round(cost, 2), 10)}"
    if plan.is_expected:
        return f"{text}, with {cost:,.1f} participants on average"
    return text


def targets_table(plan: Record) -> pd.DataFrame:
    """Each target at the recommended design, as text; empty if there is no design."""
    table = pd.DataFrame(map(_row, plan.targets if plan.feasible else ()))
    return table.dropna(axis="columns", how="all").fillna("–")


def _row(target: Mapping[str, Any]) -> dict[str, str | None]:
    bounds = (f"{sign} {target[key]:g}" for key, sign in _SIGNS.items() if key in target)
    fresh, false_success = target["simulated"], target.get("false_success")
    if "estimate" in target:
        aim, value = f"standard error of {target['estimate']}", number(target["standard_error"])
    else:
        outcome = "power" if target.get("power_to") else plain(target["outcome"])
        aim, value = f"{target['criterion']}: {outcome}", probability(target["probability"])
    given = (f"{name} = {value}" for name, value in target["given"].items())
    return {
        "aim": ", ".join([aim, *given]),
        "target": next(bounds, "highest"),
        "achieved": value,
        "fresh draws, 95% interval": fresh and _interval(fresh),
        "false success": None if false_success is None else probability(false_success),
    }


def _interval(fresh: Mapping[str, float]) -> str:
    return f"{probability(fresh['lower'])} to {probability(fresh['upper'])}"
