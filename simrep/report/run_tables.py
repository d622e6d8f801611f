"""The tables of a run's report. Each is whole, or is left to results.csv."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import pandas as pd
import xarray as xr

from simrep.report import columns, views
from simrep.report.page import Table, table
from simrep.report.words import probability_of
from simrep.report.worlds import COMPARISONS, World, common_outcome, outcome_claimed, ranges
from simrep.results.approximation import TOLERANCE
from simrep.results.check import Validation
from simrep.results.dataset import grid_dims
from simrep.wording import number, probability, span

_MOST_ROWS = 300
_MOST_TERMINAL_ROWS = 60
_MOST_ABREAST = 12
_FEW_CRITERIA = 6  # of more, only the outcome that each sets out to show is given
_MOST_MISMATCHES = 10


def probability_tables(results: xr.Dataset) -> list[Table]:
    if results.reps.size == 1:
        return [_one_cell(results.squeeze(grid_dims(results)))]
    outcome = common_outcome(results)
    chances = results.probability.sel(outcome=outcome, drop=True)
    return [*_by_world(results), *grid_table(probability_of(outcome), chances, probability)]


def _one_cell(cell: xr.Dataset) -> Table:
    outcomes = views.occurring(cell)
    frame = cell.probability.sel(outcome=outcomes).to_pandas()
    frame = frame.assign(mcse=cell.mcse.max("outcome"), formula=cell.formula).reset_index()
    formats = dict.fromkeys([*outcomes, "mcse"], probability)
    return table("Probability of each outcome", frame, len(frame), **formats)


def _by_world(results: xr.Dataset) -> Iterator[Table]:
    """The range of each criterion's probabilities, with a column for each world."""
    every = ranges(results)
    occurs = every.groupby(["criterion", "outcome"]).highest.transform("max") > 0
    is_third = occurs & ~every.outcome.isin(["success", "failure"])
    graded = every.criterion.isin(every.criterion[is_third])
    graded &= results.sizes["criterion"] <= _FEW_CRITERIA
    shown = every[(every.outcome == every.claim.map(outcome_claimed)) | (graded & occurs)]
    for is_agreement, group in shown.groupby(shown.claim.isin(COMPARISONS)):
        worlds = [world for world in World if (group.world == world).any()]
        rows = []
        for names, entries in group.groupby(["criterion", "outcome"], sort=False):
            spans = {
                row.world: span(row.lowest, row.highest, probability, "–")
                for row in entries.itertuples()
            }
            rows.append([*names, *(spans.get(world, "–") for world in worlds)])
        subject = (
            "whether the true effects differ" if is_agreement else "whether there is an effect"
        )
        headers = ["criterion", "outcome", *(world.heading for world in worlds)]
        left = [True, True] + [False] * len(worlds)
        adds_to_lead = len(rows) > _FEW_CRITERIA or group.outcome.nunique() > 2
        yield Table(f"The range of probabilities, by {subject}", headers, rows, left, adds_to_lead)


def grid_table(caption: str, values: xr.DataArray, write: Callable[[Any], str]) -> list[Table]:
    """Every value in one table, if a small one can hold them.

    The criteria or measures run across. If there is but one, or too many for a terminal, a
    parameter does.
    """
    last, *others = reversed([str(dim) for dim in values.dims])
    fewest_rows_first = sorted(others, key=lambda dim: -values.sizes[dim])
    order = [last, *fewest_rows_first]
    if values.sizes[last] == 1 and len(others) > 1:
        order = [*fewest_rows_first, last]
    layouts = [
        _laid_out(caption, values, across, write)
        for across in order
        if values.sizes[across] <= _MOST_ABREAST
        and values.size <= _MOST_ROWS * values.sizes[across]
    ]
    for layout in layouts:
        if len(layout.rows) <= _MOST_TERMINAL_ROWS and columns.fits(layout):
            return [layout]
    return [replace(layout, in_terminal=False) for layout in layouts[:1]]


def _laid_out(
    caption: str, values: xr.DataArray, across: str, write: Callable[[Any], str]
) -> Table:
    labels = values.dims[-1]
    if across != labels and values.sizes[labels] == 1:
        caption += f" ({values[labels].item()})"
        values = values.squeeze(labels)
    down = [str(dim) for dim in values.dims if dim != across]
    places = product(*(_distinct(values[dim].values.tolist()) for dim in down))
    body = values.transpose(*down, across).values.reshape(-1, values.sizes[across])
    rows = [[*place, *map(write, row)] for place, row in zip(places, body, strict=True)]
    heads = _distinct(values[across].values.tolist())
    if across != labels:
        caption += f", with a column for each {across}"
    left = [values[dim].dtype.kind not in "if" for dim in down] + [False] * len(heads)
    return Table(caption, [*down, *heads], rows, left)


def _distinct(values: list[Any]) -> list[str]:
    """A dimension's values as text: short, unless that would make two of them read alike."""
    short = [number(value) for value in values]
    return short if len(set(short)) == len(short) else [str(value) for value in values]


def check_tables(check: Validation, furthest: pd.DataFrame | None = None) -> list[Table]:
    """What failed, and the approximate formulas' errors. `furthest` serves if nothing failed."""
    formats: dict[str, Any] = dict.fromkeys(("probability", "analytic", "error"), probability)
    formats["p_value"] = partial(number, digits=2)
    tables = []
    if not check.mismatches.empty:
        caption = "The entries that contradict their formula, the worst first"
        worst = check.mismatches.drop(columns=["error", "mcse"])
        tables.append(table(caption, worst, _MOST_MISMATCHES, **formats))
    elif furthest is not None and not furthest.empty:
        caption = "The entries furthest from their formula, each within chance"
        worst = furthest.drop(columns=["error", "mcse"])
        tables.append(table(caption, worst, len(worst), False, **formats))
    if not (biased := check.pooled[~check.pooled.agrees]).empty:
        tables.append(
            table("Errors shared by many cells", biased.drop(columns="agrees"), **formats)
        )
    if not (wrong := check.measures[~check.measures.agrees]).empty:
        worst = wrong.sort_values("p_value").drop(columns=["error", "agrees"])
        caption = "The measures that contradict their formula, the worst first"
        tables.append(table(caption, worst, _MOST_MISMATCHES, p_value=formats["p_value"]))
    if not check.approximations.empty:
        caption = f"The normal formulas' errors, and the n from which they are under {TOLERANCE}"
        tables.append(
            table(caption, check.approximations, largest_error=probability, mcse=probability)
        )
    return tables
