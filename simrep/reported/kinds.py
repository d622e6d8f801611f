"""Each kind of statistic: its spellings, its scale, and how it gives an estimate and a test."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from simrep.reported import results
from simrep.reported.record import (
    CORRELATED,
    INDEPENDENT,
    ONE_GROUP_DESIGNS,
    Kind,
    Metric,
    Reported,
    Scale,
)
from simrep.reported.results import StudyResult
from simrep.stats.arrays import Array
from simrep.stats.effect_sizes import r_from_log_odds, r_from_ratio

_Rows: TypeAlias = Reported[Array]

LINEAR = Scale(np.asarray)
# A ratio's printed standard error is taken as that of its logarithm.
LOG = Scale(lambda ratio: np.log(np.where(ratio > 0, ratio, np.nan)), no_effect=1)
FISHER = Scale(
    lambda r: np.arctanh(np.where(abs(r) < 1, r, np.nan)), se_factor=lambda r: 1 / (1 - r**2)
)
ANY_R = Metric.R | Metric.PARTIAL_R | Metric.PAIRED_R
ANY_METRIC = ~Metric(0)


def fitted_means(design: str | None) -> int:
    """The number of means that a plain design estimates, and so the df that its t test loses."""
    return 1 if design in ONE_GROUP_DESIGNS else 2


def _df(x: _Rows) -> Array:
    return np.where(np.isnan(x.df), x.n - fitted_means(x.design), x.df)


def groups_of(x: _Rows) -> tuple[Array, ...]:
    """The group sizes. Two groups are taken as equal unless both sizes are stated."""
    if x.design in ONE_GROUP_DESIGNS:
        return (x.n,)
    return tuple(np.where(np.isnan(x.n1 + x.n2), x.n / 2, size) for size in (x.n1, x.n2))


def _of_d(d: Array, x: _Rows) -> StudyResult:
    first, *second = groups_of(x)
    return results.of_d(d, first, second[0], x.df) if second else results.of_dz(d, first, x.df)


def _of_t(t: Array, x: _Rows) -> StudyResult:
    """The result whose effect size gives this t in the record's design."""
    if x.design == CORRELATED:
        return replace(results.of_r(results.r_of_t(t, _df(x)), x.n, x.df), t=t)
    return replace(_of_d(results.d_of_t(t, *groups_of(x)), x), t=t)


def _of_test(x: _Rows) -> StudyResult:
    assert x.kind.statistic
    return _of_t(x.kind.statistic(x.value, _df(x), 1), x)


def _of_z(x: _Rows) -> StudyResult:
    if x.design == CORRELATED:
        return results.of_r(np.tanh(x.value / np.sqrt(x.n - 3)), x.n)
    se = results.d_of_t(1, *groups_of(x))
    return results.of_estimate(x.value * se, se, x.n)


def _of_phi(phi: Array, x: _Rows) -> StudyResult:
    """χ² = Nφ²."""
    return results.of_estimate(phi, x.n**-0.5, x.n)


def sds_of(x: _Rows) -> tuple[Array, Array]:
    """The two groups' SDs, as stated or computed from the standard errors of their means."""
    first, second = (
        np.where(np.isnan(sd), results.sd_of_sem(sem, n), sd)
        for sd, sem, n in zip((x.sd1, x.sd2), (x.sem1, x.sem2), groups_of(x), strict=True)
    )
    return first, second


def _of_means(x: _Rows) -> StudyResult:
    (n1, n2), (sd1, sd2) = groups_of(x), sds_of(x)
    return _of_d(results.d_of_means(x.mean1, sd1, n1, x.mean2, sd2, n2), x)


def _of_counts(x: _Rows) -> StudyResult:
    return results.of_counts(x.events1, x.n1, x.events2, x.n2)


def _r_of_d(x: _Rows) -> Array:
    return r_from_ratio(x.value, np.where(x.n1 * x.n2 > 0, (x.n1 + x.n2) ** 2 / (x.n1 * x.n2), 4))


def _share_kind(name: str, spellings: str, share: Callable[[Any], Any], **more: Any) -> Kind:
    """A kind that gives a share of explained variance. F = f²·df2/df1, f² = share/(1 − share)."""
    usual: dict[str, Any] = {"limits": (0, 1), "to_r": lambda x: np.sqrt(share(x.value))}
    return Kind(
        name,
        spellings,
        _of_test,
        has_sign=False,
        is_share=True,
        statistic=lambda value, df, _: results.t_of_share(share(value), df),
        **usual | more,
    )


_test = partial(Kind, is_test=True, metrics=Metric.R | Metric.PARTIAL_R)
_unsigned_test = partial(_test, has_sign=False, limits=(0, math.inf))
_estimate = partial(Kind, scale=LINEAR, effect="estimate")
_SQUARED_ETA = ("etasq", "eta2", "etasquared", "etasquare", "η2")


def _ratio(name: str, spellings: str, **more: Any) -> Kind:
    return Kind(name, spellings, scale=LOG, effect=name, limits=(0, math.inf), **more)


T = _test(
    "t",
    "t tvalue tstatistic",
    _of_test,
    degrees=("df",),
    statistic=lambda value, *_: np.asarray(value),
    to_r=lambda x: results.r_of_t(x.value, _df(x)),
    by_t=True,
)
F = _unsigned_test(
    "F",
    "fvalue fstatistic fchange finc δf deltaf",  # and a capital F; a small one is Cohen's
    _of_test,
    degrees=("effect_df", "df"),
    statistic=lambda value, _, effect_df: np.sqrt(value * effect_df),
    to_r=lambda x: results.r_of_t(np.sqrt(x.value), x.df),
    by_t=True,
)
CHI_SQUARE = _unsigned_test(
    "χ²",
    "χ2 x2 chi2 chisq chisquare chisquared xsquared χsq χsquare χsquared xsq xsquare",
    lambda x: _of_phi(np.sqrt(x.value / x.n), x),
    effect="φ",
    degrees=("effect_df",),
    statistic=lambda value, *_: np.sqrt(value),
    to_r=lambda x: np.sqrt(x.value / x.n),
)
# A likelihood-ratio or Wald test is not bounded by N, as Pearson's is.
MODEL_CHI_SQUARE = replace(CHI_SQUARE, name="Δχ²", spellings="δχ2 g2 δg2 deltag2", effect="w")
Z = _test(
    "z",
    "z zvalue zstatistic zscore",
    _of_z,
    statistic=T.statistic,
    to_r=lambda x: r_from_ratio(x.value, x.n),
)
P = _unsigned_test(
    "p",
    "p pvalue",
    lambda x: _of_t(results.t_of_p(x.p.exact(), _df(x)), x),
    degrees=("df",),
    by_t=True,
)
R = Kind(
    "r",
    "r rpb cor corr correlation pearson pearsonr pearsonsr pearsoncorrelation "
    "correlationcoefficient pointbiserial pointbiserialr pointbiserialcorrelation",
    lambda x: results.of_r(x.value, x.n, x.df),
    scale=FISHER,
    effect="r",
    designs=(CORRELATED,),
    limits=(-1, 1),
    statistic=lambda r, df, _: np.copysign(results.t_of_share(r**2, df), r),
    to_r=lambda x: x.value,
)
RHO = replace(
    R,
    name="ρ",
    spellings="ρ rho rs spearman spearmanr spearmansr spearmanrho spearmansrho "
    "spearmanρ spearmansρ",
    note="Spearman's ρ is taken as r",
)
PARTIAL_R = replace(
    R,
    name="partial r",
    spellings="partialr rpartial partialcorrelation",
    degrees=("df",),
    metrics=Metric.PARTIAL_R,
    to_r=None,
    by_t=True,
)
FISHERS_Z = replace(
    R,
    name="Fisher's z",
    spellings="fisherz fishersz zr",
    by_sizes=lambda x: results.of_r(np.tanh(x.value), x.n, x.df),
    scale=LINEAR,
    limits=(-math.inf, math.inf),
    statistic=None,
    to_r=lambda x: np.tanh(x.value),
)
PHI = Kind(
    "φ",
    "φ phi",
    lambda x: _of_phi(x.value, x),
    scale=LINEAR,
    effect="φ",
    limits=(-1, 1),
    to_r=R.to_r,
)
D = Kind(
    "d",
    "d ds smd cohend cohensd cohensds standardizedmeandifference standardisedmeandifference",
    lambda x: _of_d(x.value, x),
    scale=LINEAR,
    designs=(INDEPENDENT, *ONE_GROUP_DESIGNS),
    to_r=_r_of_d,
    by_t=True,
)
G = replace(
    D,
    name="g",
    spellings="g gs hedgeg hedgesg hedgessg",
    by_sizes=lambda x: _of_d(results.d_of_g(x.value, _df(x)), x),
)
GLASS = replace(
    D,
    name="Δ",
    spellings="glassdelta glasssdelta glassδ glasssδ glassd glasssd",
    note="Glass's Δ is taken as d",
)
D_Z = replace(
    D,
    name="d_z",
    spellings="dz cohendz cohensdz",
    designs=ONE_GROUP_DESIGNS,
    metrics=Metric.PAIRED_R,
    to_r=None,
)
MEANS = Kind("means", "", _of_means, designs=(INDEPENDENT,), by_t=True)
COUNTS = Kind("counts", "", _of_counts, effect="odds ratio", designs=(INDEPENDENT,))
ODDS_RATIO = _ratio("odds ratio", "or oddsratio", to_r=lambda x: r_from_log_odds(LOG.of(x.value)))
HAZARD_RATIO = _ratio("hazard ratio", "hr hazardratio", to_r=ODDS_RATIO.to_r)
RISK_RATIO = _ratio("risk ratio", "rr riskratio relativerisk", metrics=Metric.RISK_RATIO)
RATIO = _ratio(
    "ratio", "ratio irr rateratio incidencerateratio expb expβ", metrics=Metric.RISK_RATIO
)
LOG_ODDS_RATIO = _estimate(
    "log odds ratio",
    "logor lnor logoddsratio",
    effect="log odds ratio",
    to_r=lambda x: r_from_log_odds(x.value),
)
DIFFERENCE = _estimate(
    "mean difference",
    "md mdiff meandiff meandifference diff difference",
    metrics=Metric.MEAN_DIFFERENCE,
)
B = _estimate(
    "b",
    "b bunstd unstandardizedb unstandardisedb coef coefficient regressioncoefficient",
    metrics=Metric.B,
)
BETA = _estimate("β", "β beta betastd standardizedbeta standardisedbeta", metrics=Metric.BETA)
ESTIMATE = _estimate(
    "estimate",
    "estimate est effect γ gamma slope ate att itt ame rd arr ard wmd lsmd",
    metrics=Metric.B | Metric.BETA | Metric.MEAN_DIFFERENCE,
)
PARTIAL_ETA = _share_kind(
    "partial η²",
    "pes ηp2 η2p etap2 eta2p etapsq np2 n2p partialηp2 "
    + " ".join(f"partial{eta} {eta}partial" for eta in _SQUARED_ETA),
    np.asarray,
    degrees=("df",),
    metrics=Metric.PARTIAL_R,
    to_r=None,
    by_t=True,
)
ETA = _share_kind("η²", " ".join(_SQUARED_ETA), np.asarray)
COHENS_F = _share_kind(
    "f", "f cohenf cohensf", lambda f: f * abs(f) / (1 + f**2), limits=(0, math.inf)
)
F_SQUARED = _share_kind(
    "f²",
    "f2 fsq fsquared cohenf2 cohensf2 cohensfsquared",
    lambda square: square / (1 + abs(square)),
    limits=(0, math.inf),
)
R_SQUARED = _share_kind("R²", "r2 rsq rsquare rsquared", np.asarray)

# If a text has several statistics, the earliest kind here is read. Tests come first, because they
# determine the most.
KINDS = {
    kind.name: kind
    for kind in (
        *(T, F, CHI_SQUARE, MODEL_CHI_SQUARE, Z, COUNTS),
        *(R, PARTIAL_R, RHO, FISHERS_Z, D_Z, D, G, GLASS, PHI),
        *(ODDS_RATIO, HAZARD_RATIO, RISK_RATIO, RATIO, LOG_ODDS_RATIO),
        *(B, DIFFERENCE, BETA, ESTIMATE, MEANS, P),
        *(PARTIAL_ETA, ETA, COHENS_F, F_SQUARED, R_SQUARED),
    )
}
SPELLED = {word: kind for kind in KINDS.values() for word in kind.spellings.split()}
# Values of `Study.effect`.
RATIOS = tuple(kind.effect for kind in KINDS.values() if kind.is_ratio)
OF_COUNTS = (ODDS_RATIO.effect, LOG_ODDS_RATIO.effect, RISK_RATIO.effect)
