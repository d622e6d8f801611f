"""The part of an assessment's report that goes through the table row by row."""

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.observed.assessment import Assessment
from simrep.observed.names import row_names
from simrep.observed.summary import outcome_table
from simrep.report.page import Section, table
from simrep.stats.arrays import Array

MOST_ROWS = 2_000
MOST_IN_TERMINAL = 8
_MOST_IN_WORDS = 4  # criteria; for more, the verdicts are signs
_SIGNS = ("✓", "✗", "?", "R", "T", "·")  # the outcomes, then unscored


def verdicts(assessment: Assessment) -> Section:
    scored, labels = assessment.table.head(MOST_ROWS), [c.label for c in assessment.criteria]
    rows, codes = np.arange(len(scored)), outcome_table(scored)
    frame = pd.DataFrame({_noun(assessment): row_names(assessment.findings, rows)})
    if (originals := assessment.findings.originals) is not None:
        frame["original"] = np.where(originals[rows] == "", "none", originals[rows])
    paragraphs = []
    if len(labels) <= _MOST_IN_WORDS:
        cells, headers = np.array([*OUTCOMES, "unscored"]), labels
    else:
        cells, headers = np.array(_SIGNS), [str(number + 1) for number in range(len(labels))]
        meanings = zip(_SIGNS, (*OUTCOMES, "unscored"), strict=True)
        paragraphs = [
            "; ".join(f"{sign} {word.replace('_', ' ')}" for sign, word in meanings) + ".",
            "; ".join(map(" ".join, zip(headers, labels, strict=True))) + ".",
        ]
    outcomes = pd.DataFrame(dict(zip(headers, (cells[own] for own in codes.values()), strict=True)))
    if len(assessment.table) > MOST_ROWS:
        paragraphs.append(f"The first {MOST_ROWS:,} rows are shown; assessed.csv has them all.")
    listing = table("Verdicts", pd.concat([frame, outcomes], axis=1), MOST_ROWS)
    return Section("Each study", paragraphs, [listing])


def notes(assessment: Assessment) -> Section:
    """The rows that could not be scored, and then the others that have a note."""
    lacks = assessment.table.unscored.to_numpy() != ""
    remarked = (assessment.table.note.to_numpy() != "") & ~lacks
    kinds = {"Rows that could not be scored": lacks, "Notes on rows that were scored": remarked}
    tables = []
    for caption, chosen in kinds.items():
        if count := int(chosen.sum()):
            frame = _with_notes(assessment, np.flatnonzero(chosen)[:MOST_ROWS])
            frame = frame if chosen is lacks else frame.drop(columns="unscored")
            more = f" (the first {MOST_ROWS:,} of {count:,})" if count > MOST_ROWS else ""
            tables.append(table(caption + more, frame, MOST_ROWS, count <= MOST_IN_TERMINAL))
    return Section("Notes on rows", tables=tables, in_terminal=True)


def _with_notes(assessment: Assessment, rows: Array) -> pd.DataFrame:
    def lacking(text: str) -> str:
        count = text.count("; ") + 1
        return f"{count} criteria" if count > 2 else text

    shown = assessment.table.iloc[rows]
    columns = {"unscored": shown.unscored.map(lacking).to_numpy(), "note": shown.note.to_numpy()}
    return pd.DataFrame({_noun(assessment): row_names(assessment.findings, rows), **columns})


def _noun(assessment: Assessment) -> str:
    return "finding" if assessment.findings.is_ensemble else "study"
