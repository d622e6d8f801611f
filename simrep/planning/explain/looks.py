"""The looks of a plan's design: their boundaries, their costs, and their words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simrep.planning.appraisal import Appraisal
from simrep.planning.explain.studies import whole_participants
from simrep.scenario.nulls import without_effect
from simrep.stats.normal import ndtr
from simrep.text.wording import MISSING, number

CAPTION = "The one-sided p-values of the replications' estimate at which to stop"


def looks_of(appraisal: Appraisal) -> dict[str, Any]:
    """The entries of plan.json. The chances of stopping are those of the most expensive case."""
    problem, index, grid = appraisal.problem, appraisal.index, appraisal.grid()
    stops, costs = problem.stops_and_costs(grid, index)
    null_stops, null_costs = problem.stops_and_costs(without_effect(grid), index)
    looks = next(grid.batches()).cells.looks
    assert looks
    (success, otherwise), (false_success, if_none) = (
        chances[..., cost.argmax()] for chances, cost in ((stops, costs), (null_stops, null_costs))
    )
    upper, lower = looks.upper[:, 0], looks.lower[:, 0]
    rows = [
        {
            "labs": labs,
            "participants": int(whole_participants(looks.n[at, 0])),
            "information": float(looks.share[at, 0]),
            "success_p": float(ndtr(-upper[at])),
            "futility_p": float(ndtr(-lower[at])) if np.isfinite(lower[at]) else None,
            "ends_with_success": float(success[at]),
            "ends_without": float(otherwise[at]),
            "ends_with_success_if_no_effect": float(false_success[at]),
            "ends_without_if_no_effect": float(if_none[at]),
        }
        for at, labs in enumerate(looks.labs)
    ]
    return {
        "cost": round(float(costs.max()), 6),
        "maximum_cost": float(problem.maximum_cost[index]),
        "cost_if_no_effect": round(float(null_costs.max()), 6),
        "boundaries": upper.tolist(),
        "looks": rows,
    }


def columns(looks: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
    """The table that a consortium applies at each look."""
    table = {
        "Look": [str(at) for at in range(1, len(looks) + 1)],
        "Labs": [number(one["labs"]) for one in looks],
        "Participants": [number(one["participants"]) for one in looks],
        "Success if p ≤": [number(one["success_p"], 3) for one in looks],
    }
    if looks[-1]["labs"] == 1:
        del table["Labs"]
    if any(one["futility_p"] for one in looks):
        table["Futility if p >"] = [number(one["futility_p"], 3) or MISSING for one in looks]
    return table


def as_text(looks: Sequence[Mapping[str, Any]]) -> str:
    """That table in Markdown, to follow the paragraph."""

    def lines() -> Iterator[Sequence[str]]:
        table = columns(looks)
        yield from (list(table), ["---"] * len(table))
        yield from zip(*table.values(), strict=True)

    return "\n".join([f"{CAPTION}:", "", *(f"| {' | '.join(cells)} |" for cells in lines())])
