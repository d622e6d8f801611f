"""The part of an assessment's report that goes through the table row by row."""

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.observed.assessment import Assessment
from simrep.observed.names import row_names
from simrep.observed.summary import outcome_table
from simrep.report.page import Section, Table, table
from simrep.report.words import number
from simrep.stats.arrays import Array

MOST_ROWS = 2_000
MOST_IN_TERMINAL = 8
_MOST_IN_WORDS = 4  # criteria; for more, the verdicts are signs
_SIGNS = ("✓", "✗", "?", "R", "T", "·")  # the outcomes, then unscored
_NUMBERS = ("estimate_o", "se_o", "p_o", "corrected_o", "estimate_r", "se_r", "p_r")


def _p_value(p: float) -> str:
    decimals = 4 if 0.0495 <= p < 0.0505 else 3
    return "<0.001" if p < 0.001 else f"{p:.{decimals}f}".replace("nan", "–")


def _short(value: float) -> str:
    return number(float(f"{value:.3g}"))


FORMATS = dict.fromkeys(("p_o", "p_r", "q_p", "p_orig"), _p_value) | dict.fromkeys(
    ("estimate_o", "se_o", "corrected_o", "estimate_r", "se_r", "tau2_r", "tau2", "i2"), _short
)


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
        cells, headers = np.array(_SIGNS), [str(at + 1) for at in range(len(labels))]
        meanings = zip(_SIGNS, (*OUTCOMES, "unscored"), strict=True)
        paragraphs = [
            "; ".join(f"{sign} {word.replace('_', ' ')}" for sign, word in meanings) + ".",
            "; ".join(map("\u00a0".join, zip(headers, labels, strict=True))) + ".",
        ]
    outcomes = pd.DataFrame(dict(zip(headers, (cells[own] for own in codes.values()), strict=True)))
    if len(assessment.table) > MOST_ROWS:
        paragraphs.append(f"The first {MOST_ROWS:,} rows are shown; assessed.csv has them all.")
    listing = table("Verdicts", pd.concat([frame, outcomes], axis=1), MOST_ROWS)
    return Section("Each study", paragraphs, [listing, _numbers(assessment, frame.iloc[:, :1])])


def _numbers(assessment: Assessment, names: pd.DataFrame) -> Table:
    shown = assessment.table.head(len(names)).reset_index(drop=True).filter(_NUMBERS)
    scale = " as Fisher's z" if assessment.findings.fisher else ""
    caption = f"Estimates{scale}; corrected_o allows for only significant originals being published"
    frame = pd.concat([names, shown.apply(pd.to_numeric, errors="coerce")], axis=1)
    return table(caption, frame, MOST_ROWS, **FORMATS)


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
