"""The rows of `conditions` from a file or a DataFrame, with their numbers read as `assess` does."""

import math
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simrep.errors import InputError, listed, quoted
from simrep.files import read_bytes
from simrep.scenario.document import MAX_CONDITIONS, MAX_ROWS_BYTES, TOO_MANY_CONDITIONS
from simrep.sheets import sheets_of
from simrep.sheets.cells import folded
from simrep.sheets.numbers import decimal_mark, is_missing, to_number
from simrep.sheets.sheet import EmptyTableError, Header, HeaderRank, Row, Sheet, Source, tidy

NAME, WEIGHT = "name", "weight"
_COUNTS = ("n", "n_o", "n_r", "n_r_min", "n_r_max", "k", "clusters", "clusters_o", "clusters_r")
_ROW_LABELS = ("", "Unnamed: 0")  # as R and pandas head them


class Rows(NamedTuple):
    rows: list[dict[str, Any]]  # without their empty cells
    places: list[str]
    how_read: Sequence[str] = ()


def from_file(path: Path, origin: str, known: Collection[str]) -> Rows:
    """Of a workbook, the one sheet whose headers are `known` names."""
    source = Source(origin, None, partial(_find_header, known))
    sheets, errors = {}, list[InputError]()
    for name, read in sheets_of(read_bytes(path, MAX_ROWS_BYTES), source).items():
        try:
            sheets[name] = read()
        except InputError as error:
            errors.append(error)
    fitting = [name for name, one in sheets.items() if _count_known(one.cells.columns, known)]
    if len(fitting) > 1:
        names = listed(map(quoted, fitting))
        raise InputError(f"{origin}: the sheets {names} each hold conditions; keep one")
    if not fitting and (errors or not sheets):
        raise next(iter(errors), EmptyTableError(origin))
    sheet = sheets[next(iter(fitting or sheets))]
    return _rows(sheet, [f"{origin}:{line}" for line in sheet.lines.tolist()], known)


def from_frame(frame: pd.DataFrame, known: Collection[str]) -> Rows:
    """An index counts as a column if it has a name, or as the rows' names if it is text."""
    is_text = frame.index.nlevels == 1 and pd.api.types.is_string_dtype(frame.index)
    if _count_known(frame.index.names, known):
        frame = frame.reset_index(allow_duplicates=True)
    elif is_text and NAME not in frame:
        frame = frame.rename_axis(NAME).reset_index()
    return _rows(Sheet(frame, np.arange(len(frame))), [], known)


def _count_known(headers: Collection[Any], known: Collection[str]) -> int:
    return sum(_name_of(header, known) in known for header in headers)


def _name_of(header: Any, known: Collection[str]) -> str:
    return folded(header) if header not in known and folded(header) in known else str(header)


def _find_header(known: Collection[str], rows: Sequence[Row]) -> Header:
    """The first of the rows with most known names."""
    headers = []
    for position, row in enumerate(rows):
        names = [str(tidy(cell)) for cell in row]
        count, filled = _count_known(names, known), sum(map(bool, names))
        rank = HeaderRank(0 < count == filled, known=count, filled=min(filled, 1))
        headers.append(Header(rank, position, names))
    return max(headers, key=lambda header: header.rank, default=Header(HeaderRank(), 0, []))


def _rows(sheet: Sheet, places: list[str], known: Collection[str]) -> Rows:
    if len(sheet.cells) > MAX_CONDITIONS:
        raise InputError(TOO_MANY_CONDITIONS)
    columns = _columns(sheet, known)
    tokens = (
        (f"{name} in row {row}", cell, name in _COUNTS)
        for name, cells in columns.items()
        if name != NAME
        for row, cell in enumerate(cells, 1)
    )
    try:
        mark = decimal_mark(tokens, sheet.semicolons)
    except InputError as error:
        doubt = str(error).partition("; say")[0]
        raise InputError(f"{doubt}; write it without the mark, or with a further 0") from None
    rows: list[dict[str, Any]] = [{} for _ in range(len(sheet.cells))]
    for name, cells in columns.items():
        for row, cell in zip(rows, cells, strict=True):
            if not _is_empty(name, cell):
                row[name] = tidy(cell) if name == NAME else _value(cell, mark)
    return Rows(rows, places, sheet.how_read)


def _columns(sheet: Sheet, known: Collection[str]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    for position, (header, column) in enumerate(sheet.cells.items()):
        name, cells = _name_of(header, known), column.tolist()
        if position == 0 and name in _ROW_LABELS:
            if NAME in sheet.cells or all(str(cell).isdigit() for cell in cells):
                continue
            name = NAME
        if name in columns:
            raise InputError(f"the column {quoted(name)} comes twice; keep one")
        if name in known and name not in (NAME, WEIGHT) and all(map(is_missing, cells)) and cells:
            raise InputError(f"the column {quoted(name)} is empty; fill it, or remove it")
        columns[name] = cells
    return columns


def _is_empty(name: str, cell: Any) -> bool:
    """A name such as "null" or "NA" is a name."""
    return cell == "" if name == NAME and isinstance(cell, str) else is_missing(cell)


def _value(cell: Any, mark: str) -> Any:
    number = math.nan if isinstance(cell, bool) else to_number(cell, mark)
    return tidy(cell if math.isnan(number) else number)
