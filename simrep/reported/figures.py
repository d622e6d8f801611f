"""The numbers in a reported result, with how far they were rounded."""

import math
import re
from typing import NamedTuple

from simrep.errors import InputError, quoted
from simrep.reported.numbers import EITHER, plain_digits
from simrep.reported.terms import Term

_SIZES = ("n", "n per group", "n1", "n2", "df", "counts")
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,20})?")


class Figure(NamedTuple):
    """A number, and how far its rounding may have moved it: 2.31 is within 0.005."""

    value: float
    rounding: float


def decimal_mark(terms: list[Term], *, may_be_thousands: bool) -> str:
    """From the numbers that are not counts. Only a lone one such as F = 5,336 leaves doubt."""
    numbers = [number for term in terms if term.name not in _SIZES for number in term.numbers]
    if any("." in number for number in numbers):
        return "."
    commas = [number for number in numbers if "," in number]
    if commas and may_be_thousands and all(EITHER.fullmatch(number) for number in commas):
        whole, decimal = (commas[0].replace(",", new) for new in ("", "."))
        raise InputError(f"{quoted(commas[0])} may be {whole} or {decimal}; write one of those")
    return "," if commas else "."


def figure(written: str, mark: str) -> Figure:
    if _PLAIN.fullmatch(written) and mark == ".":  # most numbers, and tables hold millions
        return Figure(float(written), 0.5 / 10 ** len(written.partition(".")[2]))
    digits = plain_digits(written.replace(" ", "").replace("'", ""), mark)
    if digits is None or not math.isfinite(value := float(digits)):
        raise InputError(f"{quoted(written)} is not a number")
    mantissa, _, exponent = digits.partition("e")
    decimals = len(mantissa.partition(".")[2])
    return Figure(value, float(f"0.{'0' * decimals}5e{exponent or 0}"))


def count(written: str) -> float:
    """A number of people is whole, so either mark in 1,200 or 1.200 stands for thousands."""
    value = figure(written, "." if "," in written else ",").value
    if value % 1 or value < 1:
        raise InputError(f"a number of participants is whole and above 0, not {quoted(written)}")
    return value
