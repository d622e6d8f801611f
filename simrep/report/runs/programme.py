"""Runs with conditions: their average or their named rows, and what each sizing policy yields."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from simrep.analytical.calibration import misses_its_target
from simrep.errors import listed
from simrep.report.grids import quantities, situations, views
from simrep.report.grids.situations import SITUATION, Situation
from simrep.report.page import Table
from simrep.report.words import held_at, lowered, value_words, words
from simrep.results.average import AVERAGED, average, has_conditions
from simrep.results.dataset import calibrated_of, grid_dims, measures_of, scenario_of, target_of
from simrep.scenario.figure import TRUE_SUCCESS
from simrep.scenario.sweeps import CONDITION
from simrep.stats.arrays import Array
from simrep.text.wording import aligned_percent, decimals, percent

_MOST_NAMED = 12  # rows that are compared, and not averaged
_MOST_ABREAST = 6
_POLICY = ("sizing", "beyond_n_r_max")
_RUN = "replications_run"
_YIELD = "Successes per 1,000 participants"
_WORTH_SAYING = 0.02  # the share by which another policy must yield more
_NOISE = 3  # standard errors of a difference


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
    return _averaged(results)


def _averaged(results: xr.Dataset) -> xr.Dataset:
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
    counts = _has_power(shown, shown.criterion.values[0])
    if _RUN in measures_of(shown):
        counts = counts & (views.chances(quantities.measure(shown, _RUN).values) > 0)
    slices = counts.any(CONDITION).broadcast_like(counts).transpose(*grid_dims(shown)).values
    at = views.nearest_the_middle(shown, slices | ~slices.any())
    return {dim: value for dim, value in at.items() if dim != CONDITION}


def _has_power(shown: xr.Dataset, label: str) -> xr.DataArray:
    return xr.DataArray(situations.of_power(shown, label)[1], dims=grid_dims(shown))


def _by_row(values: xr.Dataset) -> str:
    chances = views.chances(values).values
    if np.isnan(chances).any():
        return "not known"
    names = [
        one if isinstance(one, str) else f"row {one}" for one in values[CONDITION].values.tolist()
    ]
    ends = [int(chances.argmin()), int(chances.argmax())]
    noise = _NOISE * np.hypot(*values.mcse.values[ends]) if "mcse" in values else 0
    if np.ptp(chances) <= noise + 5e-4:
        return f"about {percent(chances.mean())} in every condition"
    return "from " + " to ".join(f"{percent(chances[at])} in {names[at]}" for at in ends)


def policies(shown: xr.Dataset) -> Answer | None:
    """What each way of sizing the replications costs and yields, where there is an effect.

    Success is by the first criterion that claims an effect, if any does.
    """
    dims, measures = [dim for dim in _POLICY if dim in views.free_dims(shown)], measures_of(shown)
    if not dims or "n_r" not in measures:
        return None
    shown = _averaged(shown) if has_conditions(shown) else shown
    labels = shown.criterion.values.tolist()
    labels = [one for one in labels if situations.claim_of(shown, one) == "effect"] or labels
    shown = shown.sel(criterion=labels)
    at = views.nearest_the_middle(shown, _has_power(shown, labels[0]).values)
    at = {dim: value for dim, value in at.items() if dim not in dims}
    view, held = views.held(shown.isel(criterion=[0]), dims, at)

    def by_policy(quantity: quantities.Quantity) -> Array:
        return np.asarray(views.chances(quantity.values).transpose(..., *dims).values.ravel())

    names = list(product(*(map(value_words, view[dim].values.tolist()) for dim in dims)))
    spent = by_policy(quantities.measure(view, "n_r"))
    success = by_policy(quantities.probability(view, "success"))
    thousands = np.where(spent > 0, spent / 1000, np.nan)
    columns: dict[Any, Any] = dict(zip(map(words, dims), zip(*names, strict=True), strict=True))
    if _RUN in measures:
        run = by_policy(quantities.measure(view, _RUN))
        columns["Replicated"] = map(aligned_percent, run)
    columns["Participants"] = [decimals(one, 0) for one in spent]
    columns["Success"] = map(aligned_percent, success)
    if labels[0] in calibrated_of(shown):
        partial = by_policy(quantities.measure(view, "false_success"))
        columns["Partial type I error rate"] = map(aligned_percent, partial)
    columns[_YIELD, "All"] = map(decimals, success / thousands)
    if "real" in measures:
        true = by_policy(quantities.measure(view, TRUE_SUCCESS))
        columns[_YIELD, "True"] = map(decimals, true / thousands)
    criterion = value_words(view.criterion.item())
    note = f"Participants and success, by the criterion {criterion}, are per published finding"
    note += ", over all the conditions." if AVERAGED in shown.attrs else "."
    note += f" With {held_at(held)}. {views.not_shown(shown, held)}" if held else ""
    table = Table.of("The policies", columns, len(dims), note=note, stub=len(dims))

    if (misses := _misses_its_rate(view, labels[0])).any():
        missed = "; ".join(", ".join(names[at]) for at in np.flatnonzero(misses.transpose(*dims)))
        sentence = (
            f"{_under(criterion, held)}, the policies are not ranked, since no threshold gives the "
            f"type I error rate that was asked for under {missed}."
        )
        return Answer(sentence, table)

    def ends(values: Array, write: Callable[[float], str]) -> str:
        order = np.argsort(values)[: np.isfinite(values).sum() or None]
        return " to ".join(f"{write(values[at])} ({', '.join(names[at])})" for at in order[[0, -1]])

    sentence = (
        f"{_under(criterion, held)}, the successes per 1,000 participants range from "
        f"{ends(success / thousands, decimals)}, and the share of findings that succeed from "
        f"{ends(success, percent)}."
    )
    best = int(np.nan_to_num(success / thousands).argmax())
    return Answer(" ".join([sentence, *_reversal(shown, dims, best)]), table)


def _misses_its_rate(shown: xr.Dataset, label: str) -> xr.DataArray:
    """By cell, whether a criterion was to be calibrated, and could not be."""
    if label not in calibrated_of(shown):
        return xr.DataArray(False)
    own = shown.sel(criterion=label, drop=True)
    rates = own.achieved_error, own.achieved_error_mcse, target_of(shown, label)
    misses: xr.DataArray = xr.apply_ufunc(misses_its_target, *rates)
    return misses


def _under(criterion: str, held: Mapping[str, Any]) -> str:
    return f"By the criterion {criterion}" + (f", with {held_at(held)}" if held else "")


def _reversal(shown: xr.Dataset, dims: Sequence[str], best: int) -> Iterator[str]:
    """A cell or criterion in which another policy clearly yields more than the `best` one."""
    success, spent = (
        one.values.stack(policy=dims).broadcast_like(shown.criterion)
        for one in (quantities.probability(shown, "success"), quantities.measure(shown, "n_r"))
    )
    participants = views.chances(spent).where(lambda n: n > 0)
    gain = (views.chances(success) / participants).fillna(0)
    error = 0 * gain
    if "mcse" in success:
        error = (np.hypot(success.mcse, gain * spent.mcse) / participants).fillna(0)
    of_best, its_error = (one.isel(policy=best, drop=True) for one in (gain, error))
    lead = gain - (1 + _WORTH_SAYING) * of_best - _NOISE * np.hypot(error, its_error)
    comparable = [
        _has_power(shown, label) & ~_misses_its_rate(shown, label).reset_coords(drop=True)
        for label in shown.criterion.values.tolist()
    ]
    lead = lead.where(xr.concat([one.all(dims) for one in comparable], "criterion"), 0)
    if lead.max() > 0:
        at = lead.isel(lead.argmax(lead.dims))
        held = {dim: at[dim].item() for dim in views.free_dims(shown) if dim not in dims}
        where = lowered(_under(value_words(at.criterion.item()), held))
        policy = ", ".join(value_words(at[dim].item()) for dim in dims)
        yield f"That order does not hold throughout: {where}, the most come from {policy}."
