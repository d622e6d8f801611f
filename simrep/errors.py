"""The error that bad input raises, the log, and the wording that they share.

A warning is a sentence that comes back with its result, in `warnings`. Only a public function or a
command repeats it to the log, which otherwise tells of files and clusters.
"""

import logging
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

log = logging.getLogger("simrep")


class InputError(ValueError):
    """Input that simrep cannot use. The message names the place, the cause and how to fix it.

    Examples
    --------
    >>> simrep.formulas.mdes_from_se(-1)
    Traceback (most recent call last):
    simrep.errors.InputError: se must be above 0, not -1
    """

    @property
    def lines(self) -> list[str]:
        """The message as a terminal shows it. A line break in a user's text does not make one."""
        return [str(self)]


class ClusterError(InputError):
    """A cluster has failed under a run, which can carry on from its checkpoint."""


def log_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning("%s", warning)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and offer the nearest right one, or else all of them."""
    options = list(known)
    nearest = get_close_matches(str(name).lower()[:100], options, n=1)
    remedy = f"choose from {', '.join(options)}" if options else "there is none to choose from"
    if nearest:
        remedy = f'did you mean "{nearest[0]}"?'
    return f"unknown {kind} {quoted(name)}; {remedy}"


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    if value is None:
        return "empty"
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def listed(words: Iterable[str], conjunction: str = "and") -> str:
    """Join words as in a sentence: a, b and c."""
    *first, last = words
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def first_listed(words: Iterable[str], total: int) -> str:
    """Join the first twelve of `total` words, and count the rest."""
    first = list(islice(words, 12))
    return listed([*first, f"{total - len(first):,} more"] if total > len(first) else first)
