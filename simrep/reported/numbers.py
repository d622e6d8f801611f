"""Parse numbers as people type them: .35, 1,200, 0,35, and the typographic minus."""

import math
import re
from numbers import Real
from typing import Any, NamedTuple

from simrep.errors import InputError, quoted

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
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,20})?")


class PrintedNumber(NamedTuple):
    """A number and its largest possible rounding error: 2.31 is within 0.005 of the truth."""

    value: float
    rounding: float


def tidy(text: str) -> str:
    text = text.strip().translate(TO_ASCII)
    text = re.sub(r"^([+-])\s+", r"\1", text) if text[:1] in "+-" else text
    return re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text


def plain_digits(text: str, mark: str) -> str | None:
    """Rewrite a number in Python's form. The other decimal mark is accepted if unambiguous."""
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


def read_number(written: str, mark: str) -> PrintedNumber:
    if _PLAIN.fullmatch(written) and mark == ".":  # a fast path, since tables hold millions
        return PrintedNumber(float(written), 0.5 / 10 ** len(written.partition(".")[2]))
    digits = plain_digits(written.replace(" ", "").replace("'", ""), mark)
    if digits is None or not math.isfinite(value := float(digits)):
        raise InputError(f"{quoted(written)} is not a number")
    mantissa, _, exponent = digits.lower().partition("e")
    decimals = len(mantissa.partition(".")[2])
    return PrintedNumber(value, float(f"0.{'0' * decimals}5e{exponent or 0}"))


def count(written: str) -> float:
    """Parse a number of people. It is an integer, so 1,200 and 1.200 both mean 1200."""
    value = read_number(written, "." if "," in written else ",").value
    if value % 1 or value < 1:
        raise InputError(f"a number of participants is whole and above 0, not {quoted(written)}")
    return value
