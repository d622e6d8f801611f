"""The formulas from what a paper reports to a study's estimate, standard error and own test.

Pasted text and a table's columns both use them, so every function takes arrays. A missing or
impossible value gives NaN, and the caller explains why. Where `df` is NaN, the plain design's
degrees of freedom are used.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simrep.models.binary import BINARY
from simrep.models.correlation import CORRELATION, CorrelationTest
from simrep.models.model import Model
from simrep.models.normal import NORMAL
from simrep.models.one_group import ONE_GROUP
from simrep.models.own_test import ErrorDf
from simrep.models.two_group import TWO_GROUP
from simrep.stats.arrays import Array, Number
from simrep.stats.effect_sizes import cohen_d, log_odds_ratio, se_of_d

_UNSTATED = np.nan
quietly = np.errstate(invalid="ignore", divide="ignore", over="ignore")


@dataclass(frozen=True)
class StudyResult:
    """`estimate` and `se` are on the model's scale: d, Fisher's z, or a ratio's logarithm."""

    model: Model
    estimate: Array
    se: Array
    t: Array  # of the study's own test
    df: Array  # infinite for a z test
    n: Array


def _result(model: Model, *values: Number) -> StudyResult:
    return StudyResult(model, *(np.asarray(value, dtype=float) for value in values))


def _stated_or(df: Number, plain: Number) -> Array:
    return np.where(np.isnan(df), plain, df)


@quietly
def of_d(d: Number, n1: Number, n2: Number, df: Number = _UNSTATED) -> StudyResult:
    """Cohen's d of two groups."""
    n, variance = n1 + n2, np.reciprocal(n1 * 1.0) + np.reciprocal(n2 * 1.0)
    se, t = se_of_d(d, variance, n), d / np.sqrt(variance)
    return _result(TWO_GROUP, d, se, t, _stated_or(df, n - 2), n)


@quietly
def of_dz(d: Number, n: Number, df: Number = _UNSTATED) -> StudyResult:
    """The mean over the SD of one sample, or of n paired differences."""
    se = se_of_d(d, np.reciprocal(n * 1.0), n)
    return _result(ONE_GROUP, d, se, d * np.sqrt(n), _stated_or(df, n - 1), n)


@quietly
def of_r(r: Number, n: Number, df: Number = _UNSTATED) -> StudyResult:
    """A correlation, as Fisher's z. With df below n − 2 it is a partial correlation."""
    z, df = np.arctanh(np.where(np.abs(r) < 1, r, np.nan)), _stated_or(df, n - 2)
    test = CorrelationTest(ErrorDf(lost=0))
    return _result(CORRELATION, z, test.se(z, df), test.statistic(z, df), df, n)


@quietly
def of_estimate(
    estimate: Number, se: Number, n: Number = np.nan, df: Number = _UNSTATED
) -> StudyResult:
    """Any estimate with its standard error, such as a coefficient or a ratio's logarithm."""
    return _result(NORMAL, estimate, se, np.divide(estimate, se), _stated_or(df, np.inf), n)


@quietly
def of_counts(events1: Number, n1: Number, events2: Number, n2: Number) -> StudyResult:
    """The log odds ratio, with ½ added to all four counts if one is zero."""
    estimate, se = log_odds_ratio(np.asarray(events1), np.asarray(events2), n1, n2)
    return _result(BINARY, estimate, se, estimate / se, np.inf, n1 + n2)


@quietly
def d_of_t(t: Number, n1: Number, n2: Number = np.inf) -> Array:
    """Cohen's d from t; or d_z, if there is no second group."""
    return np.asarray(t * np.sqrt(np.reciprocal(n1 * 1.0) + np.reciprocal(n2 * 1.0)))


@quietly
def d_of_g(g: Number, df: Number) -> Array:
    """Undo Hedges' correction for small samples."""
    return np.asarray(g * np.sqrt(df / 2) / special.poch((df - 1) / 2, 0.5))


@quietly
def d_of_means(
    mean1: Number, sd1: Number, n1: Number, mean2: Number, sd2: Number, n2: Number
) -> Array:
    """The first group's mean minus the second's, over the pooled SD."""
    return cohen_d(*map(np.asarray, (mean1, sd1, n1, mean2, sd2, n2)))


@quietly
def sd_of_sem(sem: Number, n: Number) -> Array:
    return np.asarray(sem * np.sqrt(n))


@quietly
def r_of_t(t: Number, df: Number) -> Array:
    return np.asarray(t / np.sqrt(t**2 + df))


@quietly
def t_of_share(share: Number, df: Number) -> Array:
    """|t| from the share of variance that the effect explains: partial η², or r²."""
    return np.asarray(np.sqrt(np.divide(share, 1 - share) * df))


def t_of_p(p: Number, df: Number = np.inf) -> Array:
    """|t|, or |z|, from its two-sided p-value."""
    return np.asarray(abs(special.stdtrit(df, p / 2)))
