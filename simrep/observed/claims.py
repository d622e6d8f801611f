"""Which columns could play each role, to judge by their headers, and how surely."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from simrep.observed.roles import FOR_BOTH, NAMES, OF_A_STUDY, SUFFIXES, WORDS, normal_form, stem
from simrep.observed.vocabulary import LABELS, quantities, squeezed, studies_and_quantities

_PRECISIONS = ("se", "variance", "lower", "upper", "ci")


class Basis(IntEnum):
    """Why a column is taken to play a role, from the surest reason on."""

    CHOSEN = 0
    NAMED = 1
    WORDED = 2
    IMPLIED = 3


class Claim(NamedTuple):
    basis: Basis
    positions: list[int]


def _meanings(
    headers: Sequence[object], parts: Sequence[tuple[str, str]]
) -> Iterator[tuple[str, Basis, int]]:
    for at, (header, (end, text)) in enumerate(zip(headers, parts, strict=True)):
        if role := NAMES.get(normal_form(header)):
            yield role, Basis.NAMED, at
        for quantity in quantities(text):
            if quantity in OF_A_STUDY or not end:
                yield quantity + end, Basis.WORDED, at
    texts = [squeezed(header) for header in headers]
    if label := next((label for label in LABELS if label in texts), None):
        yield "study", Basis.WORDED, texts.index(label)
    if "ai" in texts and "ci" in texts:  # metafor's counts
        yield "events2", Basis.WORDED, texts.index("ci")


def _precisions(parts: Sequence[tuple[str, str]]) -> Iterator[tuple[str, int, int]]:
    """For a header such as "vd" or "SE of logit": its role, its place, and its subject's place."""
    places = {part: at for at, part in enumerate(parts)}
    for at, (end, text) in enumerate(parts):
        for cut in range(1, 0 if quantities(text) else min(len(text), 40)):
            for word, subject in ((text[:cut], text[cut:]), (text[cut:], text[:cut])):
                (role, *_) = quantities(word) or [""]
                if role in _PRECISIONS and (end, subject) in places:
                    yield role, at, places[end, subject]


def claims_of(
    headers: Sequence[object], chosen: Mapping[str, int], wordy: Collection[int] = ()
) -> dict[str, Claim]:
    """For each role, the columns with the best reason to play it. `wordy` ones hold no number."""
    claims = {role: Claim(Basis.CHOSEN, [at]) for role, at in chosen.items()}

    def claim(role: str, basis: Basis, at: int) -> None:
        is_implausible = basis > Basis.NAMED and at in wordy and stem(role) not in WORDS
        if at not in chosen.values() and not is_implausible:
            best = claims.setdefault(role, Claim(basis, []))
            if best.basis == basis and at not in best.positions:
                best.positions.append(at)

    parts = studies_and_quantities(headers)
    for meaning in sorted(_meanings(headers, parts), key=lambda meaning: meaning[1:]):
        claim(*meaning)
    for role, at, subject in _precisions(parts):
        end, text = parts[subject]
        if not quantities(text):  # whatever has a standard error is an estimate
            claim("estimate" + end, Basis.WORDED, subject)
        effects = (claims.get(effect + end) for effect in ("estimate", "ratio"))
        if any(effect and subject in effect.positions for effect in effects):
            claim(role + end, Basis.IMPLIED, at)
    for role in (role for role in FOR_BOTH if role in claims):
        basis = Basis.CHOSEN if role in chosen else Basis.IMPLIED
        for end in SUFFIXES:
            claims.setdefault(role + end, Claim(basis, claims[role].positions))
    return claims
