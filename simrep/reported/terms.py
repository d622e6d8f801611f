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
    "Δχ²": "δχ2",
    "by items": "f_2",
    "ΔR²": "δr2",
    "partial η²": "ηp2",
    "η²": "η2",
    "f": "cohenf cohensf",
    "f²": "cohenf2 cohensf2 f2",
    "R²": "r2 rsq rsquare rsquared",
    "mean": "m m1 m2 mean mean1 mean2",
    "sd": "sd sd1 sd2",
    "icc": "icc",
    "cluster size": "clustersize",
    "r": "r rpb rpartial cor corr correlation pearsonr pearsonsr",
    "ρ": "ρ rho rs spearmanr spearmansr spearmanrho spearmansrho spearmanρ spearmansρ",
    "φ": "φ phi",
    "d": "d ds smd cohend cohensd",
    "g": "g gs hedgesg hedgessg",
    "d_z": "dz cohendz cohensdz",
    "estimate": "b β γ beta gamma est estimate effect coef coefficient slope ate att itt ame diff "
    "difference md mdiff meandifference",
    "odds ratio": "or aor oddsratio",
    "hazard ratio": "hr ahr hazardratio",
    "risk ratio": "rr riskratio relativerisk",
    "ratio": "ratio irr rateratio",
    "log odds ratio": "logor lnor logoddsratio",
    "p": "p pvalue",
    "se": "se sem se1 se2 sem1 sem2 standarderror stderror stderr",
    "df": "df",
    "n": "n ntotal samplesize",
    "n1": "n1",
    "n2": "n2",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_FIRST_WORDS = (
    "cohen|hedges|pearson|spearman|fisher|odds|hazard|risk|rate|relative|log odds|log|ln|mean|"
    "standard|std|sample|cluster|chi|[xχptfzdnr]"
)
_LAST_WORDS = (
    "ratio|risk|odds ratio|or|difference|error|err|size|value|statistic|score|squared?|sq|rho|"
    "d ?z|f2?|[dgrρz]"
)
_TWO_WORDS = re.compile(rf"\b({_FIRST_WORDS})(?:'s?|s|\.)?[ -]({_LAST_WORDS})\b")
# Symbols that are printed in many ways, each with the one spelling that it is given here.
_SYMBOLS = {
    r"\bpartial[ -](?:η|eta)[ -]?(?:p ?)?(?:2|sq(?:uared?)?)|\b(?:η|eta|n(?=p2|2p))"
    r" ?(?:p ?(?:2|sq)|2 ?p(?:artial)?\b)": "ηp2",
    r"\b(?:η|eta)[ -]?(?:2|sq(?:uared?)?)\b": "η2",
    r"(?:δ|\bdelta|\blr|\bwald) ?-?(?:χ|x|chi)[ -]?(?:2|sq(?:uared?)?)|"
    r"(?:χ|\bx|\bchi)2 ?-?(?:change|diff(?:erence)?)|(?:δ|\bdelta ?)?\bg2(?= ?\()": "δχ2",
    r"\bf ?-?(?:change|inc)|(?:δ|\bdelta )f(?= ?\()": "regression f",
    r"\bf1(?= ?\()": "f",
    r"\bf2(?= ?\()": "f_2",
    r"\b[bβγ]\d\d?(?= ?=)": "b",
    r"\bs\.e\.": "se",
    r"\bt1(?= ?\()": "t",
    r"\b(?:icc|intra-?(?:class|cluster) correlation(?: coefficient)?)(?: \(icc\))?"
    r" ?(?:of|was|=)? ?": "icc = ",
}
_SYMBOL = re.compile("|".join(f"({pattern})" for pattern in _SYMBOLS))
_SMALL_F = re.compile(r"\bf(?=[*_]* ?=)")  # Cohen's f, where a capital would be the test
_SUBSCRIPT_DF = re.compile(r"\b(t|f(?=\d+, ?\d))(\d+(?:[.,] ?\d+)?)(?= ?=)")
_EXPONENT = re.compile(r"\s*[x×·*]\s*10[\s^{]*-\s*(?=\d)")
_RAISED_POINT = re.compile(r"\d·(?!10[\s^{]*-)\d")  # the Lancet's 0·024, and not 2·10-5
_FOOTNOTE = re.compile(r"(?<=\d)(?<!10)[¹²³⁰⁴-⁹]+")
_SIGNS = TO_ASCII | str.maketrans(
    {"\u2019": "'", "≤": "<", "≥": ">", "≈": "=", "∆": "Δ", "\u200b": None}
)
_MARKUP = re.compile(r"[*_^${}\\]")  # of Markdown and LaTeX

_SIGN = r"(?:[-+] ?)?"
_SPACED_THOUSANDS = r"\d{1,3}(?:[ ']\d{3})+(?!\d)"
_SPLIT_AT_POINT = r"\d* ?\. ?(?=\d+(?![\d%]| ?[a-z%]))"  # "2. 31", as copied from a PDF
# Takes all the digits and marks that follow, so that 2.3.1 is refused and not read as 2.3.
_NUMBER = (
    rf"{_SIGN}(?:{_SPACED_THOUSANDS}|{_SPLIT_AT_POINT}|(?=[.,]?\d))(?:[\d.,]*\d)?(?:e[-+]?\d+)?"
)
_END = rf"{_SIGN}(?:\d+(?:(?:,\d{{3}})+\.\d+|[.,]\d+)?|[.,]\d+)(?:e[-+]?\d+)?"
_PEOPLE = (
    r"(?:participants|subjects|people|patients|students|children|adults|pupils|respondents|pairs)"
)
_CLUSTER = "(?:cluster|school|classroom|class|clinic|practice|village|hospital|ward)"
_CLUSTERS = f"{_CLUSTER}e?s"
_PERCENTAGE = r"(?: ?\([\d.,]+ ?%\))?"
_LEVELS = r"[2-9](?: ?\([^()]{1,60}\))?"
_EACH = r"(?: ?(?:per|in each|for each|each|a|/) ?(?:group|condition|cell|arm)| each\b)"
_CI = (
    r"(?:(?P<level>\d\d(?:[.,]\d+)?) ?%[ -]?|\b)(?:ci|confidence interval(?: [\[(]ci[\])])?)"
    r"(?: ?(?P<level_after>\d\d) ?%|(?P<subscript>9[059])(?=[ =:\[(]))? ?[=:,]? ?[\[(]?"
)
# Words that tell of the design, or that a χ² is no finding.
_WORDS = {
    "cluster": r"(?:cluster|group)[ -](?:randomi[sz]ed|rct|trial)|clustered (?:trial|design)|"
    rf"randomi[sz]ed(?= (?:\d+ )?(?:{_CLUSTERS}))|"
    rf"{_CLUSTERS} were random|{_CLUSTER}[ -](?:level[ -])?randomi[sz]|stepped[ -]wedge|"
    rf"(?:randomi[sz]\w+|assigned|allocated) (?:by {_CLUSTER}|at the {_CLUSTER}[ -]level)",
    "maybe in clusters": rf"{_CLUSTER}[ -](?:based[ -])?(?:trial|rct|intervention|experiment)",
    "multilevel": r"mixed[ -](?:effects?|models?(?! anova)|linear|logi)|multi-?level|"
    r"hierarchical linear model|random[ -](?:intercept|slope)|(?:g?lmm|g?lmer?|hlm)\b",
    "mixed": r"mixed(?:[ -](?:design|model|factorial))? an[co]+va|mixed[ -](?:design|factorial)|"
    r"split-plot|repeated[ -]measures on|(?<=[\d)] )mixed",
    "welch": r"welch|satterthwaite t\b|unequal variances",
    "regression": r"regression",
    "paired": r"paired(?![ -]assoc)|(?:dependent|related)[ -](?:sample|t\b)|matched[ -]pairs|"
    r"cross-?over (?:trial|design|study)|signed[ -]rank",
    "one_sample": r"(?:one|single)[ -]sample",
    "independent": r"independent[ -](?:sample|group)|unpaired",
    "within": r"within[ -](?:subject|participant)|repeated[ -]measures|rm[ -]?anova",
    "between": r"between[ -](?:subject|participant|group)|one-way an[co]+va|ancova",
    "interaction": r"interaction",
    "fit": r"(?:cfi|tli|rmsea|srmr|model fit)\b",
}
_FORMS = {  # tried in this order at each place in the text
    "word": rf"\b(?:{'|'.join(_WORDS.values())})",
    "shape": rf"(?<![\w.,]){_LEVELS}(?: ?(?:[x×]|by) ?{_LEVELS})+(?![\d.,]?\d)",
    "clusters": (
        rf"\b(?P<count>\d+) {_CLUSTERS}(?P<in_each> (?:per|in each) (?:arm|group|condition))?"
        rf"(?: of (?P<holding>\d+)(?: {_PEOPLE})?|,? (?:with )?(?P<having>\d+) {_PEOPLE} each)?"
        r"(?P<randomised> were random)?"
    ),
    "members": rf"\b(?P<size>\d+)(?: {_PEOPLE})? (?:per|in each) {_CLUSTER}\b",
    "interval": (
        rf"(?:{_CI}|[\[(]) ?(?P<lower>{_END})(?: ?(?:;|,|to) ?| - |-| )(?P<upper>{_END})(?![.,]?\d)"
    ),
    "named": (
        r"(?<!\w)(?P<name>[^\W\d]\w*(?: 2(?= ?\())?) ?(?:[\[(](?P<inside>[^()\[\]]{1,40})[\])])?"
        rf" ?(?P<relation>[=<>:]=?) ?(?P<value>{_NUMBER})(?P<percent> ?%)?"
        rf"(?: {_PEOPLE})?(?P<each>{_EACH})?"
    ),
    "unequated": (  # medical journals write "OR 1.8" and "hazard ratio, 0.75"
        r"\b(?P<quantity>a?or|a?hr|rr|\w*ratio|relativerisk|meandifference|s?md|"
        r"sem?|sd|mean(?= \d))"
        rf"(?: [\[(]\w+[\])])?(?:,| of| was)? (?P<figure>{_NUMBER})"
    ),
    "counts": (
        rf"\b(?P<first>\d+ ?(?:/|of) ?\d+){_PERCENTAGE} (?:vs\.?|versus|v\.?|against) "
        rf"(?P<second>\d+ ?(?:/|of) ?\d+){_PERCENTAGE}"
    ),
    "plus_minus": rf"(?:±|\+/-) ?(?P<se>{_NUMBER})",
    "not_significant": r"\bn\.?s\b",
    "one_sided": r"\b(?:one|1)[ -]?(?:sided|tailed)",
    "bare": rf"(?<!\w)(?P<number>{_NUMBER})(?P<people> {_PEOPLE})?(?P<per>{_EACH})?",
}
_TERM = re.compile("|".join(f"(?P<{name}>{form})" for name, form in _FORMS.items()))


class Term(NamedTuple):
    """One statement in a text, with its numbers still as they were written."""

    name: str  # a quantity's name; "" for what is not understood
    numbers: tuple[str, ...]
    written: str
    relation: str = "="
    inside: str = ""  # what stands in the brackets of t(58); an interval's level; a word


def _normalised(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _FOOTNOTE.sub(" ", text)).translate(_SIGNS)
        if _RAISED_POINT.search(text):
            text = re.sub(r"(?<=\d)·(?=\d)", ".", text)
    text = " ".join(_SMALL_F.sub("cohenf", text).casefold().split()).replace(
        "exp(b)", "ratio"
    )  # as SPSS calls it
    text = _MARKUP.sub("", _EXPONENT.sub("e-", text) if "-" in text else text)
    spellings = list(_SYMBOLS.values())
    text = _SYMBOL.sub(lambda symbol: spellings[(symbol.lastindex or 1) - 1], text)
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
            return Term(_NAMES.get(match["quantity"], ""), (match["figure"],), written)
        case "counts":
            return Term(
                "counts",
                tuple(re.findall(r"\d+", "/".join(match.group("first", "second")))),
                written,
            )
        case "plus_minus":
            return Term("se", (match["se"],), written)
        case "not_significant":
            return Term("n.s.", (), written)
        case "one_sided":
            return Term("one-sided", (), written)
        case "word":
            text, at = match.string, match.start()
            word = next(word for word, form in _WORDS.items() if re.compile(form).match(text, at))
            return Term("word", (), written, inside=word)
        case "shape":
            return Term("shape", tuple(re.findall(r"\d", re.sub(r"\(.*?\)", "", written))), written)
        case "clusters":
            count = str(int(match["count"]) * (2 if match["in_each"] else 1))
            sizes = filter(None, (count, match["holding"], match["having"]))
            return Term("clusters", tuple(sizes), written, inside=match["randomised"] or "")
        case "members":
            return Term("cluster size", (match["size"],), written)
    if match["per"]:
        return Term("n per group", (match["number"],), written)
    if match["people"]:
        return Term("n", (match["number"],), written)
    return Term("bare" if match.start() == 0 else "", (match["number"],), written)
