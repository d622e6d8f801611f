"""List the columns that could play each role, and how strongly their headers suggest it."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from simrep.tables.recognise.roles import (
    FOR_BOTH,
    NAMES,
    OF_A_STUDY,
    SUFFIXES,
    WORDS,
    normal_form,
    stem,
)
from simrep.tables.recognise.vocabulary import (
    GROUP_LABELS,
    LABELS,
    TOGETHER,
    quantities,
    squeezed,
    studies_and_quantities,
)

EFFECTS = ("estimate", "ratio", "es_value", "d", "dz", "r")
PRECISIONS = ("se", "variance", "lower", "upper", "ci")
_QUALIFIER = re.compile(r"\s*\([^()]+\)$")


class Basis(IntEnum):
    """Why a column is taken to play a role. Lower values are more certain."""

    CHOSEN = 0
    NAMED = 1
    QUALIFIED = 2  # like a chosen effect: "Original SE (SMD)" beside "Original effect (SMD)"
    WORDED = 3
    IMPLIED = 4


class RoleClaim(NamedTuple):
    basis: Basis
    positions: list[int]


class Contents(NamedTuple):
    """What the cells of the columns show, whatever their headers."""

    wordy: Collection[int]  # they hold no number
    tests: Collection[int]  # they hold results as text
    qualifiers: Mapping[int, str]  # their words are those of this role
    agree: Callable[[int, int], bool] = lambda *_: False  # whether two columns are equal

    def repeats(self, at: int, others: Sequence[int]) -> bool:
        return any(self.agree(at, other) for other in others[:1])


UNSEEN = Contents((), (), {})


def claims_of(
    headers: Sequence[object], chosen: Mapping[str, int], contents: Contents = UNSEEN
) -> dict[str, RoleClaim]:
    """For each role, the columns with the strongest claim to it."""
    claims = {role: RoleClaim(Basis.CHOSEN, [at]) for role, at in chosen.items()}

    def claim(role: str, basis: Basis, at: int) -> None:
        is_implausible = basis > Basis.NAMED and at in contents.wordy and stem(role) not in WORDS
        if at not in chosen.values() and not is_implausible:
            best = claims.setdefault(role, RoleClaim(basis, []))
            is_new = at not in best.positions
            if best.basis == basis and is_new and not contents.repeats(at, best.positions):
                best.positions.append(at)

    parts = studies_and_quantities(headers)
    found = [*meanings(headers, parts), *_qualified(headers, chosen)]
    for meaning in sorted(found, key=lambda meaning: meaning[1:]):
        claim(*meaning)
    subjects = defaultdict[str, set[int]](set)
    for role, at, subject in precisions(parts):
        end, text = parts[subject]
        if not quantities(text):  # a column with its own standard error is an estimate
            claim("estimate" + end, Basis.WORDED, subject)
        effect = claims.get("estimate" + end) or claims.get("ratio" + end)
        if effect and subject in effect.positions:
            claim(role + end, Basis.IMPLIED, at)
            subjects[end].add(subject)
    for end, own in subjects.items():  # prefer the estimate that has a precision
        bases = (claims[role + end].basis for role in PRECISIONS if role + end in claims)
        if "estimate" + end in claims and all(basis == Basis.IMPLIED for basis in bases):
            claims["estimate" + end] = RoleClaim(claims["estimate" + end].basis, sorted(own))
    for role, at in list(_by_contents(parts, contents, claims)):
        claim(role, Basis.IMPLIED, at)
    for role in (role for role in FOR_BOTH if role in claims):
        basis = Basis.CHOSEN if role in chosen else Basis.IMPLIED
        for end in SUFFIXES:
            claims.setdefault(role + end, RoleClaim(basis, claims[role].positions))
    return claims


def _by_contents(
    parts: Sequence[tuple[str, str]], contents: Contents, claims: Mapping[str, RoleClaim]
) -> Iterator[tuple[str, int]]:
    """The roles that columns get from their cells.

    If the header names no study, a direction belongs to the replication, and a relation to the
    p-value beside it. Anything else applies to both studies.
    """
    for at in contents.tests:
        end, text = parts[at]
        if text in ("test", "result"):
            yield "statistic" + end, at
    for at, role in contents.qualifiers.items():
        if end := parts[at][0]:
            yield role + end, at
            continue
        beside = [
            own
            for own in SUFFIXES
            if role == "p_relation" and "p" + own in claims
            if not {at - 1, at + 1}.isdisjoint(claims["p" + own].positions)
        ]
        ends = ["_r"] if role == "direction" else beside if len(beside) == 1 else SUFFIXES
        yield from ((role + own, at) for own in ("", *ends))


def meanings(
    headers: Sequence[object], parts: Sequence[tuple[str, str]]
) -> Iterator[tuple[str, Basis, int]]:
    """Each (role, basis, column) that a fully understood header gives."""
    texts = [squeezed(header) for header in headers]
    in_sets = {
        text: role for own in TOGETHER if own.keys() <= {*texts} for text, role in own.items()
    }
    forms = [normal_form(header) for header in headers]
    for at, (end, text) in enumerate(parts):
        if texts[at] in in_sets:
            yield in_sets[texts[at]], Basis.WORDED, at
            continue
        role = NAMES.get(forms[at])
        if role and (role == forms[at] or role not in forms):  # a role's name outranks an alias
            yield role, Basis.NAMED, at
        for quantity in quantities(text):
            if quantity in OF_A_STUDY or not end:
                yield quantity + end, Basis.WORDED, at
    for role, labels in (("study", LABELS), ("group", GROUP_LABELS)):
        if label := next((label for label in labels if label in texts), None):
            yield role, Basis.WORDED, texts.index(label)


def _qualified(
    headers: Sequence[object], chosen: Mapping[str, int]
) -> Iterator[tuple[str, Basis, int]]:
    """The columns whose headers end in the same brackets as that of a chosen effect."""
    texts = [str(header)[:200] for header in headers]
    found = (_QUALIFIER.search(texts[at]) for role, at in chosen.items() if stem(role) in EFFECTS)
    for ending in {match[0] for match in found if match}:
        bare = [text.removesuffix(ending) if text.endswith(ending) else "" for text in texts]
        for at, (end, text) in enumerate(studies_and_quantities(bare)):
            for quantity in set(quantities(text)) & OF_A_STUDY.keys():
                yield quantity + end, Basis.QUALIFIED, at


def precisions(parts: Sequence[tuple[str, str]]) -> Iterator[tuple[str, int, int]]:
    """For a header such as "SE of logit": its role, its column, and the column it describes."""
    places = {part: at for at, part in enumerate(parts)}
    for at, (end, text) in enumerate(parts):
        if set(quantities(text)) - {"sem1", "sem2"}:  # se_t may belong to a column t
            continue
        for cut in range(1, min(len(text), 40)):
            for word, subject in ((text[:cut], text[cut:]), (text[cut:], text[:cut])):
                for role in quantities(word):
                    if role in PRECISIONS and (end, subject) in places:
                        yield role, at, places[end, subject]
