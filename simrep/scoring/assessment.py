"""From a table of real studies to its outcomes."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from simrep.criteria.criterion import UNSCORED
from simrep.errors import InputError, log_warnings
from simrep.scenario.choice import Chosen
from simrep.scoring.output import assessed_table, typed
from simrep.scoring.request import Request, options_in
from simrep.scoring.scores import Scorer, Scores
from simrep.scoring.statistics import Shared
from simrep.scoring.verdicts import score
from simrep.sheets.numbers import is_missing
from simrep.stats.arrays import Array
from simrep.studies.pool import FOR_LABS, POOLINGS
from simrep.tables.description import Description, TableError, description_of, not_read, remarks
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.findings import Findings
from simrep.tables.extract.table_findings import findings_in
from simrep.tables.options import Options, TableSource
from simrep.tables.recognise.opening import open_table
from simrep.tables.recognise.originals import NONE
from simrep.tables.recognise.roles import NAMES, OF_A_STUDY, normal_form, stem
from simrep.tables.recognise.study_table import Guess, StudyTable
from simrep.tables.weigh.choice import choose_reading
from simrep.tables.weigh.guesses import split_guesses
from simrep.tables.weigh.question import ORIGINALS_ALONE, UnsettledError

_NOTES_COUNTED = 1000
# Roles that may hold a reported p-value or interval.
_REPORTING = ("p", "p_one_sided", "lower", "ci", "statistic", "es_value")


@dataclass(frozen=True)
class Assessment:
    """A scored table, and how it was read."""

    table: pd.DataFrame
    findings: Findings
    criteria: Sequence[Chosen]
    description: Description
    left_out: Mapping[str, str]
    how_read: Sequence[str]  # sentences that follow `reading`
    warnings: Sequence[str]  # about things that the verdicts depend on
    assumptions: Sequence[str]
    shared: Shared
    statistics: Mapping[str, Array]  # what was analysed or worked out, by its column's name
    nothing_scored: str  # why no finding has a verdict or a pooled estimate, if none has
    is_inferred: bool  # some numbers come from a column that was neither named outright nor chosen
    # If the first row was taken as the original by default: the assessment with no original.
    of_all_labs: Callable[[], "Assessment"] | None = None

    @property
    def reading(self) -> str:
        columns = self.description.columns.items()
        used = (role if role == header else f'"{header}" as {role}' for role, header in columns)
        return f"Layout: {self.description.title}. Columns used: {', '.join(used)}."

    @property
    def to_log(self) -> list[str]:
        """The messages to log for a caller in Python, who gets no report."""
        return [
            *self.assumptions,
            *[self.reading] * self.is_inferred,
            *self.how_read,
            *self.warnings,
            *filter(None, [self.nothing_scored]),
        ]


def assess(
    table: TableSource,
    criteria: Sequence[Any] | str = "all",
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    original: str | Sequence[str] | None = None,
    conversion: str | None = None,
    standard_errors: str | None = None,
    pairwise: bool | None = None,
    original_result: str | Mapping[str, str] | None = None,
    event: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Score real studies by the criteria of replication success.

    Parameters
    ----------
    table
        A DataFrame, or the path of a text file, a workbook, or an SPSS, Stata or R file.
    criteria
        Written as in a scenario. By default all that the settings allow.
    columns
        The header of each column whose role is not recognised, as in `{"r_o": "First r"}`.
    layout, decimal, encoding, sheet
        The layout, decimal mark, text encoding and sheet, if they cannot be inferred.
    original
        In a table with a row for each lab: the label of the original's row, or "none", "first",
        "marked", or "all" to combine several.
    conversion
        How other effect sizes become r: "exact", the default, or "database".
    standard_errors
        "computed", the default, or "reported" to take each study's precision from its reported
        p-value or interval.
    pairwise
        Whether to compare every two studies of a finding instead of pooling the labs.
    original_result
        The original as its paper reports it, or a dict of such results by finding.
    event
        The value that counts as an event, if each participant's score is binary.
    **settings
        The criteria's settings, such as `margin=0.3`.

    Returns
    -------
    pandas.DataFrame
        The table, with a column of outcomes for each criterion, and their statistics. Its `attrs`
        say how it was read, and hold any `assumptions` on which the numbers depend, and `warnings`.

    References
    ----------
    The manual's page on the criteria gives the source of each.

    Hedges & Schauer (2019), J. Educ. Behav. Stat. 44(5), doi:10.3102/1076998619852953, for the Q
    tests and the estimates of heterogeneity.

    Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597, for the
    correspondence measures and `pairwise`.

    Examples
    --------
    >>> pairs = pd.DataFrame({"r_o": [0.45, 0.3], "n_o": 60, "r_r": [0.35, 0.05], "n_r": 150})
    >>> simrep.assess(pairs, ["two_trials"]).two_trials.tolist()
    ['success', 'failure']
    """
    options = {
        "columns": columns,
        "layout": layout,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "original": original,
        "conversion": conversion,
        "standard_errors": standard_errors,
        "pairwise": pairwise,
        "original_result": original_result,
        "event": event,
    }
    assessment = assessed(table, criteria, **options, **settings)
    log_warnings(assessment.to_log)
    result = assessment.table
    result.attrs["warnings"] = [*assessment.how_read, *assessment.warnings]
    if not isinstance(table, pd.DataFrame):
        for position in range(assessment.findings.cells.shape[1]):
            result.isetitem(position, typed(result.iloc[:, position]))
    return result


def assessed(
    table: TableSource, criteria: Sequence[Any] | str = "all", **keywords: Any
) -> Assessment:
    """Like `assess`, but return the whole Assessment and log nothing."""
    options, settings = options_in(keywords)
    return assess_table(table, Request(criteria, settings), options)


def _is_inferred(table: StudyTable, used: Mapping[str, str]) -> bool:
    return not table.layout.by_name or any(
        normal_form(header) not in NAMES and header not in table.options.columns.values()
        for role, header in used.items()
        if stem(role) in OF_A_STUDY
    )


def assess_table(source: TableSource, asked: Request, options: Options) -> Assessment:
    table = open_table(source, options)
    try:
        table = choose_reading(table, lambda findings: verdicts_of(findings, asked))
        return _assess(table, asked)
    except UnsettledError as error:
        raise TableError(str(error), description_of(error.table, error.offers), error.why) from None
    except InputError as error:
        raise TableError(str(error), description_of(table)) from None


def verdicts_of(findings: Findings, asked: Request) -> dict[str, Array]:
    scoring = asked.scoring_of(findings)
    codes = score(findings, scoring.scorers, scoring.shared).codes
    return {one.chosen.label: own for one, own in zip(scoring.scorers, codes, strict=True)}


def _assess(study_table: StudyTable, asked: Request) -> Assessment:
    columns, findings = findings_in(study_table)
    scorers, shared, left_out = asked.scoring_of(findings)
    scores = score(findings, scorers, shared)
    nothing_scored = _why_nothing(columns, findings, scores)

    options, description = study_table.options, description_of(columns.table)
    used = dict(description.columns)
    # A multi-lab finding's row is not one of the input's, so it needs all its statistics written.
    as_stated = [] if findings.is_ensemble else _analysed_as_stated(options, shared)
    in_input = [role for role in as_stated if used.get(role) == role]
    table, renamed = assessed_table(findings, scorers, scores, in_input, in_blocks=asked.is_of_all)
    guesses = [*columns.guesses, *_of_the_direction(findings, scorers, scores, shared)]
    assumptions, harmless = split_guesses(guesses, findings, lambda own: verdicts_of(own, asked))
    table.attrs = {
        "layout": description.layout,
        "columns": used,
        "criteria": [scorer.chosen.label for scorer in scorers],
        "left_out": left_out,
        "scale": "fisher_z" if findings.fisher else "as given",
        "contradicted": findings.contradicted,
        "unread": list(description.unread),
        "alpha": shared.alpha,
        "pooling": shared.pooling,
        "assumptions": assumptions,
    }
    how_read = [
        *columns.table.how_read,
        *renamed,
        *remarks(columns.table),
        *(guess.text for guess in harmless if not guess.warns),
        *not_read(description),
    ]
    if columns.mark == "," and not options.decimal:
        how_read.append("The numbers were read with a comma as the decimal mark.")
    return Assessment(
        table=table,
        findings=findings,
        criteria=[scorer.chosen for scorer in scorers],
        description=description,
        left_out=left_out,
        how_read=how_read,
        warnings=[
            *(guess.text for guess in harmless if guess.warns),
            *columns.warnings,
            *_warnings(columns, findings, scores, shared),
        ],
        assumptions=assumptions,
        shared=shared,
        statistics=scores.statistics,
        nothing_scored=nothing_scored,
        is_inferred=_is_inferred(columns.table, used),
        of_all_labs=(
            cache(lambda: _assess(study_table.with_options(original=NONE), asked))
            if findings.is_unmarked
            else None
        ),
    )


def _of_the_direction(
    findings: Findings, scorers: Sequence[Scorer], scores: Scores, shared: Shared
) -> Iterator[Guess]:
    """Without an original, only the user can say which direction the effect should have."""
    rows = [row for part in findings.parts if not part.has_original for row in part.rows.tolist()]
    is_unstated = any(
        one.criterion.claims_effect and not (one.criterion.needs_original or "direction" in one.own)
        for one, _ in scorers
    )
    if rows and is_unstated and not shared.direction:
        pools = scores.statistics["estimate_r"][rows]
        if (pools < 0).any():
            yield Guess(
                "This depends on the direction of the effect, which no original gives. It was "
                "taken as positive, so a negative pooled estimate counts against success. Add "
                "--set direction=negative, or --set direction=positive to confirm this."
            )


def _why_nothing(columns: Columns, findings: Findings, scores: Scores) -> str:
    """Why nothing could be scored, or an empty string if something was.

    The reason is raised as an error unless some study is usable. That exception lets a program
    score its rows one at a time, including incomplete ones.
    """
    usable = [np.isfinite(part.studies.estimate + part.studies.se) for part in findings.parts]
    if (scores.codes != UNSCORED).any() or any(own.all(axis=0).any() for own in usable):
        return ""
    table = columns.table
    roles = [role for role in table.layout.needed if role.endswith("_r")]
    is_blank = bool(roles) and all(is_missing(cell) for cell in columns.raw(roles[0]))
    are_single = findings.is_ensemble and findings.converted["k"].any()
    if (is_blank and usable[0][0].any()) or (are_single and not (columns.notes.text != "").any()):
        raise InputError(f"{table.origin}: {ORIGINALS_ALONE}")
    notes = Counter(filter(None, findings.notes.text[:_NOTES_COUNTED]))
    cause = "".join(f". The most common note is: {note}" for note, _ in notes.most_common(1))
    why = f"{table.origin}: nothing can be scored in the layout {table.layout.title}{cause}"
    if not are_single and not any(own.any() for own in usable):
        raise InputError(why)
    return why


def _analysed_as_stated(options: Options, shared: Shared) -> list[str]:
    """The roles whose columns need not be written again, if the input has them by that name."""
    keeps_errors = options.standard_errors == "computed" and POOLINGS[shared.pooling].is_plain(1)
    return ["estimate_o", "estimate_r", *(["se_o", "se_r"] if keeps_errors else [])]


def _warnings(
    columns: Columns, findings: Findings, scores: Scores, shared: Shared
) -> Iterator[str]:
    """What a reader of the verdicts should know, beyond how the columns were used."""
    if count := findings.contradicted:
        is_used = columns.options.standard_errors == "reported"
        remedy = (
            "The reported value was used"
            if is_used
            else "The reported value was not used. The option --standard-errors reported uses it"
        )
        yield (
            f"In {_share(count, len(columns), 'row')} a reported p-value contradicts the study's "
            f"other numbers, as the notes say. {remedy}."
        )
    roles = set(map(stem, columns.table.layout.columns))
    if columns.options.standard_errors == "reported" and roles.isdisjoint(_REPORTING):
        yield (
            "Asking for reported standard errors changed nothing, since no column of p-values or "
            "intervals was recognised. The option --column names one."
        )
    if count := int(scores.fragile.any(axis=0).sum()):
        yield (
            f"In {_share(count, len(findings.cells), 'finding')} a verdict would change under "
            f"{FOR_LABS.title} pooling, which allows for differences between labs. "
            f"The option --set pooling={FOR_LABS.name} uses it."
        )
    pooling = POOLINGS[shared.pooling]
    if any(part.studies.k <= pooling.least_studies for part in findings.parts):
        yield f"{pooling.title} pooling needs two replications; one alone is inconclusive."


def _share(count: int, total: int, noun: str) -> str:
    return f"this {noun}" if total == 1 else f"{count:,} of {total:,} {noun}s"
