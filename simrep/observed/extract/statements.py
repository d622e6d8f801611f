"""The ways in which columns state a study. A pair's two studies and an ensemble's all come here.

`end` is the suffix of the study's roles: _o or _r in a pair, and none in an ensemble.
"""

from dataclasses import replace

import numpy as np

from simrep.errors import quoted
from simrep.models.binary import BINARY
from simrep.models.correlation import CORRELATION
from simrep.models.model import Model
from simrep.models.normal import NORMAL
from simrep.models.one_group import ONE_GROUP
from simrep.models.two_group import TWO_GROUP
from simrep.observed.extract.columns import Columns, Notes
from simrep.observed.extract.conversions import from_effect_sizes, from_r
from simrep.observed.extract.effect_types import ANY_R, EFFECT_TYPES, RowTypes
from simrep.observed.extract.effects import Effects
from simrep.observed.extract.intervals import (
    fisher_z,
    logarithm,
    look_like_ratios,
    lopsidedness,
    read_errors,
    read_interval,
    se_of_interval,
    width_se,
)
from simrep.observed.extract.p_values import read_p_values
from simrep.observed.extract.precision import checked_against_p
from simrep.observed.extract.qualifiers import directions
from simrep.observed.extract.stated import kinds_of
from simrep.observed.formats.cells import for_distinct
from simrep.observed.recognise.roles import STUDY_OF
from simrep.observed.recognise.type_words import RATIOS
from simrep.observed.recognise.vocabulary import kind_in_header
from simrep.reported import results
from simrep.scenario.derive import MAX_Z
from simrep.stats.arrays import Array, Mask

_SCALES = {
    "estimates": (NORMAL, "Estimate"),
    "two groups": (TWO_GROUP, "Standardised mean difference"),
    "correlations": (CORRELATION, "Correlation"),
    "effect sizes": (CORRELATION, "Correlation"),
    "one group": (ONE_GROUP, "Standardised mean"),
    "counts": (BINARY, "Log odds ratio"),
}
# A flag for each type that an estimate may have. Those of a standardised difference are one.
_FLAGS = {kind: 1 << at for at, kind in enumerate(EFFECT_TYPES)}
_FLAGS |= dict.fromkeys(("g", "Δ"), _FLAGS["d"])


def read_effects(columns: Columns, end: str) -> tuple[Effects, Mask]:
    """One study from each row, and the rows whose reported p-value contradicts it."""
    reported, direction = read_p_values(columns, end), directions(columns, end)
    match columns.table.layout.statement:
        case "estimates" if "ratio" + end in columns:
            effects = _ratios(columns, end, reported.exact())
        case "estimates":
            effects = _estimates(columns, end, reported.exact())
        case "effect sizes":
            effects = from_effect_sizes(columns, end, reported.exact(), direction)
        case "two groups":
            effects = _two_groups(columns, end)
        case "correlations":
            effects = _correlations(columns, end)
        case "one group":
            effects = _one_group(columns, end)
        case _:
            effects = _counts(columns, end)
    effects, contradicted = checked_against_p(columns, end, effects, reported)
    too_sure = abs(effects.estimate) > MAX_Z * effects.se
    se = columns.refuse(effects.se, too_sure, f"an estimate is over {MAX_Z:g} standard errors")
    return replace(effects, se=se, direction=direction), contradicted


def scale_of(columns: Columns, effects: Effects) -> tuple[Model, str]:
    """The model on whose scale a table's estimates are, and what to call them."""
    layout, scales = columns.table.layout, effects.scales
    if layout.statement == "effect sizes" and scales is not None:
        is_r = scales[np.isfinite(effects.estimate)] & ANY_R
        if is_r.size and not is_r.any():
            return _SCALES["estimates"]
    if any(role.startswith("ratio") for role in layout.columns):
        return NORMAL, "Log ratio"
    return _SCALES[layout.statement]


def may_be_ratios(columns: Columns, end: str, estimate: Array, ends: Array) -> bool:
    """By their intervals, or by their type unless some are negative, as only logarithms are."""
    typed = estimate[np.isin(kinds_of(columns, end), RATIOS)]
    return look_like_ratios(estimate, ends) or bool((typed > 0).any() and not (typed <= 0).any())


def _estimates(columns: Columns, end: str, p: Array) -> Effects:
    """With the standard error or variance; failing those the interval, and then an exact p."""
    estimate, study = columns.number("estimate" + end), STUDY_OF[end]
    ends = read_interval(columns, end, estimate)
    remark = f"the {study}'s interval is lopsided: if it is a ratio's, give logarithms"
    columns.notes.add(lopsidedness(estimate, ends) > 0.1, remark)
    if may_be_ratios(columns, end, estimate, ends):
        header = quoted(columns.header("estimate" + end))
        columns.warnings.append(
            f"The values under {header} look like ratios, but were tested against 0 and not 1. "
            "If they are ratios, give their logarithms. "
            f"With their intervals, add {columns.option('estimate' + end, 'ratio' + end)}."
        )
    has_column = any(role + end in columns for role in ("se", "variance", "t"))
    se = read_errors(columns, end, required=np.isnan(width_se(ends)) & np.isnan(p))
    se = _or_by_p(columns, end, estimate, np.where(np.isnan(se), width_se(ends), se), p)
    columns.notes.add(np.isnan(se) & (not has_column or np.isfinite(p)), _imprecise(columns, end))
    effects = Effects(
        estimate,
        se,
        reported=np.array([estimate, *ends]),
        interval_se=se_of_interval(estimate, ends),
    )
    return _with_types(effects, kinds_of(columns, end)) if "es_type" + end in columns else effects


def _or_by_p(columns: Columns, end: str, estimate: Array, se: Array, p: Array) -> Array:
    by_p = np.isnan(se) & (p < 1) & (abs(estimate) > 0)
    if "p" + end not in columns.table.layout.needed:
        columns.notes.add(by_p, f"the {STUDY_OF[end]}'s p-value gives its precision")
    return np.where(by_p, results.se_of_p(estimate, p), se)


def _imprecise(columns: Columns, end: str) -> str:
    is_by_p = "p" + end in columns.table.layout.needed
    return f"the {STUDY_OF[end]} has no usable {'exact p-value' if is_by_p else 'interval'}"


def _with_types(effects: Effects, kind: Array) -> Effects:
    """Estimates of an unknown type are compared as they stand."""
    near = np.where(effects.estimate == 0, 1e-9, effects.estimate)
    slope = RowTypes(kind).as_d(near) / near
    scales = for_distinct(lambda one: _FLAGS.get(one, -1), kind, np.int64)
    kind = np.where(scales == -1, "", scales.astype(str)).astype(object)
    return replace(
        effects, kind=kind, scales=scales, as_d=slope * np.array([effects.estimate, effects.se])
    )


def _ratios(columns: Columns, end: str, p: Array) -> Effects:
    ratio = columns.number("ratio" + end)
    columns.notes.add(ratio <= 0, f"{columns.header('ratio' + end)} must be above 0")
    estimate, ends = logarithm(ratio), read_interval(columns, end, ratio)
    se = _or_by_p(columns, end, estimate, se_of_interval(estimate, logarithm(ends)), p)
    columns.notes.add(np.isnan(se), _imprecise(columns, end))
    return Effects(estimate, se, reported=np.array([ratio, *ends]))


def _correlations(columns: Columns, end: str) -> Effects:
    r = columns.number("r" + end)
    effects = from_r(r, columns.number("n" + end), columns.notes, STUDY_OF[end])
    ends = fisher_z(read_interval(columns, end, r))
    return replace(effects, interval_se=se_of_interval(effects.estimate, ends))


def d_of_groups(first: Array, second: Array, notes: Notes, study: str) -> Array:
    """Cohen's d from two groups' mean, SD and size."""
    flat = (first[1] <= 0) & (second[1] <= 0) | (first[1] < 0) | (second[1] < 0)
    notes.add(flat, f"the {study}'s SDs must be above 0")
    d = results.d_of_means(*first, *second)
    return np.where(flat | ~(abs(d) < MAX_Z), np.nan, d)


def from_d(d: Array, groups: Array, notes: Notes, study: str) -> Effects:
    small = (groups < 1).any(axis=0) | (groups.sum(axis=0) <= 3)
    notes.add(small, f"the {study}'s n is 3 or less, or a group is empty")
    groups = np.where(small, np.nan, groups)
    result = results.of_d(d + 0.0, *groups)
    return Effects.of(result, groups=groups, t_unit=results.d_of_t(1, *groups))


def _group(columns: Columns, suffix: str) -> Array:
    """One group's mean, SD and size."""
    if f"scores{suffix}" in columns:
        return np.array(columns.scores(f"scores{suffix}"))
    return summary_of(columns, suffix)


def summary_of(columns: Columns, suffix: str = "") -> Array:
    """A group's mean, SD and size, from its SD or the standard error of its mean."""
    spread = "sem" if f"sem{suffix}" in columns else "sd"
    mean, sd, n = (columns.number(role + suffix) for role in ("mean", spread, "n"))
    return np.array([mean, results.sd_of_sem(sd, n) if spread == "sem" else sd, n])


def _two_groups(columns: Columns, end: str) -> Effects:
    study = STUDY_OF[end]
    if "d" + end not in columns:
        first, second = _group(columns, f"1{end}"), _group(columns, f"2{end}")
        d = d_of_groups(first, second, columns.notes, study)
        effects = from_d(d, np.array([first[2], second[2]]), columns.notes, study)
        return replace(effects, converted={"d": d})
    d, has_total = columns.number("d" + end), "n" + end in columns
    groups = np.array([columns.number(size + end, required=not has_total) for size in ("n1", "n2")])
    unstated = np.isnan(groups).any(axis=0)
    groups = np.where(unstated, columns.number("n" + end, required=unstated) / 2, groups)
    effects = from_d(d, groups, columns.notes, study)
    if kind_in_header(columns.header("d" + end)) == "g" and effects.df is not None:
        correction = results.d_of_g(1, effects.df)  # the estimate stays g, and the test is d's
        effects = replace(effects, t=effects.t * correction, t_unit=effects.t_unit / correction)
    return replace(effects, interval_se=se_of_interval(d, read_interval(columns, end, d)))


def _one_group(columns: Columns, end: str) -> Effects:
    """One sample, or the differences of n pairs."""
    n = columns.number("n" + end)
    n = columns.refuse(n, n < 2, f"the {STUDY_OF[end]}'s n is below 2")
    if "dz" + end in columns:
        d = columns.number("dz" + end)
        interval_se = se_of_interval(d, read_interval(columns, end, d))
    else:
        sd = columns.number("sd_difference" + end)
        sd = columns.refuse(sd, sd <= 1e-60, f"the {STUDY_OF[end]}'s SD must be above 0")
        d, interval_se = columns.number("mean_difference" + end) / sd, None
    return Effects.of(results.of_dz(d, n), t_unit=results.d_of_t(1, n), interval_se=interval_se)


def _counts(columns: Columns, end: str) -> Effects:
    counts, study = np.empty((4, len(columns))), STUDY_OF[end]
    events, sizes = counts[::2], counts[1::2]
    for at, group in enumerate((f"1{end}", f"2{end}")):
        events[at] = columns.number("events" + group)
        if "n" + group in columns:
            sizes[at] = columns.number("n" + group)
        else:
            sizes[at] = events[at] + columns.number("nonevents" + group)
    faults = (events < 0) | (events > sizes) | (events % 1 > 0) | (sizes < 1)
    impossible = faults[0] | faults[1]
    reason = f"the {study}'s events must be whole numbers from 0 to the size of their group"
    counts = columns.refuse(counts, impossible, reason)
    has_zero = ((events == 0) | (events == sizes)).any(axis=0) & ~impossible
    columns.notes.add(
        has_zero, f"the {study} has a count of 0, so 0.5 was added to all four for its own estimate"
    )
    result = results.of_counts(*counts)
    return Effects(result.estimate, result.se, counts=counts)
