"""Reported standard errors and 95% intervals."""

import numpy as np

from simrep.observed.extract.columns import Columns
from simrep.observed.recognise.roles import STUDY_OF
from simrep.reported import results
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import two_sided

_Z = two_sided(0.05)


def read_interval(columns: Columns, end: str, value: Array) -> Array:
    """The two ends. An interval that misses its own `value` belongs to something else: NaN."""
    ends = np.array(columns.interval("ci" + end))
    if "lower" + end in columns and "upper" + end in columns:
        ends = np.array([columns.number(role + end, required=False) for role in ("lower", "upper")])
    lower, upper = ends
    columns.notes.add(lower > upper, f"the {STUDY_OF[end]}'s interval is reversed")
    slack = 1e-9 * (upper - lower)
    outside = (lower < upper) & ((value < lower - slack) | (value > upper + slack))
    reason = f"the {STUDY_OF[end]}'s estimate lies outside its interval, which is not used"
    return columns.refuse(ends, outside, reason)


def read_errors(columns: Columns, end: str, *, required: Mask | bool) -> Array:
    """From the column of standard errors, or else that of variances, or the estimates' t."""
    if "t" + end in columns and "estimate" + end in columns:
        t = columns.number("t" + end, required=required)
        se = abs(columns.number("estimate" + end, required=False) / np.where(t == 0, np.nan, t))
        return columns.refuse(se, (t == 0) | (se == 0), "an estimate or t of 0 gives no precision")
    role = next((way + end for way in ("se", "variance") if way + end in columns), None)
    if role is None:
        return np.full(len(columns), np.nan)
    stated = columns.number(role, required=required)
    stated = columns.refuse(stated, stated <= 1e-60, f"{columns.header(role)} must be above 0")
    return stated if role.startswith("se") else np.sqrt(stated)


def width_se(ends: Array) -> Array:
    return np.where(ends[0] < ends[1], results.se_of_interval(*ends), np.nan)


def se_of_interval(value: Array, ends: Array) -> Array:
    """From the width, unless that would contradict a lopsided interval on whether it excludes 0.

    The arm that points to 0 then decides.
    """
    se, nearer_end = width_se(ends), np.where(value > 0, ends[0], ends[1])
    contradicts = (abs(value) - _Z * se) * (nearer_end * np.sign(value)) < 0
    arm = abs(value - nearer_end)
    return np.where(contradicts & (arm > 0), arm / _Z, se)


def lopsidedness(value: Array, ends: Array) -> Array:
    """The difference between the interval's two arms, as a share of its width."""
    width = ends[1] - ends[0]
    return np.asarray(abs(2 * value - ends.sum(axis=0)) / np.where(width > 0, width, np.nan))


def look_like_ratios(value: Array, ends: Array) -> bool:
    """Whether all are positive, and their intervals far more symmetric as logarithms."""
    plain, logged = lopsidedness(value, ends), lopsidedness(logarithm(value), logarithm(ends))
    stated = np.isfinite(plain)
    is_lopsided = stated.any() and plain[stated].mean() > 0.03
    return bool(is_lopsided and logged[stated].mean() < plain[stated].mean() / 2)


def logarithm(ratios: Array) -> Array:
    return np.asarray(np.log(np.where(ratios > 0, ratios, np.nan)))


def fisher_z(r: Array) -> Array:
    return np.asarray(np.arctanh(np.where(abs(r) < 1, r, np.nan)))
