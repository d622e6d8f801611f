"""The standard error that a reported estimate implies."""

import math

from simrep.errors import InputError
from simrep.reported import results
from simrep.reported.figures import Figure
from simrep.reported.parsing import CORRELATIONS, ESTIMATES, FORMS, RATIOS, Result

_COARSE = 0.1  # a figure whose rounding is more than this share of it
_APART = 0.05  # standard errors that differ by less say the same


def on_scale(kind: str, value: float) -> float:
    """An effect, or an end of its interval, on the scale on which it is normal."""
    if kind in CORRELATIONS and abs(value) < 1:
        return math.atanh(value)
    if kind in RATIOS and value > 0:
        return math.log(value)
    if kind in (*CORRELATIONS, *RATIOS):
        raise InputError(f"{value:g} is not a possible {kind}")
    return value


def reported_p(result: Result) -> float:
    """As a two-sided one."""
    assert result.p
    p = result.p.value
    if result.p.relation != "=" or p < 1e-300:
        raise InputError(f"this p is only a bound, so it does not fix the result; {FORMS}")
    return 2 * min(p, 1 - p) if result.p.one_sided and p < 1 else p


def stated_se(result: Result, df: float = math.inf) -> float:
    """The printed one, unless a t, a z or a finer p-value beside it says otherwise."""
    printed, implied = printed_se(result), _implied_se(result, df)
    if implied and not math.isclose(implied, printed or 0, rel_tol=_APART):
        return implied
    if printed is None:
        raise InputError(
            f'the {result.kind} needs its precision; add it as in "95% CI [1.1, 2.9]", "SE = 0.25" '
            'or "p = .012"'
        )
    if printed <= 0:
        raise InputError("the standard error must be above 0")
    return printed


def printed_se(result: Result) -> float | None:
    """A ratio's standard error may or may not be its logarithm's, so its interval comes first."""
    if result.interval and (result.kind in RATIOS or not result.se or _is_coarse(result.se)):
        return _se_of_interval(result)
    if result.se:
        return result.se.value / (1 - result.value**2 if result.kind in CORRELATIONS else 1)
    return None


def _is_coarse(figure: Figure) -> bool:
    return figure.rounding > _COARSE * abs(figure.value)


def _implied_se(result: Result, df: float) -> float | None:
    estimate, test = (
        on_scale(result.kind, result.value),
        result.others.get("t") or result.others.get("z"),
    )
    if result.kind not in ESTIMATES or not estimate:
        return None
    if test and test.value:
        return abs(estimate / test.value)
    is_exact = result.p and result.p.relation == "=" and 0 < result.p.value < 1
    is_needed = not result.interval and (not result.se or _is_coarse(result.se))
    if (
        result.p
        and (not (result.se or result.interval) or (is_exact and is_needed))
        and reported_p(result) < 1
    ):
        return float(results.se_of_p(estimate, reported_p(result), df))
    return None


def _se_of_interval(result: Result) -> float:
    assert result.interval
    lower, upper = sorted(end.value for end in result.interval)
    if not lower <= result.value <= upper or lower == upper:
        raise InputError(
            f"the interval from {lower:g} to {upper:g} cannot belong to {result.value:g}; check "
            "its signs, or give the standard error"
        )
    level = 0.95 if result.level is None else result.level
    if level < 0.5:
        raise InputError(f"an interval's level must be at least 50%, not {level:.0%}")
    lower, upper = on_scale(result.kind, lower), on_scale(result.kind, upper)
    return float(results.se_of_interval(lower, upper, level))
