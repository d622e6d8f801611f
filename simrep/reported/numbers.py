"""Numbers as people type them: .35, 1,200, 0,35, and the typographic minus."""

import math
import re
from numbers import Real
from typing import Any

TO_ASCII = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
TO_ASCII |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,200 may be 1200 or 1.2
WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?")


def tidy(text: str) -> str:
    text = text.strip().translate(TO_ASCII)
    text = re.sub(r"^([+-])\s+", r"\1", text) if text[:1] in "+-" else text
    return re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text


def plain_digits(text: str, mark: str) -> str | None:
    """A tidy number as Python writes it. The other mark is read too where it leaves no doubt."""
    for decimal, thousands in (".,", ",.") if mark == "." else (",.", ".,"):
        if WRITTEN_WITH[decimal].fullmatch(text):
            return text.replace(thousands, "").replace(decimal, ".")
    return None


def to_number(cell: Any, mark: str) -> float:
    """The finite number in a cell, or NaN. `mark` is the decimal mark, for 1,200 and 1.200."""
    if isinstance(cell, str):
        number = float(plain_digits(tidy(cell), mark) or math.nan)
    else:
        number = float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else math.nan
    return number if math.isfinite(number) else math.nan
