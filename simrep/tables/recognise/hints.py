"""What a header suggests when only some of its words are understood."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from simrep.sheets.cells import folded
from simrep.tables.recognise.claims import EFFECTS, Contents
from simrep.tables.recognise.roles import STUDY_OF, SUFFIXES, words_of
from simrep.tables.recognise.vocabulary import (
    ALTERED,
    FILLERS,
    PER,
    STUDY_WORDS,
    kind_in_header,
    quantities,
    studies_and_quantities,
    study_and_rest,
)

NUMBERED = "#"  # marks the number of a replication, as distinct from that of a group
_JOINED = re.compile(r"(mean|sd|sem|se|m|n)(.+)")
_TEST = re.compile(r"\s*[^\W\d]\w{0,5}\s*(\([^()]{1,30}\))?\s*=")
_OF_A_GROUP = ("mean", "sd", "sem", "events", "nonevents")
_SYNONYMS = dict.fromkeys(("correct", "yes", "cases", "successes", "deaths", "event"), "events")
_PLAIN_WORDS = {"published": "_o", "our": "_r", "ours": "_r"}
_OTHER_STUDY_WORDS = _PLAIN_WORDS | {"target": "_o", "old": "_o", "initial": "_o", "new": "_r"}
_LONGEST_PHRASE = 4
# With one of these a column holds something else, whatever its other words.
_OTHER_THINGS = {
    *("excluded", "missing", "dropped", "age", "year", "id", "percent", "pct", "power", "weight"),
    *("abs", "absolute", "rel", "relative", "meta", "80", "90", "99"),
    *("plan", "planned", "target", "required", "intended"),
}


class Hint(NamedTuple):
    """The study and the roles that a header suggests."""

    end: str  # the suffix of the study that it names, if any
    words: frozenset[str]
    roles: Mapping[str, frozenset[str]]  # each suggested role, with the header's remaining words
    is_other: bool = False  # the header shows that the column holds something else


def holds_tests(column: pd.Series) -> bool:
    """Whether its first cells are results such as t(58) = 2.31."""
    return any(isinstance(cell, str) and _TEST.match(cell) for cell in column.head(5))


def hints_of(headers: Sequence[object], contents: Contents) -> dict[int, Hint]:
    """A hint for each column that holds numbers, or tests as text."""
    names = [str(header)[:200] for header in headers]
    joined = (_JOINED.fullmatch(token) for name in names for token in _tokens(name))
    shared = {end for end, count in Counter(m[2] for m in joined if m).items() if count > 1}
    hints = {}
    for at, (end, text) in enumerate(studies_and_quantities(names)):
        end, tokens = _study_and_words(names[at], end, text, shared)
        words = frozenset(tokens)
        is_square = "²" in names[at] or (bool(end) and text in ("r2", "rsquared"))
        if at in contents.tests:
            hints[at] = Hint(end, words, {"statistic": words})
        elif at not in contents.wordy:
            is_other = bool(words & _OTHER_THINGS or ALTERED.search(names[at])) or is_square
            roles = {} if is_other else _roles(tokens)
            hints[at] = Hint(end, words, roles, is_other or bool(kind_in_header(names[at])))
    return hints


def _study_and_words(
    header: str, end: str, text: str, shared_endings: Collection[str]
) -> tuple[str, list[str]]:
    """Split a header into its study's suffix and its other words.

    `end` and `text` are what `studies_and_quantities` made of the header.
    """
    tokens = [part for token in _tokens(header) for part in _parts(token, shared_endings)]
    if not any(map(_meaning, tokens)):  # r1 may be the r of study 1, but RR2_d is no ratio
        tokens = [part for token in tokens for part in words_of(token)]
    named = next((own for own, names in STUDY_WORDS.items() if set(names) & set(tokens)), "")
    if end and not named and (_meaning(text) or len(text) < 3):  # by a letter, as in z_o
        return end, [text]
    for at, (before, token) in enumerate(pairwise(tokens), 1):
        if before in STUDY_WORDS["_r"] and token.isdecimal() and token not in FILLERS:
            tokens[at] = NUMBERED + token
    ignored = (*STUDY_WORDS.get(named, ()), *FILLERS)
    return end or named, [_SYNONYMS.get(one, one) for one in tokens if one not in ignored]


def with_studies_named(headers: Sequence[str]) -> list[str]:
    """Rewrite words such as Published and Our in the headers as "original" and "replication".

    An ambiguous word, as in "Target N", is rewritten only if both studies are then named.
    """
    named = {end for end, text in studies_and_quantities(headers) if quantities(text)}
    found = {}
    for at, header in enumerate(headers):
        tokens = _tokens(header[:200])
        for word in _OTHER_STUDY_WORDS.keys() & tokens:
            end, rest = _OTHER_STUDY_WORDS[word], " ".join(one for one in tokens if one != word)
            if end not in named and quantities(study_and_rest(rest)[1]):
                found[at] = word, end, f"{STUDY_OF[end]} {rest}"
    has_both = named.union(end for _, end, _ in found.values()) >= {*SUFFIXES}
    names = {at: name for at, (word, _, name) in found.items() if has_both or word in _PLAIN_WORDS}
    return [names.get(at, header) for at, header in enumerate(headers)]


def _meaning(text: str) -> Sequence[str]:
    return quantities(text) or [text] * (text in _OF_A_GROUP)


def _tokens(header: str) -> list[str]:
    """Unlike `words_of`, this leaves "RR2" whole."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", PER.sub(" per ", header))
    return re.findall(r"[^\W_]+", folded(spaced))


def _parts(token: str, shared_endings: Collection[str]) -> Iterator[str]:
    """Split a run-together word, such as "erep", or "mtired" when "sdtired" shares its ending."""
    if _meaning(token):
        yield token
        return
    for name in (name for own in STUDY_WORDS.values() for name in own):
        rest = token.removeprefix(name) if token.startswith(name) else token.removesuffix(name)
        is_short = len(rest) < 2 or rest.isdigit()
        if token not in (rest, "replicated") and (is_short or _meaning(rest)):
            yield from filter(None, (name, rest))
            return
    joined = _JOINED.fullmatch(token)
    if joined and joined[2] in shared_endings:
        yield from joined.groups()
    else:
        yield token


def _roles(tokens: Sequence[str]) -> dict[str, frozenset[str]]:
    """The roles that the longest known phrases suggest.

    In "var d", d only qualifies the variance.
    """
    roles, understood = dict[str, frozenset[str]](), set[int]()
    for size in range(_LONGEST_PHRASE, 0, -1):
        for start in range(len(tokens) - size + 1):
            span = set(range(start, start + size))
            found = _meaning("".join(tokens[start : start + size]))
            if found and not span & understood:
                understood |= span
                others = frozenset(token for at, token in enumerate(tokens) if at not in span)
                roles |= dict.fromkeys(found, others)
    if roles.keys() & {"df", "p", "n"} or {"equal", "unequal"} & set(tokens):
        roles.pop("variance", None)  # as in "t (equal var)"
    if any(role not in (*EFFECTS, "mean_difference", "t") for role in roles):
        roles = {role: others for role, others in roles.items() if role not in EFFECTS}
    return roles
