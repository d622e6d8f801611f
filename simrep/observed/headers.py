"""What people's own headers mean: a word for a study, such as "Rep", with one for a quantity.

Every word of a header must be understood, so that "Original 90% CI" or "N excluded" means nothing.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from simrep.errors import InputError, listed, quoted, unknown
from simrep.observed.roles import (
    FOR_BOTH,
    NAMES,
    OF_A_STUDY,
    SUFFIXES,
    WORDS,
    normal_form,
    stem,
    words_of,
)

STUDY_WORDS = {
    "_o": ("original", "originals", "orig", "ori", "org"),
    "_r": ("replication", "replications", "replicate", "replic", "repl", "rep"),
}
# Headers of a column that names each study, from the likeliest on.
LABELS = (
    *("study", "site", "lab", "laboratory", "studyname", "studylabel", "labname", "sitename"),
    *("source", "author", "authors", "team", "sample", "location", "label", "slab", "name"),
)
_FILLERS = {"of", "the", "for", "in", "value", "values", "95", "group", "condition", "reported"}
_SPELLINGS = {
    "estimate es_value": "es effect effectsize estimate est effectestimate effectsizeestimate",
    "estimate": "yi beta coef coefficient logor lnor logoddsratio loghr lnhr logrr fisherz "
    "fishersz md differencemeans",
    "estimate mean_difference": "meandifference meandiff mdiff",
    "estimate d": "d cohend cohensd dcohen smd stddiffmeans standardizedmeandifference "
    "standardisedmeandifference g hedgesg hedgessg effectsized esd effectsizeg effectsizesmd "
    "effectsizecohensd",
    "estimate dz": "dz cohendz cohensdz effectsizedz",
    "ratio": "or oddsratio hr hazardratio riskratio relativerisk",
    "r": "r ri cor corr correlation pearsonr pearsonsr correlationr effectsizer reffectsize",
    "se": "se sei stderr stderror standarderror",
    "variance": "v vi var variance samplingvariance",
    "lower": "lower low lb ll lcl lci cil cilb cilo cilow cilower lowerci lowerbound lowerlimit "
    "cilowerbound cilowerlimit conflow lowercl llci",
    "upper": "upper high ub ul ucl uci ciu ciub cihi cihigh ciupper upperci upperbound upperlimit "
    "ciupperbound ciupperlimit confhigh uppercl ulci",
    "ci": "ci confidenceinterval interval",
    "n": "n ni samplesize totaln ntotal totalsamplesize participants nparticipants samplesizen "
    "numberparticipants",
    "n1 n2": "nper samplesizeper",
    "es_type": "estype effecttype effectsizetype typeeffect typeeffectsize esmetric "
    "effectsizemetric effectsizemeasure",
    "statistic": "teststatistic teststat",
    "sd_difference": "sddifference sddiff",
    "events1": "ai",
    "p": "p pval pvalue",
    "p_relation": "ptype pvaltype pvaluetype",
    "tails": "tails tailed sides sided ptails pvaltails pvaluetails",
    "mean": "m",
    "sd": "stddev stdev standarddeviation",
}
_QUANTITIES = {word: roles.split() for roles, own in _SPELLINGS.items() for word in own.split()}
_OF_A_GROUP = {
    "mean": "mean|m",
    "sd": "sd|stddev|stdev|standarddeviation",
    "n": "n|samplesize|total",
    "events": "events?|cases|successes",
    "scores": "scores",
}
_GROUP_WORDS = {
    "1": "1i?|t|e|trt|treat|treated|treatment|exp|experimental|intervention",
    "2": "2i?|c|ctl|ctrl|con|cont|control|controls",
}
_PATTERNS = {
    quantity + number: re.compile(f"({words})({group})|({group})({words})")
    for quantity, words in _OF_A_GROUP.items()
    for number, group in _GROUP_WORDS.items()
} | {
    role: re.compile(f"p(val|value)?({sides})(sided|tailed)|({sides})(sided|tailed)p(val|value)?")
    for role, sides in (("p_one_sided", "1|one"), ("p", "2|two"))
}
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


def distinct(headers: Sequence[object]) -> list[str]:
    """What to call each column: "SE#2" is the second called SE, and "#4" a fourth without name."""
    names = [str(header) for header in headers]
    total, seen = Counter(names), Counter[str]()
    for at, name in enumerate(names):
        seen[name] += 1
        if not name:
            names[at] = f"#{at + 1}"
        elif total[name] > 1:
            names[at] = f"{name}#{seen[name]}"
    return names


def positions_of(header: str, headers: Sequence[object]) -> list[int]:
    """The columns that a user may mean: by their header, as `distinct` calls them, or by number."""
    for names in (list(map(str, headers)), distinct(headers)):
        for form in (str, normal_form):
            if found := [at for at, name in enumerate(names) if form(name) == form(header)]:
                return found
    number = re.fullmatch(r"#([1-9]\d{0,3})", str(header))
    return [int(number[1]) - 1] if number and int(number[1]) <= len(headers) else []


def position_of(header: str, headers: Sequence[object]) -> int:
    found, names = positions_of(header, headers), distinct(headers)
    if not found:
        raise InputError(unknown("column", header, names[:40]))
    if len(found) > 1:
        options = listed((quoted(names[at]) for at in found[:5]), "or")
        raise InputError(f"{len(found)} columns are called {quoted(header)}; choose {options}")
    return found[0]


def squeezed(header: object) -> str:
    return "".join(words_of(header))


@lru_cache(maxsize=4096)
def _quantities(text: str) -> Sequence[str]:
    patterned = [role for role, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
    named = [role for role in OF_A_STUDY if role.replace("_", "") == text]
    return _QUANTITIES.get(text) or patterned or named


@lru_cache(maxsize=4096)
def _parts(header: str) -> tuple[str, str]:
    """The suffix of the study that a header names in a word, if any, and the rest of it."""
    words = [word for word in words_of(header[:200]) if word not in _FILLERS]
    rest = [word for word in words if word != "study"]
    for end, names in STUDY_WORDS.items():
        for name in names:
            if name in rest:
                return end, "".join(word for word in rest if word != name)
    text = "".join(words)
    for end, names in STUDY_WORDS.items():
        for name in names:  # written as one word, such as norig
            for part in {text.removeprefix(name), text.removesuffix(name)} - {text}:
                if _quantities(part):
                    return end, part
    return "", text


def _studies_and_quantities(headers: Sequence[object]) -> list[tuple[str, str]]:
    """A lone O or R names a study only beside its twin, as in "N (O)" and "N (R)"."""
    parts = [_parts(str(header)) for header in headers]
    plain = {text for end, text in parts if not end}

    def with_letter(text: str) -> tuple[str, str]:
        if text[-1:] in ("o", "r") and {text[:-1] + "o", text[:-1] + "r"} <= plain:
            return "_" + text[-1], text[:-1]
        if text[:1] in ("o", "r") and {"o" + text[1:], "r" + text[1:]} <= plain:
            return "_" + text[0], text[1:]
        return "", text

    return [(end, text) if end else with_letter(text) for end, text in parts]


def _meanings(
    headers: Sequence[object], parts: Sequence[tuple[str, str]]
) -> Iterator[tuple[str, Basis, int]]:
    for at, (header, (end, text)) in enumerate(zip(headers, parts, strict=True)):
        if role := NAMES.get(normal_form(header)):
            yield role, Basis.NAMED, at
        for quantity in _quantities(text):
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
        for cut in range(1, 0 if _quantities(text) else min(len(text), 40)):
            for word, subject in ((text[:cut], text[cut:]), (text[cut:], text[:cut])):
                (role, *_) = _QUANTITIES.get(word, [""])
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

    parts = _studies_and_quantities(headers)
    for meaning in sorted(_meanings(headers, parts), key=lambda meaning: meaning[1:]):
        claim(*meaning)
    for role, at, subject in _precisions(parts):
        end, text = parts[subject]
        if not _quantities(text):  # whatever has a standard error is an estimate
            claim("estimate" + end, Basis.WORDED, subject)
        effects = (claims.get(effect + end) for effect in ("estimate", "ratio"))
        if any(effect and subject in effect.positions for effect in effects):
            claim(role + end, Basis.IMPLIED, at)
    for role in (role for role in FOR_BOTH if role in claims):
        basis = Basis.CHOSEN if role in chosen else Basis.IMPLIED
        for end in SUFFIXES:
            claims.setdefault(role + end, Claim(basis, claims[role].positions))
    return claims


def resemblances(headers: Sequence[object]) -> list[tuple[str, set[str]]]:
    """Each header's study, and the roles that some of its words stand for, whatever the rest.

    A word may be joined to an ending that several headers share, as in mtired, sdtired and ntired.
    """
    joined = [re.fullmatch(r"(mean|sd|se|m|n)(.+)", squeezed(header)) for header in headers]
    endings, found = Counter(match[2] for match in joined if match), []
    for header, match in zip(headers, joined, strict=True):
        words = words_of(str(header)[:200])
        phrases = {"".join(words[at : at + size]) for at in range(len(words)) for size in (1, 2, 3)}
        phrases |= {match[1]} if match and endings[match[2]] > 1 else set()
        roles = {quantity for phrase in phrases for quantity in _quantities(phrase)} | phrases
        found.append((_parts(str(header))[0], roles))
    return found
