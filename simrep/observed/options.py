"""A file or a DataFrame as one table of cells, with the role of each column."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from simrep.errors import InputError, listed, quoted, unknown
from simrep.files import locate, read_bytes
from simrep.observed.formats import sheets_of
from simrep.observed.formats.numbers import DECIMALS, means_missing
from simrep.observed.formats.sheet import (
    MAX_BYTES,
    UNNAMED,
    EmptyTableError,
    Sheet,
    Sheets,
    Source,
    check_size,
    tidy,
)
from simrep.observed.recognise.claims import claims_of
from simrep.observed.recognise.compound import taken_apart
from simrep.observed.recognise.guesses import holds_tests
from simrep.observed.recognise.header_row import find_header, is_wordy
from simrep.observed.recognise.headers import positions_of
from simrep.observed.recognise.layouts import Layout, chosen_roles, recognise
from simrep.observed.recognise.refusal import problem
from simrep.observed.recognise.roles import WORDS, stem
from simrep.stats.arrays import Array

CONVERSIONS = ("exact", "database")
STANDARD_ERRORS = ("computed", "reported")


@dataclass(frozen=True)
class Content:
    """A file that is held in memory. Its name is only for messages."""

    name: str
    data: bytes


TableSource: TypeAlias = str | os.PathLike[str] | Content | pd.DataFrame


@dataclass(frozen=True)
class Options:
    """What settles a reading that would otherwise be recognised or refused."""

    columns: Mapping[str, str] = field(default_factory=dict)  # an empty header leaves a role out
    layout: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    original: str | Sequence[str] = ()  # the labels of originals, or none, first or marked
    conversion: str = "exact"
    standard_errors: str = "computed"
    pairwise: bool = False

    @property
    def originals(self) -> list[str]:
        several = isinstance(self.original, list | tuple)
        return list(map(str, self.original if several else [self.original]))

    def __post_init__(self) -> None:
        if self.decimal not in (None, *DECIMALS):
            raise InputError(unknown("decimal mark", self.decimal, ["point", "comma"]))
        if self.conversion not in CONVERSIONS:
            raise InputError(unknown("conversion", self.conversion, CONVERSIONS))
        if self.standard_errors not in STANDARD_ERRORS:
            raise InputError(unknown("standard errors", self.standard_errors, STANDARD_ERRORS))


@dataclass(frozen=True)
class Table:
    """A sheet with its layout. `problem` says why the columns do not fit it, if they do not."""

    origin: str
    cells: pd.DataFrame
    layout: Layout
    lines: Array
    problem: str = ""
    semicolons: bool = False
    notices: Sequence[str] = ()
    sheets: Sequence[str] = ()  # all in the file

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.origin}:{self.lines[row]}: {message}")


def content_of(source: str | os.PathLike[str] | Content) -> Content:
    if isinstance(source, Content):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a table is a path or a DataFrame, not {quoted(source)}")
    return Content(str(source), read_bytes(locate(source, "table"), MAX_BYTES))


def open_table(source: TableSource, options: Options) -> Table:
    """The table with its nearest layout, whether or not that fits."""
    chosen = chosen_roles(options.columns)
    if isinstance(source, pd.DataFrame):
        return _table("the table", _from_frame(source, chosen), options)
    content = content_of(source)
    try:
        about = Source(content.name, options.encoding, partial(find_header, chosen))
        return _one_table(content.name, sheets_of(content.data, about), options)
    except MemoryError:
        cause = "too large for the memory at hand; split the table"
        raise InputError(f"{content.name}: {cause}") from None


def _from_frame(frame: pd.DataFrame, chosen: Mapping[str, str]) -> Sheet:
    check_size("the table", *frame.shape)
    names = [name for name in frame.index.names if name is not None]
    is_chosen = any(positions_of(header, names) for header in chosen.values())
    if (is_chosen or claims_of(names, {})) and not set(names) & set(frame):
        frame = frame.reset_index()
    return Sheet(frame, np.arange(1, len(frame) + 1))


def _one_table(origin: str, sheets: Sheets, options: Options) -> Table:
    """The sheet that was asked for, or else the only one that holds studies."""
    if options.sheet and UNNAMED in sheets:
        raise InputError(f"{origin}: --sheet is for workbooks, and this file holds one table")
    if options.sheet and options.sheet not in sheets:
        raise InputError(f"{origin}: {unknown('sheet', options.sheet, sheets)}")
    best, equals, errors = None, list[str](), dict[str, InputError]()
    for name in [options.sheet] if options.sheet else sheets:
        try:
            table = _table(origin, sheets[name](), options)
        except InputError as error:
            errors[name] = error
            continue
        if best is None or _standing(table) > _standing(best):
            best, equals = table, [name]
        elif _standing(table) == _standing(best):
            equals.append(name)
    telling = {name: e for name, e in errors.items() if not isinstance(e, EmptyTableError)}
    if best is None or (telling and not best.layout.columns):
        raise next(iter((telling or errors).values()), EmptyTableError(origin))
    if len(equals) > 1 and not best.problem:
        doubt = f"the sheets {listed(map(quoted, equals))} each hold studies"
        best = replace(best, problem=f"{doubt}; choose one with --sheet")
    notices = list(best.notices)
    if len(sheets) > 1 and not options.sheet:
        notices.append(f"Read the sheet {quoted(equals[0])}.")
        if telling:
            notices.append(f"Could not read {listed(map(quoted, telling))}; --sheet says why.")
    return replace(best, notices=notices, sheets=[name for name in sheets if name != UNNAMED])


def _standing(table: Table) -> tuple[float, ...]:
    return (0, *table.layout.nearness) if table.problem else (1, table.layout.by_name)


def _table(origin: str, sheet: Sheet, options: Options) -> Table:
    """The sheet as it is, unless it only fits with its compound columns taken apart."""
    table = _with_layout(origin, sheet, options)
    if table.problem and (divided := taken_apart(sheet)).cells.shape != sheet.cells.shape:
        return _with_layout(origin, divided, options)
    return table


def _with_layout(origin: str, sheet: Sheet, options: Options) -> Table:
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
    return Table(origin, cells, layout, sheet.lines, why, sheet.semicolons, sheet.notices)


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
