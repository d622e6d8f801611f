"""From a result and the name of its design to the study, or to why there can be none."""

import math
from dataclasses import replace

from simrep.errors import InputError
from simrep.models.binary import BINARY
from simrep.models.wald import WaldTest
from simrep.reported import results
from simrep.reported.designs import DESIGNS, Design
from simrep.reported.parsing import CHI_SQUARES, CORRELATIONS, EXPLAINED, OF_COUNTS, RATIOS, Result
from simrep.reported.plain_designs import PLAIN
from simrep.reported.study import Study

MAX_STATISTIC = 1000.0
_COUNTS_PEOPLE = (*PLAIN, "between")  # in these designs a χ² counts each participant once


def study_of(result: Result, design: str) -> Study:
    _check_value(result)
    own = DESIGNS[design]
    study = replace(
        own.study(_as_f(result, own) if result.kind in EXPLAINED else result), design=design
    )
    if not 1e-30 < study.se < 1e30 or not abs(study.t or study.z) <= MAX_STATISTIC:
        raise InputError(
            f"the result's test statistic is beyond the limit of {MAX_STATISTIC:,.0f}, or its "
            "standard error is out of range; check the numbers"
        )
    if (
        result.kind == "χ²"
        and design in _COUNTS_PEOPLE
        and abs(study.estimate) ** 2 > study.effect_df
    ):
        raise InputError(
            f"this χ² of {study.n:,.0f} participants would need φ above 1. If each gave several "
            "observations, or it is not a test of counts, give --design as_original"
        )
    return _with_base_rate(study, result.base_rate) if result.base_rate else study


def _check_value(result: Result) -> None:
    kind, value = result.kind, result.value
    if kind in ("F", *CHI_SQUARES, *EXPLAINED) and value < 0:
        raise InputError(f"{kind} cannot be negative; for a t test, enter t")
    if kind in (*CORRELATIONS, "φ") and abs(value) >= 1:
        raise InputError(f"{kind} must lie between -1 and 1, not {value:g}")
    if kind in EXPLAINED and not kind.startswith("f") and value >= 1:
        raise InputError(f"{kind} must lie between 0 and 1, not {value:g}")
    if kind in RATIOS and value <= 0:
        raise InputError(f'a ratio must be above 0; enter a logarithm as in "b = {value:g}"')
    if result.p and not 0 <= result.p.value <= 1:
        raise InputError(f"p must lie between 0 and 1, not {result.p.value:g}")
    if abs(value) > 1e30:
        raise InputError(f"{kind} = {value:g} is out of range; check the number")
    for df in (result.effect_df, result.df):
        if df is not None and not 1 <= df <= 1e12:
            raise InputError(f"degrees of freedom must be at least 1 and at most 1e12, not {df:g}")


def _as_f(result: Result, design: Design) -> Result:
    """F = f²·df2/df1, where f² = η²/(1 − η²)."""
    kind, value = result.kind, result.value
    if result.effect_df is None:
        raise InputError(
            f"{kind} does not show how many degrees of freedom its effect has; give --effect-df 1 "
            'for one difference or slope, or enter the test, as in "F(2, 87) = 4.5"'
        )
    if result.df is not None:
        df = result.df
    elif design.error_df and result.n:
        df = design.error_df(result, result.n)
    else:
        example = "df = 58" if result.n else "N = 60"
        raise InputError(
            f'{kind} does not say how large the study was; add that, as in "{example}"'
        )
    if df < 1:
        raise InputError(f"{result.n:g} participants are too few for this design")
    share = {"f": value**2 / (1 + value**2), "f²": value / (1 + value)}.get(kind, value)
    f = float(results.t_of_share(share, df)) ** 2 / result.effect_df
    return result._replace(kind="F", value=f, df=df, se=None, interval=None)


def _with_base_rate(study: Study, base_rate: float) -> Study:
    """A ratio of two groups' counts, whose power is then exact."""
    of_risks = study.effect == "risk ratio"
    if study.effect not in OF_COUNTS or study.model.has_t_test:
        raise InputError("base_rate is for an odds ratio or a risk ratio of two groups; remove it")
    study = replace(study, base_rate=base_rate, cells=2)
    if not of_risks:
        return replace(study, model=BINARY)
    if base_rate * math.exp(study.estimate) >= 1:
        raise InputError(f"with a base_rate of {base_rate:g}, this risk ratio gives a risk above 1")
    unit_sd = study.se * math.sqrt(study.n or 1)
    return replace(study, other_test=WaldTest(unit_sd, base_rate, study.share, of_risks=True))
