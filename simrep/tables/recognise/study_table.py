"""A sheet of cells, with the role that each column plays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simrep.errors import InputError
from simrep.sheets.cells import as_words, for_distinct
from simrep.sheets.numbers import is_missing, means_missing, to_number
from simrep.sheets.sheet import Sheet, tidy
from simrep.stats.arrays import Array
from simrep.tables.options import Options
from simrep.tables.recognise.claims import Contents
from simrep.tables.recognise.header_row import is_wordy
from simrep.tables.recognise.hints import holds_tests
from simrep.tables.recognise.layouts import TableLayout, chosen_roles, problem, recognise
from simrep.tables.recognise.qualifier_words import qualifier_in
from simrep.tables.recognise.roles import LONG_LAYOUTS, WORDS, stem
from simrep.tables.recognise.vocabulary import TYPE_LABELS, is_known_kind, kind_of_effect, squeezed

SAMPLE = 500  # rows, which are enough to tell what a column holds


class Guess(NamedTuple):
    """Something that was assumed in reading a table. `text` says what, and how to settle it.

    `others` are the alternative readings. The guess is reported as an assumption if one of them
    gives another answer, or if there are none to try.
    """

    text: str
    others: Sequence["StudyTable"] = ()
    warns: bool = False  # even if it changes nothing


@dataclass(frozen=True)
class StudyTable:
    origin: str
    options: Options
    sheet: Sheet  # as the file has it
    contents: Contents
    layout: TableLayout
    cells: pd.DataFrame
    lines: Array
    problem: str = ""  # why the columns do not fit the layout, if they do not
    how_read: Sequence[str] = ()  # sentences
    warnings: Sequence[str] = ()
    guesses: Sequence[Guess] = ()
    sheets: Sequence[str] = ()  # all in the file
    sheet_name: str = ""  # where simrep chose it among several

    @property
    def headers(self) -> list[object]:
        return list(self.cells.columns)

    @property
    def is_of_labs(self) -> bool:
        """Whether several rows make one finding, though each may also state its original."""
        return "ensembles" in (self.layout.name, self.options.layout)

    @property
    def has_originals_elsewhere(self) -> bool:
        """Whether the originals come from an option or from columns, not from their own rows."""
        return bool(self.options.original_result) or self.layout.name not in LONG_LAYOUTS

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.origin}:{self.lines[row]}: {message}")

    def with_roles(self, roles: Mapping[str, int]) -> "StudyTable":
        return replace(self, layout=replace(self.layout, columns=roles))

    def saying(self, *sentences: str) -> "StudyTable":
        return replace(self, how_read=[*self.how_read, *sentences])

    def warning(self, *sentences: str) -> "StudyTable":
        return replace(self, warnings=[*self.warnings, *sentences])

    def guessing(self, text: str, *others: "StudyTable", warns: bool = False) -> "StudyTable":
        return replace(self, guesses=[*self.guesses, Guess(text, others, warns)])

    def with_options(self, **changes: Any) -> "StudyTable":
        """Change options that do not affect the layout."""
        return replace(self, options=replace(self.options, **changes))

    def reread(self, columns: Mapping[str, str]) -> "StudyTable":
        """Recognise the table again, with these --column options added to the user's own."""
        options = replace(self.options, columns=chosen_roles(self.options.columns) | dict(columns))
        layout, cells, why = _laid_out(self.origin, self.sheet, options, self.contents)
        return replace(self, layout=layout, cells=cells, problem=why)

    def sample(self, size: int) -> "StudyTable":
        """At most `size` rows, evenly spaced through the table."""
        rows = np.arange(0, len(self.cells), max(-(-len(self.cells) // size), 1))
        sheet = replace(self.sheet, cells=self.sheet.cells.iloc[rows], lines=self.lines[rows])
        return replace(self, sheet=sheet, cells=self.cells.iloc[rows], lines=sheet.lines)

    def holding_types(self) -> list[int]:
        """The columns under a header such as "es" or "type" whose words are types of effect."""
        named = (
            at for at in sorted(self.contents.wordy) if squeezed(self.headers[at]) in TYPE_LABELS
        )
        words = {at: set(as_words(self.cells.iloc[:200, at])) - {"", "NA"} for at in named}
        return [at for at, own in words.items() if all(map(is_known_kind, own))]


def recognised(origin: str, sheet: Sheet, options: Options) -> StudyTable:
    contents = _contents(sheet.cells)
    layout, cells, why = _laid_out(origin, sheet, options, contents)
    if layout.fits and sheet.cells.empty:
        raise InputError(f"{origin}: there are no rows under the header")
    return StudyTable(
        origin, options, sheet, contents, layout, cells, sheet.lines, why, sheet.how_read
    )


def _contents(cells: pd.DataFrame) -> Contents:
    columns = list(enumerate(cells.items()))
    qualifiers = {at: qualifier_in(header, column) for at, (header, column) in columns}

    def words(at: int, rows: slice) -> Array:
        return for_distinct(kind_of_effect, as_words(cells.iloc[rows, at]))

    @cache
    def agree(one: int, other: int) -> bool:
        parts = slice(20), slice(None)  # most differ at once
        return all(np.array_equal(words(one, rows), words(other, rows)) for rows in parts)

    return Contents(
        wordy={at for at, (_, column) in columns if is_wordy(column)},
        tests={at for at, (_, column) in columns if holds_tests(column)},
        qualifiers={at: role for at, role in qualifiers.items() if role},
        agree=agree,
    )


def _laid_out(
    origin: str, sheet: Sheet, options: Options, contents: Contents
) -> tuple[TableLayout, pd.DataFrame, str]:
    headers, chosen = list(sheet.cells.columns), chosen_roles(options.columns)
    try:
        layout = recognise(headers, chosen, options.layout, contents)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return layout, _labelled(sheet, layout), problem(layout, headers, chosen)


def _labelled(sheet: Sheet, layout: TableLayout) -> pd.DataFrame:
    """Replace codes with their labels, except in columns that are computed with."""
    numeric = {at for role, at in layout.columns.items() if stem(role) not in WORDS}
    cells = sheet.cells.copy(deep=False)
    for at, labels in sheet.labels.items():
        column = cells.iloc[:, at]
        if at in numeric:
            missing = [code for code, label in labels.items() if means_missing(label)]
            cells.isetitem(at, column.mask(column.isin(missing)))
        else:
            words = [labels.get(code, tidy(code)) for code in column.tolist()]
            cells.isetitem(at, pd.Series(words, column.index, dtype=object))
    return cells


def numeric_columns(table: StudyTable, among: Iterable[int] | None = None) -> dict[int, Array]:
    """The values of each column whose filled cells are mostly numbers, except for 0/1 flags."""
    found = {}
    for at in range(table.cells.shape[1]) if among is None else among:
        if at in table.contents.wordy:
            continue
        column = table.cells.iloc[:, at]
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(float, na_value=np.nan)
            filled = ~np.isnan(values)
        else:
            words = as_words(column)
            values = for_distinct(lambda word: to_number(word, _mark(word)), words, float)
            filled = ~for_distinct(is_missing, words, bool)
        numbers = values[np.isfinite(values)]
        if 2 * numbers.size > filled.sum() and not np.isin(numbers, (0, 1)).all():
            found[at] = np.where(np.isfinite(values), values, np.nan)
    return found


def _mark(word: str) -> str:
    return "," if "," in word and "." not in word else "."
