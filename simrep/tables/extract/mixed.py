"""Read mixed effect sizes, where each row has its own type, or a result as text in one cell."""

import re
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import InputError
from simrep.reported.kinds import KINDS
from simrep.reported.p_value import PValue
from simrep.reported.parsing import parse
from simrep.reported.record import NUMBERS, Reported, Stated
from simrep.setting import LARGEST
from simrep.sheets.cells import for_distinct
from simrep.sheets.numbers import is_missing
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns
from simrep.tables.extract.p_values import read_p_values
from simrep.tables.extract.records import Records, kinds_of, of_kinds, read_errors, read_interval

_TEST_AS_TYPE = re.compile(r"\w+\s*\([\d\s.,;=Nn]+\)")  # t(16), with its value in the other column
_BOTH_DEGREES = re.compile(r"\(?(\d{1,3})(?:, +|[;/] *|,(?=[\d.]+\)))(\d+(?:\.\d+)?)\)?")


def read_mixed(columns: Columns, end: str, required: Mask, *, tests_first: bool = False) -> Records:
    """An effect size that converts to r is preferred to a test beside it, unless `tests_first`."""
    names = kinds_of(columns, end)
    converts_to_r = of_kinds(names, lambda kind: kind.to_r and not kind.is_test)
    outranks_test = converts_to_r & (not tests_first)
    texts, stated = np.full(len(columns), None), _unstated(len(columns))
    rows, cells = _cells_with_text(columns, end, outranks_test)
    if rows.size:
        which, distinct = pd.factorize(cells)
        parsed = np.fromiter((_parsed(cell, columns.mark) for cell in distinct), object)
        texts[rows] = parsed[which]
        named = [one.kind.name if isinstance(one, Reported) else "" for one in parsed]
        names[rows] = np.array(named, dtype=object)[which]
        table = np.array(list(map(_numbers_of, parsed)), float)[which].T
        for values, own in zip(stated.values(), table, strict=True):
            values[rows] = own
    is_text = np.isin(np.arange(len(columns)), rows)
    p = read_p_values(columns, end, PValue(*map(stated.pop, map("p.{}".format, PValue._fields))))

    value = _values(columns, end, names, p, is_text, required, outranks_test)
    is_test = of_kinds(names, lambda kind: kind.is_test)
    of_columns = {
        "value": value,
        **read_interval(columns, end, np.where(is_test, np.nan, np.fmax(value, stated["value"]))),
        **read_errors(columns, end, required=False),
        **_degrees_of_freedom(columns, end, names, is_text),
        **_groups(columns, end, lacking=np.isnan(stated["n"])),
    }
    rounding = np.where(
        np.isnan(stated["se"]), of_columns.pop("rounding")["se"], stated.pop("digits")
    )
    stated["level"][np.isfinite(of_columns["lower"] + of_columns["upper"])] = np.nan
    for name, values in of_columns.items():
        stated[name] = np.where(np.isnan(values), stated[name], values)
    numbers = Reported(KINDS["estimate"], p=p, rounding={"se": rounding}, **stated)
    return Records(names, numbers, columns.number("n" + end, required=False), texts)


def _cells_with_text(columns: Columns, end: str, outranks_test: Mask) -> tuple[Array, Array]:
    """The rows whose effect is to be read from text such as t(58) = 2.31, and that text."""
    values, types = columns.words("es_value" + end), columns.words("es_type" + end)
    is_text = for_distinct(lambda value: "=" in value, values, bool)
    is_number = ~for_distinct(is_missing, values, bool) & ~is_text
    in_two_cells = is_number & for_distinct(lambda w: bool(_TEST_AS_TYPE.fullmatch(w)), types, bool)
    texts = np.where(is_text, values, "")
    texts[in_two_cells] = types[in_two_cells] + "=" + values[in_two_cells]
    tests = columns.words("statistic" + end)
    by_test = ~for_distinct(is_missing, tests, bool) & ~(outranks_test & is_number)
    texts[by_test] = tests[by_test]
    rows = np.flatnonzero(texts != "")
    return rows, texts[rows]


def _parsed(cell: str, mark: str) -> Stated | InputError:
    try:
        said = parse(cell, mark)
    except InputError as error:
        return error.with_traceback(None)
    is_too_large = any(abs(getattr(said, name) or 0) > LARGEST for name in NUMBERS)
    return InputError("a number in it is too large") if is_too_large else said


def _unstated(rows: int) -> dict[str, Any]:
    """Blank arrays, one for each number that `_numbers_of` returns."""
    names = (*NUMBERS, "digits", *map("p.{}".format, PValue._fields))
    blank = np.array(_numbers_of(None), float)
    return {name: np.full(rows, value) for name, value in zip(names, blank, strict=True)}


def _numbers_of(said: Stated | InputError | None) -> list[Any]:
    if not isinstance(said, Reported):
        return [*[None] * len(NUMBERS), 0, *PValue()]
    return [*(getattr(said, name) for name in NUMBERS), said.rounding.get("se", 0), *said.p]


def _values(
    columns: Columns,
    end: str,
    names: Array,
    p: PValue,
    is_text: Mask,
    required: Mask,
    outranks_test: Mask,
) -> Array:
    """The values of the rows that have no text. Where a t or p is used, `names` is updated."""
    value = columns.number("es_value" + end, required=required, skip=is_text)
    required = required & ("es_value" + end not in columns) & ~is_text
    if "t" + end in columns:
        has_effect = outranks_test & np.isfinite(value)
        t = columns.number("t" + end, required=required, skip=is_text | has_effect)
        names[np.isfinite(t)] = "t"
        return np.where(np.isfinite(t), t, value)
    if "statistic" + end in columns:
        columns.notes.add(required, f"no {columns.header('statistic' + end)}")
    elif "p" + end in columns.table.layout.needed:
        columns.notes.add(
            required & np.isnan(p.exact()), f"{columns.header('p' + end)} is not exact"
        )
        names[:] = "p"
        return np.where(np.isnan(p.exact()), np.nan, p.value)
    return value


def _degrees_of_freedom(
    columns: Columns, end: str, names: Array, is_text: Mask
) -> dict[str, Array]:
    """Read the effect's and the error's df. One cell may hold both, as in "2, 197"."""

    def both_in(cell: str) -> tuple[float, float]:
        match = _BOTH_DEGREES.fullmatch(cell)
        return (float(match[1]), float(match[2])) if match else (np.nan, np.nan)

    uses_df = of_kinds(names, lambda kind: "df" in kind.degrees)
    both = np.full((2, len(columns)), np.nan)
    if "df" + end in columns:
        both = for_distinct(both_in, columns.words("df" + end), float).T
    has_both = np.isfinite(both[0]) & ~is_text
    effect_df = columns.number("effect_df" + end, required=False, skip=is_text)
    df = columns.number("df" + end, required=False, skip=is_text | ~uses_df | has_both)
    return {
        "effect_df": np.where(has_both, both[0], effect_df),
        "df": np.where(has_both & uses_df, both[1], df),
    }


def _groups(columns: Columns, end: str, lacking: Mask) -> dict[str, Array]:
    """Read the group sizes, for the rows whose text gives no size."""
    n1, n2 = (columns.number(size + end, required=False) for size in ("n1", "n2"))
    n1, n2 = np.where(lacking & (n1 > 0) & (n2 > 0), [n1, n2], np.nan)
    return {"n": n1 + n2, "n1": n1, "n2": n2}
