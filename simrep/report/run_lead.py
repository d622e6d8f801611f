"""What a run's report says first: a failed check, false successes, power, and the caveats."""

import json
from collections.abc import Iterator, Sequence

import pandas as pd
import xarray as xr

from simrep.errors import listed
from simrep.report import worlds
from simrep.report.words import counted, left_out_sentence, number, percent
from simrep.report.worlds import World
from simrep.results.approximation import TOLERANCE
from simrep.results.check import Validation
from simrep.results.dataset import left_out_of

_MOST_NAMED = 6  # criteria in one sentence
_SUBJECTS = _FALSE, _POWER, _SUCCESS, _DIFFERENCE = (
    "False successes",
    "Power",
    "Success",
    "A difference is found (the outcome failure)",
)


def lead(results: xr.Dataset, check: Validation) -> list[str]:
    findings = [*_findings(ranges(results)), _effort(results)]
    paragraphs = [*findings, check.verdict] if check.ok else [check.verdict, *findings]
    return [*paragraphs, *_caveats(results, check)]


def ranges(results: xr.Dataset) -> pd.DataFrame:
    """The lowest and highest probability of each outcome, by criterion and world."""
    rows = []
    for label, world, cells in worlds.parts(results):
        chances = results.probability.sel(criterion=label).values[cells]
        claim = worlds.claim_of(results, label)
        ends = zip(results.outcome.values, chances.min(axis=0), chances.max(axis=0), strict=True)
        rows += [(label, claim, world, str(outcome), low, high) for outcome, low, high in ends]
    columns = ["criterion", "claim", "world", "outcome", "lowest", "highest"]
    return pd.DataFrame(rows, columns=columns)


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
        spans = map(_span, zip(rows.lowest, rows.highest, strict=True))
        return listed(
            f"{span} for {label}" for span, label in zip(spans, rows.criterion, strict=True)
        )
    least, most = rows.loc[rows.lowest.idxmin()], rows.loc[rows.highest.idxmax()]
    return (
        f"from {percent(least.lowest)} for {least.criterion} to {percent(most.highest)} for "
        f"{most.criterion}, among {len(rows)} criteria"
    )


def _span(ends: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(percent, ends)))


def _effort(results: xr.Dataset) -> str:
    fewest, most = int(results.reps.min()), int(results.reps.max())
    draws = counted(most, "draw") if fewest == most else f"{fewest:,} to {most:,} draws"
    return (
        f"These are simulated, in {counted(results.reps.size, 'cell')} of {draws}, with a Monte "
        f"Carlo standard error of at most {results.mcse.max().item():.2g}."
    )


def _caveats(results: xr.Dataset, check: Validation) -> Iterator[str]:
    yield from json.loads(results.attrs.get("warnings", "[]"))
    if not check.approximations.empty:
        yield _approximations(results, check.approximations)
    if (lacking := results.criterion.values[results.formula.values == "none"]).size:
        yield f"There is no formula for {listed(lacking)} in some or all cells."
    if left_out := left_out_of(results):
        yield left_out_sentence(left_out)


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
        f"{worst.largest_error:.3f}, for {worst.criterion}. {size}"
    )
