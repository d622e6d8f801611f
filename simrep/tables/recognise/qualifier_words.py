"""The words for a p-value's relation and tails, and for a direction. An unknown one gives NaN."""

import math
import re

import pandas as pd

from simrep.reported.p_value import ABOVE, BELOW, EXACTLY
from simrep.sheets.cells import as_words, folded
from simrep.sheets.numbers import is_missing
from simrep.tables.recognise.roles import words_of

SAME, OPPOSITE = 1, -1
_RELATIONS = {
    BELOW: r"[<≤]|\b(l|le|lt|leq|lte|less|smaller|lower than|below|under|at most|upper bound)\b",
    ABOVE: r"[>≥]|\b(g|ge|gt|geq|gte|greater|larger|higher|more|above|over|at least|lower bound)\b",
}
_EXACT = r"[=≈~]|\b(e|eq|equals?|exact(ly)?|approx\w*)\b"
_TAILS = {
    1: r"(1(\.0)?|one|single|left|right|upper|lower|less|greater|directional)",
    2: r"(2(\.0)?|two|both|double|non-?directional)",
}
_AS = r"as ((in )?(the )?original|predicted|expected)"
_DIRECTIONS = {
    SAME: r"same|consistent|congruent|concordant|" + _AS,
    OPPOSITE: r"opposite|opposed|opposing|contrary|reversal|reversed|reverse|discordant|"
    rf"contra|not (the )?same|not {_AS}",
}
_A_SIGN = re.compile(r"([a-z]+ ?\()?[<>=≤≥]+\)?")  # as in "<" and "l (<)"
_SO_MANY_TAILS = re.compile(r"(1|2|one|two)[ ._-]?(sided|tail(ed)?)( test)?")
_SAMPLE = 200


def relation_of(word: str) -> float:
    bounds = [relation for relation, words in _RELATIONS.items() if re.search(words, word)]
    if len(bounds) > 1 or re.search(r"\bnot?\b|!=|≠", word):
        return math.nan
    return bounds[0] if bounds else EXACTLY if re.search(_EXACT, word) else math.nan


def tails_of(word: str) -> float:
    found = (count for count, words in _TAILS.items() if re.match(rf"{words}(\b|sided|tail)", word))
    return next(found, math.nan)


def direction_of(word: str) -> float:
    found = (sign for sign, words in _DIRECTIONS.items() if re.match(rf"({words})\b", word))
    return next(found, math.nan)


def direction_asked(header: object) -> float:
    """The direction that yes means, under a header such as "Same direction?"."""
    asked = (direction_of(word) for word in words_of(header))
    return next((sign for sign in asked if not math.isnan(sign)), math.nan)


def qualifier_in(header: object, column: pd.Series) -> str:
    """The role that a column's words show it to have, if any."""
    if words_of(header) == ["direction"]:
        return "direction"
    if column.dtype.kind in "iuf":
        return ""
    said = {folded(word) for word in set(as_words(column.head(_SAMPLE))) if not is_missing(word)}
    if said and all(map(_A_SIGN.fullmatch, said)):
        return "p_relation"
    if said and all(map(_SO_MANY_TAILS.fullmatch, said)):
        return "tails"
    # Same and opposite may be said of other things, such as a partner's sex.
    is_of_signs = not {"direction", "sign"}.isdisjoint(words_of(header))
    meanings = [direction_asked(header), *map(direction_of, said)] if is_of_signs else []
    return "" if all(map(math.isnan, meanings)) else "direction"
