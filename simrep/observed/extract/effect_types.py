"""What a column of mixed effect sizes says: each row's type, value and sizes."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from simrep.errors import InputError
from simrep.observed.extract.columns import Columns
from simrep.observed.formats.cells import as_words, folded, for_distinct
from simrep.observed.formats.numbers import is_missing
from simrep.observed.recognise.vocabulary import quantities, studies_and_quantities
from simrep.reported.parsing import parse
from simrep.reported.reading import read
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
class StatedEffects:
    """One study in each row. Its text's own sizes come before those of other columns."""

    kind: Array  # one name for all its spellings; an unknown one in lower case
    value: Array
    df: Array
    n: Array  # that its text gives
    groups: Array
    ends: Array  # of the 95% interval in its text
    test: Array  # t and its degrees of freedom, where `simrep size` can read its text
    refusal: Array  # why a text could not be read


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
    tests = columns.words("statistic" + end)
    by_test = ~for_distinct(is_missing, tests, bool) & ~(converts & is_filled & ~is_text)
    texts[by_test] = tests[by_test]
    rows = np.flatnonzero(texts != "")
    return rows, texts[rows]


def stated_direction(columns: Columns, end: str) -> Array:
    """1 where the row's replication is said to go its original's way, -1 the other way, else 0.

    Among other words and without a "same" or "opposite", "reverse" is about something else.
    """
    cells = columns.words("direction_r" if end else "direction")
    words = for_distinct(lambda cell: folded(cell).split(" ")[0], cells)
    said = {word for word in set(words) if not is_missing(word)}
    directions = _DIRECTIONS if said & {"same", "opposite"} or said <= _DIRECTIONS.keys() else {}
    return for_distinct(lambda word: directions.get(word, 0), words, int)


def _in_text(text: str, sizes: str, mark: str) -> tuple[object, ...]:
    """The kind, any refusal, and then the numbers of `StatedEffects`."""
    try:
        result = parse(text, mark)
    except InputError as error:
        return "", str(error).partition("; ")[0], *[None] * 9
    if (result.effect_df or 1) > 1:
        return "", f"this {result.kind} tests several differences at once", *[None] * 9
    is_95 = result.level in (None, 0.95)
    ends = [end.value for end in result.interval] if result.interval and is_95 else [None] * 2
    numbers = result.value, result.df, result.n, *(result.groups or [None] * 2), *ends
    if any(abs(number or 0) > LARGEST for number in numbers):
        return "", "a number in it is too large", *[None] * 9
    test: tuple[float | None, ...] = None, None
    with suppress(InputError):  # other columns may hold what it lacks
        study = read(text if result.n else text + sizes).study
        test = (study.z, np.inf) if study.df is None else (study.t, study.df)
    is_paired = result.kind in ("d", "g") and result.design in ("paired", "one_sample")
    return "d_z" if is_paired else result.kind, "", *numbers, *test


def read_stated(columns: Columns, end: str, required: Mask) -> StatedEffects:
    kind, refusal = for_distinct(_kind, columns.words("es_type" + end)), columns.blanks()
    numbers = np.full((9, len(columns)), np.nan)
    rows, texts = results_in(columns, end)
    is_text = np.isin(np.arange(len(columns)), rows)
    groups = np.array([columns.number(size + end, required=False) for size in ("n1", "n2")])
    has_groups = (groups > 0).all(axis=0)
    if rows.size:
        n, n1, n2 = (columns.words(size + end)[rows] for size in ("n", "n1", "n2"))
        sizes = np.where(has_groups[rows], "; n1 = " + n1 + "; n2 = " + n2, "; N = " + n)
        cells = texts + "\n" + sizes  # words hold no line break
        found = for_distinct(lambda cell: _in_text(*cell.split("\n"), columns.mark), cells).T
        kind[rows], refusal[rows], numbers[:, rows] = *found[:2], found[2:]

    has_value = "es_value" + end in columns
    plain = columns.number("es_value" + end, required=required, skip=is_text)
    if "t" + end in columns:
        by_t = ~is_text & ~(np.isin(kind, list(_SPELLINGS)) & np.isfinite(plain))
        t = columns.number("t" + end, required=required & (not has_value), skip=~by_t)
        by_t &= np.isfinite(t)
        kind[by_t], plain[by_t] = "t", t[by_t]
        numbers[1, by_t] = columns.number("df" + end, required=False)[by_t]
    elif "statistic" + end in columns and not has_value:
        columns.notes.add(required & ~is_text, f"no {columns.header('statistic' + end)}")
    value, groups = np.where(is_text, numbers[0], plain), np.where(has_groups, groups, numbers[3:5])
    return StatedEffects(kind, value, *numbers[1:3], groups, numbers[5:7], numbers[7:], refusal)
