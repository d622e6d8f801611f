"""Each study's result on its own scale, before mixed effect sizes are put on one."""

from typing import NamedTuple

import numpy as np

from simrep.observed.extract.columns import Columns
from simrep.observed.extract.effect_types import Numbers
from simrep.observed.extract.intervals import fisher_z, logarithm, read_errors
from simrep.observed.extract.stated import StatedEffects
from simrep.observed.recognise.roles import STUDY_OF
from simrep.reported import results
from simrep.stats.arrays import Array, Mask

_LARGEST_TELLING_P = 0.92  # nearer to 1 an estimate is mostly rounding, and a ratio's n says more


class OwnResults(NamedTuple):
    """NaN where a study is not to keep its own test, or has none but that of its r."""

    estimate: Array
    se: Array
    t: Array
    df: Array
    by_error: Mask  # its precision is a reported one, and not that of its sizes
    numbers: Numbers


def own_results(
    columns: Columns, end: str, stated: StatedEffects, interval_se: Array, p: Array, wanted: Mask
) -> OwnResults:
    """A text's result is the one that `simrep size` gives it."""
    types = stated.types
    needs_no_n = wanted & types.where(lambda one: one.needs_no_n)
    is_telling = (p < _LARGEST_TELLING_P) | types.where(lambda one: one.to_r is None)
    reported = _by_error(
        columns, end, stated, interval_se, np.where(needs_no_n & is_telling, p, np.nan)
    )
    can_do_without_n = types.where(lambda one: one.to_r or one.needs_no_n)
    has_error = wanted & can_do_without_n & np.isfinite(reported[2])

    numbers = _numbers(columns, end, stated, wanted, required=~has_error & ~needs_no_n)
    by_sizes = np.where(np.isfinite(stated.result[2]), stated.result, types.results(numbers))
    by_error = has_error & (needs_no_n | np.isnan(numbers.n))
    estimate, se, t, df = np.where(wanted, np.where(by_error, reported, by_sizes), np.nan)
    return OwnResults(estimate, se, t, df, by_error, numbers)


@np.errstate(all="ignore")
def _by_error(
    columns: Columns, end: str, stated: StatedEffects, interval_se: Array, p: Array
) -> Array:
    """The z test of its text; or else by its interval, its standard error or its p-value."""
    types = stated.types
    estimate, se = types.normal(stated.value), read_errors(columns, end, required=False)
    se = np.where(types.where(lambda one: one.normal is fisher_z), se * np.cosh(estimate) ** 2, se)
    of_ratio = types.where(lambda one: one.normal is logarithm) & (se > 0) & np.isnan(interval_se)
    columns.notes.add(of_ratio, f"the {STUDY_OF[end]}'s standard error is taken as its logarithm's")
    se = np.where(np.isnan(interval_se), se, interval_se)
    se = np.where(np.isnan(se), results.se_of_p(estimate, p), se)
    result = results.of_estimate(estimate, np.where((se > 0) & (se < np.inf), se, np.nan))
    of_columns = np.broadcast_arrays(result.estimate, result.se, result.t, result.df)
    return np.where(stated.result[3] == np.inf, stated.result, of_columns)


def _numbers(
    columns: Columns, end: str, stated: StatedEffects, wanted: Mask, required: Mask
) -> Numbers:
    """A test's own size comes first, then that of the two groups, and then n."""
    own = np.where(np.isnan(stated.df), stated.n, stated.df + 2)
    own = np.where(np.isnan(own), stated.groups.sum(axis=0), own)
    lacks = required & np.isnan(own) & (stated.refusal == "")
    n, study = columns.number("n" + end, required=lacks), STUDY_OF[end]
    if "n" + end not in columns:
        columns.notes.add(lacks, f"the {study} has no n")
    remark = f"the {study}'s test does not have the size under n, and sets its precision"
    columns.notes.add(wanted & (abs(own - n) > np.maximum(2, 0.05 * n)), remark)
    n = np.where(np.isnan(n) | wanted & np.isfinite(own), own, n)
    n1, n2 = np.where(np.isnan(stated.groups), n / 2, stated.groups)
    return Numbers(stated.value, stated.df, n, n1, n2)
