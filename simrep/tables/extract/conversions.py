"""Convert mixed effect sizes and test statistics to one scale, that of the correlation r.

The exact conversion preserves each study's own test. The Replications Database's rule tests every r
as a correlation of n pairs, which can make a significant study non-significant.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from simrep.errors import InputError, quoted
from simrep.reported import kinds, results
from simrep.reported.clusters import ignores_clusters
from simrep.reported.p_value import PValue
from simrep.reported.precision import se_of_interval, study_result
from simrep.reported.reading import reading_of
from simrep.reported.record import Kind, Metric, Reported
from simrep.reported.results import quietly
from simrep.sheets.cells import for_distinct
from simrep.sheets.numbers import is_missing
from simrep.stats.arrays import Array, Mask
from simrep.tables.extract.columns import Columns, Notes
from simrep.tables.extract.effects import Effects
from simrep.tables.extract.mixed import read_mixed
from simrep.tables.extract.records import UNKNOWN, Records, of_kinds
from simrep.tables.recognise.roles import STUDY_OF

# Above this p the estimate is mostly rounding error, so a ratio's n gives a better SE.
_LARGEST_TELLING_P = 0.92
_NEAR_ZERO = 1e-6
_ONE_GROUP = ("paired", "one_sample", "within")


def from_r(r: Array, n: Array, notes: Notes, study: str) -> Effects:
    notes.add(abs(r) >= 1, f"the {study}'s |r| is 1 or more")
    notes.add(n <= 3, f"the {study}'s n is 3 or less")
    result = study_result(Reported(kinds.R, r, n=np.where(n < 3, 0, np.nan_to_num(n))))
    t, df = np.where(n >= 3, [result.t, result.df], np.nan)  # n = 3 gives a test, but no SE
    return Effects(result.estimate, np.where(n > 3, result.se, np.nan), t, df)


@quietly
def from_effect_sizes(columns: Columns, end: str, direction: Array) -> tuple[Effects, PValue]:
    """Convert one study of each row. An r under `es_r` is used as it is, with the table's n."""
    study, notes = STUDY_OF[end], columns.notes
    is_only_source = not any(role + end in columns for role in ("es_value", "statistic", "t"))
    r_in_table = columns.number("es_r" + end, required=is_only_source)
    lacking = np.isnan(r_in_table)
    exact = lacking & (columns.options.conversion == "exact")  # the rows that keep their own test
    records, of_design, refusal = _with_designs(read_mixed(columns, end, lacking))
    names, said = records.names, records.numbers
    n = _sizes(columns, end, records, exact, refusal)

    estimate, se, t, df, r, interval_se, at_zero = _own_results(records, n, exact)
    estimate, se, t, df = np.where(np.isnan(of_design[2]), [estimate, se, t, df], of_design)
    by_error = of_kinds(names, lambda kind: kind.is_estimate or kind is kinds.COUNTS) | np.isnan(n)
    has_test = exact & np.isfinite(t) & (df > 0) & (refusal == "")
    by_error &= has_test
    by_t = has_test & np.isfinite(df) & of_kinds(names, lambda kind: kind.by_t)
    r = np.where(refusal != "", np.nan, np.where(by_t, results.r_of_t(t, df), r))
    r = np.where(lacking, r, r_in_table) + 0.0
    of_r = from_r(r, np.where(has_test & np.isfinite(df), df + 2, n), notes, study)
    has_own_units = by_error & np.isnan(r) & of_kinds(names, lambda kind: kind.is_estimate)
    converted = np.where(has_own_units, estimate, of_r.estimate)
    # This factor on a standard error keeps an estimate's z-value when it is converted.
    slope = np.where((estimate != 0) & (converted != 0), abs(converted / estimate), at_zero)

    is_usable = np.isfinite(converted)
    _explain(notes, study, records, refusal, lacking & ~is_usable & np.isnan(r), exact)
    _qualify(notes, study, records, lacking & is_usable, direction, by_n=exact & ~by_error, n=n)
    t, df = np.where(is_usable & has_test, [t, df], np.array([of_r.t, of_r.df]))
    is_published = of_kinds(names, lambda kind: not kind.is_test) & (refusal == "")
    ends = np.where((said.level == 0.95) | np.isnan(said.level), 1, np.nan)  # only a 95% interval
    effects = Effects(
        converted,
        np.where(by_error, slope * se, of_r.se),
        t,
        df,
        reported=np.array(
            [np.where(is_published, said.value, np.nan), ends * said.lower, ends * said.upper]
        ),
        kind=names,
        scales=np.select(
            [~is_usable, ~lacking], [kinds.ANY_METRIC, kinds.ANY_R], _metrics(records)
        ),
        unsigned=lacking & ~of_kinds(names, lambda kind: kind.has_sign),
        interval_se=slope * interval_se,
        converted={"r": r},
    )
    return effects, said.p


def _with_designs(records: Records) -> tuple[Records, Array, Array]:
    """Read the cells whose text names a design, as `simrep size` would.

    Return the updated records; each such row's estimate, SE, t and df; and for every row, the
    reason why it cannot be used, if there is one.
    """
    said, names = records.numbers, records.names.copy()
    found, refusal = np.full((4, names.size), np.nan), np.full(names.size, "", dtype=object)
    refusal[np.isnan(said.effect_df) & of_kinds(names, lambda k: "effect_df" in k.degrees)] = (
        "its effect's degrees of freedom are not given"
    )
    for at in np.flatnonzero(said.effect_df > 1).tolist():
        refusal[at] = (
            f"its effect has {said.effect_df[at]:g} degrees of freedom, and so no single size or "
            "direction"
        )
    assert records.texts is not None
    for at in np.flatnonzero(records.texts.astype(bool) & (refusal == "")).tolist():
        text = records.texts[at]
        try:
            if isinstance(text, InputError) or text.design or text.factorial:
                study = reading_of(records.row(at)).study
                test = (study.t, study.df) if study.df else (study.z, np.inf)
                found[:, at] = study.estimate, study.se, *test
                is_d_z = text.design in _ONE_GROUP and text.kind.is_standardised
                names[at] = kinds.D_Z.name if is_d_z else names[at]
        except InputError as error:
            # A test can be used without its design. A d that ignores its clusters cannot.
            if text is error or (
                text.design in ("cluster", "multilevel") and ignores_clusters(text)
            ):
                refusal[at] = str(error).partition("; ")[0]
    return replace(records, names=names), found, refusal


def _sizes(columns: Columns, end: str, records: Records, exact: Mask, refusal: Array) -> Array:
    """Each study's N: from its test, or else its two groups, or else the column n."""
    said, listed, study = records.numbers, records.listed_n, STUDY_OF[end]
    own = np.where(refusal != "", np.nan, np.where(np.isnan(said.df), said.n, said.df + 2))
    has_error = np.isfinite(said.se) | (said.lower < said.upper)
    can_do_without = of_kinds(records.names, lambda kind: kind.scale and kind.to_r) & has_error
    can_do_without |= of_kinds(records.names, lambda kind: kind.is_estimate and kind.scale)
    lacks = np.isnan(own) & np.isnan(listed) & (refusal == "") & ~(exact & can_do_without)
    if "n" + end in columns:
        lacks &= for_distinct(is_missing, columns.words("n" + end), bool) if lacks.any() else False
    header = f"no {columns.header('n' + end)}" if "n" + end in columns else f"the {study} has no n"
    columns.notes.add(lacks, header)
    remark = f"the {study}'s test does not have the size under n, and sets its precision"
    columns.notes.add(exact & (abs(own - listed) > np.maximum(2, 0.05 * listed)), remark)
    return np.where(np.isnan(listed) | exact & np.isfinite(own), own, listed)


def _own_results(records: Records, n: Array, exact: Mask) -> Array:
    """Each study's result before conversion.

    The seven rows are the estimate, its SE, t, df, the r by the database's rule, the SE implied by
    the interval, and the derivative of that r at no effect.
    """
    table = np.full((7, n.size), np.nan)
    for rows, x in records.by_kind():
        kind, x = x.kind, x._replace(n=np.where(np.isnan(x.n), n[rows], x.n))
        if kind is UNKNOWN:
            continue
        p = x.p._replace(value=np.where(x.p.exact() < _LARGEST_TELLING_P, x.p.value, np.nan))
        own = study_result(x._replace(p=p) if kind.to_r else x)
        if kind is kinds.COUNTS:
            kind, x = kinds.LOG_ODDS_RATIO, x._replace(value=own.estimate)
        r, at_zero = (kind.to_r(x) if kind.to_r else np.nan), np.ones(())
        if kind.to_r and kind.scale:
            near_none = Reported(kind, kind.scale.no_effect + _NEAR_ZERO).as_arrays()
            at_zero = kind.to_r(near_none) / _NEAR_ZERO
        estimate = np.where(
            exact[rows], own.estimate, kind.scale.of(x.value) if kind.scale else np.nan
        )
        found = estimate, own.se, own.t, own.df, r, se_of_interval(x), at_zero
        table[:, rows] = np.broadcast_arrays(*found, n[rows])[:-1]
    return table


def _metrics(records: Records) -> Array:
    """Each row's `Metric` flags. A test that is shown to be paired is also comparable with d_z."""
    said, texts = records.numbers, records.texts
    assert texts is not None
    is_paired = np.where(np.isnan(said.n), records.listed_n, said.n) == said.df + 1
    for at in np.flatnonzero(texts.astype(bool)):
        is_paired[at] |= getattr(texts[at], "design", None) in _ONE_GROUP
    return np.asarray(
        of_kinds(records.names, lambda k: k.metrics, int) | Metric.PAIRED_R * is_paired
    )


def _qualify(
    notes: Notes, study: str, records: Records, rows: Mask, direction: Array, by_n: Mask, n: Array
) -> None:
    """Add notes to the rows that can be used."""
    names, said = records.names, records.numbers
    remarks = of_kinds(names, lambda kind: kind.note, object)
    notes.add(rows & (remarks != ""), f"the {study}'s " + remarks[rows & (remarks != "")])
    unsigned = rows & ~of_kinds(names, lambda kind: kind.has_sign) & (direction == 0)
    no_sign = " has no sign, so it cannot show a reversal"
    notes.add(unsigned, f"the {study}'s " + names[unsigned] + no_sign)
    by_n = rows & by_n & of_kinds(names, lambda kind: kind.is_estimate)
    remark = f"the {study}'s ratio has no usable interval, so its n gives its precision"
    notes.add(by_n & np.isfinite(n), remark)
    notes.add(by_n & np.isnan(n), f"the {study}'s ratio has neither an interval nor an n")
    of_log = (
        of_kinds(names, lambda kind: kind.is_ratio) & (said.se > 0) & ~(said.lower < said.upper)
    )
    notes.add(rows & of_log, f"the {study}'s standard error is taken as its logarithm's")


def _explain(
    notes: Notes, study: str, records: Records, refusal: Array, failed: Mask, exact: Mask
) -> None:
    """Note why a row has no estimate, unless a missing cell has a note already."""

    def why_not(name: str) -> str:
        return f"effect type {quoted(name)} is not converted to r" if name else "effect has no type"

    def why(kind: Kind) -> str:
        if kind.is_estimate and not kind.to_r:
            return "effect needs a standard error, an interval or an exact p"
        if kind.is_test or kind.by_t:
            return "result is impossible, or lacks its degrees of freedom or its N"
        return "effect is impossible for its type"

    names, refused = records.names, failed & (refusal != "")
    notes.add(refused, f"the {study}'s result cannot be used: " + refusal[refused])
    failed = failed & ~refused & np.isfinite(records.numbers.value)
    has_rule = of_kinds(names, lambda kind: kind.to_r)
    unknown = of_kinds(names, lambda kind: kind is UNKNOWN) | ~(exact | has_rule)
    reasons = np.where(unknown, for_distinct(why_not, names), of_kinds(names, why, object))
    notes.add(failed, f"the {study}'s " + reasons[failed])


def _by_kind(function: Callable[[Reported[Array]], Any], values: Array, names: Array) -> Array:
    found = np.full_like(values, np.nan)
    for rows, x in Records(names, Reported(UNKNOWN, values), found).by_kind():
        found[rows] = function(x) if x.kind.scale else np.nan
    return found


def normal(effects: Array, names: Array) -> Array:
    """Transform published effects to the scales on which their estimates are normal."""
    return _by_kind(lambda x: x.kind.scale and x.kind.scale.of(x.value), effects, names)


@quietly
def as_d(estimates: Array, names: Array) -> Array:
    """Convert estimates to Cohen's d of equal groups; NaN where their type does not convert."""

    def to_r(x: Reported[Array]) -> Any:
        return x.kind.to_r(x) if x.kind.to_r and not x.kind.is_ratio else np.nan

    return np.asarray(2 * np.sinh(kinds.FISHER.of(_by_kind(to_r, estimates, names))))
