"""The tables of a run's report that follow its lead. Each is whole, or is left to results.csv."""

import math
from collections.abc import Iterator

import xarray as xr

from simrep.report.grids import quantities, views
from simrep.report.grids.situations import common_outcome
from simrep.report.grids.tabulation import FAILED, IN_BRACKETS, tabulate
from simrep.report.page import Table
from simrep.report.runs.comparison import change_along
from simrep.report.words import held_at
from simrep.results.dataset import asked_measures, failed_of
from simrep.scenario.figure import REAL_IF_SUCCESS

_MOST_ROWS = 300
_MOST_ABREAST = 8
_FEW_ROWS = 5


def averages_table(results: xr.Dataset) -> Iterator[Table]:
    """The measures, by a setting of words or else by the one that moves the first of them most."""
    if not (names := asked_measures(results)):
        return
    values = quantities.measure(results, names[0]).values

    def merit(dim: str) -> tuple[bool, float]:
        return not views.is_numeric(results, dim), change_along(
            views.held(values, [dim], None)[0], dim
        )

    *others, down = [[dim] for dim in sorted(views.free_dims(results), key=merit)] or [[]]
    across = others[-1] if others and len(names) * results.sizes[others[-1][0]] <= 3 else []
    view, held = views.held(results, [*down, *across], None)
    numeric = [dim for dim in down if views.is_numeric(results, dim)]
    few = view.isel({dim: views.evenly(results.sizes[dim], _FEW_ROWS) for dim in numeric})
    table = tabulate(few, down, across, values=names)
    note = f"With {held_at(held)}. {IN_BRACKETS}" if held else IN_BRACKETS
    yield table.as_table("Averages over the published findings", note=note)


def outcomes_table(results: xr.Dataset) -> Iterator[Table]:
    """Of a single cell, where success and failure are not all that happens."""
    if results.reps.size == 1 and set(outcomes := views.occurring(results)) - {
        "success",
        "failure",
    }:
        yield tabulate(results, "criterion", values=outcomes).as_table(
            "Each outcome", note=IN_BRACKETS
        )


def every_cell(results: xr.Dataset) -> Iterator[Table]:
    if results.reps.size > _MOST_ROWS * _MOST_ABREAST:
        return
    first = common_outcome(results)
    others = [one for one in views.occurring(results) if one not in ("success", "failure")]
    for outcome in (first, *others):
        values = results.probability.sel(outcome=outcome)
        occurs = (values > 0).any([dim for dim in values.dims if dim != "criterion"])
        shown = results if outcome == first else results.isel(criterion=occurs.values)
        yield from _whole(shown, outcome)
    for name in (REAL_IF_SUCCESS, *quantities.OF_CRITERIA):
        if name in results.data_vars:
            yield from _whole(results, name)

    of_cells = asked_measures(results) + [FAILED] * bool(failed_draws(results))
    if of_cells and results.reps.size <= _MOST_ROWS:
        table = tabulate(results, views.free_dims(results), values=of_cells)
        yield table.as_table("Each cell's draws", note=IN_BRACKETS)


def failed_draws(results: xr.Dataset) -> int:
    return 0 if (failed := failed_of(results)) is None else int(failed.sum())


def _whole(results: xr.Dataset, value: str) -> Iterator[Table]:
    """A few criteria run across. If there is but one, or there are many, a short parameter does."""
    sizes = {dim: results.sizes[dim] for dim in ("criterion", *views.free_dims(results))}
    across = next(([dim] for dim, size in sizes.items() if 1 < size <= _MOST_ABREAST), [])
    down = [dim for dim in sizes if dim not in across]
    if len(sizes) == 1:
        down, across = ["criterion"], []
    if math.prod(sizes[dim] for dim in down) <= _MOST_ROWS:
        table = tabulate(results, down, across, values=[value])
        (label,) = table.columns.unique(0)
        yield (table[label] if across else table).as_table(label, note=IN_BRACKETS)
