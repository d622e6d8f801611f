"""Keeping users' text from running as a formula when a CSV file is opened in a spreadsheet."""

import re

import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"\s*[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?\s*")


def as_text(text: str) -> str:
    """Put an apostrophe before text that starts like a formula, but not before a signed number."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as UTF-8 CSV, with every text and header made safe."""
    safe = table.copy(deep=False)
    for position, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            column = table.iloc[:, position].astype(object)
            changed = {
                v: as_text(v) for v in column.unique() if isinstance(v, str) and as_text(v) != v
            }
            if changed:
                safe.isetitem(position, column.map(lambda v, changed=changed: changed.get(v, v)))
    header = [as_text(str(name)) for name in table.columns]
    # With CRLF as the line's end, a field that holds either character is quoted.
    return bytes(safe.to_csv(index=False, header=header, lineterminator="\r\n").encode())
