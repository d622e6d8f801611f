"""Reported p-values as tables write them, and the z-values that they allow."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from simrep.errors import InputError, quoted
from simrep.observed.extract.columns import Columns
from simrep.observed.extract.qualifiers import relations, tails
from simrep.observed.extract.stated import results_in
from simrep.observed.formats.cells import folded, for_distinct
from simrep.observed.formats.numbers import is_missing, rounding, to_number
from simrep.observed.recognise.qualifier_words import ABOVE, BELOW, EXACTLY
from simrep.reported.parsing import parse
from simrep.reported.terms import split
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import two_sided

SMALLEST_P = 1e-300
_RELATIONS = {"<": BELOW, "=": EXACTLY, ">": ABOVE, "≤": BELOW, "≥": ABOVE}
_NONE = (np.nan, EXACTLY, False)
_NOT_SIGNIFICANT = re.compile(r"(p ?[=:]? ?)?(n\.? ?s\.?|(not|non)[ -]?sig(nificant|\.)?)")


@dataclass(frozen=True)
class ZRange:
    """What reported p-values say of |z|. All is NaN where a row has none."""

    least: Array
    exact: Array  # NaN where the p-value is a bound
    largest: Array


@dataclass(frozen=True)
class ReportedP:
    """One p-value for each row, as it is written."""

    value: Array
    relation: Array
    is_one_sided: Mask

    def exact(self) -> Array:
        """The two-sided p-values that are no bounds."""
        p = np.where(self.is_one_sided, 2 * np.minimum(self.value, 1 - self.value), self.value)
        return np.where((self.relation == EXACTLY) & (p > 0), p, np.nan)

    def z_range(self) -> ZRange:
        is_zero = self.value == 0  # .000 is below .001
        value = np.where(is_zero, 0.001, self.value)
        relation = np.where(is_zero, BELOW, self.relation)
        is_exact, error = relation == EXACTLY, rounding(value)
        highest = np.select([is_exact, relation == BELOW], [value + error, value], 1.0)
        lowest = np.select([is_exact, relation == ABOVE], [value - error, value], 0.0)
        ps = np.array([highest, np.where(is_exact, value, np.nan), lowest])
        # A one-sided p-value above one half is that of an effect in the other direction.
        is_mirrored = self.is_one_sided & is_exact & (value > 0.5)
        ps = np.where(is_mirrored, 1 - ps[::-1], ps) * np.where(self.is_one_sided, 2, 1)
        zs = two_sided(np.clip(ps, SMALLEST_P, 1))
        zs[2, ps[2] < SMALLEST_P] = np.inf
        return ZRange(*np.where(np.isnan(value), np.nan, zs))


def read_p_values(columns: Columns, end: str) -> ReportedP:
    """A column of p-values comes before one that stands beside a test statistic."""
    table = np.tile(np.array(_NONE, dtype=float), (len(columns), 1))
    if columns.table.layout.statement == "effect sizes":
        rows, texts = results_in(columns, end)
        if rows.size:
            table[rows] = for_distinct(lambda text: _in_result(text, columns.mark), texts, float)
    for role in ("p_one_sided", "p"):
        if role + end in columns:
            own = _in_column(columns, role + end)
            own[:, 2] += role == "p_one_sided"
            table = np.where(np.isnan(own[:, :1]), table, own)
    value, relation, one_sided = table.T
    relation = np.where(relation == EXACTLY, relations(columns, end), relation)
    sides = np.where(one_sided > 0, 1, tails(columns, end))
    return ReportedP(np.where(np.isnan(relation + sides), np.nan, value), relation, sides == 1)


def _in_column(columns: Columns, role: str) -> Array:
    """What `_in_cell` gives for each row, with a note on those that hold something else."""
    cells = columns.words(role)
    table = for_distinct(_in_cell, cells, float)
    is_valid = (table[:, 0] >= 0) & (table[:, 0] <= 1)
    unread = ~is_valid & ~for_distinct(is_missing, cells, bool)
    reason = f"{columns.header(role)} is not a p-value: "
    columns.notes.add(unread, reason + for_distinct(quoted, cells[unread]))
    table[~is_valid] = _NONE
    return table


def _in_cell(text: str) -> tuple[float, int, bool]:
    """A cell's value, its relation to the true p-value, and whether it is called one-sided."""
    with suppress(ValueError):
        return float(text), EXACTLY, False
    text = folded(text)
    if _NOT_SIGNIFICANT.fullmatch(text):
        return 0.05, ABOVE, False
    text = f"= {text}" if re.match(r"[\d.,]", text) else text
    terms = split(text if text.startswith("p") else f"p {text}")
    found = [term for term in terms if term.name == "p"]
    if len(found) != 1:
        return _NONE
    is_one_sided = any(term.name == "one-sided" for term in terms)
    return to_number(found[0].numbers[0], "."), _RELATIONS[found[0].relation], is_one_sided


def _in_result(text: str, mark: str) -> tuple[float, int, bool]:
    with suppress(InputError):
        if p := "p" in text.casefold() and parse(text, mark).p:
            return p.value, _RELATIONS[p.relation], p.one_sided
    return _NONE
