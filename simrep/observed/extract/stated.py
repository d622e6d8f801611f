"""What the cells of mixed effect sizes say: each row's type, value and sizes."""

import re
from dataclasses import dataclass

import numpy as np

from simrep.errors import InputError
from simrep.observed.extract.columns import Columns
from simrep.observed.extract.effect_types import EFFECT_TYPES, RowTypes
from simrep.observed.formats.cells import for_distinct
from simrep.observed.formats.numbers import is_missing
from simrep.observed.recognise.type_words import kind_of_effect
from simrep.observed.recognise.vocabulary import kind_in_header
from simrep.reported.parsing import TESTS, parse
from simrep.reported.reading import read
from simrep.setting import LARGEST
from simrep.stats.arrays import Array, Mask

_TEST_AS_TYPE = re.compile(r"\w+\s*\([\d\s.,;=Nn]+\)")  # t(16), with its value in the other column
_BOTH_DEGREES = re.compile(r"\(?(\d{1,3})(?:, +|[;/] *|,(?=[\d.]+\)))(\d+(?:\.\d+)?)\)?")
_ONE_GROUP = ("paired", "one_sample", "within")
_NESTED = ("cluster", "multilevel")
_NO_NUMBERS = (None,) * 12


@dataclass(frozen=True)
class StatedEffects:
    """One study in each row."""

    kind: Array
    types: RowTypes
    refusal: Array  # why its result cannot be used
    value: Array
    df: Array
    n: Array  # that its text gives
    groups: Array
    ends: Array  # of the 95% interval in its text
    result: Array  # estimate, standard error, t and df, where `simrep size` can read its text
    is_paired: Mask  # its text says so


def kinds_of(columns: Columns, end: str) -> Array:
    """From the column of types. Where that is the column of values, its header names the type."""
    roles, role = columns.table.layout.columns, "es_type" + end
    if role in roles and roles[role] == roles.get("es_value" + end):
        return columns.blanks() + kind_in_header(columns.header(role))
    return for_distinct(kind_of_effect, columns.words(role))


def _has_r(kind: str) -> bool:
    """Whether it is an effect size that converts without the help of its test."""
    return kind in EFFECT_TYPES and not EFFECT_TYPES[kind].is_test and bool(EFFECT_TYPES[kind].to_r)


def results_in(columns: Columns, end: str) -> tuple[Array, Array]:
    """The rows whose effect is to be read from text such as t(58) = 2.31, and that text.

    A number of a type that converts comes first, then a test, then any text in its place.
    """
    values, types = columns.words("es_value" + end), columns.words("es_type" + end)
    is_filled = ~for_distinct(is_missing, values, bool)
    is_text = for_distinct(lambda value: "=" in value, values, bool)
    converts = for_distinct(_has_r, kinds_of(columns, end), bool)
    is_test = for_distinct(lambda word: bool(_TEST_AS_TYPE.fullmatch(word)), types, bool)

    texts = np.where(is_text, values, "")
    in_two_cells = is_test & is_filled & ~is_text
    texts[in_two_cells] = types[in_two_cells] + "=" + values[in_two_cells]
    tests = columns.words("statistic" + end)
    by_test = ~for_distinct(is_missing, tests, bool) & ~(converts & is_filled & ~is_text)
    texts[by_test] = tests[by_test]
    rows = np.flatnonzero(texts != "")
    return rows, texts[rows]


def _several(effect_df: float | None) -> str:
    return f"its effect has {effect_df:g} degrees of freedom, and so no one size or direction"


def _in_text(cell: str, mark: str) -> tuple[object, ...]:
    """The fields of `StatedEffects`, from a text and, on a second line, the sizes beside it."""
    text, sizes = cell.split("\n")
    try:
        said = parse(text, mark)
    except InputError as error:
        return "", str(error).partition("; ")[0], *_NO_NUMBERS
    is_95 = said.level in (None, 0.95)
    ends = [end.value for end in said.interval] if said.interval and is_95 else [None] * 2
    numbers = said.value, said.df, said.n, *(said.groups or [None] * 2), *ends
    if any(abs(number or 0) > LARGEST for number in numbers):
        return "", "a number in it is too large", *_NO_NUMBERS
    if said.effect_df not in (None, 1):
        return "", _several(said.effect_df), *_NO_NUMBERS
    result: tuple[float | None, ...] = (None,) * 4
    if said.kind in ("t", "F") and said.df and not said.design:  # its test is all there
        return said.kind, "", *numbers, *result, False
    try:
        study = read(text if said.n else text + sizes, mark=mark).study
        result = study.estimate, study.se, *((study.t, study.df) if study.df else (study.z, np.inf))
    except InputError as error:  # other columns may hold what it lacks, but not its clusters
        if said.design in _NESTED and said.kind not in TESTS and not (said.se or said.interval):
            return "", str(error).partition("; ")[0].partition("\n")[0], *_NO_NUMBERS
    is_paired = said.design in _ONE_GROUP
    return (
        "d_z" if is_paired and said.kind in ("d", "g") else said.kind,
        "",
        *numbers,
        *result,
        is_paired,
    )


def read_stated(columns: Columns, end: str, p: Array, required: Mask) -> StatedEffects:
    """`p` are the exact two-sided p-values, which serve where there is nothing else."""
    kind, refusal = kinds_of(columns, end), columns.blanks()
    numbers = np.full((len(_NO_NUMBERS), len(columns)), np.nan)
    groups = np.array([columns.number(size + end, required=False) for size in ("n1", "n2")])
    has_groups, (rows, texts) = (groups[0] > 0) & (groups[1] > 0), results_in(columns, end)
    if rows.size:
        n, n1, n2 = (columns.words(size + end)[rows] for size in ("n", "n1", "n2"))
        sizes = np.where(has_groups[rows], "\n; n1 = " + n1 + "; n2 = " + n2, "\n; N = " + n)
        found = for_distinct(lambda cell: _in_text(cell, columns.mark), texts + sizes).T
        kind[rows], refusal[rows], numbers[:, rows] = *found[:2], found[2:]

    is_text = np.isin(np.arange(len(columns)), rows)
    value = _in_columns(columns, end, kind, p, is_text, required)
    uses_df = RowTypes(kind).where(lambda one: one.uses_df)
    effect_df, df = _degrees_of_freedom(columns, end, is_text, uses_df)
    several = np.flatnonzero(effect_df > 1)
    refusal[several] = list(map(_several, effect_df[several]))
    refusal[~is_text & np.isnan(effect_df) & np.isin(kind, ("F", "χ²"))] = (
        "its effect's degrees of freedom are not given"
    )
    value = np.where(refusal != "", np.nan, np.where(is_text, numbers[0], value))
    return StatedEffects(
        kind,
        RowTypes(kind),
        refusal,
        value,
        df=np.where(is_text, numbers[1], df),
        n=numbers[2],
        groups=np.where(has_groups, groups, numbers[3:5]),
        ends=numbers[5:7],
        result=numbers[7:11],
        is_paired=numbers[11] == 1,
    )


def _degrees_of_freedom(columns: Columns, end: str, is_text: Mask, uses_df: Mask) -> Array:
    """The effect's and the error's. One cell may hold both, as in "2, 197"."""

    def both_in(cell: str) -> tuple[float, float]:
        match = _BOTH_DEGREES.fullmatch(cell)
        return (float(match[1]), float(match[2])) if match else (np.nan, np.nan)

    both = np.full((2, len(columns)), np.nan)
    if "df" + end in columns:
        both = for_distinct(both_in, columns.words("df" + end), float).T
    has_both = np.isfinite(both[0]) & ~is_text
    effect_df = columns.number("effect_df" + end, required=False, skip=is_text)
    df = columns.number("df" + end, required=False, skip=is_text | ~uses_df | has_both)
    return np.where(has_both, [both[0], np.where(uses_df, both[1], np.nan)], [effect_df, df])


def _in_columns(
    columns: Columns, end: str, kind: Array, p: Array, is_text: Mask, required: Mask
) -> Array:
    """The values of the rows without a text. Where a t or a p stands in, so does its `kind`."""
    value = columns.number("es_value" + end, required=required, skip=is_text)
    required = required & ("es_value" + end not in columns) & ~is_text
    if "t" + end in columns:
        has_effect = for_distinct(_has_r, kind, bool) & np.isfinite(value)
        t = columns.number("t" + end, required=required, skip=is_text | has_effect)
        kind[np.isfinite(t)] = "t"
        return np.where(np.isfinite(t), t, value)
    if "statistic" + end in columns:
        columns.notes.add(required, f"no {columns.header('statistic' + end)}")
    elif "p" + end in columns.table.layout.needed:
        columns.notes.add(required & np.isnan(p), f"{columns.header('p' + end)} is not exact")
        kind[:] = "p"
        return p
    return value
