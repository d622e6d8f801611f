"""The designs that a result can come from, each with its words and its way to a study."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

from simrep.errors import InputError
from simrep.models.binary import BINARY
from simrep.models.cluster import CLUSTER
from simrep.models.own_test import ErrorDf
from simrep.models.wald import WaldTest
from simrep.reported import results
from simrep.reported.any_design import Layout, repeated
from simrep.reported.figures import Figure
from simrep.reported.parsing import (
    CHI_SQUARES,
    CORRELATIONS,
    DIFFERENCES,
    EXPLAINED,
    OF_COUNTS,
    RATIOS,
    Result,
)
from simrep.reported.plain_designs import (
    CORRELATED,
    FITTING,
    INDEPENDENT,
    ONE_SAMPLE,
    PAIRED,
    has_plain_df,
    is_plain,
    plain_study,
    sds_of,
)
from simrep.reported.study import Study, adapted

MAX_STATISTIC = 1000.0


@dataclass(frozen=True)
class Design:
    """`error_df(result)` gives those of an effect size that comes without any."""

    name: str
    words: str
    study: Callable[[Result], Study]
    _: KW_ONLY
    test: str = ""  # its name, where the design leaves one choice
    assumption: str = ""  # what carries the original's precision over, if that is not obvious
    error_df: Callable[[Result, float], float] | None = None
    keeps_allocation: bool = False


def _needs_n(result: Result, whose: str = "its participants") -> float:
    if result.n is None:
        raise InputError(
            f"the degrees of freedom of this design do not show how large the study was; add "
            f'{whose} to the result, as in "N = 120"'
        )
    return result.n


def _has_own_df(result: Result) -> bool:
    return result.df is not None or result.effect_df != 1


def _as_it_stands(result: Result) -> Study:
    """A result such as a d or an odds ratio, which says all that its plain design needs."""
    study = plain_study(FITTING.get(result.kind, (INDEPENDENT,))[0], result)
    return replace(study, cells=result.cells) if result.cells and study.share == 0.5 else study


def _cells(result: Result) -> int:
    """The groups of a design that is wholly between participants."""
    if result.cells or result.factorial:
        return result.cells or math.prod(result.factorial)
    if (
        result.groups and result.df and result.effect_df == 1
    ):  # the error may be that of more groups
        return max(round(result.df / (sum(result.groups) / 2 - 1 or 1)), 2)
    return math.ceil(result.effect_df or 1) + 1


def _between(result: Result) -> Study:
    cells = _cells(result)
    if result.is_interaction and _has_own_df(result) and not (result.cells or result.factorial):
        raise InputError("an interaction needs its number of groups; for 2 × 2, give --groups 4")
    if (result.effect_df or 1) >= cells:
        raise InputError(
            f"{cells} groups cannot give {result.effect_df:g} degrees of freedom for an effect; "
            "check --groups"
        )
    if cells == 2 or not _has_own_df(result):
        return _as_it_stands(result._replace(cells=cells))
    n = result.n
    if result.df and (n is None or (result.groups and n == sum(result.groups))):
        n = math.ceil(result.df) + cells
    if n and result.df and result.df >= n:
        raise InputError(
            f"{result.df:g} degrees of freedom are too many for {n:,.0f} participants who were "
            "each "
            'measured once; if that is one group, add "per group", or give --design within or mixed'
        )
    return repeated(result, Layout(n or _needs_n(result), cells))


def _measured_repeatedly(result: Result, n: float, cells: int) -> Study:
    values_each = result.df / (n - cells) if result.df and n > cells else 1
    return repeated(result, Layout(n, cells, values_each))


def _within(result: Result) -> Study:
    n = result.n
    if n is None and result.df:
        n = round(result.df / (result.effect_df or 1)) + 1
    if result.effect_df == 1 and (not result.df or (n and has_plain_df(result.df, n))):
        return plain_study(PAIRED, result)
    return _measured_repeatedly(result, n or _needs_n(result), 1)


def _mixed(result: Result) -> Study:
    if not result.cells and not result.groups:
        n = "" if result.n else ', and add the participants to the result, as in "N = 60"'
        raise InputError(
            f"a mixed design needs its number of between-subjects groups; give --groups 2, say{n}"
        )
    return _measured_repeatedly(result._replace(groups=None), _needs_n(result), result.cells or 2)


def _as_original(result: Result) -> Study:
    n = _needs_n(result)
    is_correlation = result.kind in CORRELATIONS and has_plain_df(result.df or n - 2, n)
    is_of_two_groups = result.groups and not result.cells and is_plain(result)
    if is_correlation or is_of_two_groups or not _has_own_df(result):
        return _as_it_stands(result)
    return repeated(result._replace(groups=None), Layout(n, result.cells or 1))


def _regression(result: Result) -> Study:
    if result.kind in ("t", "z", "p") and not result.df:
        return repeated(result, Layout(_needs_n(result)))
    return _as_original(result)


def _welch(result: Result) -> Study:
    if not result.groups:
        raise InputError(
            'Welch\'s test needs the sizes of both groups; add them, as in "n1 = 20, n2 = 40"'
        )
    if result.spreads:
        variances = [
            sd**2 / n for sd, n in zip(sds_of(result, *result.groups), result.groups, strict=True)
        ]
        df = sum(variances) ** 2 / sum(
            v**2 / max(n - 1, 1) for v, n in zip(variances, result.groups, strict=True)
        )
        result = result._replace(
            kind="t", value=result.value / math.sqrt(sum(variances)), df=df, spreads=None
        )
    if not result.df:
        raise InputError('Welch\'s test needs its degrees of freedom, as in "t(53.7) = 2.31"')
    n = sum(result.groups)
    if result.df > n - 2:
        raise InputError(
            f"Welch's test of {n:,.0f} participants has at most {n - 2:,.0f} degrees of freedom"
        )
    pooled = plain_study(INDEPENDENT, result._replace(df=n - 2))
    return replace(
        pooled, df=result.df, model=adapted(pooled.model, ErrorDf(2, result.df / (n - 2)))
    )


def _multilevel(result: Result) -> Study:
    n, df = _needs_n(result, "the participants, and not the trials,"), result.df or math.inf
    at_most = ErrorDf(lost=1, of_original=df) if df >= n - 1 else None
    return repeated(result._replace(groups=None), Layout(n, result.cells or 1, error_df=at_most))


def cluster_size_of(result: Result) -> float | None:
    """To the nearest participant."""
    clusters = result.clusters or (result.df and result.df + 2)
    if result.cluster_size or not (clusters and result.n):
        return result.cluster_size
    size = round(result.n / clusters)
    return size if size > 1 or result.clusters else None


def _cluster(result: Result) -> Study:
    size, is_bare = cluster_size_of(result), result.kind in (*DIFFERENCES, "means", "counts")
    is_bare = is_bare and not (result.se or result.interval)
    lacking = {"--cluster-size 25": not size, "--icc 0.15": is_bare and result.icc is None}
    if any(lacking.values()):
        options = " ".join(option for option, lacks in lacking.items() if lacks)
        raise InputError(
            "the size of a trial in clusters depends on how large they are, and on how alike their "
            f"members are; give those of the original, as in {options}"
        )
    assert size
    clusters = result.clusters or (
        _needs_n(result) / size if result.cluster_size else math.ceil(result.df or 0) + 2
    )
    if clusters < 4:
        raise InputError(f"a trial needs at least 4 clusters, not {clusters:.3g}")
    n, df = clusters * size, result.df or math.inf
    error_df = ErrorDf((clusters - min(df, clusters - 2)) * size, 1 / size)
    if not is_bare and df > clusters - 2:
        error_df = replace(error_df, of_original=df)
    if is_bare or (result.icc is not None and result.kind in ("t", "F") and result.effect_df == 1):
        return _with_icc(result, n, size, error_df)
    return repeated(result._replace(groups=None), Layout(n, 2, 1 / size, error_df, size))


def _with_icc(result: Result, n: float, size: float, error_df: ErrorDf) -> Study:
    """The effect is then in units of the total SD."""
    assert result.icc is not None
    if result.counts:
        counted = plain_study(INDEPENDENT, result)
        se = counted.se * math.sqrt(1 + (size - 1) * result.icc)
        return _cluster(result._replace(kind="log odds ratio", se=Figure(se, 0), counts=None))
    model = CLUSTER if error_df == ErrorDf(2 * size, 1 / size) else adapted(CLUSTER, error_df)
    test = model.own_test(1.0, icc=result.icc, cluster_size=size)
    if result.kind in ("t", "F"):
        d = float(test.estimate(result.value if result.kind == "t" else math.sqrt(result.value), n))
    else:
        d = plain_study(INDEPENDENT, result._replace(n=result.n or n)).estimate
    study = Study(
        model, "d", d, float(test.se(d, n)), n, cells=2, icc=result.icc, cluster_size=size
    )
    return replace(study, t=float(test.statistic(d, n)), df=result.df or n / size - 2)


def _less_the_cells(result: Result, n: float) -> float:
    return n - _cells(result)


_CORRELATED_AS_BEFORE = (
    "We assume that repeated measurements will correlate as they did in the original."
)
DESIGNS = {
    design.name: design
    for design in (
        Design(
            INDEPENDENT,
            "two independent groups",
            partial(plain_study, INDEPENDENT),
            test="independent-samples t test",
            error_df=_less_the_cells,
        ),
        Design(
            PAIRED,
            "paired measurements",
            partial(plain_study, PAIRED),
            test="paired t test",
            assumption=_CORRELATED_AS_BEFORE,
            error_df=lambda result, n: n - 1,
        ),
        Design(
            ONE_SAMPLE,
            "one sample",
            partial(plain_study, ONE_SAMPLE),
            test="one-sample t test",
            error_df=lambda result, n: n - 1,
        ),
        Design(
            CORRELATED,
            "a correlation",
            partial(plain_study, CORRELATED),
            test="t test of the correlation",
            error_df=_less_the_cells,
        ),
        Design("between", "a between-subjects design", _between, error_df=_less_the_cells),
        Design(
            "within",
            "a within-subjects design",
            _within,
            assumption=_CORRELATED_AS_BEFORE,
            error_df=lambda result, n: (result.effect_df or 1) * (n - 1),
        ),
        Design(
            "mixed",
            "a design that is between and within subjects",
            _mixed,
            assumption=_CORRELATED_AS_BEFORE,
        ),
        Design(
            "regression",
            "a regression",
            _regression,
            assumption=(
                "We assume that the predictors will vary and correlate as they did in the original."
            ),
            error_df=_less_the_cells,
        ),
        Design(
            "welch",
            "two groups with unequal variances",
            _welch,
            test="Welch t test",
            keeps_allocation=True,
        ),
        Design(
            "cluster",
            "a cluster-randomised trial",
            _cluster,
            test="t test of the cluster means",
            assumption=(
                "We assume that the members of a cluster will be as alike as in the original."
            ),
        ),
        Design(
            "multilevel",
            "a multilevel model",
            _multilevel,
            assumption="Each participant will give as many observations as in the original.",
        ),
        Design("as_original", "the original's own design", _as_original, error_df=_less_the_cells),
    )
}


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


_COUNTS_PEOPLE = (INDEPENDENT, PAIRED, ONE_SAMPLE, CORRELATED, "between")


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
    if result.df is None and (design.error_df is None or result.n is None):
        example = "df = 58" if result.n else "N = 60"
        raise InputError(
            f'{kind} alone does not say how large the study was; add it, as in "{example}"'
        )
    df = result.df or design.error_df(result, result.n)  # type: ignore[misc, arg-type]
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
