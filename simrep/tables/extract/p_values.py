"""Reported p-values as tables write them."""

import re
from contextlib import suppress

import numpy as np

from simrep.errors import quoted
from simrep.reported import kinds
from simrep.reported.design_words import ONE_SIDED
from simrep.reported.p_value import ABOVE, EXACTLY, RELATIONS, PValue
from simrep.reported.terms import normalised, split
from simrep.sheets.cells import folded, for_distinct
from simrep.sheets.numbers import is_missing, rounding, to_number
from simrep.stats.arrays import Array
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.qualifiers import relations, tails

_NONE = PValue()
_NOT_SIGNIFICANT = re.compile(r"(p ?[=:]? ?)?(n\.? ?s\.?|(not|non)[ -]?sig(nificant|\.)?)")


def read_p_values(columns: Columns, end: str, in_texts: PValue = _NONE) -> PValue:
    """A column of p-values comes before those that stand in texts, beside a test statistic."""
    table = np.array([np.broadcast_to(field, len(columns)) for field in in_texts[:3]], float).T
    for role in ("p_one_sided", "p"):
        if role + end in columns:
            own = _in_column(columns, role + end)
            own[:, 2] += role == "p_one_sided"
            table = np.where(np.isnan(own[:, :1]), table, own)
    value, relation, one_sided = table.T
    relation = np.where(relation == EXACTLY, relations(columns, end), relation)
    sides = np.where(one_sided > 0, 1, tails(columns, end))
    value = np.where(np.isnan(relation + sides), np.nan, value)
    return PValue(value, relation, sides == 1, rounding(value))


def _in_column(columns: Columns, role: str) -> Array:
    """What `_in_cell` gives for each row, with a note on those that hold something else."""
    cells = columns.words(role)
    table = for_distinct(_in_cell, cells, float)
    is_valid = (table[:, 0] >= 0) & (table[:, 0] <= 1)
    unread = ~is_valid & ~for_distinct(is_missing, cells, bool)
    reason = f"{columns.header(role)} is not a p-value: "
    columns.notes.add(unread, reason + for_distinct(quoted, cells[unread]))
    table[~is_valid] = _NONE[:3]
    return table


def _in_cell(text: str) -> tuple[float, int, bool]:
    """A cell's value, its relation to the true p-value, and whether it is called one-sided."""
    with suppress(ValueError):
        return float(text), EXACTLY, False
    text = folded(text)
    if _NOT_SIGNIFICANT.fullmatch(text):
        return 0.05, ABOVE, False
    text = f"= {text}" if re.match(r"[\d.,]", text) else text
    terms = split(normalised(text if text.startswith("p") else f"p {text}"))
    found = [term for term in terms if term.name is kinds.P]
    if len(found) != 1:
        return _NONE[:3]
    is_one_sided = bool(re.search(ONE_SIDED, text))
    return to_number(found[0].numbers[0], "."), RELATIONS[found[0].relation], is_one_sided
