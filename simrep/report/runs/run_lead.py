"""A comparison of criteria in words: a sentence or two, and one small table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from simrep.errors import listed
from simrep.report.grids import views
from simrep.report.grids.situations import WITH_POWER, Situation
from simrep.report.page import Table
from simrep.report.runs import programme
from simrep.report.runs.comparison import Comparison, Rate, noise
from simrep.report.runs.policies import policies
from simrep.report.runs.ranking import Ranking
from simrep.report.words import held_at, in_sentence, lowered, value_words, words
from simrep.results.average import AVERAGED
from simrep.text.wording import aligned_percent, percent

EXPLANATION = (
    "The overall type I error rate is the probability of success with no effect in any study. The "
    "partial rate is that with no effect in the replications, whatever the original's. Power is "
    "the probability of success where there is an effect. Every rate is among the originals that "
    "get published.",
    "A criterion that asks another question, such as whether the studies agree, can rightly "
    "succeed with no effect. For a test of a difference the finding is the outcome failure.",
)
_CAPTIONS = {
    "effect": "Criteria that claim an effect",
    "agreement": "Criteria that claim agreement",
    "difference": "Tests of a difference",
    "": "Other criteria",
}
_ALIKE, _ALIKE_AS_A_SHARE = 0.01, 0.3  # rates that differ by less than both can be given as one
_EQUAL_WITHIN = 1.1  # the ratio of type I error rates at which powers can still be ranked
_FALSE = (Situation.NO_EFFECT, Situation.VANISHED)


def lead(
    results: xr.Dataset,
    compared: Sequence[Comparison],
    note: str = "",
    write: Callable[[xr.Dataset], str] | None = None,
) -> tuple[list[str], list[Table]]:
    """The finding and its tables, of which the first bears it out. `note` is for the rates."""
    ranking, tables = Ranking.of(results), [rates_table(one, write, note) for one in compared]
    finding = [headline(compared[0])]
    by_row, by_policy = programme.named_rows(results), policies(results)
    if answer := by_policy if AVERAGED in results.attrs else by_row:
        finding, tables = [answer.sentence], [answer.table, *tables]
    if by_policy and by_policy is not answer:
        tables.append(by_policy.table)
    if ranking and ranking.leads:
        finding, tables = [ranking.headline(), *ranking.elsewhere()], [ranking.table(), *tables]
    elif ranking:
        tables.append(ranking.table())
    return [*finding, *programme.over_what(results)], tables


def headline(comparison: Comparison) -> str:
    """Sentences on the first rate and the last, which are usually the type I error rate and power.

    Where possible, both are quoted at the same value of the setting that changes the first.
    """
    first, *others = comparison.rates
    held = _middle_of(others[-1]) if others and len(comparison.rows) > 1 else {}
    shared = {name: one for name, one in held.items() if name == first.mover and one in first.steps}
    text = " ".join(_sentence(comparison, rate, shared) for rate in (first, *others[-1:]))
    text = f"With {held_at(shared)}, {lowered(text)}" if shared else text
    (label, *_), *more = comparison.rows
    return text if more else f"{value_words(label)}: {lowered(text)}"


def _middle_of(rate: Rate) -> dict[str, Any]:
    return {**rate.held, **({rate.mover: rate.steps[len(rate.steps) // 2]} if rate.mover else {})}


def rates_table(
    comparison: Comparison, write: Callable[[xr.Dataset], str] | None = None, note: str = ""
) -> Table:
    """`write` words one rate. By default that is the simulation's, or else the formula's."""
    write = write or (lambda one: aligned_percent(views.chances(one).item()))
    stub = comparison.row_dims
    columns: dict[Any, Any] = {
        words(dim): [value_words(name, dim) for name in names]
        for dim, names in zip(stub, zip(*comparison.rows, strict=True), strict=True)
    }
    for rate in comparison.rates:
        heads: list[Any] = [name := heading(comparison, rate)]
        if rate.mover:
            spanner = f"{name}, by {in_sentence(rate.mover)}"
            heads = [(spanner, step) for step in views.distinct(rate.steps, rate.mover)]
        for step, head in enumerate(heads):
            cells = (rate.values.isel(row=row, step=step) for row in range(len(comparison.rows)))
            columns[head] = list(map(write, cells))
    note = " ".join(filter(None, [*_conditions(comparison), comparison.not_shown, note]))
    caption = _CAPTIONS[comparison.claim]
    if any(rate.mover for rate in comparison.rates):
        caption += ", by the setting that moves each rate most"
    return Table.of(caption, columns, len(stub), note=note, stub=len(stub))


def heading(comparison: Comparison, rate: Rate) -> str:
    """Only a criterion that claims an effect has power and a type I error rate."""
    if rate.situation is None:
        return "Successes that are real"
    if _is_power(comparison, rate):
        return "Power"
    if _is_false(comparison, rate):
        kind = "Overall" if rate.situation is Situation.NO_EFFECT else "Partial"
        return "Type I error rate" if comparison.has_one_null else f"{kind} type I error rate"
    event = "Difference found" if comparison.claim == "difference" else "Success"
    return event if rate.situation is Situation.UNKNOWN else f"{event} ({rate.situation.heading})"


def _is_power(comparison: Comparison, rate: Rate) -> bool:
    return comparison.claim == "effect" and rate.situation is Situation.EFFECT


def _is_false(comparison: Comparison, rate: Rate) -> bool:
    return comparison.claim == "effect" and rate.situation in _FALSE


def _subject(comparison: Comparison, rate: Rate) -> str:
    if rate.situation is None:
        return "The share of successes that are real"
    if _is_power(comparison, rate):
        return "Power"
    if _is_false(comparison, rate):
        return f"The {lowered(heading(comparison, rate))}"
    event = "finding a difference" if comparison.claim == "difference" else "success"
    return f"{rate.situation.clause.capitalize()}, the chance of {event}"


def _sentence(comparison: Comparison, rate: Rate, shared: Mapping[str, Any]) -> str:
    subject, chances = _subject(comparison, rate), rate.chances
    if np.isnan(chances).all():
        return f"{subject} is not known."
    if len(chances) == 1 and rate.mover:
        ends = (
            f"{percent(chances[0, at])} at {value_words(rate.steps[at], rate.mover)}"
            for at in (0, -1)
        )
        return f"{subject} moves most with the {in_sentence(rate.mover)}: {listed(ends)}."

    highest, lowest = np.fmax.reduce(chances), np.fmin.reduce(chances)
    step = len(highest) // 2
    if rate.mover in shared:
        step = rate.steps.index(shared[str(rate.mover)])
    elif _is_false(comparison, rate) or np.isnan(highest[step]):  # an error is quoted at its worst
        step = int(np.nanargmax(highest))
    has_own = rate.mover and rate.mover not in shared
    condition = f", with {held_at({str(rate.mover): rate.steps[step]})}" if has_own else ""
    if shared and has_own:
        subject += " there"
    if (spread := highest[step] - lowest[step]) <= noise(rate.values.isel(step=step)):
        if spread > min(_ALIKE, _ALIKE_AS_A_SHARE * highest[step]):
            span = f"{percent(lowest[step])} to {percent(highest[step])}"
            return f"{subject} is {span}{condition}; the draws are too few to rank them."
        for_all = ("about ", " for each") if len(chances) > 1 else ("", "")
        return (
            f"{subject} is {percent(float(np.nanmean(chances[:, step]))).join(for_all)}{condition}."
        )
    if _would_rank_by_power(comparison, rate) and (doubt := _unequal_errors(comparison)):
        return (
            f"{subject} is {percent(lowest[step])} to {percent(highest[step])}{condition}. That "
            f"does not rank the criteria, since their type I error rates {doubt}; "
            "type_one_error: 0.025 compares them at an equal rate."
        )
    least, most = (
        f"{_row_name(comparison, row)} ({percent(chances[row, step])})"
        for row in (int(np.nanargmin(chances[:, step])), int(np.nanargmax(chances[:, step])))
    )
    return f"{subject} is lowest for {least} and highest for {most}{condition}."


def _would_rank_by_power(comparison: Comparison, rate: Rate) -> bool:
    """Whether the rows are analyses, which can buy power with error, and not designs."""
    are_analyses = len({row[0] for row in comparison.rows}) > 1 or comparison.variant != "sizing"
    return comparison.claim == "effect" and rate.situation in WITH_POWER and are_analyses


def _unequal_errors(comparison: Comparison) -> str:
    """ "differ" or "may differ", or nothing if the type I error rates are shown to be equal."""
    errors = next((rate for rate in comparison.rates if _is_false(comparison, rate)), None)
    if errors is None:
        return "may differ"
    rates = errors.values.analytic.fillna(views.chances(errors.values)).values
    highest, lowest = rates.max(axis=0), rates.min(axis=0)
    if np.all(highest < _EQUAL_WITHIN * lowest):
        return ""
    is_exact = not errors.values.analytic.isnull().any()
    return "differ" if is_exact or np.any(highest - lowest > noise(errors.values)) else "may differ"


def _row_name(comparison: Comparison, row: int) -> str:
    """A row's name, made of the labels that distinguish it from the other rows."""
    columns = zip(comparison.row_dims, zip(*comparison.rows, strict=True), strict=True)
    return " under ".join(
        value_words(names[row], dim) for dim, names in columns if len(set(names)) > 1
    )


def _conditions(comparison: Comparison) -> Iterator[str]:
    rates = comparison.rates
    shared = {
        name: value
        for name, value in rates[0].held.items()
        if all(rate.held.get(name) == value for rate in rates)
    }
    if shared:
        yield f"All are with {held_at(shared)}."
    for rate in rates:
        if own := {name: value for name, value in rate.held.items() if name not in shared}:
            yield f"{heading(comparison, rate)}: with {held_at(own)}."
