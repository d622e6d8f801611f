"""Split a pasted text into its terms, such as t(58) = 2.31, 95% CI [0.1, 0.9] or 30 per group."""

import re
import unicodedata
from typing import NamedTuple

from simrep.reported.numbers import TO_ASCII

# Each quantity's spellings, in lower case and without spaces, hyphens or apostrophes.
_SPELLINGS = {
    "t": "t tvalue tstatistic",
    "F": "f fvalue fstatistic",
    "z": "z zvalue zstatistic zscore",
    "χ²": "χ2 x2 chi2 chisq chisquare chisquared xsquared χsq χsquare χsquared xsq xsquare",
    "r": "r rpb cor corr correlation pearsonr pearsonsr",
    "ρ": "ρ rho rs spearmanr spearmansr spearmanrho spearmansrho spearmanρ spearmansρ",
    "φ": "φ phi",
    "d": "d ds smd cohend cohensd",
    "g": "g gs hedgesg hedgessg",
    "d_z": "dz cohendz cohensdz",
    "estimate": "b β beta est estimate effect coef coefficient slope diff difference md mdiff "
    "meandifference",
    "odds ratio": "or aor oddsratio",
    "hazard ratio": "hr ahr hazardratio",
    "risk ratio": "rr riskratio relativerisk",
    "ratio": "ratio irr rateratio",
    "log odds ratio": "logor lnor logoddsratio",
    "p": "p pvalue",
    "se": "se standarderror stderror stderr",
    "df": "df",
    "n": "n ntotal samplesize",
    "n1": "n1",
    "n2": "n2",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_FIRST_WORDS = (
    "cohen|hedges|pearson|spearman|fisher|odds|hazard|risk|rate|relative|log odds|log|ln|mean|"
    "standard|std|sample|chi|[xχptfzdn]"
)
_LAST_WORDS = (
    "ratio|risk|odds ratio|or|difference|error|err|size|value|statistic|score|squared?|sq|rho|"
    "d ?z|[dgrρz]"
)
_TWO_WORDS = re.compile(rf"\b({_FIRST_WORDS})(?:'s?|s|\.)?[ -]({_LAST_WORDS})\b")
_SUBSCRIPT_DF = re.compile(r"\b(t|f(?=\d+, ?\d))(\d+(?:[.,] ?\d+)?)(?= ?=)")
_EXPONENT = re.compile(r"\s*[x×·*]\s*10[\s^{]*-\s*(?=\d)")
_RAISED_POINT = re.compile(r"\d·(?!10[\s^{]*-)\d")  # the Lancet's 0·024, and not 2·10-5
_FOOTNOTE = re.compile(r"(?<=\d)(?<!10)[¹²³⁰⁴-⁹]+")
_SIGNS = TO_ASCII | str.maketrans({"\u2019": "'", "≤": "<", "≥": ">", "≈": "=", "\u200b": None})
_MARKUP = re.compile(r"[*_^${}\\]")  # of Markdown and LaTeX

_SIGN = r"(?:[-+] ?)?"
_SPACED_THOUSANDS = r"\d{1,3}(?:[ ']\d{3})+(?!\d)"
_SPLIT_AT_POINT = r"\d* ?\. ?(?=\d+(?![\d%]| ?[a-z%]))"  # "2. 31", as copied from a PDF
# Takes all the digits and marks that follow, so that 2.3.1 is refused and not read as 2.3.
_NUMBER = (
    rf"{_SIGN}(?:{_SPACED_THOUSANDS}|{_SPLIT_AT_POINT}|(?=[.,]?\d))(?:[\d.,]*\d)?(?:e[-+]?\d+)?"
)
_END = rf"{_SIGN}(?:\d+(?:(?:,\d{{3}})+\.\d+|[.,]\d+)?|[.,]\d+)(?:e[-+]?\d+)?"
_PEOPLE = r"(?:participants|subjects|people|patients|students|children|adults|respondents|pairs)"
_EACH = r"(?: ?(?:per|in each|for each|each|a|/) ?(?:group|condition|cell|arm)| each\b)"
_CI = (
    r"(?:(?P<level>\d\d(?:[.,]\d+)?) ?%[ -]?|\b)(?:ci|confidence interval(?: [\[(]ci[\])])?)"
    r"(?: ?(?P<level_after>\d\d) ?%|(?P<subscript>9[059])(?=[ =:\[(]))? ?[=:,]? ?[\[(]?"
)
_FORMS = {  # tried in this order at each place in the text
    "interval": (
        rf"(?:{_CI}|[\[(]) ?(?P<lower>{_END})(?: ?(?:;|,|to) ?| - |-| )(?P<upper>{_END})(?![.,]?\d)"
    ),
    "named": (
        r"(?<!\w)(?P<name>[^\W\d]\w*(?: 2(?= ?\())?) ?(?:[\[(](?P<inside>[^()\[\]]{1,40})[\])])?"
        rf" ?(?P<relation>[=<>:]=?) ?(?P<value>{_NUMBER})(?P<percent> ?%)?"
        rf"(?: {_PEOPLE})?(?P<each>{_EACH})?"
    ),
    "unequated": (  # medical journals write "OR 1.8" and "hazard ratio, 0.75"
        r"\b(?P<word>a?or|a?hr|rr|\w*ratio|relativerisk|meandifference|s?md|se)"
        rf"(?: [\[(]\w+[\])])?(?:,| of| was)? (?P<figure>{_NUMBER})"
    ),
    "counts": r"\b\d+ ?(?:/|of) ?\d+ (?:vs\.?|versus|v\.?|against) \d+ ?(?:/|of) ?\d+",
    "plus_minus": rf"(?:±|\+/-) ?(?P<se>{_NUMBER})",
    "not_significant": r"\bn\.?s\b",
    "one_sided": r"\b(?:one|1)[ -]?(?:sided|tailed)",
    "bare": rf"(?<!\w)(?P<number>{_NUMBER})(?P<people> {_PEOPLE})?(?P<per>{_EACH})?",
    "design": r"\b(?:paired|within[ -](?:subject|participant)|(?:one|independent)[ -]sample)",
}
_TERM = re.compile("|".join(f"(?P<{name}>{form})" for name, form in _FORMS.items()))
_DESIGNS = {"pa": "paired", "wi": "paired", "on": "one_sample", "in": "independent"}


class Term(NamedTuple):
    """One statement in a text, with its numbers still as they were written."""

    name: str  # a quantity's name; "" for what is not understood
    numbers: tuple[str, ...]
    written: str
    relation: str = "="
    inside: str = ""  # what stands in the brackets of t(58); an interval's level


def _normalised(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _FOOTNOTE.sub(" ", text)).translate(_SIGNS)
        if _RAISED_POINT.search(text):
            text = re.sub(r"(?<=\d)·(?=\d)", ".", text)
    text = " ".join(text.casefold().split()).replace("exp(b)", "ratio")  # as SPSS calls it
    text = _MARKUP.sub("", _EXPONENT.sub("e-", text) if "-" in text else text)
    text = _SUBSCRIPT_DF.sub(lambda test: f"{test[1]}({test[2]})", text)
    return _TWO_WORDS.sub(lambda words: (words[1] + words[2]).replace(" ", ""), text)


def split(text: str) -> list[Term]:
    """The terms in the order written. Words between them are passed over."""
    return [_term(match) for match in _TERM.finditer(_normalised(text))]


def _term(match: re.Match[str]) -> Term:
    written = match[0].strip()
    match match.lastgroup:
        case "named":
            name = _NAMES.get(match["name"].replace(" ", ""), "")
            if name == "n" and match["each"]:
                name = "n per group"
            relation = match["relation"][0].replace(":", "=")
            value = match["value"] + ("e-2" if name == "p" and match["percent"] else "")
            return Term(name, (value,), written, relation, match["inside"] or "")
        case "interval":
            level = match["level"] or match["level_after"] or match["subscript"] or ""
            return Term("interval", (match["lower"], match["upper"]), written, inside=level)
        case "unequated":
            return Term(_NAMES.get(match["word"], ""), (match["figure"],), written)
        case "counts":
            return Term("counts", tuple(re.findall(r"\d+", written)), written)
        case "plus_minus":
            return Term("se", (match["se"],), written)
        case "not_significant":
            return Term("n.s.", (), written)
        case "one_sided":
            return Term("one-sided", (), written)
        case "design":
            return Term("design", (), written, inside=_DESIGNS[written[:2]])
    if match["per"]:
        return Term("n per group", (match["number"],), written)
    if match["people"]:
        return Term("n", (match["number"],), written)
    return Term("bare" if match.start() == 0 else "", (match["number"],), written)
