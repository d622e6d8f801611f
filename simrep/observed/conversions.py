"""Reported effect sizes and test statistics as the correlation r."""

import re
from collections.abc import Callable

import numpy as np

from simrep.errors import quoted
from simrep.observed.columns import Columns
from simrep.observed.layouts import STUDY_OF
from simrep.observed.numbers import is_missing, tidy, to_number
from simrep.stats.arrays import Array, Mask
from simrep.stats.effect_sizes import r_from_odds_ratio, r_from_ratio

_NAMES = {
    "r": "r pearsonr pearsonsr correlation pearsoncorrelation",
    "phi": "phi φ",
    "d": "d cohend cohensd smd",
    "g": "g hedgesg hedgessg",
    "odds ratio": "or oddsratio",
    "hazard ratio": "hr hazardratio",
    "η²": "etasq eta2 etasquared η2",
    "R²": "r2 rsq rsquare rsquared",
    "f": "f cohenf cohensf",
}
_TYPES = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_UNSIGNED = ("η²", "R²", "f", "F", "χ²")
_NUMBER = r"([-+]?[\d.,]*\d(?:e[-+]?\d+)?)"
# A statistic's form without spaces, and r from its two numbers in the order written.
_STATISTICS: dict[str, tuple[re.Pattern[str], Callable[[Array, Array], Array]]] = {
    "t": (re.compile(rf"t\({_NUMBER}\)={_NUMBER}"), lambda df, t: r_from_ratio(t, df)),
    "F": (
        re.compile(rf"f\(1[,;]{_NUMBER}\)={_NUMBER}"),
        lambda df, f: r_from_ratio(np.sqrt(f), df),
    ),
    "z": (re.compile(rf"z={_NUMBER}[,;]n={_NUMBER}"), lambda z, n: r_from_ratio(z, n)),
    "χ²": (
        re.compile(rf"(?:χ|x|chi)(?:2|sq|squared?)\(1[,;]n={_NUMBER}\)={_NUMBER}"),
        lambda n, x: np.sqrt(x / n),
    ),
}


def _squeezed(text: str) -> str:
    return re.sub(r"[\s^]", "", tidy(text).casefold()).replace("²", "2")


def effect_types(columns: Columns, end: str) -> Array:
    """Each row's type under one name for all its spellings; an unknown one in lower case."""

    def kind(word: str) -> str:
        if word == "F":  # the test statistic, or Cohen's f in capitals
            return "F without its degrees of freedom"
        name = re.sub(r"[-_'\u2019]", "", _squeezed(word))
        return "" if is_missing(word) else _TYPES.get(name, word.casefold())

    words = columns.words("es_type" + end)
    kinds = {word: kind(word) for word in set(words)}
    return np.array([kinds[word] for word in words], dtype=object)


def _statistics(columns: Columns, end: str) -> tuple[Array, Array]:
    """The name of the test statistic that a row reports, if any, and its r."""
    names, r = np.full(len(columns), "", dtype=object), np.full(len(columns), np.nan)
    cells = zip(columns.raw("es_value" + end), columns.words("es_type" + end), strict=True)
    for row, (value, kind) in enumerate(cells):
        if "=" in str(value) or re.fullmatch(r"\w+\s*\([\d\s.,;=Nn]+\)", kind):
            text = _squeezed(str(value) if "=" in str(value) else f"{kind}={value}")
            names[row] = "?"
            for name, (form, convert) in _STATISTICS.items():
                if match := form.fullmatch(text):
                    numbers = (np.array(to_number(part, columns.mark)) for part in match.groups())
                    names[row], r[row] = name, convert(*numbers)
    return names, r


def _unconverted(kind: str) -> str:
    return f"effect type {quoted(kind)} is not converted to r" if kind else "effect has no type"


def correlations(columns: Columns, end: str, kinds: Array) -> tuple[Array, Array, Mask]:
    """One study's r, its raw effect, and where the r was converted from a type without a sign."""
    given = columns.number("es_r" + end, required="es_value" + end not in columns)
    lacking = np.isnan(given)
    with np.errstate(invalid="ignore", divide="ignore"):  # an impossible value gets its note below
        names, r = _statistics(columns, end)
        value = columns.number("es_value" + end, required=lacking, skip=names != "")
        n1, n2 = (columns.number(size + end, required=False) for size in ("n1", "n2"))
        scale = np.where((n1 > 0) & (n2 > 0), (n1 + n2) ** 2 / (n1 * n2), 4)
        converted = {
            ("r", "phi"): value,
            ("d", "g"): r_from_ratio(value, scale),
            ("odds ratio", "hazard ratio"): r_from_odds_ratio(value),
            ("η²", "R²"): np.sqrt(value),
            ("f",): np.where(value >= 0, r_from_ratio(value, 1), np.nan),
        }
    known = (names != "") & (names != "?")
    kinds = np.where(known, names, kinds)
    for types, values in converted.items():
        rows = np.isin(kinds, types) & ~np.isnan(value) & ~known
        r[rows], known = values[rows], known | rows

    study = STUDY_OF[end]
    forms = "t(df), F(1, df), z with N, or χ2(1, N)"
    columns.notes.add(lacking & (names == "?"), f"the {study}'s test statistic is not {forms}")
    unknown = lacking & ~known & ~np.isnan(value)
    reasons = [f"the {study}'s {_unconverted(kind)}" for kind in kinds[unknown]]
    columns.notes.add(unknown, np.array(reasons, dtype=object))
    impossible = lacking & known & np.isnan(r)
    columns.notes.add(impossible, f"the {study}'s effect is impossible for its type")
    unsigned = np.isin(kinds, _UNSIGNED)
    remarks = [
        f"the {study}'s {kind} has no sign, so it cannot show a reversal"
        for kind in kinds[unsigned]
    ]
    columns.notes.add(unsigned, np.array(remarks, dtype=object))
    return np.where(lacking, r, given), value, unsigned & lacking
