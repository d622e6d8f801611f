"""The types of effect size: each one's own test, its r, and what it can be compared with."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntFlag, auto
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simrep.observed.extract.intervals import fisher_z, logarithm
from simrep.reported import results
from simrep.reported.results import StudyResult
from simrep.stats.arrays import Array, Mask
from simrep.stats.effect_sizes import r_from_log_odds, r_from_ratio


class Scale(IntFlag):
    """Two estimates can be compared if they share one of these."""

    R = auto()  # a correlation, or what converts to one
    PARTIAL_R = auto()  # other effects are taken out of its variance
    PAIRED_R = auto()  # the differences between people are
    B = auto()
    BETA = auto()
    MEAN_DIFFERENCE = auto()
    RISK_RATIO = auto()


ANY_R = Scale.R | Scale.PARTIAL_R | Scale.PAIRED_R
ANY_SCALE = ~Scale(0)
_NEAR_ZERO = 1e-6
_quietly = np.errstate(all="ignore")  # an impossible value gives NaN, and gets its note later


class Numbers(NamedTuple):
    """What some rows of one type state; NaN where they do not."""

    value: Array
    df: Array
    n: Array
    n1: Array
    n2: Array


@dataclass(frozen=True)
class EffectType:
    """With neither `to_r` nor `by_t` it has no r, and stays in its own units."""

    scales: Scale = Scale.R
    to_r: Callable[[Numbers], Array] | None = None  # by the Replications Database's rule
    by_t: bool = False  # its exact r is the one that keeps its t test
    result: Callable[[Numbers], StudyResult] | None = None  # where that is not the result of its r
    normal: Callable[[Array], Array] | None = None  # to the scale on which an interval is symmetric
    needs_no_n: bool = False  # its standard error, interval or p gives its precision
    is_test: bool = False
    has_sign: bool = True
    uses_df: bool = False
    note: str = ""


def _of_d(x: Numbers) -> StudyResult:
    return results.of_d(x.value, x.n1, x.n2)


def _of_g(x: Numbers) -> StudyResult:
    return results.of_d(results.d_of_g(x.value, x.n1 + x.n2 - 2), x.n1, x.n2)


def _df(x: Numbers) -> Array:
    return np.where(np.isnan(x.df), x.n - 2, x.df)


def _of_t(t: Array, x: Numbers) -> StudyResult:
    return results.of_d(results.d_of_t(t, x.n1, x.n2), x.n1, x.n2, x.df)


def _r_of_d(x: Numbers) -> Array:
    return r_from_ratio(x.value, np.where(x.n1 * x.n2 > 0, (x.n1 + x.n2) ** 2 / (x.n1 * x.n2), 4))


def _as_it_is(values: Array) -> Array:
    return values


_CORRELATION = EffectType(to_r=lambda x: x.value, normal=fisher_z)
_D = EffectType(to_r=_r_of_d, by_t=True, result=_of_d, normal=_as_it_is)
_LOG_RATIO = EffectType(to_r=lambda x: r_from_log_odds(x.value), normal=_as_it_is, needs_no_n=True)
_RATIO = replace(_LOG_RATIO, to_r=lambda x: r_from_log_odds(logarithm(x.value)), normal=logarithm)
_SHARE = EffectType(to_r=lambda x: np.sqrt(x.value), has_sign=False)
_TEST = EffectType(Scale.R | Scale.PARTIAL_R, is_test=True)
_CHI_SQUARE = replace(
    _TEST,
    to_r=lambda x: np.sqrt(x.value / x.n),
    result=lambda x: results.of_estimate(np.sqrt(x.value / x.n), 1 / np.sqrt(x.n)),
    has_sign=False,
)
_PARTIAL = EffectType(Scale.PARTIAL_R, by_t=True, uses_df=True)
_COEFFICIENT = EffectType(normal=_as_it_is, needs_no_n=True)
_RISK_RATIO = EffectType(Scale.RISK_RATIO, normal=logarithm, needs_no_n=True)

EFFECT_TYPES = {
    "r": _CORRELATION,
    "ρ": replace(_CORRELATION, note="Spearman's ρ is taken as r"),
    "φ": replace(_CORRELATION, result=lambda x: results.of_estimate(x.value, 1 / np.sqrt(x.n))),
    "Fisher's z": EffectType(to_r=lambda x: np.tanh(x.value), normal=_as_it_is),
    "d": _D,
    "g": replace(_D, result=_of_g),
    "Δ": replace(_D, note="Glass's Δ is taken as d"),
    "means": EffectType(by_t=True, is_test=True),
    "d_z": replace(
        _D, scales=Scale.PAIRED_R, to_r=None, result=lambda x: results.of_dz(x.value, x.n)
    ),
    "odds ratio": _RATIO,
    "hazard ratio": _RATIO,
    "log odds ratio": _LOG_RATIO,
    "counts": replace(_LOG_RATIO, is_test=True),
    "η²": _SHARE,
    "R²": _SHARE,
    "f": replace(_SHARE, to_r=lambda x: np.where(x.value >= 0, r_from_ratio(x.value, 1), np.nan)),
    "f²": replace(_SHARE, to_r=lambda x: r_from_ratio(np.sqrt(x.value), 1)),
    "partial η²": replace(
        _PARTIAL, result=lambda x: _of_t(results.t_of_share(x.value, _df(x)), x), has_sign=False
    ),
    "partial r": replace(_PARTIAL, result=lambda x: results.of_r(x.value, x.n, x.df)),
    "t": replace(_TEST, to_r=lambda x: results.r_of_t(x.value, _df(x)), by_t=True, uses_df=True),
    "F": replace(
        _TEST,
        to_r=lambda x: results.r_of_t(np.sqrt(x.value), x.df),
        by_t=True,
        has_sign=False,
        uses_df=True,
    ),
    "z": replace(
        _TEST,
        to_r=lambda x: r_from_ratio(x.value, x.n),
        result=lambda x: results.of_estimate(x.value / np.sqrt(x.n), 1 / np.sqrt(x.n)),
    ),
    "χ²": _CHI_SQUARE,
    "Δχ²": _CHI_SQUARE,
    "p": replace(
        _TEST,
        by_t=True,
        result=lambda x: _of_t(results.t_of_p(x.value, _df(x)), x),
        has_sign=False,
        uses_df=True,
    ),
    "b": replace(_COEFFICIENT, scales=Scale.B),
    "β": replace(_COEFFICIENT, scales=Scale.BETA),
    "mean difference": replace(_COEFFICIENT, scales=Scale.MEAN_DIFFERENCE),
    "estimate": replace(_COEFFICIENT, scales=Scale.B | Scale.BETA | Scale.MEAN_DIFFERENCE),
    "risk ratio": _RISK_RATIO,
    "ratio": _RISK_RATIO,
}
UNKNOWN = EffectType(ANY_SCALE)


class RowTypes:
    """Each row's type of effect."""

    def __init__(self, kind: Array) -> None:
        self.which, kinds = pd.factorize(kind)
        self.distinct = [EFFECT_TYPES.get(one, UNKNOWN) for one in kinds]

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

    @_quietly
    def slope(self, converted: Array, estimate: Array) -> Array:
        """The factor on a standard error that keeps an estimate's z-value when it is converted."""
        at_zero, gap = np.ones_like(estimate), np.array(np.nan)
        for one, rows in self:
            if one.to_r and one.normal:
                near_none = np.array(_NEAR_ZERO + (one.normal is logarithm))
                at_zero[rows] = one.to_r(Numbers(near_none, gap, gap, gap, gap)) / _NEAR_ZERO
        return np.where((estimate != 0) & (converted != 0), abs(converted / estimate), at_zero)

    def as_d(self, value: Array) -> Array:
        """Estimates as Cohen's d of equal groups, where their type converts and has a sign."""
        r = self.to_r(Numbers(value, *np.full((4, value.size), np.nan)))
        is_plain = self.where(lambda one: one.normal in (_as_it_is, fisher_z) and not one.is_test)
        return np.where(is_plain, 2 * np.sinh(fisher_z(r)), np.nan)
