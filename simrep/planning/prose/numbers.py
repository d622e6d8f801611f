"""Numbers as they stand in a sentence."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simrep.errors import listed

_LONGEST_LIST = 5


def number(value: float, digits: int = 4) -> str:
    if abs(value) >= 1000:
        return f"{value:,.10g}".replace("-", "−")
    text = np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    return text.replace("-", "−")


def probability(value: float) -> str:
    """Four decimals where power is, three digits where error rates are."""
    if value < 5e-7:
        return "0" if value == 0 else "less than 0.000001"
    if value > 0.99995:
        return "1" if value == 1 else "more than 0.9999"
    return number(value, 4 if value >= 0.1 else 3)


def spoken(values: Any, digits: int = 4) -> str:
    """One value, or several in order: "0.3", "0.3 or 0.4", "0.1 to 0.9"."""
    distinct = np.unique(values).tolist()
    if isinstance(distinct[0], str):
        return listed((plain(word) for word in distinct), "or")
    words = list(dict.fromkeys(number(value, digits) for value in distinct))
    return listed(words, "or") if len(words) <= _LONGEST_LIST else f"{words[0]} to {words[-1]}"


def assignments(design: Mapping[str, Any]) -> str:
    """A design in the plan's own terms."""
    return ", ".join(f"{name} = {value:,.10g}" for name, value in design.items())


def plain(name: str) -> str:
    """An identifier as words."""
    return name.replace("_", " ")


def whole(n: Any) -> Any:
    """Participants, rounded up."""
    return np.ceil(np.round(n, 6))


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."
