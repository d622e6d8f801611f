"""Find the header among a file's first rows."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest

import pandas as pd

from simrep.sheets.numbers import is_missing
from simrep.sheets.sheet import MAX_COLUMNS, Header, HeaderRank, Row, tidy
from simrep.tables.recognise.claims import claims_of
from simrep.tables.recognise.headers import positions_of
from simrep.tables.recognise.layouts import recognise
from simrep.tables.recognise.roles import words_of
from simrep.tables.recognise.vocabulary import STUDY_WORDS

_NUMBER = re.compile(r"[-+\u2212<]?[\d.,]*\d([eE][-+]?\d+)?")
_HAS_NUMBER = re.compile(r"[\W_]*\d|.*[=<>]|(?i:n\.?s\b)")
_SAMPLE = 200


def find_header(chosen: Mapping[str, str], rows: Sequence[Row]) -> Header:
    """The first row that fits a layout; or else the row without numbers that has most known words.

    Preferring rows without numbers keeps a row of data from being chosen for holding "No" or "NR",
    which are also names of roles.
    """
    best, above = Header(HeaderRank(), 0, []), list[str]()
    for position, row in enumerate(rows):
        names = [str(tidy(cell)) for cell in row]
        joined = _under_titles(above, names)
        for candidate in (joined, names):
            rank = _rank(candidate, chosen)
            best = Header(rank, position, candidate) if rank > best.rank else best
        if best.names is joined and position + 1 < len(rows):
            best = _with_index_labels(best, rows[position + 1])
        if best.rank.is_complete and best.rank.has_no_numbers:
            break
        above = names
    return best


def _with_index_labels(header: Header, below: Row) -> Header:
    """Under a header of two rows, pandas puts the index's name in a third."""
    labels = [str(tidy(cell)) for cell in below]
    pairs = list(zip_longest(header.names, labels, fillvalue=""))
    if not any(labels) or any(name and label for name, label in pairs):
        return header
    return Header(header.rank, header.position + 1, [name or label for name, label in pairs])


def _rank(names: Sequence[str], chosen: Mapping[str, str]) -> HeaderRank:
    names, filled = names[: MAX_COLUMNS + 1], sum(map(bool, names))
    if filled < 2:
        return HeaderRank(filled=filled)
    found = [header for header in chosen.values() if header and positions_of(header, names)]
    known = len({at for claim in claims_of(names, {}).values() for at in claim.positions})
    has_chosen = all(len(positions_of(header, names)) == 1 for header in chosen.values() if header)
    is_complete = has_chosen and bool(known or found) and not recognise(names, chosen).missing
    return HeaderRank(
        is_complete, not any(map(_NUMBER.fullmatch, names)), known + len(found), filled
    )


def _under_titles(above: Sequence[str], names: Sequence[str]) -> list[str]:
    """Merge two header rows into one, where titles such as "Original" span several columns."""

    def study(title: str) -> str:
        words = set(words_of(title[:100])) - {"study", "studies"}
        return next((end for end, own in STUDY_WORDS.items() if words and words <= set(own)), "")

    by_study, filled = set(map(study, above)) >= set(STUDY_WORDS), list(filter(None, names))
    are_repeated = len(set(filled)) < len(filled) and not any(map(_NUMBER.fullmatch, filled))
    if not by_study and not (are_repeated and len(set(above) - {""}) > 1):
        return []
    joined, spanning = [], ""
    for title, name in zip([*above, *[""] * len(names)], names, strict=False):
        if title:
            spanning = title if study(title) or not by_study else ""
        is_spanned = by_study or filled.count(name) > 1
        joined.append(f"{spanning * is_spanned} {name}".strip() if name else title)
    return joined


def is_wordy(column: pd.Series) -> bool:
    """Whether a column's first rows hold no number. If so, "Effect" heads names and not sizes."""
    texts = [str(cell) for cell in column.head(_SAMPLE) if not is_missing(cell)]
    return bool(texts) and not any(map(_HAS_NUMBER.match, texts))
