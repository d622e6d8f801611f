"""A table's cells under their headers, whatever file held them, and the limits on its size."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from simrep.errors import InputError
from simrep.stats.arrays import Array

MAX_BYTES = 256 * 2**20  # of a file, and of a compressed one once unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000
TITLE_LINES = 50  # how far down the header is looked for

READ_AS_LEGACY = (
    "The file is not UTF-8, and was read as Windows Western (cp1252). Numbers are unaffected. "
    "If names look wrong, give --encoding."
)
# A label that is itself a result: 0.35, <.001, [0.1, 0.5] or t(58) = 2.31.
_A_VALUE = re.compile(
    r"\s*(\w+ ?\([^()]*\) ?=.*|[<>\[(]? ?[-+\u2212]?[\d.,][-+\u2212\d.,;eE* \])]*)"
)

Row: TypeAlias = Sequence[Any]


class HeaderRank(NamedTuple):
    """How likely a row is to be the header. Ranks are compared field by field, in this order."""

    is_complete: bool = False  # its names fit a layout
    has_no_numbers: bool = False
    known: int = 0  # names that are understood, or were chosen
    filled: int = 0


class Header(NamedTuple):
    rank: HeaderRank
    position: int
    names: list[str]


@dataclass(frozen=True)
class Source:
    """What a file's reader needs beside its content."""

    origin: str
    encoding: str | None
    find_header: Callable[[Sequence[Row]], Header]


@dataclass(frozen=True)
class Sheet:
    """The cells under the header, without empty rows. Text is trimmed, and still text."""

    cells: pd.DataFrame
    lines: Array  # where each row stands in its file
    semicolons: bool = False
    labels: Mapping[int, Mapping[Any, str]] = field(default_factory=dict)  # of codes, by column
    how_read: Sequence[str] = ()


Sheets: TypeAlias = Mapping[str, Callable[[], Sheet]]
UNNAMED = ""  # the sheet of a file that can hold only one


class EmptyTableError(InputError):
    def __str__(self) -> str:
        return f"{self.args[0]}: the table is empty"


def check_size(origin: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{origin}: {rows:,} rows by {columns:,} columns is past the limits of {MAX_ROWS:,} "
            f"rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells; split the table"
        )


def too_large_unpacked(origin: str) -> InputError:
    return InputError(
        f"{origin}: unpacked, the file is larger than the limit of {MAX_BYTES:,} bytes; "
        "keep only the table, or split it"
    )


def tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip()
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def from_rows(headers: Sequence[str], rows: Iterable[tuple[int, Row]], origin: str) -> Sheet:
    """Build a sheet from the rows under a header, each given with its line number."""
    if not any(headers):
        raise EmptyTableError(origin)
    named = max(at for at, header in enumerate(headers, 1) if header)  # empty columns may follow
    body, lines = [], []
    for line, raw in rows:
        row = tuple(map(tidy, raw)) if raw.count("") < len(raw) else ()
        if row.count("") == len(row):
            continue
        if any(row[len(headers) :]):
            raise InputError(
                f"{origin}:{line}: {len(row)} cells under {len(headers)} headers; put quotes "
                "around any text or number that holds the separator"
            )
        body.append(row[:named] if row[named:].count("") == len(row[named:]) else row)
        lines.append(line)
    width = min(max(named, max(map(len, body), default=0)), len(headers))
    check_size(origin, len(body), min(width, MAX_COLUMNS))
    padding = ("",) * width
    body = [row if len(row) == width else (row + padding)[:width] for row in body]
    cells = np.array(body, dtype=object).reshape(-1, width)
    del body
    used = [at for at in range(width) if headers[at] or (cells[:, at] != "").any()]
    check_size(origin, len(cells), len(used))
    cells = cells if len(used) == width else cells[:, used]
    frame = pd.DataFrame(cells, columns=[headers[at] for at in used], dtype=object, copy=False)
    return Sheet(frame, np.array(lines))


def from_variables(
    names: Sequence[str], variables: Sequence[Any], labels: Mapping[int, Mapping[Any, str]]
) -> Sheet:
    """Build a sheet from SPSS, Stata or R variables.

    Labels that are numbers replace their codes.
    """
    columns = [pd.Series(variable) for variable in variables]
    labels = dict(labels)
    for at, column in enumerate(columns):
        own = labels.get(at, {})
        if sum(bool(_A_VALUE.fullmatch(label)) for label in own.values()) > len(own) / 2:
            column = pd.Series([own.get(code, code) for code in column.tolist()], dtype=object)
            del labels[at]
        if not pd.api.types.is_numeric_dtype(column):
            cells = ["" if pd.isna(cell) else tidy(cell) for cell in column]
            columns[at] = pd.Series(cells, dtype=object)
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    frame.columns = list(names)
    return Sheet(frame, np.arange(1, len(frame) + 1), labels=labels)
