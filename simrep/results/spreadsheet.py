"""CSV files in which users' text stays text when a spreadsheet opens them."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from simrep.stats.arrays import Array

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"\s*[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?\s*")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')  # some spreadsheets split at a semicolon or tab too
_ROWS_AT_ONCE = 100_000


def _cell(text: str) -> str:
    """Text that starts like a formula gets an apostrophe, but a signed number does not."""
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(column: pd.Series) -> Array:
    """Each distinct value is written once, which is why this is quicker than `to_csv`."""
    if pd.api.types.is_object_dtype(column):
        column = column.map(str, na_action="ignore")  # or 1 and True would be one value
    which, values = pd.factorize(column)
    write = str if pd.api.types.is_numeric_dtype(column) else _cell
    return np.array([*map(write, values.tolist()), ""], dtype=object).take(np.asarray(which))


def write_csv(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    """Write one table, given in consecutive parts, as UTF-8. What is missing is left empty."""
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            if not number:
                file.write(",".join(_cell(str(name)) for name in part.columns) + "\n")
            for at in range(0, len(part), _ROWS_AT_ONCE):
                rows = part.iloc[at : at + _ROWS_AT_ONCE]
                columns = [_cells(column) for _, column in rows.items()]
                file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
