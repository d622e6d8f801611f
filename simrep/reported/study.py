"""The study behind a reported result: its design, its estimate, its precision and its own test."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simrep.errors import InputError, quoted, unknown
from simrep.reported.parsing import ESTIMATES, FORMS, RATIOS, Result
from simrep.stats.student import two_sided_p

DESIGNS = ("independent", "paired", "one_sample", "correlation")
_OTHER_NAMES = {"within": "paired", "repeated": "paired", "between": "independent"}
MAX_N = 1e9
MAX_STATISTIC = 1000.0
_ONE_GROUP = ("paired", "one_sample")
_CORRELATIONS = ("r", "ρ")
_FITTING = {  # the designs that a kind of result can come from, the usual one first
    **dict.fromkeys(_CORRELATIONS, ("correlation",)),
    **dict.fromkeys(("d", "g"), ("independent", *_ONE_GROUP)),
    "d_z": _ONE_GROUP,
    "counts": ("independent",),
}


@dataclass(frozen=True)
class Study:
    """`estimate` and `se` are on the model's scale: d, Fisher's z, or a ratio's logarithm."""

    model: str
    effect: str  # what users call the effect: d, d_z, r, φ, estimate, odds ratio, ...
    estimate: float
    se: float
    n: float | None
    design: str
    share: float = 0.5  # of the participants, in the first of two groups
    df: float | None = None  # with `t`, where the study's own test is a t test
    t: float | None = None
    base_rate: float | None = None

    @property
    def z(self) -> float:
        return self.estimate / self.se

    @property
    def p(self) -> float:
        """Two-sided, by the study's own test."""
        statistic, df = (self.z, None) if self.t is None or self.df is None else (self.t, self.df)
        return float(two_sided_p(np.asarray(statistic), df))

    def in_units(self, effect: float) -> float:
        """From the model's scale to the units in which the effect is reported."""
        if self.model == "correlation":
            return math.tanh(effect)
        return math.exp(min(effect, 700)) if self.effect in RATIOS else effect


def design_of(result: Result, stated: str | None) -> str:
    """The stated design, or the one that the text implies, or else two independent groups."""
    if meant := _OTHER_NAMES.get(str(stated).lower().partition("-")[0]):
        raise InputError(f"unknown design {quoted(stated)}; that one is called {meant} here")
    if stated is not None and stated not in DESIGNS:
        raise InputError(unknown("design", stated, DESIGNS))
    fitting = _FITTING.get(result.kind, DESIGNS)
    design = stated or implied_design(result) or fitting[0]
    if design not in fitting:
        raise InputError(
            f"{result.kind} does not come from the design {quoted(design)}; leave the design out, "
            "or enter the study's t test"
        )
    if result.groups and design != "independent":
        raise InputError(
            f"the design {quoted(design)} has no groups; give the number of participants, as in "
            '"N = 30"'
        )
    return design


def implied_design(result: Result) -> str | None:
    """The design, where the text leaves no doubt about it."""
    if result.kind in _CORRELATIONS:
        return "correlation"
    if result.design:
        return result.design
    if result.groups:
        return "independent"
    if result.kind == "d_z" or "d_z" in result.others:
        return "paired"
    if result.df and result.n == result.df + 1:
        return "paired"
    return None


def study_of(result: Result, design: str) -> Study:
    _check_value(result)
    n = _participants(result, design)
    if result.kind == "counts":
        assert result.se and result.groups and n
        estimate, se, share = result.value, result.se.value, result.groups[0] / n
        study = Study("binary", "odds ratio", estimate, se, n, design, share)
        study = replace(study, base_rate=result.base_rate)
    elif result.kind in ESTIMATES or (n is None and (result.se or result.interval)):
        study = from_precision(result, n, design)
    elif n is None:
        raise InputError(
            f"{result.kind} alone does not say how large the study was; add its participants, as "
            'in "N = 60" or "n = 30 per group"'
        )
    elif result.kind in ("z", "χ²", "φ"):
        study = _from_z(result, n, design)
    else:
        study = _from_t(result, n, design)
    if not 1e-30 < study.se < 1e30 or abs(study.t or study.z) > MAX_STATISTIC:
        raise InputError(
            f"the result's test statistic is beyond the limit of {MAX_STATISTIC:,.0f}, or its "
            "standard error is out of range; check the numbers"
        )
    return study


def _check_value(result: Result) -> None:
    kind, value = result.kind, result.value
    if kind in ("F", "χ²") and value < 0:
        raise InputError(f"{kind} cannot be negative; for a t test, enter t")
    if kind in (*_CORRELATIONS, "φ") and abs(value) >= 1:
        raise InputError(f"{kind} must lie between -1 and 1, not {value:g}")
    if kind in RATIOS and value <= 0:
        raise InputError(f'a ratio must be above 0; enter a logarithm as in "b = {value:g}"')
    if result.p and not 0 <= result.p.value <= 1:
        raise InputError(f"p must lie between 0 and 1, not {result.p.value:g}")
    if abs(value) > 1e30:
        raise InputError(f"{kind} = {value:g} is out of range; check the number")


def fitted_means(design: str) -> int:
    """The degrees of freedom that the design's t test loses."""
    return 1 if design in _ONE_GROUP else 2


def _participants(result: Result, design: str) -> float | None:
    n, df = result.n, result.df
    if df is not None:
        if df < 1:
            raise InputError(f"the degrees of freedom must be at least 1, not {df:g}")
        implied = math.ceil(df) + fitted_means(design)
        n = n or implied
        too_few = df % 1 == 0 and 2 * df < n and n > implied
        if df >= n or too_few:
            raise InputError(
                f"{df:g} degrees of freedom do not fit {n:,.0f} participants in all. If that is "
                'the size of one group, add "per group"; if the test is paired, give the number '
                'of pairs as N; for a mixed model, enter the statistic as in "z = 2.31, N = 60"'
            )
    fewest = fitted_means(design) + 2
    if n is not None and not fewest <= n <= MAX_N:
        raise InputError(
            f"the study must have from {fewest} to {MAX_N:,.0f} participants, not {n:g}"
        )
    return n


def _share(result: Result) -> float:
    return result.groups[0] / sum(result.groups) if result.groups else 0.5


def _unit_sd(design: str, share: float) -> float:
    """√n times the standard error of a standardised mean difference near 0."""
    return 1 if design in _ONE_GROUP else 1 / math.sqrt(share * (1 - share))


def _reported_p(result: Result) -> float:
    """As a two-sided one."""
    assert result.p
    p = result.p.value
    if result.p.relation != "=" or p < 1e-300:
        raise InputError(f"this p is only a bound, so it does not fix the result; {FORMS}")
    return 2 * min(p, 1 - p) if result.p.one_sided and p < 1 else p


def _from_t(result: Result, n: float, design: str) -> Study:
    """Any result whose test is a t test. The effect is the one that gives that t."""
    kind, value, share = result.kind, result.value, _share(result)
    df = result.df or n - fitted_means(design)
    per_t = _unit_sd(design, share) / math.sqrt(n)
    if kind == "t":
        t = value
    elif kind == "F":
        t = math.sqrt(value)
    elif kind == "p":
        t = abs(float(special.stdtrit(df, _reported_p(result) / 2)))
    elif kind in _CORRELATIONS:
        t = value * math.sqrt(df / (1 - value**2))
    elif kind == "g":  # undo Hedges' correction for small samples
        t = value / per_t * math.sqrt(df / 2) / float(special.poch((df - 1) / 2, 0.5))
    else:
        t = value / per_t

    if design == "correlation":
        fisher_z, se = math.asinh(t / math.sqrt(df)), 1 / math.sqrt(max(df - 1, 1))
        return Study("correlation", "r", fisher_z, se, n, design, df=df, t=t)
    d = t * per_t
    se = math.hypot(per_t, d / math.sqrt(2 * n))
    model = "one_group" if design in _ONE_GROUP else "two_group"
    return Study(model, _standardised(design), d, se, n, design, share, df, t)


def _standardised(design: str) -> str:
    return "d_z" if design == "paired" else "d"


def _from_z(result: Result, n: float, design: str) -> Study:
    """A test in large samples. χ² = Nφ², and a z is given the effect of its design."""
    share = _share(result)
    if result.kind != "z":
        phi = result.value if result.kind == "φ" else math.sqrt(result.value / n)
        return Study("normal", "φ", phi, 1 / math.sqrt(n), n, design, share)
    if design == "correlation":
        se = 1 / math.sqrt(n - 3)
        return Study("correlation", "r", result.value * se, se, n, design)
    se = _unit_sd(design, share) / math.sqrt(n)
    return Study("normal", _standardised(design), result.value * se, se, n, design, share)


def on_scale(kind: str, value: float) -> float:
    """An effect, or an end of its interval, on the scale on which it is normal."""
    if kind in _CORRELATIONS and abs(value) < 1:
        return math.atanh(value)
    if kind in RATIOS and value > 0:
        return math.log(value)
    if kind in (*_CORRELATIONS, *RATIOS):
        raise InputError(f"{value:g} is not a possible {kind}")
    return value


def from_precision(result: Result, n: float | None, design: str) -> Study:
    """An estimate with its interval, its standard error or, failing those, its exact p-value."""
    kind = result.kind
    estimate = on_scale(kind, result.value)
    # A ratio's standard error may or may not be its logarithm's, so there the interval comes first.
    if result.interval and (kind in RATIOS or not result.se):
        se = _se_of_interval(result)
    elif result.se:
        se = result.se.value / (1 - result.value**2 if kind in _CORRELATIONS else 1)
    elif result.p and estimate and _reported_p(result) < 1:
        se = abs(estimate / float(special.ndtri(_reported_p(result) / 2)))
    else:
        raise InputError(
            f'the {kind} needs its precision; add it as in "95% CI [1.1, 2.9]" or "SE = 0.25"'
        )
    if se <= 0:
        raise InputError("the standard error must be above 0")
    if kind in _CORRELATIONS:
        return Study("correlation", "r", estimate, se, n, design)
    if kind in ("d", "g", "d_z"):
        model = "one_group" if design in _ONE_GROUP else "two_group"
        return Study(model, _standardised(design), estimate, se, n, design)
    return Study("normal", kind, estimate, se, n, design, _share(result))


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
    width = on_scale(result.kind, upper) - on_scale(result.kind, lower)
    return width / (2 * float(special.ndtri((1 + level) / 2)))
