"""Numbers as people type them: .35, 1,200, 0,35, NA, and the typographic minus."""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from simrep.errors import InputError, quoted

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nr", ".", "-", "--", "?"}
)
DECIMALS = {"point": ".", ".": ".", "comma": ",", ",": ","}

_TO_ASCII = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_TO_ASCII |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,200 may be 1200 or 1.2
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
# What may stand between an interval's ends, from the least to the most doubtful.
_BETWEEN_ENDS = (";", r"(?i)\sto\s", r",\s", r"\s-\s", ",", r"\s+", r"(?<=\d)-")


def tidy(text: str) -> str:
    text = text.strip().translate(_TO_ASCII)
    text = re.sub(r"^([+-])\s+", r"\1", text) if text[:1] in "+-" else text
    return re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return tidy(cell).casefold() in MISSING
    return cell is None or type(cell).__name__ in ("NAType", "NaTType") or cell != cell


def interval_ends(cell: Any) -> list[Any]:
    """The parts of an interval such as [0.1, 0.5], (0,1; 0,5) or 0.1 to 0.5."""
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, list | tuple) else [cell]
    inside = tidy(cell).strip("[]() ")
    splits = (re.split(between, inside) for between in _BETWEEN_ENDS)
    return next((parts for parts in splits if len(parts) == 2), [inside])


def score_list(cell: Any) -> list[Any]:
    """The raw scores in one cell, which spaces or semicolons separate."""
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, Iterable) else [cell]
    return re.split(r"\s*;\s*|,?\s+", cell.strip("[]() "))


def decimal_mark(tokens: Iterable[tuple[str, Any, bool]], semicolons: bool) -> str:
    """The table's decimal mark, from its tokens, each with its place and whether it is a count.

    It matters only for a token like 1,200. If the others do not settle it, that is an error.
    """
    shown: set[str] = set()
    doubtful: dict[tuple[str, bool], tuple[str, str]] = {}
    for place, cell, is_count in tokens:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = tidy(cell)
            if _EITHER.fullmatch(text):
                doubtful.setdefault((text[-4], is_count), (place, cell))
            else:
                marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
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


def to_number(cell: Any, mark: str) -> float:
    """The finite number in a cell, or NaN. The other mark is read too where it leaves no doubt."""
    if not isinstance(cell, str):
        number = float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else math.nan
        return number if math.isfinite(number) else math.nan
    text = tidy(cell)
    for decimal, thousands in (".,", ",.") if mark == "." else (",.", ".,"):
        if _WRITTEN_WITH[decimal].fullmatch(text):
            return to_number(float(text.replace(thousands, "").replace(decimal, ".")), mark)
    return math.nan
