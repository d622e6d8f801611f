"""A table's cells under their headers, whatever file held them, and the limits on its size."""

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

Row: TypeAlias = Sequence[Any]


class Header(NamedTuple):
    rank: tuple[int, ...]  # the higher, the likelier that this is a header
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
    """From the rows under a header, each with its line."""
    if not any(headers):
        raise EmptyTableError(origin)
    width, body, lines = len(headers), [], []
    for line, raw in rows:
        row = tuple(map(tidy, raw)) if raw.count("") < len(raw) else ()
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
    cells = np.array(body, dtype=object).reshape(-1, width)
    del body
    used = [at for at, header in enumerate(headers) if header or (cells[:, at] != "").any()]
    cells = cells if len(used) == width else cells[:, used]
    frame = pd.DataFrame(cells, columns=[headers[at] for at in used], dtype=object, copy=False)
    return Sheet(frame, np.array(lines))


def from_variables(
    names: Sequence[str], variables: Sequence[Any], labels: Mapping[int, Mapping[Any, str]]
) -> Sheet:
    """From the columns of a statistical package's file."""
    columns = [pd.Series(variable) for variable in variables]
    for at, column in enumerate(columns):
        if not pd.api.types.is_numeric_dtype(column):
            cells = ["" if pd.isna(cell) else tidy(cell) for cell in column]
            columns[at] = pd.Series(cells, dtype=object)
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    frame.columns = list(names)
    return Sheet(frame, np.arange(1, len(frame) + 1), labels=labels)
