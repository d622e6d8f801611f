"""Open a file or a DataFrame, and pick the sheet that holds the studies."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from simrep.errors import InputError, listed, quoted, unknown
from simrep.sheets import sheets_of
from simrep.sheets.cells import as_words
from simrep.sheets.sheet import UNNAMED, EmptyTableError, Sheet, Sheets, Source, check_size
from simrep.tables.options import Options, TableSource, content_of
from simrep.tables.recognise.claims import claims_of
from simrep.tables.recognise.header_row import find_header
from simrep.tables.recognise.headers import positions_of
from simrep.tables.recognise.layouts import chosen_roles
from simrep.tables.recognise.study_table import SAMPLE, StudyTable, numeric_columns, recognised

_HEADER = re.compile(
    r"(?i)(?P<before>.*\S)\s*[(\[](?P<inside>SD|SE|(95 ?% ?)?CI)[)\]](?P<after>.*)"
)
_MEAN = re.compile(r"(?i)\b(m|mean)\b")
_CELL = r"^([^(\[]*?\d\**),?\s*[(\[](.*)[)\]]$"


def open_table(source: TableSource, options: Options) -> StudyTable:
    """The table with its nearest layout, whether or not that fits."""
    table = _opened(source, options)
    if table.cells.empty:
        raise InputError(f"{table.origin}: there are no rows under the header")
    return table


def _opened(source: TableSource, options: Options) -> StudyTable:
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


def _one_table(origin: str, sheets: Sheets, options: Options) -> StudyTable:
    """The sheet that was asked for, or else the only one that holds studies."""
    if options.sheet and UNNAMED in sheets:
        raise InputError(f"{origin}: --sheet is for workbooks, and this file holds one table")
    if options.sheet and options.sheet not in sheets:
        raise InputError(f"{origin}: {unknown('sheet', options.sheet, sheets)}")
    best, equals, errors, with_numbers = None, list[str](), dict[str, InputError](), list[str]()
    for name in [options.sheet] if options.sheet else sheets:
        try:
            table = _table(origin, sheets[name](), options)
        except InputError as error:
            errors[name] = error
            continue
        if len(sheets) > 1 and (
            table.contents.tests or len(numeric_columns(table.sample(SAMPLE))) > 1
        ):
            with_numbers.append(name)
        if best is None or _standing(table) > _standing(best):
            best, equals = table, [name]
        elif _standing(table) == _standing(best):
            equals.append(name)
    telling = {name: e for name, e in errors.items() if not isinstance(e, EmptyTableError)}
    if best is None or (telling and not best.layout.columns):
        raise next(iter((telling or errors).values()), EmptyTableError(origin))
    if len(equals) > 1 and not best.problem:
        names = listed(map(quoted, equals))
        best = replace(
            best, problem=f"the sheets {names} each hold studies; choose one with --sheet"
        )
    if len(sheets) > 1 and not options.sheet:
        best = replace(best.saying(f"Read the sheet {quoted(equals[0])}."), sheet_name=equals[0])
        if others := [name for name in (*with_numbers, *telling) if name != equals[0]]:
            best = best.warning(
                f"Only the sheet {quoted(equals[0])} was read, though "
                f"{listed(map(quoted, others))} may hold results too. Choose one with --sheet."
            )
    return replace(best, sheets=[name for name in sheets if name != UNNAMED])


def _standing(table: StudyTable) -> tuple[float, ...]:
    return (0, *table.layout.nearness) if table.problem else (1, table.layout.by_name)


def _table(origin: str, sheet: Sheet, options: Options) -> StudyTable:
    """Recognise a sheet's columns. If they fit no layout, try again with compound columns split."""
    table = recognised(origin, sheet, options)
    if table.problem and (divided := taken_apart(sheet)).cells.shape != sheet.cells.shape:
        return recognised(origin, divided, options)
    return table


def taken_apart(sheet: Sheet) -> Sheet:
    """Split compound columns such as "M (SD)" or "OR [95% CI]" in two.

    The first number stays in its column, and the bracketed part becomes a new column at the end.
    """
    cells, headers, divided = sheet.cells.copy(deep=False), list(sheet.cells.columns), []
    for at, header in enumerate(map(str, sheet.cells.columns)):
        if not (match := _HEADER.fullmatch(header[:200])):
            continue
        words = pd.Series(as_words(cells.iloc[:, at]), cells.index, dtype=object)
        halves = words.str[:200].str.extract(_CELL)
        if halves[0].notna().any():
            cells.isetitem(at, halves[0].fillna(words))
            cells.insert(len(headers), "", halves[1].fillna(""), allow_duplicates=True)
            headers[at] = match["before"] + match["after"]
            is_sd = match["inside"].upper() == "SD"
            headers.append(_MEAN.sub("SD", headers[at]) if is_sd else header)
            divided.append(quoted(header))
    how_read = [*sheet.how_read]
    if divided:
        how_read.append(f"Each cell under {listed(divided)} was read as two.")
    return replace(sheet, cells=cells.set_axis(headers, axis=1), how_read=how_read)
