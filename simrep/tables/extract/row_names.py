"""Name the rows of an assessed table, so that readers can find them in their own file."""

import pandas as pd

from simrep.sheets.cells import as_words
from simrep.stats.arrays import Array
from simrep.tables.extract.findings import Findings

_SAMPLE = 200


def row_names(findings: Findings, rows: Array, *, with_lines: bool = True) -> list[str]:
    """Each finding's name, with its line in the file or the two groups or studies compared."""
    at = findings.name_column if findings.lines is None else column_of_names(findings.cells)
    names = [""] * rows.size if at is None else as_words(findings.cells.iloc[rows, at]).tolist()
    for noun in ("group", "study"):
        if f"{noun}1" in findings.converted:
            one, other = (findings.converted[noun + number][rows] for number in "12")
            compared = zip(names, one, other, strict=True)
            return [f"{name}: {a} against {b}".removeprefix(": ") for name, a, b in compared]
    if findings.lines is None:
        return [name or "all rows" for name in names]
    lines = zip(names, findings.lines[rows], strict=True)
    if not with_lines:
        return [name or f"line {line}" for name, line in lines]
    return [f"{name[:80]} (line {line})" if name else f"line {line}" for name, line in lines]


def column_of_names(cells: pd.DataFrame) -> int | None:
    """The first column whose cells are mostly distinct words."""
    for at, (_, column) in enumerate(cells.head(_SAMPLE).items()):
        words = pd.Series(as_words(column), dtype=object)
        has_name = words.str.contains(r"^[^\W\d]|[^\W\d]{2}") & ~words.str.contains("=|^NA$")
        if has_name.mean() > 0.8 and words.nunique() > len(words) / 2:
            return at
    return None
