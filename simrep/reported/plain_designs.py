"""Two groups, one group and a correlation; and any estimate that comes with its precision."""

import math
from dataclasses import replace

import numpy as np

from simrep.errors import InputError, quoted
from simrep.models.correlation import CORRELATION
from simrep.models.one_group import ONE_GROUP
from simrep.models.own_test import ErrorDf
from simrep.models.two_group import TWO_GROUP
from simrep.reported import results
from simrep.reported.parsing import (
    CHI_SQUARES,
    CORRELATIONS,
    DIFFERENCES,
    ESTIMATES,
    EXPLAINED,
    Result,
)
from simrep.reported.precision import on_scale, reported_p, stated_se
from simrep.reported.results import StudyResult
from simrep.reported.study import MAX_N, ONE_GROUP_DESIGNS, Study, adapted

INDEPENDENT, PAIRED, ONE_SAMPLE, CORRELATED = PLAIN = (
    "independent",
    "paired",
    "one_sample",
    "correlation",
)
FITTING = {  # the plain designs that a kind of result can come from, the usual one first
    **dict.fromkeys(CORRELATIONS, (CORRELATED,)),
    **dict.fromkeys(("d", "g"), (INDEPENDENT, *ONE_GROUP_DESIGNS)),
    "d_z": ONE_GROUP_DESIGNS,
    **dict.fromkeys(("counts", "means"), (INDEPENDENT,)),
}


def fitted_means(design: str) -> int:
    """The degrees of freedom that the design's t test loses."""
    return 1 if design in ONE_GROUP_DESIGNS else 2


def plain_study(design: str, result: Result) -> Study:
    _check_fit(result, design)
    n = _participants(result, design)
    if result.counts:
        study = _study(results.of_counts(*result.counts), "odds ratio", design, result)
        return replace(study, base_rate=_base_rate(*result.counts))
    if result.kind in ESTIMATES or (n is None and (result.se or result.interval)):
        return from_precision(result, n, design)
    if n is None:
        raise InputError(
            f"{result.kind} alone does not say how large the study was; add its participants, as "
            'in "N = 60" or "n = 30 per group"'
        )
    if result.kind in ("z", *CHI_SQUARES, "φ"):
        return _from_z(result, n, design)
    return _from_t(result, n, design)


def _check_fit(result: Result, design: str) -> None:
    if result.effect_df != 1:
        raise InputError(
            f"the design {design} tests one difference, and this {result.kind} tests several; "
            "give --design between, within, mixed, regression or as_original"
        )
    if design not in FITTING.get(result.kind, PLAIN):
        raise InputError(
            f"{result.kind} does not come from the design {quoted(design)}; leave the design out, "
            "or enter the study's t test"
        )
    if result.groups and result.n != sum(result.groups):
        raise InputError(
            "N is more than the two groups hold; for two of several, give --design between"
        )
    if result.groups and design != INDEPENDENT:
        raise InputError(
            f"the design {quoted(design)} has no groups; give the number of participants, as in "
            '"N = 30"'
        )


def has_plain_df(df: float, n: float) -> bool:
    """Whether covariates, further groups or Welch's test would explain the difference."""
    return df < n and (df % 1 > 0 or 2 * df >= n or n <= df + 2)


def is_plain(result: Result) -> bool:
    """Whether it is a test of one difference, with no more degrees of freedom than people."""
    if result.effect_df != 1 or result.kind in EXPLAINED:
        return False
    if result.df is None or result.kind in ESTIMATES:
        return True
    if result.factorial or result.cells or (result.groups and result.n != sum(result.groups)):
        return False
    return result.n is None or has_plain_df(result.df, result.n)


def _participants(result: Result, design: str) -> float | None:
    n, df = result.n, None if result.kind in ESTIMATES else result.df
    if df is not None:
        n = n or math.ceil(df) + fitted_means(design)
        if not has_plain_df(df, n):
            raise InputError(
                f"{df:g} degrees of freedom do not fit {n:,.0f} participants in the design "
                f'{design}. If that is the size of one group, add "per group"; for repeated '
                "measures, clusters or a mixed model, give --design within, cluster or multilevel"
            )
    fewest = fitted_means(design) + 2
    if n is not None and not fewest <= n <= MAX_N:
        raise InputError(
            f"the study must have from {fewest} to {MAX_N:,.0f} participants, not {n:g}"
        )
    return n


def _study(found: StudyResult, effect: str, design: str, result: Result) -> Study:
    n = None if np.isnan(found.n) else float(found.n)
    study = Study(found.model, effect, float(found.estimate), float(found.se), n, design=design)
    if result.groups or (design == INDEPENDENT and effect == "d"):  # a slope or a χ² may have none
        first, second = result.groups or (1, 1)
        study = replace(study, cells=2, share=first / (first + second))
    if np.isinf(found.df):
        return study
    df, plain = float(found.df), ErrorDf(fitted_means(design))
    # Degrees of freedom that covariates took are lost again; those that Welch's test took are not.
    is_welch = df % 1 and design != CORRELATED
    error_df = replace(plain, of_original=df) if is_welch else ErrorDf(float(found.n) - df)
    model = found.model if error_df == plain else adapted(found.model, error_df)
    return replace(study, model=model, df=df, t=float(found.t))


def _groups(result: Result, n: float, design: str) -> tuple[float, ...]:
    return (n,) if design in ONE_GROUP_DESIGNS else result.groups or (n / 2, n / 2)


def _base_rate(events1: float, n1: float, events2: float, n2: float) -> float:
    """The second group's risk, with the ½ that the log odds ratio adds where a count is zero."""
    half = 0.5 * (0 in (events1, n1 - events1, events2, n2 - events2))
    return (events2 + half) / (n2 + 2 * half)


def sds_of(result: Result, n1: float, n2: float) -> tuple[float, float]:
    """Those of two means."""
    assert result.spreads
    spread, first, second = result.spreads
    if min(first, second) <= 0:
        raise InputError("an SD or SEM must be above 0")
    if spread == "sd":
        return first, second
    return float(results.sd_of_sem(first, n1)), float(results.sd_of_sem(second, n2))


def _from_t(result: Result, n: float, design: str) -> Study:
    """Any result whose test is a t test. The effect is the one that gives that t."""
    kind, value, groups = result.kind, result.value, _groups(result, n, design)
    df = result.df or n - fitted_means(design)
    t = value if kind == "t" else math.sqrt(value) if kind == "F" else None
    if kind == "p":
        t = float(results.t_of_p(reported_p(result), df))

    if design == CORRELATED:
        r = value if t is None else results.r_of_t(t, df)
        study = _study(results.of_r(r, n, df), "r", design, result)
    else:
        d = _stated_d(result, groups, df) if t is None else results.d_of_t(t, *groups)
        found = results.of_d(d, groups[0], groups[1], df) if groups[1:] else results.of_dz(d, n, df)
        study = _study(found, _standardised(design), design, result)
    return study if t is None else replace(study, t=t)


def _stated_d(result: Result, groups: tuple[float, ...], df: float) -> float:
    if result.spreads:
        (n1, n2), (sd1, sd2) = groups, sds_of(result, *groups)
        return float(results.d_of_means(result.value, sd1, n1, 0, sd2, n2))
    return float(results.d_of_g(result.value, df)) if result.kind == "g" else result.value


def _standardised(design: str) -> str:
    return "d_z" if design == PAIRED else "d"


def _from_z(result: Result, n: float, design: str) -> Study:
    """A test in large samples. χ² = Nφ², and a z is given the effect of its design."""
    if result.kind != "z":
        phi = result.value if result.kind == "φ" else math.sqrt(result.value / n)
        effect = "w" if result.kind == "Δχ²" else "φ"
        return _study(results.of_estimate(phi, n**-0.5, n), effect, design, result)
    if design == CORRELATED:
        found = results.of_r(math.tanh(result.value / math.sqrt(n - 3)), n)
        return _study(found, "r", design, result)
    se = results.d_of_t(1, *_groups(result, n, design))
    found = results.of_estimate(result.value * se, se, n)
    return _study(found, _standardised(design), design, result)


def from_precision(result: Result, n: float | None, design: str) -> Study:
    """An estimate that is tested by z, against the standard error that its report implies."""
    kind = result.kind
    found = results.of_estimate(on_scale(kind, result.value), stated_se(result), n or math.nan)
    if kind in CORRELATIONS:
        return _study(replace(found, model=CORRELATION), "r", design, result)
    if kind in DIFFERENCES:
        model = ONE_GROUP if design in ONE_GROUP_DESIGNS else TWO_GROUP
        return _study(replace(found, model=model), _standardised(design), design, result)
    return _study(found, kind, design, result)
