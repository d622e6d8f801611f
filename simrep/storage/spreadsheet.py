"""CSV files in which users' text stays text when a spreadsheet opens them."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd
from pydantic_core import to_json

from simrep.stats.arrays import Array

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"\s*[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?\s*")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')  # some spreadsheets split at a semicolon or tab too
_ROWS_AT_ONCE = 100_000
_BYTES_AT_ONCE = 2**24
_FEW = 1 / 8  # distinct texts a row, up to which joining them beforehand saves time


def _cell(text: str) -> str:
    """Text that starts like a formula gets an apostrophe, but a signed number does not."""
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


class _Piece(NamedTuple):
    """Some neighbouring columns: each distinct text once, and which of them each row has."""

    texts: Array
    which: Array


def _piece(column: pd.Series) -> _Piece:
    if pd.api.types.is_object_dtype(column):
        column = column.map(str, na_action="ignore")  # or 1 and True would be one value
    which, values = pd.factorize(column)
    if values.dtype == np.float64:
        texts = _decimals(values.to_numpy())
    else:
        write = str if pd.api.types.is_numeric_dtype(column) else _cell
        texts = [*map(write, values.tolist())]
    if which.min() < 0:
        which, texts = which + 1, ["", *texts]
    return _Piece(np.array(texts, dtype=object), which)


def _decimals(numbers: Array) -> list[str]:
    """What `repr` gives. A JSON writer is far quicker, and differs only in writing exponents."""
    texts = to_json(numbers.tolist()).decode()[1:-1].split(",")
    has_exponent = (abs(numbers) < 1e-4) | (abs(numbers) >= 1e15)
    for at in np.flatnonzero(has_exponent).tolist():
        texts[at] = repr(numbers.item(at))
    return texts


def _extended(piece: _Piece, column: pd.Series) -> _Piece | None:
    """The piece with one more column, if that column's number follows from the piece's text."""
    is_plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "if"
    if not is_plain or len(piece.texts) > len(column) * _FEW:
        return None
    values, by_text = column.to_numpy(), np.zeros(len(piece.texts), column.dtype)
    by_text[piece.which] = values
    if not np.array_equal(by_text.take(piece.which), values):
        return None
    added = _piece(pd.Series(by_text))
    return _Piece(piece.texts + ("," + added.texts).take(added.which), piece.which)


def _crossed(left: _Piece, right: _Piece) -> _Piece | None:
    """Two pieces as one, if their texts make few pairs."""
    if len(left.texts) * len(right.texts) > len(left.which) * _FEW:
        return None
    pairs = np.add.outer(left.texts + ",", right.texts).ravel()
    return _Piece(pairs, left.which * len(right.texts) + right.which)


def _lines(rows: pd.DataFrame) -> str:
    """Many times quicker than `to_csv`, since the rows of a grid repeat most of their values."""
    first, *others = (column for _, column in rows.items())
    pieces = [_piece(first)]
    for column in others:
        if extended := _extended(pieces[-1], column):
            pieces[-1] = extended
            continue
        piece = _piece(column)
        if crossed := _crossed(pieces[-1], piece):
            pieces[-1] = crossed
        else:
            pieces.append(piece)
    cells = np.empty((len(rows), len(pieces)), dtype=object)
    for at, piece in enumerate(pieces):
        ending = "\n" if piece is pieces[-1] else ","
        cells[:, at] = (piece.texts + ending).take(piece.which)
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
