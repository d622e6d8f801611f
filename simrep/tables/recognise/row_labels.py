"""The words and flags with which tables call a row the original, a replication or a summary."""

import re
from enum import IntEnum

import numpy as np
import pandas as pd

from simrep.sheets.cells import as_words, folded, for_distinct
from simrep.stats.arrays import Array, Mask
from simrep.tables.recognise.roles import words_of
from simrep.tables.recognise.vocabulary import STUDY_WORDS, squeezed

_ORIGINAL = r"(orig|original|originale|originalstudie|originalstudy|origineel)"
_WHOLLY = re.compile(rf"(the )?{_ORIGINAL}( (study|experiment|paper|result|effect)\b.*)?( \d+)?")
# A replication may use the original materials, or be run by the original lab.
_PARTLY = re.compile(
    rf"\b{_ORIGINAL}\b(?! (materials?|protocol|stimuli|authors?|lab|team|site|version|wording"
    r"|design|procedure|methods?|language|manipulation|measures?)\b)"
)
_DENIAL = re.compile(rf"\b(non|not|no|vs|of|as|than|from|without|excluding) (the )?{_ORIGINAL}\b")
YES = {"1", "1.0", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai"}
NO = {"0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux"}
_FLAG = re.compile(r"(?:is|was)?(.*?)(?:study|flag|number|no|id)?")

_SUMMARY = re.compile(
    r"((grand|weighted|overall) )?(overall|total|sum|summary|pooled|combined|average|mean"
    r"|meta analysis|meta analytic|(re|fe|ee) model|(random|fixed) effects?)"
    r"( (effect|estimate|model|result|average|mean|size))*"
    r"( (for|across|of|over|with|without|excluding|including) .*| replications?( only)?"
    r"| (fixed|random)( effects?)?| 95 .*| [kniq] \d.*)?"  # as in "Total (95% CI)"
    r"|all (labs|sites|studies|replications|samples)( combined| pooled)?|sub ?total\b.*"
    r"|across (all )?(labs|sites|studies|replications|samples)|(.* )?aggregated?"
    r"|replications?( studies)? (pooled|combined|overall|meta analysis)"
)


class RowKind(IntEnum):
    """What a cell says of its study."""

    SUMMARY = -1
    NOTHING = 0
    REPLICATION = 1
    PARTLY_ORIGINAL = 2  # as in "Smith (original)"
    ORIGINAL = 3


def kind_of(cell: str) -> RowKind:
    words = words_of(cell[:300])
    text = " ".join(words)
    if _WHOLLY.fullmatch(text) or text == "o":
        return RowKind.ORIGINAL
    if text == "r" or not set(words).isdisjoint(STUDY_WORDS["_r"]):
        return RowKind.REPLICATION
    if _SUMMARY.fullmatch(text):
        return RowKind.SUMMARY
    is_original = _PARTLY.search(text) and not _DENIAL.search(text)
    return RowKind.PARTLY_ORIGINAL if is_original else RowKind.NOTHING


def is_summary(label: str) -> bool:
    """Whether a label, such as "Overall" or "RE model", marks a row that summarises the others."""
    return bool(_SUMMARY.fullmatch(" ".join(words_of(label[:100]))))


def without_kind(cell: str) -> str:
    """A study's name without words for original or replication, so "rep" equals "Replication"."""
    kinds = {"o", "r", "study", *STUDY_WORDS["_o"], *STUDY_WORDS["_r"]}
    return " ".join(word for word in words_of(cell) if word not in kinds)


def flag_of(header: object) -> str:
    """The suffix of the study that a header such as "is_original" or "replicate" asks about."""
    match = _FLAG.fullmatch(squeezed(header))
    return next((end for end, words in STUDY_WORDS.items() if match and match[1] in words), "")


def kinds_in(header: object, column: pd.Series, is_chosen: bool) -> Array:
    """Each cell's RowKind.

    In a column that the user chose as `original`, yes marks the original.
    """
    flag = flag_of(header) or "_o" * is_chosen
    if column.dtype.kind in "biuf" and not flag:
        return np.zeros(len(column), dtype=np.int8)
    words = as_words(column)
    kinds = _by_flags(words, flag) if flag else None
    return _by_words(words) if kinds is None else kinds


def _by_words(words: Array) -> Array:
    """Classify by words.

    O and R are ignored among other letters, as when labs are called A to Z.
    """
    kinds, texts = for_distinct(kind_of, words, np.int8), for_distinct(folded, words)
    is_letter = for_distinct(lambda text: len(text) == 1 and text.isalpha(), texts, bool)
    if set(texts[is_letter]) - {"o", "r"}:
        kinds[is_letter] = RowKind.NOTHING
    return kinds


def _by_flags(words: Array, flag: str) -> Array | None:
    """An original is yes under "original", or no or 0 under "replication". None for other cells."""
    answers = for_distinct(folded, words)
    said = set(answers) - {""}
    if flag == "_o" and said <= YES | NO:
        return np.where(np.isin(answers, list(YES)), RowKind.ORIGINAL, RowKind.NOTHING)
    if flag == "_r" and all(answer in YES | NO or answer.isdigit() for answer in said):
        return np.where(np.isin(answers, list(NO)), RowKind.ORIGINAL, RowKind.NOTHING)
    return None


def likeliest_originals(kinds: Array, finding: Array) -> Mask:
    """In each finding, the rows most plainly called original, or else the only non-replication."""
    best = np.zeros(finding.max() + 1, dtype=kinds.dtype)
    np.maximum.at(best, finding, kinds)
    unlabelled = kinds == RowKind.NOTHING
    is_odd_one = unlabelled & (np.bincount(finding, unlabelled) == 1)[finding]
    by_default = is_odd_one & (best == RowKind.REPLICATION)[finding]
    return np.asarray((kinds >= RowKind.PARTLY_ORIGINAL) & (kinds == best[finding]) | by_default)
