"""A sheet of cells, with the role that each column plays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from simrep.errors import InputError
from simrep.observed.formats.numbers import means_missing
from simrep.observed.formats.sheet import Sheet, tidy
from simrep.observed.options import Options
from simrep.observed.recognise.guesses import holds_tests
from simrep.observed.recognise.header_row import is_wordy
from simrep.observed.recognise.layouts import Layout, chosen_roles, recognise
from simrep.observed.recognise.refusal import problem
from simrep.observed.recognise.roles import WORDS, stem
from simrep.stats.arrays import Array


@dataclass(frozen=True)
class StudyTable:
    """`problem` says why the columns do not fit the layout, if they do not."""

    origin: str
    options: Options
    cells: pd.DataFrame
    layout: Layout
    lines: Array
    problem: str = ""
    semicolons: bool = False
    how_read: Sequence[str] = ()  # sentences
    sheets: Sequence[str] = ()  # all in the file

    @property
    def headers(self) -> list[object]:
        return list(self.cells.columns)

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.origin}:{self.lines[row]}: {message}")

    def with_roles(self, roles: Mapping[str, int]) -> "StudyTable":
        return replace(self, layout=replace(self.layout, columns=roles))

    def saying(self, *sentences: str) -> "StudyTable":
        return replace(self, how_read=[*self.how_read, *sentences])


def recognised(origin: str, sheet: Sheet, options: Options) -> StudyTable:
    headers, chosen = list(sheet.cells.columns), chosen_roles(options.columns)
    wordy = {at for at, (_, column) in enumerate(sheet.cells.items()) if is_wordy(column)}
    tests = {at for at, (_, column) in enumerate(sheet.cells.items()) if holds_tests(column)}
    try:
        layout = recognise(headers, chosen, options.layout, wordy, tests)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    if layout.fits and sheet.cells.empty:
        raise InputError(f"{origin}: there are no rows under the header")
    cells, why = _labelled(sheet, layout), problem(layout, headers, chosen)
    return StudyTable(
        origin, options, cells, layout, sheet.lines, why, sheet.semicolons, sheet.how_read
    )


def _labelled(sheet: Sheet, layout: Layout) -> pd.DataFrame:
    """Codes as their labels, except where they are numbers to compute with, like a scale's ends."""
    numeric = {at for role, at in layout.columns.items() if stem(role) not in WORDS}
    cells = sheet.cells.copy(deep=False)
    for at, labels in sheet.labels.items():
        column = cells.iloc[:, at]
        if at in numeric:
            missing = [code for code, label in labels.items() if means_missing(label)]
            cells.isetitem(at, column.mask(column.isin(missing)))
        else:
            words = [labels.get(code, tidy(code)) for code in column.tolist()]
            cells.isetitem(at, pd.Series(words, dtype=object))
    return cells
