"""The part of an assessment's report that goes through the table row by row."""

from collections.abc import Callable
from string import ascii_uppercase
from typing import Any, TypeAlias

import numpy as np

from simrep.criteria.criterion import OUTCOMES
from simrep.report.page import Section, Table
from simrep.report.words import words
from simrep.scoring.assessment import Assessment
from simrep.scoring.summary.rates import outcome_table
from simrep.stats.arrays import Array
from simrep.tables.extract.row_names import row_names
from simrep.text.wording import MISSING, bare_p, decimals, number, plain

Columns: TypeAlias = dict[Any, Any]  # of text, by header or by (spanner, header)

VERDICTS = "Verdicts"
MOST_ROWS = 2_000
_FEW = 8  # rows that a terminal lists
_MOST_IN_WORDS = 5  # columns of verdicts
_WORDS = np.array([*map(plain, OUTCOMES), "unscored"])
_SIGNS = np.array(["✓", "✗", "?", "R", "T", "·"])


def is_pairwise(assessment: Assessment) -> bool:
    return "study1" in assessment.findings.converted


def noun(assessment: Assessment) -> str:
    """What a row is."""
    if is_pairwise(assessment):
        return "comparison"
    return "finding" if assessment.findings.is_ensemble else "pair"


def names_of(assessment: Assessment, rows: Array | None = None) -> Columns:
    """The column that names these rows, or else the first ones."""
    rows = np.arange(min(len(assessment.table), MOST_ROWS)) if rows is None else rows
    return {noun(assessment).capitalize(): row_names(assessment.findings, rows)}


def in_any_units(value: float) -> str:
    """Three places, which align, unless the value would all but vanish in them."""
    return number(value, 2) if 1e-12 < abs(value) < 0.002 else decimals(value, 3)


def column(
    assessment: Assessment, name: str, write: Callable[[float], str] = in_any_units
) -> list[str]:
    """The first rows of a statistic. An input's own column of that name is never shown as one."""
    blank = np.full(len(assessment.table), np.nan)
    return list(map(write, assessment.statistics.get(name, blank)[:MOST_ROWS]))


def first_rows(assessment: Assessment) -> str:
    is_cut = len(assessment.table) > MOST_ROWS
    return f" These are the first {MOST_ROWS:,} rows, and assessed.csv has them all." * is_cut


def verdicts(assessment: Assessment) -> Section:
    """In words if the criteria or the rows are few; else as signs, with their key."""
    names, note = names_of(assessment), first_rows(assessment)
    codes = outcome_table(assessment.table.head(MOST_ROWS))
    in_words = {words(label): _WORDS[own] for label, own in codes.items()}
    if len(codes) <= _MOST_IN_WORDS and len(assessment.table) > 1:
        columns = [*names.items(), *in_words.items()]
    elif len(assessment.table) <= _MOST_IN_WORDS:
        (heads,) = names.values() if len(assessment.table) > 1 else [["Verdict"]]
        by_row = zip(heads, zip(*in_words.values(), strict=True), strict=True)
        columns = [("Criterion", list(in_words)), *by_row]
    else:
        letters = [ascii_uppercase[at % 26] + "′" * (at // 26) for at in range(len(codes))]
        signs = [(one, _SIGNS[own]) for one, own in zip(letters, codes.values(), strict=True)]
        columns = [*names.items(), *signs]
        key = [*zip(_SIGNS, _WORDS, strict=True), *zip(letters, map(words, codes), strict=True)]
        note = "; ".join(f"{sign}\N{NO-BREAK SPACE}{meaning}" for sign, meaning in key) + f".{note}"
    headers, cells = zip(*columns, strict=True)
    rows = [list(map(str, row)) for row in zip(*cells, strict=True)]
    table = Table(
        "The verdict of each criterion", headers, rows, [True] * len(headers), note=note.strip()
    )
    is_small = len(assessment.table) <= _FEW and len(codes) <= _MOST_IN_WORDS
    return Section(VERDICTS, tables=[table], in_terminal=is_small)


def estimates(assessment: Assessment) -> Section:
    other = "Pool" if assessment.findings.is_ensemble else "Replication"
    columns = {
        ("Original", "Estimate"): column(assessment, "estimate_o"),
        ("Original", "SE"): column(assessment, "se_o"),
        ("Original", "p"): column(assessment, "p_o", bare_p),
        ("Original", "Corrected"): column(assessment, "corrected_o"),
        (other, "Estimate"): column(assessment, "estimate_r"),
        (other, "SE"): column(assessment, "se_r"),
        (other, "p"): column(assessment, "p_r", bare_p),
        "Relative effect": column(assessment, "relative_effect", decimals),
    }
    known = {header: own for header, own in columns.items() if set(own) != {MISSING}}
    note = "The corrected estimate allows for only significant originals being published."
    note += " Correlations are Fisher's z." * assessment.findings.fisher + first_rows(assessment)
    table = Table.of("The numbers that were scored", {**names_of(assessment), **known}, note=note)
    remarked = (assessment.table.note != "") & (assessment.table.unscored == "")
    notes = _notes(assessment, "Notes on rows that were scored", np.flatnonzero(remarked))
    return Section("Estimates and notes", tables=[table, *notes])


def unscored(assessment: Assessment) -> Section:
    """A terminal lists a few such rows, and of many it gives the commonest reasons."""
    rows = np.flatnonzero(assessment.table.unscored != "")
    tables = _notes(assessment, "Rows that some criterion could not score", rows)
    if rows.size > _FEW:
        tally = assessment.table.note.iloc[rows].value_counts().head(5)
        columns = {"Reason": tally.index, "Rows": map(number, tally)}
        tables.insert(0, Table.of("The commonest reasons why a row was not scored", columns))
    return Section("Unscored rows", tables=tables, in_terminal=True)


def _notes(assessment: Assessment, caption: str, rows: Array) -> list[Table]:
    def lacking(text: str) -> str:
        labels = text.split("; ")
        return f"{len(labels)} criteria" if len(labels) > 2 else ", ".join(map(words, labels))

    shown = assessment.table.iloc[rows[:MOST_ROWS]]
    columns = names_of(assessment, rows[:MOST_ROWS])
    if shown.unscored.ne("").any():
        columns["Unscored by"] = list(map(lacking, shown.unscored))
    more = f"These are the first {MOST_ROWS:,} of {rows.size:,}." * (rows.size > MOST_ROWS)
    table = Table.of(
        caption, columns | {"Note": shown.note}, 3, note=more, in_terminal=rows.size <= _FEW
    )
    return [table] if rows.size else []
