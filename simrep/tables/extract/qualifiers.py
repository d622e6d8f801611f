"""Read the columns of words that qualify a result: a p-value's relation and tails, a direction.

An unknown word has no default. It gets a note, and the value that it qualifies is not used.
"""

from collections.abc import Callable

import numpy as np

from simrep.errors import quoted
from simrep.reported.p_value import EXACTLY
from simrep.sheets.cells import folded, for_distinct
from simrep.sheets.numbers import is_missing
from simrep.stats.arrays import Array
from simrep.tables.extract.columns import Columns
from simrep.tables.recognise.qualifier_words import (
    direction_asked,
    direction_of,
    relation_of,
    tails_of,
)
from simrep.tables.recognise.roles import words_of
from simrep.tables.recognise.row_labels import NO, YES


def _read(
    columns: Columns, role: str, meaning: Callable[[str], float], blank: int, unused: str
) -> Array:
    cells = columns.words(role)
    found = for_distinct(
        lambda word: blank if is_missing(word) else meaning(folded(word)), cells, float
    )
    if unused and (unknown := np.isnan(found)).any():
        words, where = for_distinct(quoted, cells[unknown]), columns.header(role)
        columns.notes.add(
            unknown, words + f" under {where} is not understood, so {unused} is not used"
        )
        warning = f"Under {quoted(where)}, {words[0]} is not understood; see the notes."
        if warning not in columns.warnings:
            columns.warnings.append(warning)
    return found


def relations(columns: Columns, end: str) -> Array:
    """BELOW, EXACTLY or ABOVE; NaN for an unknown word."""
    return _read(columns, "p_relation" + end, relation_of, EXACTLY, "the p-value")


def tails(columns: Columns, end: str) -> Array:
    """1 or 2; NaN for an unknown word. Under a header such as "one-sided", yes and no count too."""
    role = "tails" + end
    header = words_of(columns.header(role)) if role in columns else []
    asked = next((count for count, word in ((1, "one"), (2, "two")) if word in header), None)

    def meaning(word: str) -> float:
        if asked and word in YES | NO:
            return asked if word in YES else 3 - asked
        return tails_of(word)

    return _read(columns, role, meaning, 2, "the p-value")


def directions(columns: Columns, end: str) -> Array:
    """1 where a replication is said to have its original's direction, -1 the opposite, else 0.

    If "reverse" is the only known word among unknown ones, the column is about something else.
    """
    role = "direction_r" if end else "direction"
    asked = direction_asked(columns.header(role)) if role in columns else np.nan

    def meaning(word: str) -> float:
        if word in YES | NO:
            return asked if word in YES else -asked
        return direction_of(word)

    said = {folded(word) for word in set(columns.words(role)) if not is_missing(word)}
    known = {word for word in said if not np.isnan(meaning(word))}
    is_plain = known == said or any(not word.startswith("reverse") for word in known)
    unused = "" if end == "_o" else "it"  # one note is enough for the pair
    return np.nan_to_num(_read(columns, role, meaning if is_plain else lambda _: np.nan, 0, unused))
