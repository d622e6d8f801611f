"""The plain designs: two groups, one group, a correlation, or any estimate with its precision."""

import math
from dataclasses import replace

import numpy as np

from simrep.errors import InputError, quoted
from simrep.models.own_test import ErrorDf
from simrep.reported import kinds
from simrep.reported.checks import stated_se
from simrep.reported.kinds import fitted_means
from simrep.reported.precision import study_result
from simrep.reported.record import CORRELATED, INDEPENDENT, PAIRED, Stated
from simrep.reported.study import MAX_N, Study, adapted

_EFFECTS = {CORRELATED: "r", PAIRED: "d_z"}  # otherwise d, unless the statistic names its own


def plain_study(design: str, result: Stated) -> Study:
    _check_fit(result, design)
    kind, n = result.kind, _participants(result, design)
    if kind.is_estimate or (n is None and kind.scale and result.has_precision):
        stated_se(result)  # raises an error that says what is missing
    elif n is None:
        raise InputError(
            f"{kind.name} alone does not say how large the study was; add its participants, as "
            'in "N = 60" or "n = 30 per group"'
        )
    df = None if kind.is_estimate else result.df
    found = study_result(result._replace(n=n, df=df, design=design))
    effect = kind.effect or _EFFECTS.get(design, "d")
    study = Study(found.model, effect, float(found.estimate), float(found.se), n, design=design)
    if result.groups or (design == INDEPENDENT and effect == "d"):  # a slope or a χ² may have none
        first, second = result.groups or (1, 1)
        study = replace(study, cells=2, share=first / (first + second))
    if kind is kinds.COUNTS:
        return replace(study, base_rate=_base_rate(result))
    if n is None or np.isinf(found.df):
        return study
    df, plain = float(found.df), ErrorDf(fitted_means(design))
    # A replication loses the same df to covariates, but not those lost to Welch's correction.
    error_df = (
        replace(plain, of_original=df) if df % 1 and design != CORRELATED else ErrorDf(n - df)
    )
    model = found.model if error_df == plain else adapted(found.model, error_df)
    return replace(study, model=model, df=df, t=float(found.t))


def _check_fit(result: Stated, design: str) -> None:
    name = result.kind.name
    if result.effect_df != 1:
        raise InputError(
            f"the design {design} tests one difference, and this {name} tests several; "
            "give --design between, within, mixed, regression or as_original"
        )
    if design not in result.kind.designs:
        raise InputError(
            f"{name} does not come from the design {quoted(design)}; leave the design out, "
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
    """Whether covariates, further groups or Welch's test would explain the gap between df and n."""
    return df < n and (df % 1 > 0 or 2 * df >= n or n <= df + 2)


def is_plain(result: Stated) -> bool:
    """Whether the result tests one difference, with df that a plain design could have."""
    if result.effect_df != 1 or result.kind.is_share:
        return False
    if result.df is None or result.kind.is_estimate:
        return True
    if result.factorial or result.cells or (result.groups and result.n != sum(result.groups)):
        return False
    return result.n is None or has_plain_df(result.df, result.n)


def _participants(result: Stated, design: str) -> float | None:
    n, df = result.n, None if result.kind.is_estimate else result.df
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
    return n and float(n)


def _base_rate(result: Stated) -> float:
    """The second group's risk. As for the log odds ratio, ½ is added if any count is zero."""
    x = result.as_arrays()
    half = 0.5 * (0 in (x.events1, x.n1 - x.events1, x.events2, x.n2 - x.events2))
    return float((x.events2 + half) / (x.n2 + 2 * half))
