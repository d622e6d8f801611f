"""Infer the design from the words around a result.

A technical phrase, such as "cluster-randomised", selects a design. An ordinary word, such as
"schools", is only a hint: it may raise a doubt, but selects nothing.
"""

import math
import re
from typing import Any

from simrep.reported.terms import PEOPLE, Term

CLUSTER = (
    r"(?:cluster|school|classroom|class|clinic|practice|village|hospital|ward|communit(?:y|i)|"
    r"nursing home|district)"
)
CLUSTERS = rf"{CLUSTER}e?s\b"
ONE_SIDED = r"(?:one|1)[ -]?(?:sided|tailed)"
_RANDOMISED = r"(?:randomi[sz]ed|randomly (?:assigned|allocated))"
_PHRASES = {  # if several match, the first decides
    "cluster": r"(?:cluster|group)[ -](?:randomi[sz]|rct|trial)|clustered (?:trial|design)|"
    rf"{_RANDOMISED} (?:\d+ )?{CLUSTERS}|{CLUSTER}[ -](?:level[ -])?randomi[sz]|stepped[ -]wedge|"
    rf"(?:randomi[sz]\w+|assigned|allocated) (?:by {CLUSTER}|at the {CLUSTER}[ -]level)",
    "multilevel": r"mixed[ -](?:effects?|models?(?! anova)|linear|logi)|multi-?level|"
    r"hierarchical linear model|random[ -](?:intercept|slope)|(?:g?lmm|g?lmer?|hlm)\b",
    "mixed": r"mixed(?:[ -](?:design|model|factorial))? an[co]+va|mixed[ -](?:design|factorial)|"
    r"split-plot|repeated[ -]measures on|(?<=[\d)] )mixed",
    "welch": r"welch|satterthwaite t\b|unequal variances",
    "paired": r"paired(?![ -](?:assoc|with))|(?:dependent|related)[ -](?:sample|t\b)|\d+ pairs|"
    r"matched[ -]pairs|cross-?over (?:trial|design|study)|signed[ -]rank",
    "one_sample": r"(?:one|single)[ -]sample",
    "independent": r"independent[ -](?:sample|group)|unpaired|(?:independent|two[ -]sample)[ -]t\b",
    "within": r"within[ -](?:subject|participant)|repeated[ -]measures|rm[ -]?anova",
    "between": r"between[ -](?:subject|participant|group)|one-way an[co]+va|ancova",
    "regression": r"(?:linear|logistic|multiple|hierarchical|multivari\w+|cox|poisson|ols|probit|"
    r"an?|in|by|using) regression(?! of| to)|^regression\W|regression (?:model|analys|coef)|"
    r"f[ -]?(?:change|inc)\b|(?:δ|delta )f ?\(|δ?r2 ?=",
}
_HINTS = {
    "clusters": rf"{CLUSTERS}|{CLUSTER}[ -](?:based|trial|rct|intervention|experiment)",
    "individuals": rf"{PEOPLE}[^.;]{{0,60}} {_RANDOMISED}|{_RANDOMISED} (?:\d+ )?{PEOPLE}|"
    r"individually randomi",
    "repeated": r"before\b.*\bafter|after\b.*\bbefore|pre(?:-?test)?\b.*\bpost|"
    r"baseline.*follow-?up|from baseline to|time ?1\b|within-group",
    "controls": r"control|placebo|usual care|between (?:the )?(?:two )?groups",
    "observations": r"trials|observations|stimuli|items\b|random effects",
    "interaction": r"interaction",
    "omnibus": r"anova|kruskal|friedman|omnibus|(?:three|four|five|[3-9]) (?:\w+ )?"
    r"(?:groups|arms|conditions)",
    "ranks": r"wilcoxon|mann[ -]whitney|signed[ -]rank|rank[ -]sum",
    "df": r"df ?=",
    "one-sided": ONE_SIDED,
    "not significant": r"n\.?s\b(?! ?=)",
    "fit index": r"(?:cfi|tli|rmsea|srmr)\b",
    "model fit": r"model fit\b",
    "comparison": r"improv|better|worse|adding|likelihood[ -]ratio",
    "margin": r"non-?inferior|equivalence (?:test|trial|margin|bound)|for equivalence|tost\b",
    "superiority": r"superior",
}
_WORDS = {name: re.compile(rf"\b(?:{form})") for name, form in (_PHRASES | _HINTS).items()}
_HAS_WORDS = re.compile(r"[a-z]{3}|n\.?s|r2|δf|df")
_NAMED_DESIGN = re.compile(r"\bdesign ?[=:] ?([a-z]+)")
# In "patients at 12 hospitals were randomised" it is the patients who were.
_WERE_RANDOMISED = re.compile(
    r"(?P<place>\b(?:at|in|from|across|within|attending|(?<!total )of) (?:[\w-]+ ){0,3})?"
    rf"{CLUSTERS}(?: \([^()]*\))? were random"
)
_FACTOR = re.compile(r"(\d) ?\([^()]*?\b(between|within)")  # of 2 (between) × 3 (within)
_OF_A_DESIGN = re.compile(
    r"an[co]+va|design|factorial|interaction|main effect|between|within|mixed"
)


def said_of_the_design(text: str, terms: list[Term]) -> dict[str, Any]:
    """The fields of the record that the words of a normalised text give."""
    text = text.lower()
    has_words = _HAS_WORDS.search(text)
    words = {name for name, form in _WORDS.items() if has_words and form.search(text)}
    said: dict[str, Any] = {"hints": frozenset(words & _HINTS.keys())}
    shape = next((term for term in terms if term.form == "shape"), None)
    if shape and (_OF_A_DESIGN.search(text) or not re.match(r" ?[a-z]{2}", shape.after)):
        levels = re.findall(r"\d", re.sub(r"\(.*?\)", "", shape.written))
        factors = _FACTOR.findall(shape.written.lower())
        said["factorial"] = tuple(map(int, levels))
        words |= {role for _, role in factors}
        if len(factors) == len(levels):
            said["cells"] = math.prod(int(size) for size, role in factors if role == "between")
    if {"between", "within"} <= words:
        words.add("mixed")
    if "clusters" in words:
        has_icc = any(term.name == "icc" for term in terms) and "multilevel" not in words
        if has_icc or any(not match["place"] for match in _WERE_RANDOMISED.finditer(text)):
            words.add("cluster")
    if named := has_words and _NAMED_DESIGN.search(text):
        return said | {"design": re.sub("^(one|as)(?=sample|original)", r"\1_", named[1])}
    return said | {"design": next((name for name in _PHRASES if name in words), None)}
