"""The report of a track record that was fitted to a table."""

import math
from collections.abc import Iterator
from dataclasses import replace

from simrep.priors import track_record
from simrep.priors.literatures import FIELDS
from simrep.report.page import (
    Page,
    Picture,
    Premise,
    Section,
    Table,
    explanation,
    run_again,
    sources,
)
from simrep.scoring.assessment import Assessment
from simrep.scoring.fit import validation
from simrep.scoring.fit.fitting import Fit
from simrep.scoring.summary import forecasts
from simrep.text.wording import decimals, percent
from simrep.version import __version__

_TITLES = forecasts.TITLES | validation.TITLES
_DRAWN = (forecasts.OBSERVED, forecasts.FIELD, forecasts.TRACK_RECORD, validation.FITTED)
_AGAINST_THE_TRACK_RECORD = {
    1: "forecasts them better than simrep's track record does",
    0: "forecasts them neither clearly better nor worse than simrep's track record does",
    -1: "forecasts them worse than simrep's track record does, so plan with that",
}
_HOW_TO_READ = (
    "The shrinkage is the share of a finding's true effect that its replications lose on average, "
    "once the field's prior has allowed for the original's luck and selection. Its SD is how much "
    "that share varies between findings, and holds any heterogeneity: leave tau at 0 beside it.",
    "The Brier score is the mean squared gap between a forecast and what happened. "
    "This fit and the one rate forecast each tenth of the papers from the other nine. The other "
    "forecasts learn nothing from the table.",
)


def fit_page(name: str, fit: Fit, assessment: Assessment, rerun: str, checksum: str) -> Page:
    provenance = f"With simrep {__version__}, on the table whose SHA-256 is {checksum}:"
    reading = " ".join([assessment.reading, *assessment.how_read])
    anyway = "" if fit.is_informative else " all the same"
    sections = [
        Section(
            "The forecasts",
            tables=[_comparison(fit)],
            pictures=lambda: _pictures(fit),
            in_terminal=True,
        ),
        Section(
            "To use it",
            [f"To use it{anyway}, paste this into a plan or a scenario:"],
            code=[lines_to_paste(fit)],
            in_terminal=True,
        ),
        Section("How the table was read", [reading], in_terminal=True),
        explanation(_HOW_TO_READ),
        sources([f"The prior of {fit.field} was {FIELDS[fit.field].credit}"]),
        run_again(provenance, rerun),
    ]
    exhibit, warnings = Section(tables=[_numbers(fit)]), [*fit.warnings, *assessment.warnings]
    page = Page(name, "", _answer(fit), True, sections, exhibit=exhibit, warnings=warnings)
    return replace(page, assumptions=list(map(Premise, fit.assumptions)))


def lines_to_paste(fit: Fit) -> str:
    values = {
        name: value if isinstance(value, str) else f"{value:z.2f}"
        for name, value in fit.parameters.items()
    }
    return "\n".join(["parameters:", *(f"  {name}: {value}" for name, value in values.items())])


def _answer(fit: Fit) -> list[str]:
    if not fit.is_informative:
        return [fit.warnings[0]]
    verb = "lose" if fit.shrinkage >= 0 else "add"
    share = f"{verb} {percent(abs(fit.shrinkage), 2)} {'of' if fit.shrinkage >= 0 else 'to'}"
    return [
        f"In these {fit.pairs:,} pairs, replications {share} a finding's effect on average, with "
        f"an SD of {percent(fit.shrinkage_sd, 2)} between findings.",
        f"On pairs that it has not seen, the fit {_AGAINST_THE_TRACK_RECORD[fit.advantage]}.",
    ]


def _numbers(fit: Fit) -> Table:
    lower, upper = (
        [decimals(end) if math.isfinite(end) else "none" for end in ends]
        for ends in zip(*fit.intervals.values(), strict=True)
    )
    columns = {
        "Parameter": ["Shrinkage", "SD of the shrinkage"],
        "Estimate": map(decimals, (fit.shrinkage, fit.shrinkage_sd)),
        ("95% CI", "Lower"): lower,
        ("95% CI", "Upper"): upper,
        "Track record": map(decimals, (track_record.SHRINKAGE, track_record.SHRINKAGE_SD)),
    }
    note = "The intervals take the pairs to be independent; a column paper says which are not."
    if fit.papers:
        note = f"The intervals allow for the {fit.papers:,} papers." * (fit.papers > 1)
    return Table.of(f"The fit, under the prior of {fit.field}", columns, note=note)


def _comparison(fit: Fit) -> Table:
    rows = fit.comparison
    columns = {
        "Forecast": [_TITLES[name] for name in rows.index],
        "Expected": [decimals(count, 1) for count in rows.expected],
        "Brier score": [decimals(score, 3) for score in rows.brier],
    }
    found = f"{fit.forecasts.significant.sum():,} of {fit.pairs:,}"
    caption = f"Replications significant in the original's direction: {found}"
    return Table.of(
        caption, columns, note="A lower score is better. The last two are cross-validated."
    )


def _pictures(fit: Fit) -> Iterator[Picture]:
    from simrep.report.studies.fit_plots import calibration_picture

    yield calibration_picture(
        "calibration", fit.forecasts, {name: _TITLES[name] for name in _DRAWN}
    )
