"""CSV, TSV, workbooks and DataFrames as one table of cells with a recognised layout."""

import csv
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from simrep.errors import InputError, listed, quoted, unknown
from simrep.files import LEGACY_ENCODING, decode, locate, read_bytes
from simrep.observed.layouts import Layout, known_headers, mapped_roles, recognise
from simrep.stats.arrays import Array

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame

MAX_BYTES = 256 * 2**20  # of a file, and of a workbook once unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000
_TITLE_LINES = 50  # how far down the header is looked for
_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"')


@dataclass(frozen=True)
class Options:
    """What settles a reading that would otherwise be recognised or refused."""

    columns: Mapping[str, str] = field(default_factory=dict)
    layout: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Table:
    """The cells under the header, without empty rows. Text is trimmed, and still text."""

    origin: str
    cells: pd.DataFrame
    layout: Layout
    lines: Array  # where each row stands in its file
    semicolons: bool = False
    notices: list[str] = field(default_factory=list)

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.origin}:{self.lines[row]}: {message}")


def read_table(source: TableSource, options: Options) -> Table:
    mapped = mapped_roles(options.columns)
    if isinstance(source, pd.DataFrame):
        _check_size("the table", *source.shape)
        if known_headers(source.index.names, mapped) and not set(source.index.names) & set(source):
            source = source.reset_index()
        layout = _layout("the table", list(source.columns), mapped, options)
        if source.empty:
            raise InputError("the table has no rows")
        return Table("the table", source, layout, np.arange(1, len(source) + 1))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a table is a path or a DataFrame, not {quoted(source)}")
    origin = str(source)
    content = read_bytes(locate(source, "table"), MAX_BYTES)
    if content.startswith(b"PK\3\4"):
        return _from_workbook(content, origin, mapped, options)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{origin}: an old or password-protected workbook; save it as .xlsx or CSV"
        )
    return _from_text(content, origin, mapped, options)


def _check_size(origin: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{origin}: {rows:,} rows by {columns:,} columns is past the limits of {MAX_ROWS:,} "
            f"rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells; split the table"
        )


def _layout(
    origin: str, headers: Sequence[Any], mapped: Mapping[str, str], options: Options
) -> Layout:
    try:
        return recognise(headers, mapped, options.layout)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _header(rows: Iterable[Sequence[Any]], mapped: Mapping[str, str]) -> tuple[int, int, int]:
    """The likeliest header's known names, its filled cells, and minus its position."""
    ranks = [
        (known_headers(row[: MAX_COLUMNS + 1], mapped), sum(map(bool, row)), -at)
        for at, row in enumerate(islice(rows, _TITLE_LINES))
    ]
    return max(ranks, default=(0, 0, 0))


def _from_text(content: bytes, origin: str, mapped: Mapping[str, str], options: Options) -> Table:
    if options.sheet:
        raise InputError(f"{origin}: --sheet is for workbooks, and this is a text file")
    _check_size(origin, max(content.count(b"\n"), content.count(b"\r")) - 1, 1)
    text, encoding = decode(content, origin, options.encoding)
    start = text[: 2**20].splitlines()[:_TITLE_LINES]

    def split(delimiter: str) -> Iterator[list[str]]:
        for line in start:
            yield next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])

    delimiter = max(",;\t|", key=lambda delimiter: _header(split(delimiter), mapped))
    _, width, position = _header(split(delimiter), mapped)
    _check_size(origin, text.count("\n") - 1, width)
    stream = io.StringIO(text, newline="")
    for _ in range(-position):
        stream.readline()
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, Sequence[str]]]:
        line, offset = 1 - position, stream.tell()
        try:
            for row in reader:
                if reader.line_num - position > line:  # a stray quote can swallow the next rows
                    record = io.StringIO(text[offset : stream.tell()], newline="")
                    list(csv.reader(record, reader.dialect, strict=True))
                yield line, row
                line, offset = reader.line_num + 1 - position, stream.tell()
        except csv.Error:
            cause = "a quotation mark is never closed, or a cell is too long"
            raise InputError(f"{origin}:{line}: {cause}") from None

    table = _from_rows(numbered(), origin, mapped, options, delimiter == ";")
    if encoding == LEGACY_ENCODING and not options.encoding:
        table.notices.append(
            "The file is not UTF-8, and was read as Windows Western (cp1252). Numbers are "
            "unaffected; if names look wrong, give --encoding."
        )
    return table


def _from_workbook(
    content: bytes, origin: str, mapped: Mapping[str, str], options: Options
) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_workbook(content, origin)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if options.sheet not in (None, *book.sheet_names):
            raise InputError(f"{origin}: {unknown('sheet', options.sheet, book.sheet_names)}")
        names = [options.sheet] if options.sheet else book.sheet_names
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{origin}: damaged, or not an .xlsx workbook ({error})") from None

    tables, failures = {}, []
    for name, rows in sheets.items():
        known, _, position = _header(rows, mapped)
        numbered = ((at + 1, row) for at, row in enumerate(rows) if at >= -position)
        try:
            tables[name] = _from_rows(numbered, origin, mapped, options)
        except InputError as error:
            failures.append((known, error))
    if not tables:
        raise max(failures, key=lambda failure: failure[0])[1]
    if len(tables) > 1:
        raise InputError(
            f"{origin}: the sheets {listed(map(quoted, tables))} each hold studies; "
            "choose one with --sheet"
        )
    ((name, table),) = tables.items()
    if len(sheets) > 1:
        table.notices.append(f"Read the sheet {quoted(name)}.")
    return table


def _check_workbook(content: bytes, origin: str) -> None:
    """A small workbook can unpack to gigabytes, or span a billion cells with two."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{origin}: not an .xlsx workbook; save it as .xlsx or CSV")
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(
                f"{origin}: unpacked, the workbook is larger than the limit of {MAX_BYTES:,} "
                "bytes; save it as CSV"
            )
        for member in archive.namelist():
            if member.startswith("xl/") and member.endswith(".xml"):
                letters, rows = set(), 0
                for address in _CELL_ADDRESS.finditer(archive.read(member)):
                    letters.add(address[1])
                    rows = max(rows, int(address[2]))
                _check_size(origin, rows, max(map(_column_number, letters), default=0))


def _column_number(letters: bytes) -> int:
    return sum((byte - 64) * 26**at for at, byte in enumerate(letters[::-1]))


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip()
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def _from_rows(
    rows: Iterator[tuple[int, Sequence[Any]]],
    origin: str,
    mapped: Mapping[str, str],
    options: Options,
    semicolons: bool = False,
) -> Table:
    headers = [str(_tidy(cell)) for cell in next(rows, (0, []))[1]]
    if not any(headers):
        raise InputError(f"{origin}: the table is empty")
    _layout(origin, headers, mapped, options)  # before the rows, whose faults would hide the cause
    width, body, lines = len(headers), [], []
    for line, raw in rows:
        row = tuple(map(_tidy, raw))
        if row.count("") == len(row):
            continue
        if len(row) != width:
            if any(row[width:]):
                raise InputError(
                    f"{origin}:{line}: {len(row)} cells under {width} headers; put quotes around "
                    "any text or number that holds the separator"
                )
            row = (*row, *[""] * width)[:width]
        body.append(row)
        lines.append(line)
    if not body:
        raise InputError(f"{origin}: there are no rows under the header")
    cells = np.array(body, dtype=object)
    used = [at for at, header in enumerate(headers) if header or (cells[:, at] != "").any()]
    headers = [headers[at] for at in used]
    frame = pd.DataFrame(cells[:, used], columns=headers, dtype=object)
    layout = _layout(origin, headers, mapped, options)
    return Table(origin, frame, layout, np.array(lines), semicolons)
