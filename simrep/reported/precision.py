"""Decide which of a reported result's numbers gives its precision.

For d, r and any test, the sample sizes determine it. For other estimates it comes from the standard
error, or else the interval, or else the exact p-value.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from simrep.reported import results
from simrep.reported.kinds import fitted_means
from simrep.reported.record import PLAIN, Reported
from simrep.reported.results import StudyResult, quietly
from simrep.stats.arrays import Array, Mask, Number
from simrep.stats.normal import two_sided

_COARSE = 0.1  # a number is coarse if its rounding error exceeds this share of it
_APART = 0.05  # standard errors within this share of each other agree


@quietly
def study_result(reported: Reported[Any]) -> StudyResult:
    """The estimate and test of one study or a table's rows, in a plain design.

    What cannot be used is NaN.
    """
    kind, x = reported.kind, reported.as_arrays()
    x = x._replace(design=x.design if x.design in PLAIN else kind.designs[0])
    x = x._replace(n=_first(x.n, x.n1 + x.n2, np.ceil(x.df) + fitted_means(x.design)))
    if kind.by_sizes and not (kind.scale and np.isnan(x.n).any()):
        return kind.by_sizes(x)
    assert kind.scale
    found = results.of_estimate(kind.scale.of(x.value), standard_error(x), x.n)
    if not kind.by_sizes:
        return found
    sized = kind.by_sizes(x)
    fields: dict[str, Any] = {
        name: np.where(np.isnan(x.n), getattr(found, name), getattr(sized, name))
        for name in ("estimate", "se", "t", "df")
    }
    return replace(sized, **fields)


@quietly
def standard_error(x: Reported[Array], df: Number = np.inf) -> Array:
    """The standard error that the report implies, on the scale of analysis.

    For a ratio the interval is preferred, because a printed SE may or may not be on the log scale.
    A coarsely rounded SE is replaced by a finer one from the interval or the p-value. A t or z
    beside an estimate overrules all of these if it disagrees.
    """
    assert x.kind.scale
    size, factor = abs(x.kind.scale.of(x.value)), x.kind.scale.se_factor(x.value)
    printed, finer, by_t = _positive(x.se * factor), se_of_interval(x), np.array(np.nan)
    printed = _first(finer, printed) if x.kind.is_ratio else printed
    rounding = x.rounding.get("se", 0) * factor
    is_coarse = rounding > _COARSE * printed
    if x.kind.is_estimate:
        is_wanted = np.isnan(finer) & (np.isnan(printed) | is_coarse)
        by_p = size / results.t_of_p(np.where(is_wanted, x.p.exact(), np.nan), df)
        finer, by_t = _first(finer, _positive(by_p)), _positive(size / abs(x.t))
    gives_way = is_coarse & _are_apart(finer, printed) & (abs(finer - printed) <= 2 * rounding)
    se = np.where(gives_way, finer, _first(printed, finer, by_t))
    return np.where(_are_apart(by_t, se), by_t, se)


@quietly
def se_of_interval(x: Reported[Array]) -> Array:
    """The standard error from an interval's width.

    If that would contradict whether the interval excludes the null value, the distance to the limit
    nearer the null value is used instead.
    """
    if x.kind.scale is None:
        return np.full_like(x.value, np.nan)
    estimate, lower, upper = map(x.kind.scale.of, (x.value, x.lower, x.upper))
    z = two_sided(1 - _first(x.level, 0.95))
    se, nearer = _positive((upper - lower) / (2 * z)), np.where(estimate > 0, lower, upper)
    contradicts = (abs(estimate) - z * se) * (nearer * np.sign(estimate)) < 0
    return np.where(contradicts & (estimate != nearer), abs(estimate - nearer) / z, se)


@quietly
def asymmetry(value: Array, lower: Array, upper: Array) -> Array:
    """The difference between an interval's two arms, as a share of its width."""
    return np.asarray(abs(2 * value - lower - upper) / _positive(upper - lower))


def _first(*values: Number) -> Array:
    """Elementwise, the first value that is not NaN."""
    found = np.asarray(values[0])
    for other in values[1:]:
        found = np.where(np.isnan(found), other, found)
    return found


def _positive(values: Array) -> Array:
    return np.where((values > 0) & (values < np.inf), values, np.nan)


def _are_apart(one: Number, other: Number) -> Mask:
    return np.asarray(abs(np.subtract(one, other)) > _APART * np.maximum(one, other))
