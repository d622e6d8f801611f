"""CSV files in which users' text stays text when a spreadsheet opens them."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"\s*[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?\s*")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')  # some spreadsheets split at a semicolon or tab too
_ROWS_AT_ONCE = 100_000
_BYTES_AT_ONCE = 2**24


def as_text(text: str) -> str:
    """Text that starts like a formula gets an apostrophe, but a signed number does not."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _cell(text: str) -> str:
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _lines(rows: pd.DataFrame) -> str:
    """Several times quicker than `to_csv`, since each distinct value is written only once."""
    cells = np.empty(rows.shape, dtype=object)
    for at, (_, column) in enumerate(rows.items()):
        if pd.api.types.is_object_dtype(column):
            column = column.map(str, na_action="ignore")  # or 1 and True would be one value
        which, values = pd.factorize(column)  # a missing value is −1, and so the last text
        write = str if pd.api.types.is_numeric_dtype(column) else _cell
        texts = np.array([*map(write, values.tolist()), ""], dtype=object)
        cells[:, at] = (texts + ("," if at < rows.shape[1] - 1 else "\n"))[which]
    return "".join(cells.ravel().tolist())


def encoded(parts: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """One table, given in consecutive parts, as lines of UTF-8. What is missing is left empty."""
    for number, part in enumerate(parts):
        if not number:
            yield (",".join(_cell(str(name)) for name in part.columns) + "\n").encode()
        for at in range(0, len(part), _ROWS_AT_ONCE):
            yield _lines(part.iloc[at : at + _ROWS_AT_ONCE]).encode()


def write_csv(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    """Write a table. It starts with a byte order mark only if it holds more than ASCII.

    Without the mark, Excel reads UTF-8 as the system's legacy encoding and garbles accents.
    """
    is_ascii = True
    with path.open("w+b") as file:
        for lines in encoded(parts):
            if is_ascii and not lines.isascii():
                is_ascii = False
                _prepend(file, codecs.BOM_UTF8)
            file.write(lines)


def _prepend(file: BinaryIO, mark: bytes) -> None:
    """Shift what is written so far, a block at a time from its end, and put the mark before it."""
    for start in reversed(range(0, file.tell(), _BYTES_AT_ONCE)):
        file.seek(start)
        block = file.read(_BYTES_AT_ONCE)
        file.seek(start + len(mark))
        file.write(block)
    file.seek(0)
    file.write(mark)
    file.seek(0, os.SEEK_END)
