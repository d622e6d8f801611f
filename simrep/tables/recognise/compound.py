"""Columns that hold two things, as papers print them: "M (SD)", "b (SE)" or "OR [95% CI]"."""

import re
from dataclasses import replace

import pandas as pd

from simrep.errors import listed, quoted
from simrep.sheets.cells import as_words
from simrep.sheets.sheet import Sheet

_HEADER = re.compile(
    r"(?i)(?P<before>.*\S)\s*[(\[](?P<inside>SD|SE|(95 ?% ?)?CI)[)\]](?P<after>.*)"
)
_MEAN = re.compile(r"(?i)\b(m|mean)\b")
_CELL = r"^([^(\[]*?\d\**),?\s*[(\[](.*)[)\]]$"


def taken_apart(sheet: Sheet) -> Sheet:
    """Each first number stays in its column. What is in brackets gets a new one, at the end."""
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
    how_read = (
        [*sheet.how_read, f"Each cell under {listed(divided)} was read as two."]
        if divided
        else sheet.how_read
    )
    return replace(sheet, cells=cells.set_axis(headers, axis=1), how_read=how_read)
