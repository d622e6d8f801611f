"""Numbers as a reader should see them, in a sentence, a table or a figure."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simrep.errors import listed

MISSING = "–"
_LONGEST_LIST = 5
_MANY = 100  # values, of which a sample tells whether they read alike


def number(value: Any, digits: int = 4) -> str:
    """To so many significant digits, though a whole part keeps all of its own."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or math.isnan(value):
        return MISSING
    if 1000 <= abs(value) < 1e15:
        text = f"{value:,.{max(digits, len(f'{abs(value):.0f}'))}g}"
    elif value == 0 or 1e-6 <= abs(value) < 1000:
        digits = max(digits, len(f"{abs(value):.0f}"))
        text = np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    else:
        text = f"{value:.{digits}g}"
    return f"−{text[1:]}" if text.startswith("-") else text


def probability(value: float, se: float = 0) -> str:
    """Four decimals, or three digits where it is small. It is never rounded to 0 or 1.

    With a standard error, it has only the decimals that this supports.
    """
    if se > 0 and 0 < value < 1:
        places = max(math.ceil(-math.log10(2 * se)), math.ceil(-math.log10(value)), 2)
        return f"{min(value, 1 - 10**-places):.{places}f}"
    if 0.001 <= abs(value) < 1:
        return f"{min(value, 0.9999):.4f}".replace("-", "−")
    return number(value, 3)


def percent(value: float, digits: int = 3) -> str:
    """A probability that is never rounded to certainty. Below 10% it has two digits."""
    if math.isnan(value):
        return MISSING
    if 0 < value < 5e-7:
        return "under 0.0001%"
    text = number(100 * value, digits if value >= 0.1 or digits > 3 else 2)
    if text == "100" and value < 1:
        return f"over {number(100 - 10.0 ** (2 - digits), digits)}%"
    return f"{text}%"


def aligned_percent(value: float) -> str:
    """For a column: to one decimal, or to two digits where it is under 1%."""
    if 0.9995 <= value < 1:
        return ">99.9%"
    return f"{decimals(100 * value, 1)}%" if value >= 0.00995 else percent(value)


def decimals(value: float, places: int = 2) -> str:
    """To a fixed place, so that a column's numbers align."""
    return MISSING if math.isnan(value) else f"{value:z,.{places}f}".replace("-", "−")


def bare_p(p: float) -> str:
    """As journals print it, with a further digit where that decides the significance."""
    if p < 0.001:
        return "<.001"
    return decimals(p, 4 if 0.0495 <= p < 0.0505 else 3).removeprefix("0")


def p_value(p: float) -> str:
    return "p < .001" if p < 0.001 else f"p = {bare_p(p)}"


def spoken(values: Any, digits: int = 4) -> str:
    """One value, or several in order: "0.3", "0.3 or 0.4", "0.1 to 0.9"."""
    distinct = np.unique(values).tolist()
    if isinstance(distinct[0], str):
        return listed(map(plain, distinct), "or")
    if len(distinct) > _MANY:
        distinct = distinct[:: len(distinct) // _MANY] + distinct[-1:]
    words = list(dict.fromkeys(number(value, digits) for value in distinct))
    return listed(words, "or") if len(words) <= _LONGEST_LIST else f"{words[0]} to {words[-1]}"


def span(
    lowest: float, highest: float, write: Callable[[float], str] = number, between: str = " to "
) -> str:
    """A range, or one value where its ends read alike."""
    return between.join(dict.fromkeys([write(lowest), write(highest)]))


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}" if count == 1 else f"{number(count)} {noun}s"


def assignments(values: Mapping[str, Any], digits: int = 4) -> str:
    return ", ".join(f"{name} = {number(value, digits)}" for name, value in values.items())


def plain(name: str) -> str:
    """An identifier as words."""
    return name.replace("_", " ")


def sentence(text: str) -> str:
    """A first letter such as α is a symbol, and keeps its case."""
    return f"{text[:1].upper() if text[:1].isascii() else text[:1]}{text[1:]}."
