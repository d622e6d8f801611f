"""What a run's report says first: a failed check, false successes, and power."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from simrep.errors import listed
from simrep.priors.literatures import FIELDS
from simrep.report import worlds
from simrep.report.run_measures import averages_sentences, measure_ranges
from simrep.report.words import left_out_sentence, measure_words
from simrep.report.worlds import World
from simrep.results.approximation import TOLERANCE
from simrep.results.check import Validation
from simrep.results.dataset import left_out_of, parameter_of, scenario_of
from simrep.scenario.figure import REAL_IF_SUCCESS
from simrep.wording import counted, number, percent, span

_MOST_NAMED = 6  # criteria in one sentence
_SUBJECTS = _FALSE, _POWER, _SUCCESS, _DIFFERENCE = (
    "False successes",
    "Power",
    "Success",
    "A difference is found (the outcome failure)",
)


def lead(results: xr.Dataset, check: Validation) -> list[str]:
    failure = [] if check.ok else [check.verdict]
    return [*failure, *_findings(worlds.ranges(results)), *_measures(results)]


def qualifications(results: xr.Dataset, check: Validation) -> list[str]:
    """What a reader must know before quoting the lead."""
    passed = [check.verdict] if check.ok else []
    return [_effort(results), *passed, *_limits(results, check)]


def _findings(ranges: pd.DataFrame) -> Iterator[str]:
    """A paragraph for each subject, with a sentence for each of its worlds."""
    claimed = ranges[ranges.outcome == ranges.claim.map(worlds.outcome_claimed)]
    subjects = pd.Series(map(_subject, claimed.claim, claimed.world), claimed.index)
    for subject in _SUBJECTS:
        rows = claimed[subjects == subject]
        start = f"{subject} "
        sentences = []
        for world in World:
            if not (here := rows[rows.world == world]).empty:
                sentence = f"{start}{world.clause}: {_rates(here)}."
                sentences.append(sentence[0].upper() + sentence[1:])
                start = ""
        if sentences:
            yield " ".join(sentences)


def _subject(claim: str, world: World) -> str:
    """Only where an effect is claimed is a success either false, or power."""
    if claim == "effect" and world in (World.NO_EFFECT, World.VANISHED):
        return _FALSE
    if claim == "effect" and world is World.EFFECT:
        return _POWER
    return _DIFFERENCE if claim == "difference" else _SUCCESS


def _rates(rows: pd.DataFrame) -> str:
    if len(rows) <= _MOST_NAMED:
        return listed(
            f"{span(row.lowest, row.highest, percent)} for {row.criterion}"
            for row in rows.itertuples()
        )
    least, most = rows.loc[rows.lowest.idxmin()], rows.loc[rows.highest.idxmax()]
    return (
        f"from {percent(least.lowest)} for {least.criterion} to {percent(most.highest)} for "
        f"{most.criterion}, among {len(rows)} criteria"
    )


def _measures(results: xr.Dataset) -> Iterator[str]:
    ranges = measure_ranges(results)
    if not (shares := ranges[ranges.measure == REAL_IF_SUCCESS]).empty:
        yield f"{measure_words(REAL_IF_SUCCESS)}: {_rates(shares)}."
    if sentences := list(averages_sentences(ranges, scenario_of(results)["model"])):
        yield " ".join(sentences)


def field_credits(results: xr.Dataset) -> list[str]:
    fields = parameter_of(results, "field")
    names = [] if fields is None else fields.values.ravel().tolist()
    return [f"The prior for {one} was {FIELDS[one].credit}" for one in names]


def _effort(results: xr.Dataset) -> str:
    fewest, most = int(results.reps.min()), int(results.reps.max())
    error = number(results.mcse.max().item(), 2)
    draws = counted(most, "draw") if fewest == most else f"{fewest:,} to {most:,} draws"
    return (
        f"These are simulated, in {counted(results.reps.size, 'cell')} of {draws}, so that no "
        f"probability has a Monte Carlo standard error above {error}."
    )


def _limits(results: xr.Dataset, check: Validation) -> Iterator[str]:
    if not check.approximations.empty:
        yield _approximations(results, check.approximations)
    if (lacking := results.criterion.values[results.formula.values == "none"]).size:
        yield f"There is no formula for {listed(lacking)} in some or all cells."
    if left_out := left_out_of(results):
        yield left_out_sentence(left_out)
    yield from (f"{credit}." for credit in field_credits(results))


def _approximations(results: xr.Dataset, errors: pd.DataFrame) -> str:
    worst = errors.loc[errors.largest_error.idxmax()]
    if errors.adequate_n.isna().any():
        lasting = listed(errors.criterion[errors.adequate_n.isna()])
        size = f"For {lasting} no simulated size is shown to keep it under {TOLERANCE}."
    else:
        size = f"From n = {number(errors.adequate_n.max())} on, every error is under {TOLERANCE}."
    if results.mcse.max() > TOLERANCE / 3:
        size += " More draws would tell better."
    return (
        "Under this model the normal formulas are approximate: the largest error is "
        f"{number(worst.largest_error, 2)}, for {worst.criterion}. {size}"
    )
