"""The check of a run in its report: the verdict, what failed, and where the formulas end."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from simrep.errors import listed
from simrep.report.page import Page, Section, Table, table
from simrep.report.words import value_words, words
from simrep.results.approximation import TOLERANCE
from simrep.results.check import FALSE_ALARM, Validation
from simrep.text.wording import number, probability

METHOD = (
    "An entry is one outcome of one criterion in one cell. Each is tested against its formula, and "
    "each criterion is also tested for an error that its cells share. A right formula fails these "
    f"tests in at most 1 run in {number(1 / FALSE_ALARM)}."
)
_MOST_ROWS = 10
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "probability": ("Simulated", probability),
    "average": ("Simulated", number),
    "analytic": ("Formula", probability),
    "error": ("Formula less simulation", probability),
    "largest_error": ("Largest error", probability),
    "mcse": ("Monte Carlo SE", probability),
    "adequate_n": (f"Participants from which errors are under {TOLERANCE}", number),
    "p_value": ("p", partial(number, digits=2)),
}


def check_page(name: str, check: Validation, on_trial: Mapping[str, str]) -> Page:
    """The check alone. `on_trial` names the user's functions, by criterion."""
    tried = [f"On trial: {function}, for {label}." for label, function in on_trial.items()]
    exhibit = Section(tables=[*failures(check), *approximations(check)])
    return Page(name, "", [check.verdict, *tried], check.ok, [], exhibit=exhibit)


def check_summary(check: Validation) -> dict[str, Any]:
    return {
        "ok": check.ok,
        "verdict": check.verdict,
        "checked": check.checked,
        "mismatch_count": len(check.mismatches),
        "mismatches": check.mismatches.head(100),
        "measure_mismatches": check.measures[~check.measures.agrees].head(100),
        "pooled": check.pooled,
        "approximations": check.approximations,
    }


def failures(check: Validation) -> Iterator[Table]:
    if not check.mismatches.empty:
        yield entries(
            "The entries that contradict their formula, the worst first", check.mismatches
        )
    if not (biased := check.pooled[~check.pooled.agrees]).empty:
        yield _in_words("Errors shared by many cells", biased)
    if not (wrong := check.measures[~check.measures.agrees]).empty:
        caption = "The measures that contradict their formula, the worst first"
        yield entries(caption, wrong.sort_values("p_value"))


def entries(caption: str, rows: pd.DataFrame) -> Table:
    return _in_words(caption, rows.drop(columns=["error", "mcse"], errors="ignore"))


def approximations(check: Validation) -> Iterator[Table]:
    if not (errors := check.approximations).empty:
        yield _in_words("The errors of the normal formulas", errors, len(errors))


def _in_words(caption: str, rows: pd.DataFrame, most: int = _MOST_ROWS) -> Table:
    rows = rows.drop(columns="agrees", errors="ignore")
    headers, writers = zip(
        *(_COLUMNS.get(name, (words(name), partial(value_words, of=name))) for name in rows),
        strict=True,
    )
    written = table(caption, rows, most, **dict(zip(rows, writers, strict=True)))
    return replace(written, headers=headers)


def limits(results: xr.Dataset, check: Validation) -> Iterator[str]:
    """Where the formulas are approximate."""
    if (errors := check.approximations).empty:
        return
    worst = errors.loc[errors.largest_error.idxmax()]
    if errors.adequate_n.isna().any():
        criteria = listed(map(value_words, errors.criterion[errors.adequate_n.isna()]))
        size = f"For {criteria} no simulated size is shown to keep it under {TOLERANCE}."
    else:
        size = f"From {number(errors.adequate_n.max())} participants on, all are under {TOLERANCE}."
    if results.mcse.max() > TOLERANCE / 3:
        size += " More draws would tell better."
    yield (
        "Under this model the normal formulas are approximate: the largest error is "
        f"{number(worst.largest_error, 2)}, for {value_words(worst.criterion)}. {size}"
    )
