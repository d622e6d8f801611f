"""The words of headers: one for a study, such as "Rep", with one for a quantity or effect type.

Every word of a header must be understood, so "Original 90% CI" and "N excluded" get no role.
"""

import re
from collections.abc import Sequence

from simrep.reported import kinds
from simrep.reported.record import Kind
from simrep.sheets.cells import folded
from simrep.sheets.numbers import is_missing
from simrep.tables.recognise.roles import OF_A_STUDY, words_of

STUDY_WORDS = {
    "_o": ("original", "originals", "orig", "ori", "org"),
    "_r": ("replication", "replications", "replicate", "replic", "repl", "rep"),
}
# Headers of a column that names each study, the likeliest first.
LABELS = (
    *("study", "site", "lab", "laboratory", "studyname", "studylabel", "labname", "sitename"),
    *("source", "author", "authors", "team", "sample", "location", "label", "slab", "name"),
    *("studlab", "trial"),
)
LAB_LABELS = ("site", "lab", "laboratory", "labname", "sitename", "team")
FINDING_LABELS = (
    *("experiment", "effect", "outcome", "analysis", "paradigm", "study", "studyname", "dv"),
    *("measure", "paper"),
)
KIND_LABELS = ("type", "studytype", "kind", "role", "status", "stage", "phase")
TYPE_LABELS = ("es", "type", "measure", "scale", "effectsize", "unit", "units", "statistic")
GROUP_LABELS = ("condition", "cond", "arm", "treatment")
# Headers of the R packages metafor and meta, which have these meanings only as a complete set.
TOGETHER = (
    {"ai": "events1", "ci": "events2"},
    {"ai": "events1", "bi": "nonevents1", "ci": "events2", "di": "nonevents2"},
    {"tpos": "events1", "tneg": "nonevents1", "cpos": "events2", "cneg": "nonevents2"},
    {"xti": "events1", "xci": "events2"},
    {"ee": "events1", "ec": "events2"},
    {"se": "sd1", "sc": "sd2", "me": "mean1", "mc": "mean2"},
)
_ALSO_STUDIES = ("r2", "f2", "zr", "rs")  # in a header, r2 may be the r of a second study
FILLERS = {"of", "the", "for", "in", "value", "values", "95", "group", "condition", "reported"}
# Signs that change a quantity: |r| has no direction, d′ is no Cohen's d, and "Events (%)" no count.
ALTERED = re.compile(r"\|\w+\||\b[dD]['’′]|(^|[^\d\s])\s*%")
PER = re.compile(r"/(?=\s*(group|condition|cell|arm))", re.IGNORECASE)
# In a column of types, these words are ambiguous. F is told from f by its case.
_VAGUE = (kinds.ESTIMATE, kinds.Z, kinds.P, kinds.F, kinds.MODEL_CHI_SQUARE)
_KINDS = {word: kind.name for word, kind in kinds.SPELLED.items() if kind not in _VAGUE}


def _spelled(*own: Kind, also: str = "") -> str:
    """The headers for these kinds: their spellings, and `also` some that only headers use."""
    words = (word for kind in own for word in kind.spellings.split() if word not in _ALSO_STUDIES)
    return " ".join([*words, also])


_SPELLINGS = {
    "estimate es_value": "es effect effectsize estimate est effectestimate effectsizeestimate",
    "estimate": _spelled(
        *(kinds.B, kinds.BETA, kinds.DIFFERENCE, kinds.LOG_ODDS_RATIO, kinds.FISHERS_Z),
        also="yi loghr lnhr logrr differencemeans",
    ),
    "estimate mean_difference": "meandifference meandiff mdiff",
    "estimate d": _spelled(
        kinds.D,
        kinds.G,
        also="dcohen stddiffmeans effectsized esd effectsizeg effectsizesmd effectsizecohensd",
    ),
    "estimate dz": _spelled(
        kinds.D_Z, also="effectsizedz dpaired pairedd cohensdpaired pairedcohensd"
    ),
    "ratio": _spelled(*(kind for kind in kinds.KINDS.values() if kind.is_ratio)),
    "r": _spelled(kinds.R, also="ri correlationr effectsizer reffectsize"),
    "se": "se sei stderr stderror standarderror",
    "variance": "v vi var variance samplingvariance",
    "lower": "lower low lb ll lcl lci cil cilb cilo cilow cilower lowerci lowerbound lowerlimit "
    "cilowerbound cilowerlimit conflow lowercl llci",
    "upper": "upper high ub ul ucl uci ciu ciub cihi cihigh ciupper upperci upperbound upperlimit "
    "ciupperbound ciupperlimit confhigh uppercl ulci",
    "ci": "ci confidenceinterval interval",
    "n": "n ni samplesize totaln ntotal totalsamplesize participants nparticipants samplesizen "
    "numberparticipants",
    "n1 n2": "nper npercell nperarm samplesizeper samplesizepercell samplesizeperarm",
    "es_type": "estype esestype effecttype effectsizetype typeeffect typeeffectsize esmetric "
    "effectsizemetric effectsizemeasure metric effectmetric effectmeasure esmeasure",
    "statistic": "teststatistic teststat",
    "t": "tstat tstatistic",
    "df": "dof degreesfreedom dferror df2 errordf",
    "effect_df": "df1 dfeffect dfnum",
    "sd_difference": "sddifference sddiff",
    "p": "p pval pvalue",
    "p_relation": "ptype pvaltype pvaluetype",
    "tails": "tails tail sidedness alternative tailed sides sided "
    "ptails pvaltails pvaluetails onesided onetailed",
    "mean": "m",
    "sem": "semean",
    "paper": "paperid article",
    "sd": "stddev stdev standarddeviation",
}
_QUANTITIES = {word: roles.split() for roles, own in _SPELLINGS.items() for word in own.split()}
_OF_A_GROUP = {
    "mean": "mean|m",
    "sd": "sd|stddev|stdev|standarddeviation",
    "sem": "sem|se|semean|stderr|stderror|standarderror",
    "n": "n|samplesize|total",
    "events": "events?|cases|successes",
    "nonevents": "nonevents?|failures",
    "scores": "scores",
}
_GROUP_WORDS = {
    "1": "1i?|ti?|e|trt|treat|treated|treatment|exp|experimental|intervention",
    "2": "2i?|ci?|ctl|ctrl|con|cont|control|controls",
}
_PATTERNS = {
    quantity + number: re.compile(f"({words})({group})|({group})({words})")
    for quantity, words in _OF_A_GROUP.items()
    for number, group in _GROUP_WORDS.items()
} | {
    role: re.compile(f"p(val|value)?({sides})(sided|tailed)|({sides})(sided|tailed)p(val|value)?")
    for role, sides in (("p_one_sided", "1|one"), ("p", "2|two"))
}
_ANY_PATTERN = re.compile("|".join(f"(?:{pattern.pattern})" for pattern in _PATTERNS.values()))
_ROLE_NAMES = {role.replace("_", ""): [role] for role in OF_A_STUDY}


def squeezed(header: object) -> str:
    return "".join(words_of(header))


def quantities(text: str) -> Sequence[str]:
    """The roles that a squeezed header, without its study's word, can mean."""
    if text in _QUANTITIES:
        return _QUANTITIES[text]
    if _ANY_PATTERN.fullmatch(text):
        return [role for role, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
    return _ROLE_NAMES.get(text, ())


def study_and_rest(header: str) -> tuple[str, str]:
    """The suffix of the study that a header names in a word, if any, and the rest of it."""
    written = words_of(PER.sub(" per ", header[:200]))
    words = [word for word in written if word not in FILLERS]
    if ALTERED.search(header[:200]):
        words.append("altered")
    rest = [word for word in words if word != "study"]
    for end, names in STUDY_WORDS.items():
        for name in names:
            if name in rest:
                text = "".join(word for word in rest if word != name)
                may_be_one_groups = "n" in quantities(text) and {"group", "condition"} & {*written}
                return end, "group" + text if may_be_one_groups else text
    text = "".join(words)
    if text == "replicated":  # and not the replicate's d
        return "", text
    for end, names in STUDY_WORDS.items():
        for name in names:  # written as one word, such as norig
            for part in {text.removeprefix(name), text.removesuffix(name)} - {text}:
                if quantities(part):
                    return end, part
    return "", text


def kind_in_header(header: str) -> str:
    """The type of effect that a header such as "Original Hedges' g" or F_o names, if any."""
    text = study_and_rest(re.sub(r"[\W_]+[oOrR]\)?$", "", header) or header)[1]
    whole = study_and_rest(header)[1]  # the r of "partial r" is not the replication's
    for one in (whole, text, text.removeprefix("effectsize"), text.removeprefix("es")):
        if is_known_kind(one) and (one not in _ALSO_STUDIES or "²" in header):
            return (
                "F" if one == "f" and re.search(r"(?<![a-zA-Z])F", header) else kind_of_effect(one)
            )
    return ""


def studies_and_quantities(headers: Sequence[object]) -> list[tuple[str, str]]:
    """For each header, the suffix of the study that it names, if any, and the rest of it.

    A lone O or R names a study only beside its twin, as in "O N" and "R N", or in brackets in a
    table that has both "(O)" and "(R)".
    """
    names = [str(header) for header in headers]
    parts = _without_numbered_replications([study_and_rest(name) for name in names])
    plain = {text for end, text in parts if not end}
    has_brackets = {"(O)", "(R)"} <= {name[-3:] for name in names}

    def with_letter(name: str, text: str) -> tuple[str, str]:
        is_bracketed = has_brackets and name.endswith(("(O)", "(R)"))
        has_twin = {text[:-1] + "o", text[:-1] + "r"} <= plain
        if text[-1:] in ("o", "r") and (is_bracketed or has_twin):
            return "_" + text[-1], text[:-1]
        if text[:1] in ("o", "r") and {"o" + text[1:], "r" + text[1:]} <= plain:
            return "_" + text[0], text[1:]
        return "", text

    named = zip(names, parts, strict=True)
    return [(end, text) if end else with_letter(name, text) for name, (end, text) in named]


def _without_numbered_replications(parts: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """In "Rep 1 N" the number is a group's only if the original has numbered groups too."""

    def is_numbered(text: str) -> bool:
        return text[:1].isdigit() and bool(quantities(text[1:]))

    if any(end == "_o" and is_numbered(text) for end, text in parts):
        return parts
    return [(end, "" if end == "_r" and is_numbered(text) else text) for end, text in parts]


def kind_of_effect(word: str) -> str:
    """The standard name of a type of effect, or else the word in lower case.

    A type may be named twice, as in "r (Pearson)", if both names agree.
    """
    if is_missing(word):
        return ""
    if word == "F":
        return word
    text = re.sub(r"[-_'^\s]", "", folded(word))
    if whole := _KINDS.get(re.sub(r"[()]", "", text)):  # as in "etasq (partial)"
        return whole
    names = {_KINDS.get(name, folded(word)) for name in re.split(r"[()]", text) if name}
    if names == {"d", "g"}:  # as in "SMD (Hedges' g)"
        return "g"
    if names == {"z"}:
        return "z, as a test or as Fisher's z"
    return names.pop() if len(names) == 1 else folded(word)


def is_known_kind(word: str) -> bool:
    return kind_of_effect(word) in _KINDS.values()
