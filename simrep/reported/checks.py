"""Refuse a reported result whose numbers are impossible or out of range."""

import math

from simrep.errors import InputError
from simrep.reported import kinds
from simrep.reported.precision import standard_error
from simrep.reported.record import PLAIN, Stated
from simrep.reported.study import Study

MAX_STATISTIC = 1000.0
_COUNTS_PEOPLE = (*PLAIN, "between")  # in these designs a χ² counts each participant once


def check_numbers(result: Stated) -> None:
    kind, value, (least, most) = result.kind, result.value or 0, result.kind.limits
    if kind.is_ratio and value <= 0:
        raise InputError(f'a ratio must be above 0; enter a logarithm as in "b = {value:g}"')
    if least == 0 and value < 0:
        raise InputError(f"{kind.name} cannot be negative; for a t test, enter t")
    if abs(value) >= most:
        raise InputError(f"{kind.name} must lie between {least:g} and {most:g}, not {value:g}")
    if result.p.value < 0 or result.p.value > 1:
        raise InputError(f"p must lie between 0 and 1, not {result.p.value:g}")
    if kind is kinds.P and math.isnan(result.p.exact()):
        raise InputError('this p is only a bound; enter a test or an effect, as in "t(58) = 2.31"')
    if abs(value) > 1e30:
        raise InputError(f"{kind.name} = {value:g} is out of range; check the number")
    for df in (result.effect_df, result.df):
        if df is not None and not 1 <= df <= 1e12:
            raise InputError(f"degrees of freedom must be at least 1 and at most 1e12, not {df:g}")
    if any(sd is not None and sd <= 0 for sd in (result.sd1, result.sd2, result.sem1, result.sem2)):
        raise InputError("an SD or SEM must be above 0")


def check_study(result: Stated, study: Study) -> None:
    if not 1e-30 < study.se < 1e30 or not abs(study.t or study.z) <= MAX_STATISTIC:
        raise InputError(
            f"the result's test statistic is beyond the limit of {MAX_STATISTIC:,.0f}, or its "
            "standard error is out of range; check the numbers"
        )
    is_of_counts = result.kind is kinds.CHI_SQUARE and study.design in _COUNTS_PEOPLE
    if is_of_counts and study.estimate**2 > study.effect_df:
        raise InputError(
            f"this χ² of {study.n:,.0f} participants would need φ above 1. If each gave several "
            "observations, or it is not a test of counts, give --design as_original"
        )


def stated_se(result: Stated, df: float = math.inf) -> float:
    """The standard error that an effect's report implies."""
    kind, lower, upper = result.kind, result.lower, result.upper
    if kind.scale and lower is not None and upper is not None:
        if not lower <= result.value <= upper or lower == upper:
            raise InputError(
                f"the interval from {lower:g} to {upper:g} cannot belong to {result.value:g}; "
                "check its signs, or give the standard error"
            )
        if not 0.5 <= (result.level or 0.95) < 1:
            raise InputError(
                f"an interval's level must be from 50% to 100%, not {result.level:.0%}"
            )
        for end in (lower, upper):
            if math.isnan(kind.scale.of(end)):
                raise InputError(f"{end:g} is not a possible {kind.name}")
    se = float(standard_error(result.as_arrays(), df))
    if math.isnan(se) and result.se is not None:
        raise InputError("the standard error must be above 0")
    if math.isnan(se):
        raise InputError(
            f'the {kind.name} needs its precision; add it as in "95% CI [1.1, 2.9]", "SE = 0.25" '
            'or "p = .012"'
        )
    return se
