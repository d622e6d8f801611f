"""The designs that a result can come from, each with its words and its way to a study."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

from simrep.errors import InputError
from simrep.models.own_test import ErrorDf
from simrep.reported.any_design import Layout, repeated, stated_n
from simrep.reported.clusters import cluster_trial
from simrep.reported.parsing import (
    CORRELATIONS,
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


def _has_own_df(result: Result) -> bool:
    return result.df is not None or result.effect_df != 1


def _as_it_stands(result: Result) -> Study:
    """A result such as a d or an odds ratio, which says all that its plain design needs."""
    study = plain_study(FITTING.get(result.kind, (INDEPENDENT,))[0], result)
    return replace(study, cells=result.cells) if result.cells and not result.groups else study


def _cells(result: Result) -> int:
    """The groups of a design that is wholly between participants."""
    if result.cells or result.factorial:
        return result.cells or math.prod(result.factorial)
    if result.groups and result.df and result.effect_df == 1:
        each = sum(result.groups) / 2  # and the error may be that of more groups than these two
        return max(round(result.df / max(each - 1, 1)), 2)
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
            'each measured once; if that is one group, add "per group", or give --design within or '
            "mixed"
        )
    is_contrast = not result.per_group or (result.kind == "t" and not result.factorial)
    result = result if is_contrast else result._replace(groups=None)
    return repeated(result, Layout(n or stated_n(result), cells))


def _measured_repeatedly(result: Result, n: float, cells: int) -> Study:
    values_each = result.df / (n - cells) if result.df and n > cells else 1
    return repeated(result, Layout(n, cells, values_each))


def _within(result: Result) -> Study:
    n = result.n
    if n is None and result.df:
        n = round(result.df / (result.effect_df or 1)) + 1
    if result.effect_df == 1 and (not result.df or (n and has_plain_df(result.df, n))):
        return plain_study(PAIRED, result)
    return _measured_repeatedly(result, n or stated_n(result), 1)


def _mixed(result: Result) -> Study:
    if len(result.factorial) == 2 and len(set(result.factorial)) == 1:  # whichever is between
        result = result._replace(cells=result.cells or result.factorial[0])
    if not result.cells and not result.groups:
        also = "" if result.n else ', and add the participants to the result, as in "N = 60"'
        raise InputError(
            "a mixed design needs its number of between-subjects groups; give --groups 2, "
            f"say{also}"
        )
    cells, n = result.cells or 2, stated_n(result)
    if result.per_group and result.groups:
        n = cells * result.groups[0]
    return _measured_repeatedly(result._replace(groups=None), n, cells)


def _as_original(result: Result) -> Study:
    n = stated_n(result)
    is_correlation = result.kind in CORRELATIONS and has_plain_df(result.df or n - 2, n)
    is_of_two_groups = result.groups and not result.cells and is_plain(result)
    if is_correlation or is_of_two_groups or not _has_own_df(result):
        return _as_it_stands(result)
    return repeated(result._replace(groups=None), Layout(n, result.cells or 1))


def _regression(result: Result) -> Study:
    if result.kind in ("t", "z", "p") and not result.df:
        return repeated(result, Layout(stated_n(result)))
    return _as_original(result)


def _welch_t(result: Result, n1: float, n2: float) -> Result:
    """From two means, with the degrees of freedom of Welch and Satterthwaite."""
    sd1, sd2 = sds_of(result, n1, n2)
    first, second = sd1**2 / n1, sd2**2 / n2
    df = (first + second) ** 2 / (first**2 / max(n1 - 1, 1) + second**2 / max(n2 - 1, 1))
    t = result.value / math.sqrt(first + second)
    return result._replace(kind="t", value=t, df=df, spreads=None)


def _welch(result: Result) -> Study:
    if result.df and result.effect_df and result.effect_df > 1:
        n, cells = stated_n(result), _cells(result)
        return repeated(
            result, Layout(n, cells, error_df=ErrorDf(cells, result.df / max(n - cells, 1)))
        )
    if not result.groups:
        raise InputError(
            'Welch\'s test needs the sizes of both groups; add them, as in "n1 = 20, n2 = 40"'
        )
    n = sum(result.groups)
    if result.spreads:
        result = _welch_t(result, *result.groups)
    if not result.df:
        raise InputError('Welch\'s test needs its degrees of freedom, as in "t(53.7) = 2.31"')
    if result.df > n - 2:
        raise InputError(
            f"Welch's test of {n:,.0f} participants has at most {n - 2:,.0f} degrees of freedom"
        )
    pooled = plain_study(INDEPENDENT, result._replace(df=n - 2))
    return replace(
        pooled, df=result.df, model=adapted(pooled.model, ErrorDf(2, result.df / (n - 2)))
    )


def _multilevel(result: Result) -> Study:
    n, df = stated_n(result, "the participants, and not the trials,"), result.df or math.inf
    at_most = ErrorDf(lost=1, of_original=df) if df >= n - 1 else None
    return repeated(result._replace(groups=None), Layout(n, result.cells or 1, error_df=at_most))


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
            cluster_trial,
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
