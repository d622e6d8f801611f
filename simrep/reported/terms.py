"""Split a pasted text into terms: each number, with its name or the words around it."""

import re
import unicodedata
from dataclasses import dataclass

from simrep.reported.kinds import ESTIMATE, LOG_ODDS_RATIO, ODDS_RATIO, SPELLED, F
from simrep.reported.numbers import TO_ASCII
from simrep.reported.record import Kind

# Names of numbers that are not statistics, spelled as in `Kind.spellings`.
_QUANTITIES = {
    "mean": "m m1 m2 mean mean1 mean2",
    "sd": "sd sd1 sd2 standarddeviation",
    "se": "se sem se1 se2 sem1 sem2 standarderror stderror stderr",
    "se of log": "seoflog selog",
    "df": "df",
    "effect_df": "effectdf",
    "n": "n ntotal totaln samplesize nt nc ne ntreatment ncontrol",
    "n1": "n1",
    "n2": "n2",
    "cells": "groups",
    "icc": "icc intraclasscorrelation intraclustercorrelation intraclasscorrelationcoefficient "
    "intraclustercorrelationcoefficient",
    "cluster_size": "clustersize",
    "base_rate": "baserate",
    "ΔR²": "δr2",
}
_NAMES: dict[str, Kind | str] = {
    **{word: name for name, words in _QUANTITIES.items() for word in words.split()},
    **SPELLED,
    **{"a" + word: SPELLED[word] for word in ("or", "hr", "irr")},  # adjusted
}
# Symbols that are printed in many ways, each with the one spelling that it is given here.
_SYMBOLS = {
    r"(?:δ|\bdelta|\blr|\bwald) ?-?(?:χ|x|chi)[ -]?(?:2|sq(?:uared?)?)|"
    r"(?:χ|\bx|\bchi)2 ?-?(?:change|diff(?:erence)?)": "Δχ2",
    r"\b(?:χ|x|chi) 2(?= ?\()": "χ2",
    r"\b(?:η|eta) ?(?:p 2|p2|2 ?p)\b": "ηp2",
    r"\b(?:η|eta) 2\b": "η2",
    r"\bf1(?= ?\()": "F",
    r"\bt1(?= ?\()": "t",
    r"\b[bβγ]\d\d?(?= ?=)": "b",
    r"\bs\.e\.": "SE",
    r"\bs\.d\.": "SD",
    r"\bd\.f\.": "df",
    r"(?<=[;,] )(?:participants(?= ?=)|observations:?(?= \d| ?=))(?: ?=)?": "N =",
    r"\bstd\.": "std",
    r"\bvs?\.": "vs",
    r" per ?cent\b": "%",
}
_SYMBOL = re.compile("|".join(f"({pattern})" for pattern in _SYMBOLS), re.IGNORECASE)
_SUBSCRIPT_DF = re.compile(r"(?i)\b(t|f(?=\d+, ?\d))(\d+(?:[.,] ?\d+)?)(?= ?=)")
_EXPONENT = re.compile(r"\s*[x×·*]\s*10[\s^{]*-\s*(?=\d)")
_RAISED_POINT = re.compile(r"\d·(?!10[\s^{]*-)\d")  # the Lancet's 0·024, and not 2·10-5
_FOOTNOTE = re.compile(r"(?<=\d)(?<!10)[¹²³⁰⁴-⁹]+")
_SIGNS = TO_ASCII | str.maketrans(
    {"\u2019": "'", "≤": "<", "≥": ">", "≈": "=", "∆": "Δ", "\u200b": None, "∗": "*"}
)
_MONEY = re.compile(r"[$£]-?\d{1,3}(?:,\d{3})+")
_MARKUP = re.compile(r"[*_^$£€{}\\†‡]")  # of Markdown and LaTeX; and stars and currencies

PEOPLE = (
    r"(?:participants?|subjects|people|persons|individuals|patients?|students|undergraduates|"
    r"children|infants|babies|adolescents|adults|women|men|pupils|respondents|volunteers|pairs|"
    r"cases|controls)"
)
_SIGN = r"(?:[-+] ?)?"
_SPACED_THOUSANDS = r"\d{1,3}(?:[ ']\d{3})+(?![\d%])"
_SPLIT_AT_POINT = r"\d* ?\. ?(?=\d+(?![\d%]| ?[a-z%]))"  # "2. 31", as copied from a PDF
# Takes all the digits and marks that follow, so that 2.3.1 is refused and not read as 2.3.
_DIGITS = rf"(?:{_SPACED_THOUSANDS}|{_SPLIT_AT_POINT}|(?=[.,]?\d))(?:[\d.,]*\d)?(?:e[-+]?\d+)?"
_END = rf"{_SIGN}(?:\d+(?:(?:,\d{{3}})+\.\d+|[.,]\d+)?|[.,]\d+)(?:e[-+]?\d+)?"
_WHOLE = r"(?:\d{1,3}(?:[, ]\d{3})+|\d+)(?![.,]?\d)"
_PERCENTAGE = r"(?: ?[(\[][\d.,]+ ?%[)\]])?"
_LEVELS = r"[2-9](?: ?\([^()]{1,60}\))?"
_CI = (
    r"(?:(?P<level>\d\d(?:[.,]\d+)?) ?%[ -]?(?:[a-z-]+ )?|\b)"
    r"(?:(?:cr?is?|ic|ki|hdi)(?![a-z])|(?:confidence|credible) (?:interval|limit)s?)"
    r"(?: [\[(]cr?i[\])])?(?: ?(?P<level_after>\d\d) ?%|(?P<subscript>9[059])(?=[ =:\[(]))?"
    r"[a-z ]{0,30}?[=:,]? ?[\[(]?"
)
_AS_IN_THE_BMJ = r"(?<=\d, )(?=-?\d+\.\d+ to )"  # odds ratio 0.59, 0.40 to 0.87
_FORMS = {  # tried in this order at each place in the text
    "shape": rf"(?<![\w.,]){_LEVELS}(?: ?(?:[x×]|by) ?{_LEVELS})+(?![\d.,]?\d)",
    "label": r"\b\d(?::\d)+\b(?![.,]\d)(?: ratio)?|(?<=[a-z]{2})-\d+\b(?![.,]\d)",  # 2:1; PHQ-9
    "named": (
        r"(?:[\[(](?P<inside>[^()\[\]]{1,40})[\])] ?)?"
        rf"(?P<relation>[=<>]=?|(?<=\)):) ?(?P<value>{_SIGN}{_DIGITS})"
    ),
    "interval": (
        rf"(?:(?P<is_named>{_CI}|{_AS_IN_THE_BMJ})|[\[(]) ?(?P<lower>{_END})"
        rf"(?:(?: ?%|(?: [a-z/]+){{1,2}}(?= to ))? ?(?:;|,|to|and) ?| ?%? - |%?-| )"
        rf"(?P<upper>{_END})(?![.,]?\d)(?(is_named)|(?= ?%?(?:[\])]|$)))"
    ),
    "fraction": (
        rf"(?<![\w.])(?P<events>{_WHOLE}){_PERCENTAGE}"
        rf"(?: ?/ ?|(?: {PEOPLE})? (?:out )?of (?:the )?)"
        rf"(?P<size>{_WHOLE})(?! ?%){_PERCENTAGE}"
    ),
    "plus_minus": rf"(?:±|\+/-) ?(?P<spread>{_DIGITS})",
    "bracket": rf"(?:(?<=[\d%])|(?<=[\d%] ))\((?P<within>{_SIGN}{_DIGITS})\)",
    "bare": rf"(?<!\w)(?P<number>{_SIGN}(?=[.,]?\d){_DIGITS})",
}
_TERM = re.compile("|".join(f"(?P<{name}>{form})" for name, form in _FORMS.items()), re.IGNORECASE)
_WORD = re.compile(r"[^\W\d][\w']*|[^\s-]")  # or punctuation, which ends a name
_CONNECTOR = re.compile(
    r"(?: ?[\[(]\w+[\])])?(?:,| ?:| (?:of|was|is|were))? ?[\[(]?$", re.IGNORECASE
)
_LONGEST_NAME = 4  # words


@dataclass(eq=False)
class Term:
    """One statement in a text, with its numbers still as they were written."""

    form: str  # a key of _FORMS
    numbers: tuple[str, ...]
    written: str
    before: str  # the text since the last term
    after: str = ""  # and up to the next
    name: Kind | str = ""
    relation: str = "="
    inside: str = ""  # what stands in the brackets of t(58); an interval's level
    is_used: bool = False

    @property
    def is_percent(self) -> bool:
        return self.after.lstrip().startswith("%")


def normalised(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _FOOTNOTE.sub(" ", text)).translate(_SIGNS)
        if _RAISED_POINT.search(text):
            text = re.sub(r"(?<=\d)·(?=\d)", ".", text)
    text = _MONEY.sub(lambda amount: amount[0].replace(",", ""), text)
    text = " ".join(_MARKUP.sub("", _EXPONENT.sub("e-", text) if "-" in text else text).split())
    spellings = list(_SYMBOLS.values())
    text = _SYMBOL.sub(lambda symbol: spellings[(symbol.lastindex or 1) - 1], text)
    return _SUBSCRIPT_DF.sub(lambda test: f"{test[1]}({test[2]})", text)


def split(text: str) -> list[Term]:
    """The terms of a normalised text, in the order written."""
    terms: list[Term] = []
    end = 0
    for match in _TERM.finditer(text):
        term = _term(match, text[end : match.start()])
        if terms:
            terms[-1].after = term.before
        terms.append(term)
        end = match.end()
    if terms:
        terms[-1].after = text[end:]
    return terms


def _term(match: re.Match[str], before: str) -> Term:
    form = str(match.lastgroup)
    parts = ("lower", "upper", "value", "events", "size", "spread", "within", "number")
    term = Term(form, tuple(filter(None, match.group(*parts))), match[0].strip(), before)
    if form == "interval":
        level = match["level"] or match["level_after"] or match["subscript"]
        term.inside = level or ""
    elif form == "named":
        term.relation, term.inside = match["relation"][0].replace(":", "="), match["inside"] or ""
        words = _WORD.findall(before)
        if term.inside:  # as in log(OR) and Exp(B)
            term.name, called = _name([*words, term.inside], least=2)
        if not term.name:
            term.name, called = _name(words)
        term.written = f"{called}{'' if term.inside else ' '}{term.written}".strip()
    elif form == "bare":  # medical journals write "OR 1.8" and "hazard ratio, 0.75"
        name, called = _name(_WORD.findall(_CONNECTOR.sub("", before)))
        if name and before.rstrip().endswith(":"):
            term.form, term.name, term.written = "named", name, f"{called} = {term.written}"
        elif name and (len(called) > 1 or (called in "pP" and "." in term.written)):
            term.name, term.written = name, f"{called} {term.written}"
    return term


def _name(words: list[str], least: int = 1) -> tuple[Kind | str, str]:
    """The longest known name at the end of these words, and how it was written."""
    for size in range(min(len(words), _LONGEST_NAME), least - 1, -1):
        called = " ".join(words[-size:])
        name = F if called == "F" else _NAMES.get(re.sub("[ ']", "", called).casefold())
        is_logged = len(words) > size and words[-size - 1].lower() in ("log", "ln")
        if is_logged and isinstance(name, Kind) and name.is_ratio:
            return LOG_ODDS_RATIO if name is ODDS_RATIO else ESTIMATE, f"log {called}"
        if name and (size < 2 or words[-size].lower() != "a"):
            return name, called
    return "", "".join(words[-1:])


def last_kind_in(text: str) -> Kind | None:
    """The last kind of effect that the words name, as in "the hazard ratio for death was"."""
    words = _WORD.findall(text)
    for end in range(len(words), 0, -1):
        name, called = _name(words[:end])
        is_a_name = len(called) > 2 or (len(called) == 2 and called.isupper())  # not "or" or "a"
        if isinstance(name, Kind) and name.scale and is_a_name:
            return name
    return None
