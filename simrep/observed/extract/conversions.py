"""Mixed effect sizes and test statistics on one scale, that of the correlation r.

The exact conversion keeps each study's own test. The Replications Database's rule tests every r
as a correlation of n pairs, which can make a significant study non-significant.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import quoted
from simrep.observed.extract.columns import Columns, Notes
from simrep.observed.extract.effect_types import (
    ANY_R,
    ANY_SCALE,
    EFFECT_TYPES,
    EffectType,
    Numbers,
    Scale,
)
from simrep.observed.extract.effects import Effects
from simrep.observed.extract.intervals import (
    fisher_z,
    logarithm,
    read_errors,
    read_interval,
    se_of_interval,
)
from simrep.observed.extract.stated import StatedEffects, read_stated
from simrep.observed.formats.cells import for_distinct
from simrep.observed.recognise.roles import STUDY_OF
from simrep.reported import results
from simrep.stats.arrays import Array, Mask

_UNKNOWN = EffectType(ANY_SCALE)
_NEAR_ZERO = 1e-6
_LARGEST_TELLING_P = 0.92  # nearer to 1 an estimate is mostly rounding
_quietly = np.errstate(all="ignore")  # impossible values get a note later


class _Types:
    """Each row's type of effect."""

    def __init__(self, kind: Array) -> None:
        self.which, kinds = pd.factorize(kind)
        self.distinct = [EFFECT_TYPES.get(one, _UNKNOWN) for one in kinds]

    def where(self, holds: Callable[[EffectType], Any], dtype: Any = bool) -> Array:
        return np.asarray(np.array(list(map(holds, self.distinct)), dtype)[self.which])

    def __iter__(self) -> Iterator[tuple[EffectType, Mask]]:
        return ((one, self.which == number) for number, one in enumerate(self.distinct))

    def normal(self, values: Array) -> Array:
        """Effects, or the ends of intervals, on the scale on which their estimates are normal."""
        scaled = np.full_like(values, np.nan)
        for one, rows in self:
            if one.normal:
                scaled[..., rows] = one.normal(values[..., rows])
        return scaled

    @_quietly
    def to_r(self, numbers: Numbers) -> Array:
        r = np.full_like(numbers.value, np.nan)
        for one, rows in self:
            if one.to_r:
                r[rows] = one.to_r(Numbers(*(own[rows] for own in numbers)))
        return r

    @_quietly
    def results(self, numbers: Numbers) -> Array:
        """The estimate, standard error, t and df that the sizes give; NaN if they are r's."""
        table = np.full((4, numbers.value.size), np.nan)
        for one, rows in self:
            if one.result:
                own = one.result(Numbers(*(own[rows] for own in numbers)))
                table[:, rows] = np.broadcast_arrays(own.estimate, own.se, own.t, own.df)
        return np.where(np.isfinite(table[2]) & (table[3] > 0), table, np.nan)


def from_r(r: Array, n: Array, notes: Notes, study: str) -> Effects:
    notes.add(abs(r) >= 1, f"the {study}'s |r| is 1 or more")
    notes.add(n <= 3, f"the {study}'s n is 3 or less")
    result = results.of_r(r, np.where(n < 3, np.nan, n))  # with 3 there is a test, but no error
    return replace(Effects.of(result), se=np.where(n > 3, result.se, np.nan))


def as_d(kind: Array, value: Array) -> Array:
    """Estimates as Cohen's d of equal groups, where their type converts and has a sign."""
    types, gaps = _Types(kind), np.full_like(value, np.nan)
    r = types.to_r(Numbers(value, gaps, gaps, gaps, gaps))
    is_plain = types.where(
        lambda one: one.has_sign and not one.is_test and one.normal is not logarithm
    )
    return np.where(is_plain, 2 * np.sinh(fisher_z(r)), np.nan)


def from_effect_sizes(columns: Columns, end: str, p: Array, direction: Array) -> Effects:
    """An r that the table has converted stands as it is, and is tested with the table's n."""
    study, notes = STUDY_OF[end], columns.notes
    is_only_source = not any(role + end in columns for role in ("es_value", "statistic", "t"))
    given = columns.number("es_r" + end, required=is_only_source)
    lacking = np.isnan(given)
    exact = lacking & (columns.options.conversion == "exact")  # the rows that keep their own test
    stated = read_stated(columns, end, p, required=lacking)
    types = _Types(stated.kind)
    value = np.where(types.where(lambda one: one.is_test), np.nan, stated.value)
    ends = read_interval(columns, end, value)
    ends = np.where(np.isnan(ends), stated.ends, ends)
    normal = types.normal(value)
    interval_se = se_of_interval(normal, types.normal(ends))

    needs_no_n = exact & types.where(lambda one: one.needs_no_n)
    by_error = _by_error(
        columns,
        end,
        stated,
        types,
        interval_se,
        np.where(needs_no_n & (p < _LARGEST_TELLING_P), p, np.nan),
    )
    has_error = (
        exact & np.isfinite(by_error[2]) & types.where(lambda one: one.to_r or one.needs_no_n)
    )
    numbers = _numbers(columns, end, stated, exact, required=~has_error & ~needs_no_n)
    is_by_error = has_error & (needs_no_n | np.isnan(numbers.n))
    own = np.where(np.isfinite(stated.result[2]), stated.result, types.results(numbers))
    estimate, se, t, df = np.where(exact, np.where(is_by_error, by_error, own), np.nan)

    by_t = types.where(lambda one: one.by_t) & np.isfinite(t + df)
    r = np.where(
        by_t,
        results.r_of_t(t, df),
        types.to_r(numbers._replace(n=np.where(np.isnan(stated.n), numbers.n, stated.n))),
    )
    r = np.where(lacking, r, given) + 0.0
    effects = from_r(r, np.where(np.isfinite(t + df), df + 2, numbers.n), notes, study)
    in_own_units = is_by_error & np.isnan(r) & types.where(lambda one: one.to_r is None)
    effects = replace(effects, estimate=np.where(in_own_units, estimate, effects.estimate))
    is_usable = np.isfinite(effects.estimate)

    _explain(notes, study, stated, types, lacking & ~is_usable & np.isnan(r), exact)
    _qualify(notes, study, stated, types, lacking & is_usable, direction)
    by_n = needs_no_n & is_usable & ~has_error
    notes.add(
        by_n & np.isfinite(effects.se),
        f"the {study}'s ratio has no usable interval, so its n gives its precision",
    )
    notes.add(by_n & np.isnan(numbers.n), f"the {study}'s ratio has neither an interval nor an n")
    assert effects.t is not None and effects.df is not None
    has_test = is_usable & np.isfinite(t)
    slope = _slope(effects.estimate, np.where(is_by_error, estimate, normal), types)
    return replace(
        effects,
        se=np.where(is_by_error, slope * se, effects.se),
        t=np.where(has_test, t, effects.t),
        df=np.where(has_test, df, effects.df),
        reported=np.array([value, *ends]),
        kind=stated.kind,
        scales=np.where(
            is_usable, np.where(lacking, _scales(columns, end, stated, types), ANY_R), ANY_SCALE
        ),
        unsigned=lacking & ~types.where(lambda one: one.has_sign),
        interval_se=slope * interval_se,
        converted={"r": r},
    )


@_quietly
def _by_error(
    columns: Columns, end: str, stated: StatedEffects, types: _Types, interval_se: Array, p: Array
) -> Array:
    """The z test of its text; or else by its interval, its standard error or its p-value."""
    estimate, se = types.normal(stated.value), read_errors(columns, end, required=False)
    se = np.where(types.where(lambda one: one.normal is fisher_z), se * np.cosh(estimate) ** 2, se)
    se = np.where(np.isnan(interval_se), se, interval_se)
    se = np.where(np.isnan(se), results.se_of_p(estimate, p), se)
    result = results.of_estimate(estimate, np.where((se > 0) & (se < np.inf), se, np.nan))
    of_columns = np.broadcast_arrays(result.estimate, result.se, result.t, result.df)
    return np.where(stated.result[3] == np.inf, stated.result, of_columns)


def _numbers(
    columns: Columns, end: str, stated: StatedEffects, exact: Mask, required: Mask
) -> Numbers:
    """A test's own size comes first, then that of the two groups, and then n."""
    own = np.where(np.isnan(stated.df), stated.n, stated.df + 2)
    own = np.where(np.isnan(own), stated.groups.sum(axis=0), own)
    lacks = required & np.isnan(own) & (stated.refusal == "")
    n, study = columns.number("n" + end, required=lacks), STUDY_OF[end]
    if "n" + end not in columns:
        columns.notes.add(lacks, f"the {study} has no n")
    remark = f"the {study}'s test does not have the size under n, and sets its precision"
    columns.notes.add(exact & (abs(own - n) > np.maximum(2, 0.05 * n)), remark)
    n = np.where(np.isnan(n) | exact & np.isfinite(own), own, n)
    n1, n2 = np.where(np.isnan(stated.groups), n / 2, stated.groups)
    return Numbers(stated.value, stated.df, n, n1, n2)


def _scales(columns: Columns, end: str, stated: StatedEffects, types: _Types) -> Array:
    """A test can also be compared with d_z if its words or its sizes show that it is paired."""
    n = for_distinct(
        lambda word: float(word) if word.isdecimal() else np.nan, columns.words("n" + end), float
    )
    is_paired = stated.is_paired | (np.where(np.isnan(stated.n), n, stated.n) == stated.df + 1)
    return types.where(lambda one: one.scales, int) | np.where(is_paired, Scale.PAIRED_R, 0)


@_quietly
def _slope(converted: Array, estimate: Array, types: _Types) -> Array:
    """The factor on a standard error that keeps an estimate's z-value when it is converted."""
    at_zero = np.ones_like(estimate)
    for one, rows in types:
        if one.to_r and one.normal:
            no_effect = float(np.isnan(one.normal(np.zeros(1))[0]))  # 1 for a ratio
            step = Numbers(np.array(no_effect + _NEAR_ZERO), *[np.array(np.nan)] * 4)
            at_zero[rows] = one.to_r(step) / _NEAR_ZERO
    return np.where((estimate != 0) & (converted != 0), abs(converted / estimate), at_zero)


def _qualify(
    notes: Notes, study: str, stated: StatedEffects, types: _Types, rows: Mask, direction: Array
) -> None:
    remarks = types.where(lambda one: one.note, object)
    notes.add(rows & (remarks != ""), f"the {study}'s " + remarks[rows & (remarks != "")])
    unsigned = rows & ~types.where(lambda one: one.has_sign) & (direction == 0)
    notes.add(
        unsigned,
        f"the {study}'s " + stated.kind[unsigned] + " has no sign, so it cannot show a reversal",
    )


def _explain(
    notes: Notes, study: str, stated: StatedEffects, types: _Types, failed: Mask, exact: Mask
) -> None:
    """Why rows have no estimate, unless a missing cell has a note already."""

    def why_not(kind: str) -> str:
        return f"effect type {quoted(kind)} is not converted to r" if kind else "effect has no type"

    refused = failed & (stated.refusal != "")
    notes.add(refused, f"the {study}'s result cannot be used: " + stated.refusal[refused])
    failed = failed & np.isfinite(stated.value)
    has_rule = types.where(lambda one: one.to_r is not None)
    unknown = failed & (types.where(lambda one: one is _UNKNOWN) | ~(exact | has_rule))
    notes.add(unknown, f"the {study}'s " + for_distinct(why_not, stated.kind[unknown]))
    imprecise = failed & ~unknown & ~has_rule & types.where(lambda one: one.needs_no_n)
    notes.add(imprecise, f"the {study}'s effect needs a standard error, an interval or an exact p")
    lacks_size = failed & ~unknown & ~imprecise & types.where(lambda one: one.is_test or one.by_t)
    notes.add(
        lacks_size, f"the {study}'s result is impossible, or lacks its degrees of freedom or its N"
    )
    notes.add(
        failed & ~(unknown | imprecise | lacks_size),
        f"the {study}'s effect is impossible for its type",
    )
