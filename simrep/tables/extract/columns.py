"""A table's columns by role, read as numbers, with a note for each cell that cannot be used."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import quoted
from simrep.setting import LARGEST
from simrep.sheets import numbers
from simrep.sheets.cells import as_words
from simrep.stats.arrays import Array, Mask
from simrep.tables.recognise.headers import option
from simrep.tables.recognise.roles import WORDS, stem
from simrep.tables.recognise.study_table import StudyTable

_COUNTS = ("n", "n1", "n2", "effect_df", "events1", "events2", "nonevents1", "nonevents2")
_NOT_NUMBERS = (*WORDS, "p", "p_one_sided")  # a p-value of 0,031 can be read only one way
_MISSING_CODES = (-99, -999, -9999)
_BOOLEANS = {bool, np.bool_}
_SPLITTERS = {
    "ci": numbers.interval_ends,
    "scores1": numbers.score_list,
    "scores2": numbers.score_list,
}


class Notes:
    """The text of each row's `note`."""

    def __init__(self, rows: int) -> None:
        self.text = np.full(rows, "", dtype=object)

    def add(self, rows: Mask | Array | int, text: Any) -> None:
        """Add one text to some rows, or a text for each of them."""
        before = self.text[rows]
        self.text[rows] = before + np.where(before == "", "", "; ").astype(object) + text


class Columns:
    """Access to a table's columns by role, which collects notes, warnings and guesses on the way.

    `cells` is the table as it will be written out, with numbers such as 0,35 rewritten as 0.35.
    """

    def __init__(self, table: StudyTable) -> None:
        self.table, self.options = table, table.options
        self.cells = table.cells.copy(deep=False)
        self.notes = Notes(len(table.cells))
        self.warnings = list(table.warnings)  # on the table as a whole
        self.guesses = list(table.guesses)
        numeric = [role for role in table.layout.columns if stem(role) not in _NOT_NUMBERS]
        self._plain = {role: self._read_plainly(role) for role in numeric}
        if self.options.decimal:
            self.mark = numbers.DECIMALS[self.options.decimal]
        elif table.sheet.semicolons or any(values is None for values in self._plain.values()):
            self.mark = numbers.decimal_mark(self._tokens(numeric), table.sheet.semicolons)
        else:
            self.mark = "."

    def __contains__(self, role: str) -> bool:
        return role in self.table.layout.columns

    def __len__(self) -> int:
        return len(self.cells)

    def header(self, role: str) -> str:
        return str(self.cells.columns[self.table.layout.columns[role]])

    def option(self, role: str, other: str) -> str:
        """The option that would give a role's column another role."""
        return option(other, list(self.cells.columns), self.table.layout.columns[role])

    def blanks(self) -> Array:
        return np.full(len(self), "", dtype=object)

    def raw(self, role: str) -> Array:
        if role not in self:
            return self.blanks()
        return np.asarray(self._column(role).to_numpy(object))

    def words(self, role: str) -> Array:
        """Trimmed text; empty where it is missing."""
        return as_words(self._column(role)) if role in self else self.blanks()

    def number(
        self, role: str, *, required: Mask | bool = True, skip: Mask | bool = False
    ) -> Array:
        """The column's numbers. One that is unreadable, or required and missing, gets a note."""
        if role not in self:
            return np.full(len(self), np.nan)
        values, header = self._plain[role], self.header(role)
        if values is None or self.mark == ",":
            cells = self.raw(role)
            values = np.array([numbers.to_number(cell, self.mark) for cell in cells])
            self._write_plainly(role, values)
        values = np.where(np.isfinite(values), values, np.nan) + 0.0  # -0.0 has no sign
        values = np.where(skip, np.nan, values)
        gaps = np.flatnonzero(np.isnan(values) & ~np.asarray(skip))
        cells = self.raw(role)[gaps] if gaps.size else gaps
        blank = np.array([numbers.is_missing(cell) for cell in cells], dtype=bool)
        self.notes.add(gaps[blank & np.broadcast_to(required, len(self))[gaps]], f"no {header}")
        unread = [f"{header} is not a number: {quoted(cell)}" for cell in cells[~blank]]
        self.notes.add(gaps[~blank], np.array(unread, dtype=object))
        if (is_code := np.isin(values, _MISSING_CODES)).any():
            self.notes.add(is_code, f"{header} looks like a code for a missing value")
            self.warnings.append(
                f"Under {quoted(header)}, {values[is_code][0]:g} was read as a number. "
                "If it stands for a missing value, empty those cells."
            )
        return self.refuse(values, abs(values) > LARGEST, f"{header} is too large")

    def refuse(self, values: Array, bad: Mask, reason: str) -> Array:
        """Replace the `bad` values with NaN, and note the reason."""
        self.notes.add(bad, reason)
        return np.where(bad, np.nan, values)

    def interval(self, role: str) -> tuple[Array, Array]:
        ends = np.full((2, len(self)), np.nan)
        for row, cell in enumerate(self.raw(role) if role in self else ()):
            if not numbers.is_missing(cell):
                parts = [numbers.to_number(part, self.mark) for part in numbers.interval_ends(cell)]
                if len(parts) == 2 and not np.isnan(parts).any():
                    ends[:, row] = parts
                else:
                    self.notes.add(row, f"{self.header(role)} is not an interval: {quoted(cell)}")
        return ends[0], ends[1]

    def scores(self, role: str) -> tuple[Array, Array, Array]:
        """The mean, SD and number of the raw scores in each cell."""
        summary = np.full((3, len(self)), np.nan)
        for row, cell in enumerate(self.raw(role)):
            parts = [part for part in numbers.score_list(cell) if not numbers.is_missing(part)]
            values = np.array([numbers.to_number(part, self.mark) for part in parts])
            if values.size > 1 and (abs(values) < LARGEST).all():
                summary[:, row] = values.mean(), values.std(ddof=1), values.size
            else:
                self.notes.add(
                    row, f"{self.header(role)} needs two or more numbers, with spaces between them"
                )
        return summary[0], summary[1], summary[2]

    def _column(self, role: str) -> pd.Series:
        return self.table.cells.iloc[:, self.table.layout.columns[role]]

    def _read_plainly(self, role: str) -> Array | None:
        """Convert the whole column at once, or return None if some cell needs parsing."""
        column = self._column(role)
        if pd.api.types.is_bool_dtype(column):
            return None
        if pd.api.types.is_numeric_dtype(column):
            return np.asarray(column.to_numpy(float, na_value=np.nan))
        cells = column.to_numpy(object)
        if not _BOOLEANS.isdisjoint(map(type, cells)):  # Python would read TRUE as 1
            return None
        try:
            return np.where(cells == "", np.nan, cells).astype(float)
        except (ValueError, TypeError):
            return None

    def _write_plainly(self, role: str, values: Array) -> None:
        cells = self.raw(role).copy()
        read = np.flatnonzero(~np.isnan(values))
        odd = [row for row in read if not _reads_as(cells[row], values[row])]
        if odd:
            cells[odd] = [repr(value).removesuffix(".0") for value in values[odd].tolist()]
            column = pd.Series(cells, self.cells.index, dtype=object)
            self.cells.isetitem(self.table.layout.columns[role], column)

    def _tokens(self, roles: list[str]) -> Iterator[tuple[str, Any, bool]]:
        for role in roles:
            header, is_count = self.header(role), stem(role) in _COUNTS
            split = _SPLITTERS.get(stem(role))
            for line, cell in zip(self.table.lines, self.raw(role), strict=True):
                for token in split(cell) if split and not numbers.is_missing(cell) else (cell,):
                    yield f"{self.table.origin}:{line}: {header}", token, is_count


def _reads_as(text: str, value: float) -> bool:
    try:
        return float(text) == value
    except ValueError:
        return False
