"""What a column of mixed effect sizes says: each row's type and value, and any test's sizes."""

import re
from dataclasses import dataclass

import numpy as np

from simrep.errors import InputError
from simrep.observed.extract.columns import Columns
from simrep.observed.formats.cells import as_words, for_distinct
from simrep.observed.formats.numbers import is_missing
from simrep.observed.recognise.roles import folded
from simrep.observed.recognise.vocabulary import quantities, studies_and_quantities
from simrep.reported.parsing import Result, parse
from simrep.setting import LARGEST
from simrep.stats.arrays import Array, Mask

_SPELLINGS = {
    "r": "r pearson pearsonr pearsonsr correlation pearsoncorrelation correlationcoefficient "
    "rpb pointbiserial pointbiserialr pointbiserialcorrelation",
    "ρ": "ρ rho rs spearman spearmanr spearmansr spearmanrho spearmansrho spearmanρ spearmansρ",
    "φ": "phi φ",
    "d": "d ds cohend cohensd cohensds smd standardizedmeandifference standardisedmeandifference",
    "g": "g hedgeg hedgesg hedgessg",
    "Δ": "glassdelta glasssdelta glassδ glasssδ glassd glasssd",
    "Fisher's z": "fisherz fishersz zr",
    "odds ratio": "or oddsratio",
    "hazard ratio": "hr hazardratio",
    "log odds ratio": "logor lnor logoddsratio",
    "η²": "etasq eta2 etasquared η2",
    "R²": "r2 rsq rsquare rsquared",
    "f": "f cohenf cohensf",
    "f²": "f2 fsq fsquared cohenf2 cohensf2 cohensfsquared",
}
_TYPES = {name: kind for kind, names in _SPELLINGS.items() for name in names.split()}
RATIOS = ("odds ratio", "hazard ratio")
_DIRECTIONS = {"same": 1, "opposite": -1, "reversed": -1, "reverse": -1}
_TEST_AS_TYPE = re.compile(r"\w+\s*\([\d\s.,;=Nn]+\)")  # t(16), with its value in the other column


@dataclass(frozen=True)
class Published:
    """The effects of one study in each row. All but `kind` and `value` come from text."""

    kind: Array  # one name for all its spellings; an unknown one in lower case
    value: Array
    df: Array
    n: Array
    groups: Array
    ends: Array
    refusal: Array  # why a text could not be read
    is_text: Mask


def _kind(word: str) -> str:
    """A type may be named twice, as in "r (Pearson)", if both names agree."""
    if word == "F":  # the test statistic, or Cohen's f in capitals
        return "F without its degrees of freedom"
    if word.casefold() in ("t", "z"):
        return f"{word} without its sample size"
    if is_missing(word):
        return ""
    names = re.split(r"[()]", re.sub(r"[-_'^\s]", "", folded(word)))
    kinds = {_TYPES.get(name, folded(word)) for name in names if name}
    if kinds == {"d", "g"}:  # as in "SMD (Hedges' g)"
        return "g"
    return kinds.pop() if len(kinds) == 1 else folded(word)


def names_a_ratio(columns: Columns) -> bool:
    """Whether any column of types, used or not, says that an effect is an odds or hazard ratio."""
    texts = (text for _, text in studies_and_quantities(list(columns.cells.columns)))
    of_types = [at for at, text in enumerate(texts) if "es_type" in quantities(text)]
    kinds = {_kind(word) for at in of_types for word in set(as_words(columns.cells.iloc[:, at]))}
    return not kinds.isdisjoint(RATIOS)


def results_in(columns: Columns, end: str) -> tuple[Array, Array]:
    """The rows whose effect is to be read from text such as t(58) = 2.31, and that text.

    A number of a type that converts comes first, then a test, then any text in its place.
    """
    values, types = columns.words("es_value" + end), columns.words("es_type" + end)
    is_filled = ~for_distinct(is_missing, values, bool)
    is_text = for_distinct(lambda value: "=" in value, values, bool)
    converts = for_distinct(lambda word: _kind(word) in _SPELLINGS, types, bool)
    is_test = for_distinct(lambda word: bool(_TEST_AS_TYPE.fullmatch(word)), types, bool)

    texts = np.where(is_text, values, "")
    in_two_cells = is_test & is_filled & ~is_text
    texts[in_two_cells] = types[in_two_cells] + "=" + values[in_two_cells]
    tests = _tests(columns, end)
    by_test = (tests != "") & ~(converts & is_filled & ~is_text)
    texts[by_test] = tests[by_test]
    rows = np.flatnonzero(texts != "")
    return rows, texts[rows]


def _tests(columns: Columns, end: str) -> Array:
    """Each row's test as text, from one cell or from several; empty where it has none."""
    if "t" + end not in columns:
        statistics = columns.words("statistic" + end)
        return np.where(for_distinct(is_missing, statistics, bool), "", statistics)
    t, df, n1, n2 = (columns.words(role + end) for role in ("t", "df", "n1", "n2"))
    sizes = "; df = " + df if "df" + end in columns else "; n1 = " + n1 + "; n2 = " + n2
    return np.where(for_distinct(is_missing, t, bool), "", "t = " + t + sizes)


def stated_direction(columns: Columns, end: str) -> Array:
    """1 where the row's replication is said to go its original's way, -1 the other way, else 0.

    Among other words and without a "same" or "opposite", "reverse" is about something else.
    """
    cells = columns.words("direction_r" if end else "direction")
    words = for_distinct(lambda cell: folded(cell).split(" ")[0], cells)
    said = {word for word in set(words) if not is_missing(word)}
    directions = _DIRECTIONS if said & {"same", "opposite"} or said <= _DIRECTIONS.keys() else {}
    return for_distinct(lambda word: directions.get(word, 0), words, int)


def _numbers(result: Result) -> tuple[float | None, ...]:
    ends: tuple[float | None, ...] = (None, None)
    if result.interval and result.level in (None, 0.95):
        ends = tuple(figure.value for figure in result.interval)
    return result.value, result.df, result.n, *(result.groups or (None, None)), *ends


def read_published(columns: Columns, end: str, required: Mask) -> Published:
    def read(text: str) -> tuple[object, ...]:
        try:
            result = parse(text, columns.mark)
        except InputError as error:
            return "", str(error).partition("; ")[0], *[None] * 7
        if any(abs(number or 0) > LARGEST for number in _numbers(result)):
            return "", "a number in it is too large", *[None] * 7
        is_paired = result.kind in ("d", "g") and result.design in ("paired", "one_sample")
        return "d_z" if is_paired else result.kind, "", *_numbers(result)

    rows, texts = results_in(columns, end)
    kind, refusal = for_distinct(_kind, columns.words("es_type" + end)), columns.blanks()
    numbers, is_text = np.full((7, len(columns)), np.nan), np.zeros(len(columns), dtype=bool)
    if rows.size:
        parsed = for_distinct(read, texts).T
        kind[rows], refusal[rows], numbers[:, rows], is_text[rows] = *parsed[:2], parsed[2:], True
    for role in ("statistic" + end, "t" + end):
        if role in columns and "es_value" + end not in columns:
            columns.notes.add(required & ~is_text, f"no {columns.header(role)}")
    plain = columns.number("es_value" + end, required=required, skip=is_text)
    value = np.where(is_text, numbers[0], plain)
    return Published(
        kind, value, numbers[1], numbers[2], numbers[3:5], numbers[5:], refusal, is_text
    )
