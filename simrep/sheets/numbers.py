"""Parse a cell as a number, a missing value, an interval or raw scores; infer the decimal mark."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from simrep.errors import InputError, quoted
from simrep.reported import numbers as typed
from simrep.reported.numbers import EITHER, WRITTEN_WITH, tidy
from simrep.stats.arrays import Array

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nr", ".", "-", "--", "?"}
)
DECIMALS = {"point": ".", ".": ".", "comma": ",", ",": ","}

_STARS = "*\u2217†‡ "
_INTERVALS_NAME = re.compile(r"(?i)^(95 ?% ?)?CI ?[:=]?")
_NO_VALUE = re.compile(r"(?i)missing|unknown|refused|not (reported|applicable|available|stated)")
# The separators of an interval's ends, the least ambiguous first.
_BETWEEN_ENDS = (";", r"(?i)\sto\s", r",\s", r"\s-\s", ",", r"\s+", r"(?<=\d)-")


def to_number(cell: Any, mark: str) -> float:
    """The finite number in a cell, ignoring significance stars; or NaN."""
    return typed.to_number(cell.rstrip(_STARS) if isinstance(cell, str) else cell, mark)


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell in MISSING or tidy(cell).casefold() in MISSING
    return cell is None or type(cell).__name__ in ("NAType", "NaTType") or cell != cell


def means_missing(label: str) -> bool:
    """Whether the label of a code, such as -99, says that the value is missing."""
    return is_missing(label) or bool(_NO_VALUE.search(label))


def rounding(values: Array) -> Array:
    """The largest rounding error of each number, taking it to have at least two decimals."""
    error = np.zeros_like(values)
    for decimals in (4, 3, 2):
        error[np.round(values, decimals) == values] = 0.5 / 10**decimals
    return error


def shared_rounding(values: Array) -> float:
    """The largest rounding error in a column whose numbers all have the same decimals."""
    stated = values[np.isfinite(values)]
    enough = (decimals for decimals in range(5) if (np.round(stated, decimals) == stated).all())
    return next((0.5 / 10**decimals for decimals in enough), 0.0)


def interval_ends(cell: Any) -> list[Any]:
    """The parts of an interval such as [0.1, 0.5], (0,1; 0,5) or 0.1 to 0.5."""
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, list | tuple) else [cell]
    inside = _INTERVALS_NAME.sub("", tidy(cell)).strip("[]() ")
    splits = (re.split(between, inside) for between in _BETWEEN_ENDS)
    return next((parts for parts in splits if len(parts) == 2), [inside])


def score_list(cell: Any) -> list[Any]:
    """The raw scores in one cell, which spaces or semicolons separate."""
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, Iterable) else [cell]
    return re.split(r"\s*;\s*|,?\s+", cell.strip("[]() "))


def decimal_mark(tokens: Iterable[tuple[str, Any, bool]], semicolons: bool) -> str:
    """Infer a table's decimal mark. Each token is (its place, its text, whether it is a count).

    The mark matters only for a token like 1,200. It is an error if the other tokens do not show how
    to read that.
    """
    shown: set[str] = set()
    doubtful: dict[tuple[str, bool], tuple[str, str]] = {}
    for place, cell, is_count in tokens:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = tidy(cell.rstrip(_STARS))
            if EITHER.fullmatch(text):
                doubtful.setdefault((text[-4], is_count), (place, cell.rstrip(_STARS)))
            else:
                marks = [mark for mark, form in WRITTEN_WITH.items() if form.fullmatch(text)]
                if len(marks) == 1:
                    shown.add(marks[0])
    if len(shown) == 1 or not doubtful:
        return "," if shown == {","} else "."
    # A count is whole, so its comma marks thousands; only with semicolons might a point do so.
    plain = {(",", True)} | (set() if semicolons or shown else {(".", True), (".", False)})
    for (mark, is_count), (place, cell) in doubtful.items():
        if (mark, is_count) not in plain:
            whole, decimal = (tidy(cell).replace(mark, new) for new in ("", "."))
            others = "mix both marks" if shown else "do not show which"
            raise InputError(
                f"{place}: {quoted(cell)} may be {whole} or {decimal}, and the other numbers "
                f"{others}; say which is the decimal mark with --decimal point or --decimal comma"
            )
    return "."
