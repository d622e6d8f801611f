"""The likeliest column for a role that no header states. It is only ever suggested."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from simrep.observed.recognise.roles import stem, words_of
from simrep.observed.recognise.vocabulary import quantities, squeezed, studies_and_quantities

_JOINED = re.compile(r"(mean|sd|se|m|n)(.+)")
_TEST = re.compile(r"\s*\w{1,4}\s*\([^()]{1,30}\)\s*=")
_NO_ESTIMATES = {"ratio", "statistic"}
_SQUARES = ("r2", "rsquared")  # beside a study's word, they must not pass for r


class Hint(NamedTuple):
    """What a header suggests, though not all of it is understood."""

    end: str  # the suffix of the study that it names, if any
    words: list[str]
    roles: set[str]  # that some of its words stand for


def holds_tests(column: pd.Series) -> bool:
    """Whether its first cells are results such as t(58) = 2.31."""
    return any(isinstance(cell, str) and _TEST.match(cell) for cell in column.head(5))


def hints_of(
    headers: Sequence[object], wordy: Collection[int], tests: Collection[int]
) -> dict[int, Hint]:
    """For the columns of numbers, and those of `tests`.

    A word may be joined to an ending that several headers share, as in mtired, sdtired and ntired.
    """
    joined = [_JOINED.fullmatch(squeezed(header)) for header in headers]
    endings = Counter(match[2] for match in joined if match)
    hints = {}
    for at, (end, rest) in enumerate(studies_and_quantities(headers)):
        words = words_of(str(headers[at])[:200])
        phrases = {"".join(words[i : i + size]) for i in range(len(words)) for size in (1, 2, 3)}
        if (match := joined[at]) and endings[match[2]] > 1:
            phrases.add(match[1])
        if at in tests:
            hints[at] = Hint(end, words, {"statistic"})
        elif at not in wordy and not (end and rest in _SQUARES):
            roles = {role for phrase in phrases for role in quantities(phrase)}
            hints[at] = Hint(end, words, roles | phrases)
    return hints


def guessed(
    missing: Iterable[str], taken: Collection[int], hints: Mapping[int, Hint]
) -> dict[str, int | None]:
    """For each role the header that hints at it best. An estimate may be the one column left."""
    guesses: dict[str, int | None] = {}
    for role in missing:
        quantity, end = stem(role), role.removeprefix(stem(role))
        used = {*taken, *guesses.values()}
        free = [at for at, hint in hints.items() if at not in used and hint.end in (end, "")]
        alike = [at for at in free if hints[at].roles & {quantity, quantity.rstrip("12")}]
        if (original := guesses.get(f"{quantity}_o")) is not None:
            alike = [at for at in alike if hints[at].end or _are_twins(hints[at], hints[original])]
        if not alike and quantity == "estimate":
            own = [
                at for at in free if hints[at].end == end and not hints[at].roles & _NO_ESTIMATES
            ]
            alike = own if len(own) == 1 else []
        same_group = (at for r, at in guesses.items() if stem(r)[-1] == quantity[-1] in "12")
        group_value = {word for at in same_group if at is not None for word in hints[at].words}
        fitness = {at: _fitness(hints[at], quantity, group_value) for at in alike}
        guesses[role] = max(fitness, key=fitness.__getitem__, default=None)
    return guesses


def _fitness(hint: Hint, quantity: str, group_value: set[str]) -> tuple[int, ...]:
    """Best is the very role; then the group's name, as "Tired N" after "Tired M"; then brevity."""
    return quantity in hint.roles, len(group_value.intersection(hint.words)), -len(hint.words)


def _are_twins(one: Hint, other: Hint) -> bool:
    """Whether two headers differ in one word at most, which would then be the study's."""
    differences = sum(a != b for a, b in zip(one.words, other.words, strict=False))
    return len(one.words) == len(other.words) and differences <= 1
