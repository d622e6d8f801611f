"""Runs with conditions: their average, or their named rows side by side."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from simrep.errors import listed
from simrep.report.grids import quantities, situations, views
from simrep.report.grids.situations import SITUATION, Situation
from simrep.report.page import Table
from simrep.report.runs.ranking import NOISE
from simrep.report.words import held_at, value_words
from simrep.results.average import AVERAGED, average, has_conditions
from simrep.results.dataset import grid_dims, measures_of, scenario_of
from simrep.scenario.sweeps import CONDITION
from simrep.studies.measures import REPLICATIONS_RUN
from simrep.text.wording import aligned_percent, percent

_MOST_NAMED = 12  # rows that are compared, and not averaged
_MOST_ABREAST = 6
_RUN = REPLICATIONS_RUN.name


class Answer(NamedTuple):
    sentence: str
    table: Table


def to_summarise(results: xr.Dataset) -> xr.Dataset:
    """The average, if the conditions have weights or are many. Otherwise the results themselves."""
    if not has_conditions(results):
        return results
    has_weights = any("weight" in row for row in scenario_of(results)["conditions"])
    if not has_weights and results.sizes[CONDITION] <= _MOST_NAMED:
        return results
    return averaged(results)


def averaged(results: xr.Dataset) -> xr.Dataset:
    """The average, with what is true in all the rows of each cell."""
    dims, each = grid_dims(results), []
    for _, cells in situations.by_criterion(results):
        names = np.select(
            [mask.all(axis=dims.index(CONDITION)) for mask in cells.values()],
            [situation.name for situation in cells],
            Situation.POPULATION.name,
        )
        each.append(names)
    dims.remove(CONDITION)
    return average(results).assign_coords({SITUATION: (["criterion", *dims], each)})


def over_what(shown: xr.Dataset) -> list[str]:
    """The sentence that must come with an average."""
    if AVERAGED not in shown.attrs:
        return []
    count = shown.attrs[AVERAGED]
    return [f"These are averages over the {count:,} conditions, among the published findings."]


def named_rows(results: xr.Dataset) -> Answer | None:
    """The conditions side by side, at one value of each other parameter."""
    if not has_conditions(results) or results.sizes[CONDITION] == 1:
        return None
    shown = results.isel(criterion=slice(_MOST_ABREAST))
    quantity = quantities.probability(shown, situations.common_outcome(shown))
    at = _telling_slice(shown)
    view, held = views.held(quantity.values, [CONDITION], at)
    names = [str(name) for name in view[CONDITION].values.tolist()]
    _, cells = next(situations.by_criterion(shown.sel({d: [v] for d, v in held.items()})))
    truth = np.select([one.ravel() for one in cells.values()], [one.heading for one in cells], "")
    columns: dict[Any, Any] = {"Condition": names, "What is true": truth.tolist()}
    for label in shown.criterion.values.tolist():
        chances = views.chances(view).sel(criterion=label).values.tolist()
        columns[quantity.label, value_words(label)] = list(map(aligned_percent, chances))
    skipped = []
    if _RUN in measures_of(results):
        run = views.chances(views.held(quantities.measure(shown, _RUN).values, [CONDITION], at)[0])
        columns["Replicated"] = list(map(aligned_percent, run.values.tolist()))
        skipped = [name for name, share in zip(names, run.values, strict=True) if share == 0]
    notes = [f"With {held_at(held)}. {views.not_shown(results, held)}"] if held else []
    if (more := results.sizes["criterion"] - _MOST_ABREAST) > 0:
        notes.append(f"The other {more} criteria are in the tables below.")
    table = Table.of("The conditions", columns, 2, note=" ".join(notes))
    first = view.isel(criterion=0)
    start = f"With {held_at(held)}, the" if held else "The"
    subject = f"{start} {quantity.label.lower()} under {value_words(first.criterion.item())}"
    why = f" No replication is run in {listed(skipped)}." if skipped else ""
    return Answer(f"{subject} is {_by_row(first)}.{why}", table)


def _telling_slice(shown: xr.Dataset) -> dict[str, Any]:
    """The most central of the slices in which some row has an effect and is replicated."""
    counts = has_power(shown, shown.criterion.values[0])
    if _RUN in measures_of(shown):
        counts = counts & (views.chances(quantities.measure(shown, _RUN).values) > 0)
    slices = counts.any(CONDITION).broadcast_like(counts).transpose(*grid_dims(shown)).values
    at = views.nearest_the_middle(shown, slices | ~slices.any())
    return {dim: value for dim, value in at.items() if dim != CONDITION}


def has_power(shown: xr.Dataset, label: str) -> xr.DataArray:
    """The cells that `situations.of_power` gives, with their dimensions."""
    return xr.DataArray(situations.of_power(shown, label)[1], dims=grid_dims(shown))


def _by_row(values: xr.Dataset) -> str:
    chances = views.chances(values).values
    if np.isnan(chances).any():
        return "not known"
    names = [
        one if isinstance(one, str) else f"row {one}" for one in values[CONDITION].values.tolist()
    ]
    ends = [int(chances.argmin()), int(chances.argmax())]
    noise = NOISE * np.hypot(*values.mcse.values[ends]) if "mcse" in values else 0
    if np.ptp(chances) <= noise + 5e-4:
        return f"about {percent(chances.mean())} in every condition"
    return "from " + " to ".join(f"{percent(chances[at])} in {names[at]}" for at in ends)
