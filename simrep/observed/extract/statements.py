"""The ways in which columns state a study. A pair's two studies and an ensemble's all come here.

`end` is the suffix of the study's roles: _o or _r in a pair, and none in an ensemble.
"""

from dataclasses import replace

import numpy as np

from simrep.errors import quoted
from simrep.observed.extract.columns import Columns, Notes
from simrep.observed.extract.conversions import from_effect_sizes, from_r
from simrep.observed.extract.effect_types import names_a_ratio, stated_direction
from simrep.observed.extract.effects import Effects
from simrep.observed.extract.intervals import (
    fisher_z,
    logarithm,
    look_like_ratios,
    lopsidedness,
    read_interval,
    se_of_interval,
    width_se,
)
from simrep.observed.extract.precision import checked_against_p
from simrep.observed.recognise.roles import STUDY_OF
from simrep.reported import results
from simrep.scenario.derive import MAX_Z
from simrep.stats.arrays import Array, Mask

AS_CORRELATIONS = ("correlations", "effect sizes")  # their estimates are Fisher's z


def read_effects(columns: Columns, end: str) -> tuple[Effects, Mask]:
    """One study from each row, and the rows whose reported p-value contradicts it."""
    reader = {
        "estimates": _ratios if "ratio" + end in columns else _estimates,
        "two groups": _two_groups,
        "correlations": _correlations,
        "effect sizes": from_effect_sizes,
        "one group": _one_group,
        "counts": _counts,
    }[columns.table.layout.statement]
    effects, contradicted = checked_against_p(columns, end, reader(columns, end))
    too_sure = abs(effects.estimate) > MAX_Z * effects.se
    se = columns.refuse(effects.se, too_sure, f"an estimate is over {MAX_Z:g} standard errors")
    return replace(effects, se=se, direction=stated_direction(columns, end)), contradicted


def _estimates(columns: Columns, end: str) -> Effects:
    """With the column of standard errors, else that of variances; failing those, the interval."""
    estimate, study = columns.number("estimate" + end), STUDY_OF[end]
    ends = read_interval(columns, end, estimate)
    remark = f"the {study}'s interval is lopsided: if it is a ratio's, give logarithms"
    columns.notes.add(lopsidedness(estimate, ends) > 0.1, remark)
    if look_like_ratios(estimate, ends) or names_a_ratio(columns):
        header = quoted(columns.header("estimate" + end))
        columns.warnings.append(
            f"The values under {header} look like ratios, but were tested against 0 and not 1. "
            "If they are ratios, give their logarithms; or, with their intervals, "
            f"add {columns.option('estimate' + end, 'ratio' + end)}."
        )
    se = width_se(ends)
    if role := next((way + end for way in ("se", "variance") if way + end in columns), None):
        stated = columns.number(role, required=np.isnan(se))
        own = columns.refuse(stated, stated <= 1e-60, f"{columns.header(role)} must be above 0")
        se = np.where(np.isnan(stated), se, own if role.startswith("se") else np.sqrt(own))
    else:
        columns.notes.add(np.isnan(se), f"the {study} has no usable interval")
    reported = np.array([estimate, *ends])
    return Effects(estimate, se, reported=reported, interval_se=se_of_interval(estimate, ends))


def _ratios(columns: Columns, end: str) -> Effects:
    ratio = columns.number("ratio" + end)
    columns.notes.add(ratio <= 0, f"{columns.header('ratio' + end)} must be above 0")
    ends = read_interval(columns, end, ratio)
    se = se_of_interval(logarithm(ratio), logarithm(ends))
    columns.notes.add(np.isnan(se), f"the {STUDY_OF[end]} has no usable interval")
    return Effects(logarithm(ratio), se, reported=np.array([ratio, *ends]))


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
    return Effects.of(results.of_d(d + 0.0, *groups), groups=groups)


def _group(columns: Columns, suffix: str) -> Array:
    """One group's mean, SD and size."""
    if f"scores{suffix}" in columns:
        return np.array(columns.scores(f"scores{suffix}"))
    return np.array([columns.number(role + suffix) for role in ("mean", "sd", "n")])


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
    return Effects.of(results.of_dz(d, n), interval_se=interval_se)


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
    columns.notes.add(has_zero, f"the {study} has a count of 0, so 0.5 was added to all four")
    result = results.of_counts(*counts)
    return Effects(result.estimate, result.se)
