"""The designs that a result can come from, and how each turns a result into a study."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

from simrep.errors import InputError
from simrep.models.binary import BINARY
from simrep.models.own_test import ErrorDf
from simrep.models.wald import WaldTest
from simrep.reported import kinds
from simrep.reported.any_design import Layout, repeated, stated_n
from simrep.reported.checks import check_numbers, check_study
from simrep.reported.clusters import cluster_trial
from simrep.reported.plain_designs import has_plain_df, is_plain, plain_study
from simrep.reported.record import CORRELATED, INDEPENDENT, ONE_SAMPLE, PAIRED, Stated
from simrep.reported.study import Study, adapted


@dataclass(frozen=True)
class Design:
    """A design, with its wording and the function that turns a result into a study.

    `error_df(result, n)` gives the error df for an effect size that is reported without them.
    """

    name: str
    words: str
    study: Callable[[Stated], Study]
    _: KW_ONLY
    test: str = ""  # the test's name, if the design has only one
    assumption: str = ""  # what must hold for the original's precision to carry over
    error_df: Callable[[Stated, float], float | None] | None = None
    keeps_allocation: bool = False


def _has_own_df(result: Stated) -> bool:
    return result.df is not None or result.effect_df != 1


def _as_it_stands(result: Stated) -> Study:
    """The study behind a result, such as a d or an odds ratio, that needs only its usual design."""
    study = plain_study(result.kind.designs[0], result)
    return replace(study, cells=result.cells) if result.cells and not result.groups else study


def _cells(result: Stated) -> int:
    """The number of groups in a design that is wholly between participants."""
    if result.cells or result.factorial:
        return result.cells or math.prod(result.factorial)
    if result.groups and result.df and result.effect_df == 1:
        each = sum(result.groups) / 2  # the error df may come from more groups than these two
        return max(round(result.df / max(each - 1, 1)), 2)
    return math.ceil(result.effect_df or 1) + 1


def _between(result: Stated) -> Study:
    cells = _cells(result)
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
    is_contrast = not result.per_group or (result.kind is kinds.T and not result.factorial)
    result = result if is_contrast else result.ungrouped()
    return repeated(result, Layout(n or stated_n(result), cells))


def _measured_repeatedly(result: Stated, n: float, cells: int) -> Study:
    values_each = result.df / (n - cells) if result.df and n > cells else 1
    return repeated(result, Layout(n, cells, values_each))


def _within(result: Stated) -> Study:
    n = result.n
    if n is None and result.df:
        n = round(result.df / (result.effect_df or 1)) + 1
    if result.effect_df == 1 and (not result.df or (n and has_plain_df(result.df, n))):
        return plain_study(PAIRED, result)
    return _measured_repeatedly(result, n or stated_n(result), 1)


def _mixed_cells(result: Stated) -> int:
    # Either factor gives the same number of groups.
    if len(result.factorial) == 2 and len(set(result.factorial)) == 1:
        return result.cells or result.factorial[0]
    if not result.cells and not result.groups:
        also = "" if result.n else ', and add the participants to the result, as in "N = 60"'
        raise InputError(
            "a mixed design needs its number of between-subjects groups; give --groups 2, "
            f"say{also}"
        )
    return result.cells or 2


def _mixed(result: Stated) -> Study:
    cells, n = _mixed_cells(result), stated_n(result)
    if result.per_group and result.groups:
        n = cells * result.groups[0]
    return _measured_repeatedly(result.ungrouped(), n, cells)


def _as_original(result: Stated) -> Study:
    n = stated_n(result)
    is_correlation = result.kind.effect == "r" and has_plain_df(result.df or n - 2, n)
    is_of_two_groups = result.groups and not result.cells and is_plain(result)
    if is_correlation or is_of_two_groups or not _has_own_df(result):
        return _as_it_stands(result)
    return repeated(result.ungrouped(), Layout(n, result.cells or 1))


def _regression(result: Stated) -> Study:
    if result.kind in (kinds.T, kinds.Z, kinds.P) and not result.df:
        return repeated(result, Layout(stated_n(result)))
    return _as_original(result)


def _welch_t(result: Stated, n1: float, n2: float) -> Stated:
    """Compute Welch's t from two means, with the Welch–Satterthwaite degrees of freedom."""
    sd1, sd2 = map(float, kinds.sds_of(result.as_arrays()))
    first, second = sd1**2 / n1, sd2**2 / n2
    df = (first + second) ** 2 / (first**2 / max(n1 - 1, 1) + second**2 / max(n2 - 1, 1))
    t = ((result.mean1 or 0) - (result.mean2 or 0)) / math.sqrt(first + second)
    return result._replace(kind=kinds.T, value=t, df=df)


def _welch(result: Stated) -> Study:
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
    if result.kind is kinds.MEANS:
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


def _multilevel(result: Stated) -> Study:
    n, df = stated_n(result, "the participants, and not the trials,"), result.df or math.inf
    at_most = ErrorDf(lost=1, of_original=df) if df >= n - 1 else None
    return repeated(result.ungrouped(), Layout(n, result.cells or 1, error_df=at_most))


def _less_the_cells(result: Stated, n: float) -> float:
    return n - _cells(result)


def _mixed_error_df(result: Stated, n: float) -> float | None:
    """Known only for an effect with one df. Otherwise they depend on the factors involved."""
    return n - _mixed_cells(result) if result.effect_df == 1 else None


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
            error_df=_mixed_error_df,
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


def study_of(result: Stated) -> Study:
    """The study behind a result whose design is known. Raises InputError if it is impossible."""
    check_numbers(result)
    design = DESIGNS[str(result.design)]
    study = design.study(_as_f(result, design) if result.kind.is_share else result)
    study = replace(study, design=design.name)
    check_study(result, study)
    return _with_base_rate(study, result.base_rate) if result.base_rate else study


def _as_f(result: Stated, design: Design) -> Stated:
    """Convert a share of explained variance, such as partial η², to its F test."""
    kind, effect_df, df = result.kind, result.effect_df, result.df
    if effect_df is None:
        raise InputError(
            f"{kind.name} does not show how many degrees of freedom its effect has; give "
            '--effect-df 1 for one difference or slope, or enter the test, as in "F(2, 87) = 4.5"'
        )
    if df is None and design.error_df and result.n:
        df = design.error_df(result, result.n)
    if df is None:
        lacking = 'degrees of freedom, as in "df = 58"' if result.n else 'size, as in "N = 60"'
        raise InputError(f"{kind.name} needs the study's {lacking}")
    if df < 1:
        raise InputError(f"{result.n:g} participants are too few for this design")
    assert kind.statistic
    f = float(kind.statistic(result.value, df, effect_df)) ** 2 / effect_df
    return result._replace(kind=kinds.F, value=f, df=df)


def _with_base_rate(study: Study, base_rate: float) -> Study:
    """Add the control group's risk to an odds or risk ratio, so that power can use the counts."""
    if study.effect not in kinds.OF_COUNTS or study.model.has_t_test:
        raise InputError("base_rate is for an odds ratio or a risk ratio of two groups; remove it")
    study = replace(study, base_rate=base_rate, cells=2)
    if study.effect != kinds.RISK_RATIO.effect:
        return replace(study, model=BINARY)
    if base_rate * math.exp(study.estimate) >= 1:
        raise InputError(f"with a base_rate of {base_rate:g}, this risk ratio gives a risk above 1")
    unit_sd = study.se * math.sqrt(study.n or 1)
    return replace(study, other_test=WaldTest(unit_sd, base_rate, study.share, of_risks=True))
