"""The study behind a reported result: its design, its estimate, its precision and its own test."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simrep.errors import InputError, quoted, unknown
from simrep.models.correlation import CORRELATION
from simrep.models.model import Model
from simrep.models.normal import NORMAL
from simrep.models.one_group import ONE_GROUP
from simrep.models.own_test import ErrorDf, OwnTest
from simrep.models.two_group import TWO_GROUP
from simrep.priors.prior import Evidence
from simrep.reported import results
from simrep.reported.parsing import ESTIMATES, FORMS, RATIOS, Result
from simrep.reported.results import StudyResult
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

    model: Model  # adapted to the study's degrees of freedom
    effect: str  # what users call the effect: d, d_z, r, φ, estimate, odds ratio, ...
    estimate: float
    se: float
    n: float | None
    design: str
    df: float | None = None  # with `t`, where the study's own test is a t test
    t: float | None = None
    share: float = 0.5  # of the participants, in the first of two groups
    base_rate: float | None = None

    @property
    def z(self) -> float:
        return self.estimate / self.se

    @property
    def p(self) -> float:
        """Two-sided, by the study's own test."""
        return float(two_sided_p(np.asarray(self.z if self.t is None else self.t), self.df))

    def in_units(self, effect: float) -> float:
        """From the model's scale to the units in which the effect is reported."""
        if self.effect in RATIOS:
            return math.exp(min(effect, 700))
        return float(self.model.from_scale(np.asarray(effect)))

    def settings(self, share: float) -> dict[str, float]:
        """Those of its model that the result fixes."""
        known = {"allocation": share, "base_rate": self.base_rate}
        return {s.name: value for s in self.model.settings if (value := known.get(s.name))}

    def test(self, share: float) -> OwnTest:
        """That of a study of the same design, which has this share in its first group."""
        assert self.n
        test = self.model.own_test(self.se * math.sqrt(self.n), **self.settings(share))
        return test.toward(math.copysign(1, self.estimate))

    @property
    def evidence(self) -> Evidence:
        assert self.n
        return Evidence(
            self.test(self.share).as_reported(self.n), abs(self.estimate), self.n, self.se
        )


def _study(found: StudyResult, effect: str, design: str, result: Result) -> Study:
    n = None if np.isnan(found.n) else float(found.n)
    study = Study(found.model, effect, float(found.estimate), float(found.se), n, design)
    study = replace(study, share=_share(result))
    if np.isinf(found.df):
        return study
    df, plain = float(found.df), fitted_means(design)
    # Degrees of freedom that covariates took are lost again; those that Welch's test took are not.
    is_welch = df % 1 and design != "correlation"
    error_df = ErrorDf(plain, of_original=df) if is_welch else ErrorDf(float(found.n) - df)
    model = found.model
    if error_df != ErrorDf(plain):
        smallest = math.ceil((error_df.lost + 2) / model.n_step) * model.n_step
        model = replace(model.with_error_df(error_df), smallest_n=max(smallest, model.smallest_n))
    return replace(study, model=model, df=df, t=float(found.t))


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
        assert result.counts
        study = _study(results.of_counts(*result.counts), "odds ratio", design, result)
        study = replace(study, base_rate=_base_rate(*result.counts))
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


def _groups(result: Result, n: float, design: str) -> tuple[float, ...]:
    if design in _ONE_GROUP:
        return (n,)
    return result.groups or (n / 2, n / 2)


def _base_rate(events1: float, n1: float, events2: float, n2: float) -> float:
    """The second group's risk, with the ½ that the log odds ratio adds where a count is zero."""
    half = 0.5 * (0 in (events1, n1 - events1, events2, n2 - events2))
    return (events2 + half) / (n2 + 2 * half)


def _reported_p(result: Result) -> float:
    """As a two-sided one."""
    assert result.p
    p = result.p.value
    if result.p.relation != "=" or p < 1e-300:
        raise InputError(f"this p is only a bound, so it does not fix the result; {FORMS}")
    return 2 * min(p, 1 - p) if result.p.one_sided and p < 1 else p


def _from_t(result: Result, n: float, design: str) -> Study:
    """Any result whose test is a t test. The effect is the one that gives that t."""
    kind, value, groups = result.kind, result.value, _groups(result, n, design)
    df = result.df or n - fitted_means(design)
    if kind in ("F", "p"):
        value = math.sqrt(value) if kind == "F" else float(results.t_of_p(_reported_p(result), df))
    is_test = kind in ("t", "F", "p")
    if design == "correlation":
        found = results.of_r(results.r_of_t(value, df) if is_test else value, n, df)
    else:
        d = results.d_of_g(value, df) if kind == "g" else value
        d = results.d_of_t(value, *groups) if is_test else d
        found = (
            results.of_d(d, *result.groups or (n / 2, n / 2), df)
            if len(groups) == 2
            else results.of_dz(d, n, df)
        )
    study = _study(found, "r" if design == "correlation" else _standardised(design), design, result)
    return replace(study, t=value) if is_test else study


def _standardised(design: str) -> str:
    return "d_z" if design == "paired" else "d"


def _from_z(result: Result, n: float, design: str) -> Study:
    """A test in large samples. χ² = Nφ², and a z is given the effect of its design."""
    if result.kind != "z":
        phi = result.value if result.kind == "φ" else math.sqrt(result.value / n)
        return _study(results.of_estimate(phi, n**-0.5, n), "φ", design, result)
    if design == "correlation":
        return _study(
            results.of_r(math.tanh(result.value / math.sqrt(n - 3)), n), "r", design, result
        )
    se = results.d_of_t(1, *_groups(result, n, design))
    return _study(
        results.of_estimate(result.value * se, se, n), _standardised(design), design, result
    )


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
        se = float(results.se_of_p(estimate, _reported_p(result)))
    else:
        raise InputError(
            f'the {kind} needs its precision; add it as in "95% CI [1.1, 2.9]" or "SE = 0.25"'
        )
    if se <= 0:
        raise InputError("the standard error must be above 0")
    if kind in _CORRELATIONS:
        return Study(CORRELATION, "r", estimate, se, n, design)
    if kind in ("d", "g", "d_z"):
        model = ONE_GROUP if design in _ONE_GROUP else TWO_GROUP
        return Study(model, _standardised(design), estimate, se, n, design)
    return Study(NORMAL, kind, estimate, se, n, design, share=_share(result))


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
