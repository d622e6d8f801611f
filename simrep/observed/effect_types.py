"""What a column of mixed effect sizes says: each row's type and value, and any test's sizes."""

import re
from dataclasses import dataclass

import numpy as np

from simrep.errors import InputError
from simrep.observed.columns import Columns, for_distinct
from simrep.observed.numbers import is_missing
from simrep.observed.roles import folded
from simrep.scenario.reported.parsing import Result, parse
from simrep.stats.arrays import Array, Mask

_SPELLINGS = {
    "r": "r pearsonr pearsonsr correlation pearsoncorrelation",
    "ρ": "ρ rho rs spearman spearmanr spearmansr spearmanrho spearmansrho spearmanρ spearmansρ",
    "φ": "phi φ",
    "d": "d cohend cohensd smd",
    "g": "g hedgesg hedgessg",
    "Δ": "glassdelta glasssdelta glassδ glasssδ glassd glasssd",
    "odds ratio": "or oddsratio",
    "hazard ratio": "hr hazardratio",
    "log odds ratio": "logor lnor logoddsratio",
    "η²": "etasq eta2 etasquared η2",
    "R²": "r2 rsq rsquare rsquared",
    "f": "f cohenf cohensf",
    "f²": "f2 fsq fsquared cohenf2 cohensf2 cohensfsquared",
}
_TYPES = {name: kind for kind, names in _SPELLINGS.items() for name in names.split()}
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
    if word == "F":  # the test statistic, or Cohen's f in capitals
        return "F without its degrees of freedom"
    if word.casefold() in ("t", "z"):
        return f"{word} without its sample size"
    return (
        "" if is_missing(word) else _TYPES.get(re.sub(r"[-_'^\s]", "", folded(word)), folded(word))
    )


def results_in(columns: Columns, end: str) -> tuple[Array, Array]:
    """The rows whose effect is text such as t(58) = 2.31, and that text."""
    role = "statistic" + end if "statistic" + end in columns else "es_value" + end
    values, types = columns.words(role), columns.words("es_type" + end)
    has_sign = for_distinct(lambda value: "=" in value, values, bool)
    in_type = for_distinct(lambda kind: bool(_TEST_AS_TYPE.fullmatch(kind)), types, bool)
    rows = np.flatnonzero(has_sign | in_type & (values != ""))
    return rows, np.where(has_sign[rows], values[rows], types[rows] + "=" + values[rows])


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
        is_paired = result.kind in ("d", "g") and result.design in ("paired", "one_sample")
        return "d_z" if is_paired else result.kind, "", *_numbers(result)

    rows, texts = results_in(columns, end)
    kind, refusal = for_distinct(_kind, columns.words("es_type" + end)), columns.blanks()
    numbers, is_text = np.full((7, len(columns)), np.nan), np.zeros(len(columns), dtype=bool)
    if rows.size:
        parsed = for_distinct(read, texts).T
        kind[rows], refusal[rows], numbers[:, rows], is_text[rows] = *parsed[:2], parsed[2:], True
    role = "statistic" + end if "statistic" + end in columns else "es_value" + end
    value = np.where(is_text, numbers[0], columns.number(role, required=required, skip=is_text))
    return Published(
        kind, value, numbers[1], numbers[2], numbers[3:5], numbers[5:], refusal, is_text
    )
