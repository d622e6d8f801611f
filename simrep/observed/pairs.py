"""Tables with a row for each pair of studies."""

import numpy as np

from simrep.observed.columns import Columns, Notes
from simrep.observed.conversions import correlations, effect_types
from simrep.observed.findings import Findings
from simrep.observed.layouts import STUDY_OF, SUFFIXES
from simrep.scenario.derive import MAX_Z
from simrep.stats.arrays import Array
from simrep.stats.effect_sizes import cohen_d, correlation_t, d_standard_error
from simrep.stats.normal import two_sided
from simrep.studies.estimates import Reported, Studies


def read_pairs(columns: Columns) -> Findings:
    reader = {
        "estimates": _estimates,
        "two groups": _two_groups,
        "correlations": _correlations,
        "effect sizes": _effect_sizes,
    }[columns.table.layout.name]
    studies, converted = reader(columns)
    fisher = reader in (_correlations, _effect_sizes)
    parts = [(np.arange(len(columns)), studies)]
    return Findings(columns.cells, parts, columns.notes, converted, fisher)


def standard_error(
    columns: Columns, estimate: Array, end: str, interval: Array | None = None
) -> Array:
    """From the column of standard errors, else of variances; failing those, from a 95% interval."""
    from_interval = np.full(len(columns), np.nan)
    if interval is not None:
        from_interval = (interval[1] - interval[0]) / (2 * two_sided(0.05))
    from_interval[from_interval <= 0] = np.nan
    role = next((way + end for way in ("se", "variance") if way + end in columns), None)
    se = from_interval
    if role:
        stated = columns.number(role, required=np.isnan(from_interval))
        own = columns.refuse(stated, stated <= 1e-60, f"{columns.header(role)} must be above 0")
        own = own if role.startswith("se") else np.sqrt(own)
        se = np.where(np.isnan(stated), from_interval, own)
    elif interval is not None:
        unusable = np.isnan(se) & ~(interval[0] > interval[1])
        columns.notes.add(unusable, f"the {STUDY_OF[end]} has no interval of any width")
    too_small = abs(estimate) > MAX_Z * se
    return columns.refuse(se, too_small, f"an estimate is over {MAX_Z:g} standard errors")


def _interval(columns: Columns, end: str) -> Array:
    ends = np.array(columns.interval("ci" + end))
    if "lower" + end in columns and "upper" + end in columns:
        ends = np.array([columns.number(role + end, required=False) for role in ("lower", "upper")])
    columns.notes.add(ends[0] > ends[1], f"the {STUDY_OF[end]}'s interval is reversed")
    return ends


def _estimates(columns: Columns) -> tuple[Studies, dict[str, Array]]:
    estimate = np.array([columns.number("estimate" + end) for end in SUFFIXES])
    intervals = np.array([_interval(columns, end) for end in SUFFIXES])
    for end, value, ends in zip(SUFFIXES, estimate, intervals, strict=True):
        gap, width = abs(2 * value - ends.sum(axis=0)), ends[1] - ends[0]
        outside = (gap > width * (1 + 1e-9)) & (width > 0)
        columns.notes.add(outside, f"the {STUDY_OF[end]}'s estimate lies outside its interval")
        lopsided = (gap > 0.1 * width) & (width > 0) & ~outside
        columns.notes.add(
            lopsided,
            f"the {STUDY_OF[end]}'s interval is lopsided: if it is a ratio's, give logarithms",
        )
        ends[:, outside] = ends[::-1, outside]  # as unusable as a reversed one
    se = np.array([standard_error(columns, estimate[i], SUFFIXES[i], intervals[i]) for i in (0, 1)])
    return Studies(estimate, se, reported=Reported(estimate, intervals[:, 0], intervals[:, 1])), {}


def _fisher(columns: Columns, r: Array, reported: Reported | None = None) -> Studies:
    z, n = np.empty_like(r), np.empty_like(r)
    for study, end in enumerate(SUFFIXES):
        reason = f"the {STUDY_OF[end]}'s |r| is 1 or more"
        z[study] = np.arctanh(columns.refuse(r[study], abs(r[study]) >= 1, reason))
        n[study] = columns.number("n" + end)
        if "n" + end not in columns:
            n[study] = sum(columns.number(size + end, required=False) for size in ("n1", "n2"))
            columns.notes.add(np.isnan(n[study]), f"the {STUDY_OF[end]} has no n")
        columns.notes.add(n[study] <= 3, f"the {STUDY_OF[end]}'s n is 3 or less")
    n[n < 3] = np.nan  # with 3 there is a t test, but no standard error
    se = 1 / np.sqrt(np.where(n > 3, n - 3, np.nan))
    return Studies(z, se, t=correlation_t(z, n), df=n - 2, reported=reported)


def _correlations(columns: Columns) -> tuple[Studies, dict[str, Array]]:
    return _fisher(columns, np.array([columns.number("r" + end) for end in SUFFIXES])), {}


def _effect_sizes(columns: Columns) -> tuple[Studies, dict[str, Array]]:
    kinds = [effect_types(columns, end) for end in SUFFIXES]
    both = [correlations(columns, end, kind) for end, kind in zip(SUFFIXES, kinds, strict=True)]
    r, raw, unsigned = map(np.array, zip(*both, strict=True))
    r = np.where(unsigned & (r[::-1] < 0), -r, r) + 0.0  # without a sign, take the other study's
    intervals = np.array([_interval(columns, end) for end in SUFFIXES])
    differ = (kinds[0] != kinds[1]) & (kinds[0] != "") & (kinds[1] != "")
    reported = Reported(np.where(differ, np.nan, raw), intervals[:, 0], intervals[:, 1])
    return _fisher(columns, r, reported), {"r_o": r[0], "r_r": r[1]}


def from_summaries(first: Array, second: Array, notes: Notes, study: str) -> Array:
    """Cohen's d from two groups' mean, SD and size."""
    flat = (first[1] <= 0) & (second[1] <= 0) | (first[1] < 0) | (second[1] < 0)
    notes.add(flat, f"the {study}'s SDs must be above 0")
    with np.errstate(all="ignore"):  # impossible sizes get their note later
        d = cohen_d(*first, *second)
    return np.where(flat | ~(abs(d) < MAX_Z), np.nan, d)


def from_cohen_d(d: Array, n1: Array, n2: Array, notes: Notes) -> Studies:
    small = (n1 < 1) | (n2 < 1) | (n1 + n2 <= 3)
    for study, rows in zip(STUDY_OF.values(), small, strict=True):
        notes.add(rows, f"the {study}'s n is 3 or less, or a group is empty")
    n1, n2 = np.where(small, np.nan, n1), np.where(small, np.nan, n2)
    t = d * np.sqrt(n1 * n2 / (n1 + n2))
    return Studies(d + 0.0, d_standard_error(d, n1, n2), t=t, df=n1 + n2 - 2, groups=(n1, n2))


def _group(columns: Columns, suffix: str) -> Array:
    """One group's mean, SD and size."""
    if f"scores{suffix}" in columns:
        return np.array(columns.scores(f"scores{suffix}"))
    return np.array([columns.number(role + suffix) for role in ("mean", "sd", "n")])


def _two_groups(columns: Columns) -> tuple[Studies, dict[str, Array]]:
    table, converted = np.empty((3, 2, len(columns))), {}
    for study, end in enumerate(SUFFIXES):
        if "n" + end in columns:  # two equal groups, as the notices say
            half = columns.number("n" + end) / 2
            table[:, study] = columns.number("d" + end), half, half
            continue
        if "d" + end in columns:
            table[:, study] = [columns.number(role + end) for role in ("d", "n1", "n2")]
            continue
        first, second = _group(columns, f"1{end}"), _group(columns, f"2{end}")
        converted["d" + end] = from_summaries(first, second, columns.notes, STUDY_OF[end])
        table[:, study] = converted["d" + end], first[2], second[2]
    return from_cohen_d(table[0], table[1], table[2], columns.notes), converted
