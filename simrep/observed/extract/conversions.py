"""Mixed effect sizes and test statistics on one scale, that of the correlation r.

The exact conversion keeps each study's own test. The Replications Database's rule tests every r
as a correlation of n pairs, which can make a significant study non-significant.
"""

from dataclasses import replace

import numpy as np

from simrep.errors import quoted
from simrep.observed.extract.columns import Columns, Notes
from simrep.observed.extract.effect_types import ANY_R, ANY_SCALE, UNKNOWN, Scale
from simrep.observed.extract.effects import Effects
from simrep.observed.extract.intervals import read_interval, se_of_interval
from simrep.observed.extract.own_results import OwnResults, own_results
from simrep.observed.extract.stated import StatedEffects, read_stated
from simrep.observed.formats.cells import for_distinct
from simrep.observed.formats.numbers import to_number
from simrep.observed.recognise.roles import STUDY_OF
from simrep.reported import results
from simrep.stats.arrays import Array, Mask


def from_r(r: Array, n: Array, notes: Notes, study: str) -> Effects:
    notes.add(abs(r) >= 1, f"the {study}'s |r| is 1 or more")
    notes.add(n <= 3, f"the {study}'s n is 3 or less")
    result = results.of_r(r, np.where(n < 3, np.nan, n))  # with 3 there is a test, but no error
    return replace(Effects.of(result), se=np.where(n > 3, result.se, np.nan))


def from_effect_sizes(columns: Columns, end: str, p: Array, direction: Array) -> Effects:
    """An r that the table has converted stands as it is, and is tested with the table's n."""
    study, notes = STUDY_OF[end], columns.notes
    is_only_source = not any(role + end in columns for role in ("es_value", "statistic", "t"))
    given = columns.number("es_r" + end, required=is_only_source)
    lacking = np.isnan(given)
    exact = lacking & (columns.options.conversion == "exact")  # the rows that keep their own test
    stated = read_stated(columns, end, p, required=lacking)
    types = stated.types
    value = np.where(types.where(lambda one: one.is_test), np.nan, stated.value)
    ends = read_interval(columns, end, value)
    ends = np.where(np.isnan(ends), stated.ends, ends)
    interval_se = se_of_interval(types.normal(value), types.normal(ends))

    own = own_results(columns, end, stated, interval_se, p, exact)
    r = np.where(lacking, _as_r(stated, own), given) + 0.0
    of_r = from_r(r, np.where(np.isfinite(own.t + own.df), own.df + 2, own.numbers.n), notes, study)
    has_own_units = own.by_error & types.where(lambda one: one.to_r is None)
    estimate = np.where(has_own_units, own.estimate, of_r.estimate)
    slope = types.slope(estimate, np.where(own.by_error, own.estimate, types.normal(value)))

    is_usable = np.isfinite(estimate)
    _explain(notes, study, stated, lacking & ~is_usable & np.isnan(r), exact)
    _qualify(notes, study, stated, lacking & is_usable, direction)
    by_n = exact & is_usable & ~own.by_error & types.where(lambda one: one.needs_no_n)
    has_n = np.isfinite(own.numbers.n)
    notes.add(
        by_n & has_n, f"the {study}'s ratio has no usable interval, so its n gives its precision"
    )
    notes.add(by_n & ~has_n, f"the {study}'s ratio has neither an interval nor an n")
    t, df = np.where(is_usable & np.isfinite(own.t), [own.t, own.df], np.array([of_r.t, of_r.df]))
    return Effects(
        estimate,
        np.where(own.by_error, slope * own.se, of_r.se),
        t,
        df,
        reported=np.array([value, *ends]),
        kind=stated.kind,
        scales=np.select([~is_usable, ~lacking], [ANY_SCALE, ANY_R], _scales(columns, end, stated)),
        unsigned=lacking & ~types.where(lambda one: one.has_sign),
        interval_se=slope * interval_se,
        converted={"r": r},
    )


def _as_r(stated: StatedEffects, own: OwnResults) -> Array:
    """The r that keeps a study's t test, or else the one of the database's rule."""
    by_t = stated.types.where(lambda one: one.by_t) & np.isfinite(own.t + own.df)
    numbers = own.numbers._replace(n=np.where(np.isnan(stated.n), own.numbers.n, stated.n))
    return np.where(by_t, results.r_of_t(own.t, own.df), stated.types.to_r(numbers))


def _scales(columns: Columns, end: str, stated: StatedEffects) -> Array:
    """A test can also be compared with d_z if its words or its sizes show that it is paired."""
    n = for_distinct(lambda word: to_number(word, columns.mark), columns.words("n" + end), float)
    is_paired = stated.is_paired | (np.where(np.isnan(stated.n), n, stated.n) == stated.df + 1)
    return np.asarray(stated.types.where(lambda one: one.scales, int) | Scale.PAIRED_R * is_paired)


def _qualify(notes: Notes, study: str, stated: StatedEffects, rows: Mask, direction: Array) -> None:
    remarks = stated.types.where(lambda one: one.note, object)
    notes.add(rows & (remarks != ""), f"the {study}'s " + remarks[rows & (remarks != "")])
    unsigned = rows & ~stated.types.where(lambda one: one.has_sign) & (direction == 0)
    notes.add(
        unsigned,
        f"the {study}'s " + stated.kind[unsigned] + " has no sign, so it cannot show a reversal",
    )


def _explain(notes: Notes, study: str, stated: StatedEffects, failed: Mask, exact: Mask) -> None:
    """Why rows have no estimate, unless a missing cell has a note already."""

    def why_not(kind: str) -> str:
        return f"effect type {quoted(kind)} is not converted to r" if kind else "effect has no type"

    refused = failed & (stated.refusal != "")
    notes.add(refused, f"the {study}'s result cannot be used: " + stated.refusal[refused])
    failed = failed & np.isfinite(stated.value)
    has_rule = stated.types.where(lambda one: one.to_r is not None)
    unknown = failed & (stated.types.where(lambda one: one is UNKNOWN) | ~(exact | has_rule))
    notes.add(unknown, f"the {study}'s " + for_distinct(why_not, stated.kind[unknown]))
    imprecise = failed & ~unknown & ~has_rule & stated.types.where(lambda one: one.needs_no_n)
    notes.add(imprecise, f"the {study}'s effect needs a standard error, an interval or an exact p")
    lacks_size = (
        failed & ~unknown & ~imprecise & stated.types.where(lambda one: one.is_test or one.by_t)
    )
    notes.add(
        lacks_size, f"the {study}'s result is impossible, or lacks its degrees of freedom or its N"
    )
    notes.add(
        failed & ~(unknown | imprecise | lacks_size),
        f"the {study}'s effect is impossible for its type",
    )
