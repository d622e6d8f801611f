"""The roles that a column can play, and which of them together state a study."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simrep.sheets.cells import folded

SUFFIXES = ("_o", "_r")
STUDY_OF = {"_o": "original", "_r": "replication", "": "study"}
_SHORT = {"_o": "orig", "_r": "rep"}

# In a table with a row for each pair these come twice, with either suffix.
OF_A_STUDY = {
    "estimate": "An estimate on any scale on which it is normal",
    "ratio": "An odds, hazard or risk ratio, analysed as its logarithm",
    "se": "The estimate's standard error",
    "variance": "The square of the standard error",
    "lower": "The lower end of the 95% interval",
    "upper": "The upper end of the 95% interval",
    "ci": "The 95% interval in one cell, such as [0.1, 0.5]",
    "d": "Cohen's d or Hedges' g of two independent groups",
    "n": "The number of participants, in all groups together",
    "n1": "The size of the first group",
    "n2": "The size of the second group",
    "mean1": "The first group's mean",
    "sd1": "The first group's SD",
    "mean2": "The second group's mean, which is subtracted",
    "sd2": "The second group's SD",
    "sem1": "The standard error of the first group's mean",
    "sem2": "The standard error of the second group's mean",
    "scores1": "The first group's raw scores, with spaces between them",
    "scores2": "The second group's raw scores",
    "r": "A correlation",
    "es_value": "An effect size of the type that es_type names, or a test statistic as text",
    "es_type": "The type of the effect size, such as d, r or OR",
    "es_r": "The effect size as r, already converted",
    "statistic": "A test statistic as text, such as t(58) = 2.31",
    "t": "The value of a t test",
    "df": "The error degrees of freedom of the test",
    "effect_df": "The degrees of freedom of the effect, for F or χ²",
    "dz": "The mean over the SD, of one sample or of paired differences",
    "mean_difference": "The mean of paired differences, or of one sample minus its null value",
    "sd_difference": "The SD of those differences, or of that sample",
    "events1": "The number of events in the first group",
    "events2": "The number of events in the second group",
    "nonevents1": "The number in the first group without the event",
    "nonevents2": "The number in the second group without the event",
    "direction": "A replication's direction relative to its original's: same or opposite",
    "p": "The reported p-value, such as .03, <.001 or n.s.",
    "p_one_sided": "The reported p-value, where all are one-sided",
    "p_relation": "Whether the p-value is exact or a bound: =, < or >",
    "tails": "Whether the p-value is one-sided or two-sided: 1 or 2",
}
OF_A_ROW = {
    "finding": "The name of the finding that a row belongs to",
    "study": "The name of a study or lab; for groups, original or replication",
    "original": "What marks the original study: a word, or a flag such as 1 or TRUE",
    "paper": "The paper that a finding comes from",
    "group": "The name of a group",
    "mean": "A group's mean",
    "sd": "A group's SD",
    "sem": "The standard error of a group's mean",
    "score": "One participant's score",
}
_SHORT_WORDS = {
    "se": "standard error",
    "lower": "interval's lower end",
    "upper": "interval's upper end",
    "ci": "interval",
    "n": "sample size",
    "sd": "SD",
    "sem": "SEM",
    "nonevents": "non-events",
    "r": "correlation",
    "d": "Cohen's d",
    "dz": "d_z",
    "es_value": "effect size",
    "es_type": "type of effect size",
    "es_r": "effect size as r",
    "statistic": "test as text",
    "t": "t statistic",
    "df": "degrees of freedom",
    "sd_difference": "SD of differences",
    "p": "p-value",
    "p_one_sided": "one-sided p-value",
}
WORDS = (
    "finding",
    "paper",
    "study",
    "original",
    "group",
    "es_type",
    "direction",
    "p_relation",
    "tails",
)
FOR_BOTH = ("es_type", "tails")  # one column may serve both studies of a pair


class Statement(NamedTuple):
    """How a layout states one study. Each of `ways` is a set of roles that is enough by itself."""

    ways: Sequence[Sequence[str]]
    optional: Sequence[str]
    spare: Sequence[str] = ()  # optional roles that do not count as evidence for this layout
    last_resorts: Sequence[Sequence[str]] = ()  # ways that count only if all their roles are chosen


_GROUPS = ("n1", "n2")
_P_VALUE = ("p", "p_one_sided", "p_relation", "tails")
_REPORTED = ("lower", "upper", "ci", "direction", *_P_VALUE)
STATEMENTS = {
    "estimates": Statement(
        [
            ("estimate", "se"),
            ("estimate", "variance"),
            ("estimate", "lower", "upper"),
            ("estimate", "ci"),
            ("ratio", "lower", "upper"),
            ("ratio", "ci"),
        ],
        _REPORTED,
        spare=("es_type",),
        last_resorts=[("estimate", "t"), ("estimate", "p"), ("ratio", "p")],
    ),
    "two groups": Statement(
        [
            ("d", *_GROUPS),
            ("mean1", "sd1", "mean2", "sd2", *_GROUPS),
            ("scores1", "scores2"),
            ("d", "n"),
            ("mean1", "sem1", "mean2", "sem2", *_GROUPS),
        ],
        (*_GROUPS, *_REPORTED),
    ),
    "correlations": Statement([("r", "n")], _REPORTED),
    "effect sizes": Statement(
        [("es_value", "es_type"), ("es_r",), ("statistic",), ("t", "df"), ("t", *_GROUPS)],
        ("es_value", "es_type", "es_r", "statistic", "n", *_GROUPS, *_REPORTED),
        spare=("se", "variance", "df", "effect_df"),
        last_resorts=[("t", "n"), ("p", "n")],
    ),
    "one group": Statement([("dz", "n"), ("mean_difference", "sd_difference", "n")], _REPORTED),
    "counts": Statement(
        [("events1", "n1", "events2", "n2"), ("events1", "nonevents1", "events2", "nonevents2")],
        _P_VALUE,
    ),
}
GROUPS = Statement(
    [
        ("study", "group", "mean", "sd", "n"),
        ("study", "group", "score"),
        ("study", "group", "mean", "sem", "n"),
    ],
    ("finding",),
)
LONG_LAYOUTS = ("ensembles", "groups")
LAYOUTS = (*STATEMENTS, *LONG_LAYOUTS)


def _names() -> dict[str, str]:
    """The headers that name a role outright: its own, and those of well-known packages."""
    names = {"yi": "estimate", "vi": "variance", "sei": "se"}  # metafor
    names |= {role: role for role in (*OF_A_STUDY, *OF_A_ROW)}
    for end in SUFFIXES:
        study = STUDY_OF[end]
        others = {
            "r" + end[1]: "r",  # ReplicationSuccess
            "n" + end[1]: "n",
            f"{study}_es": "es_value",  # the Replications Database
            f"{study}_es_type": "es_type",
            f"{study}_es_r": "es_r",
            f"{study}_n": "n",
            f"{study}_es_95_ci": "ci",
            f"es_{_SHORT[end]}_value": "es_value",  # FReD's first edition
            f"ci_lower{end}": "lower",
            f"ci_upper{end}": "upper",
            f"m1{end}": "mean1",
            f"m2{end}": "mean2",
        }
        names |= {role + end: role + end for role in OF_A_STUDY}
        names |= {header: role + end for header, role in others.items()}
    return names


NAMES = _names()


def stem(role: str) -> str:
    """A role without its study's suffix."""
    return role if role in OF_A_STUDY or role in OF_A_ROW else role[:-2]


def role_in_words(role: str) -> str:
    """Such as "the original's sample size"."""
    whose = STUDY_OF[role.removeprefix(stem(role))]
    words = _SHORT_WORDS.get(stem(role)) or stem(role).replace("_", " ")
    if words[-1] in "12":
        words = f"{_SHORT_WORDS.get(words[:-1], words[:-1])} in group {words[-1]}"
    if whose != "study":
        return f"the {whose}'s {words}".replace("'s Cohen's", "'s")
    return words if role == "d" else f"the {words}"


def normal_form(header: object) -> str:
    return re.sub(r"[\s._-]+", "_", folded(header))


def words_of(text: object) -> list[str]:
    """The words and numbers in "origN (Cohen's d)", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text))
    return re.findall(r"[^\W\d_]+|\d+", folded(spaced))
