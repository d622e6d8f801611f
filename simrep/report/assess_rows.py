"""The part of an assessment's report that goes through the table row by row."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from simrep.criteria.criterion import OUTCOMES
from simrep.observed.assessment import Assessment
from simrep.observed.extract.row_names import row_names
from simrep.report.page import Section, Table, table
from simrep.report.words import words
from simrep.stats.arrays import Array
from simrep.summary.rates import outcome_table
from simrep.wording import bare_p, number, plain

MOST_ROWS = 2_000
MOST_IN_TERMINAL = 8
_MOST_IN_WORDS = 4  # columns of verdicts
_SIGNS = ("✓", "✗", "?", "R", "T", "·")  # the outcomes, then unscored
_NUMBERS = ("estimate_o", "se_o", "p_o", "corrected_o", "estimate_r", "se_r", "p_r")
_P_VALUES = ("p_o", "p_r", "q_p", "p_orig")


def numbers(
    assessment: Assessment, caption: str, names: pd.DataFrame, wanted: Sequence[str]
) -> Table:
    """The named rows' numbers that were scored from. An input's own p_o is not among them."""
    known = [name for name in wanted if name in assessment.statistics]
    values = {name: assessment.statistics[name][: len(names)] for name in known}
    formats = {name: bare_p if name in _P_VALUES else partial(number, digits=3) for name in known}
    return table(caption, names.assign(**values), MOST_ROWS, **formats)


def verdicts(assessment: Assessment) -> Section:
    count = min(len(assessment.table), MOST_ROWS)
    names = pd.DataFrame({_noun(assessment): row_names(assessment.findings, np.arange(count))})
    if (originals := assessment.findings.originals) is not None:
        names["original"] = np.where(originals[:count] == "", "none", originals[:count])
    listing, paragraphs = _listing(names, outcome_table(assessment.table.head(count)))
    if len(assessment.table) > count:
        paragraphs.append(f"The first {count:,} rows are shown; assessed.csv has them all.")
    scale = " as Fisher's z" if assessment.findings.fisher else ""
    caption = f"Estimates{scale}; corrected_o allows for only significant originals being published"
    estimates = numbers(assessment, caption, names.iloc[:, :1], _NUMBERS)
    return Section("Each study", paragraphs, [table("Verdicts", listing, MOST_ROWS), estimates])


def _listing(names: pd.DataFrame, codes: Mapping[str, Array]) -> tuple[pd.DataFrame, list[str]]:
    """The verdicts in words if the criteria or the rows are few; else as signs, with their key."""
    outcomes = np.array([*OUTCOMES, "unscored"])
    in_words = pd.DataFrame({words(label): outcomes[own] for label, own in codes.items()})
    if len(codes) <= _MOST_IN_WORDS:
        return pd.concat([names, in_words], axis=1), []
    if len(names) <= _MOST_IN_WORDS:
        turned = pd.concat([names.iloc[:, 1:], in_words], axis=1).T.reset_index()
        return turned.set_axis(["criterion", *names.iloc[:, 0]], axis=1), []
    numbers = {str(at): label for at, label in enumerate(codes, 1)}
    signs = pd.DataFrame({at: np.array(_SIGNS)[codes[label]] for at, label in numbers.items()})
    meanings = (f"{sign} {plain(word)}" for sign, word in zip(_SIGNS, outcomes, strict=True))
    key = ["; ".join(meanings) + ".", "; ".join(map("\u00a0".join, numbers.items())) + "."]
    return pd.concat([names, signs], axis=1), key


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
