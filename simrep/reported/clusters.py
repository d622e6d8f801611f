"""The study behind a cluster-randomised trial with two equal arms."""

import math
from dataclasses import replace

from simrep.errors import InputError
from simrep.models.cluster import CLUSTER
from simrep.models.own_test import ErrorDf
from simrep.reported import kinds
from simrep.reported.any_design import Layout, repeated, stated_n
from simrep.reported.plain_designs import plain_study
from simrep.reported.record import INDEPENDENT, Stated
from simrep.reported.study import Study, adapted


def ignores_clusters(result: Stated) -> bool:
    """Whether the result is a bare effect. A test or an SE is taken to allow for clustering."""
    is_effect = result.kind.is_standardised or result.kind in (kinds.MEANS, kinds.COUNTS)
    return is_effect and not result.has_precision


def cluster_trial(result: Stated) -> Study:
    is_bare, size = ignores_clusters(result), _cluster_size(result)
    if size is None and result.kind.is_estimate and result.icc is None:
        return plain_study(INDEPENDENT, result)  # its sizes are not rounded to whole clusters
    lacking = {"--cluster-size 25": size is None, "--icc 0.15": is_bare and result.icc is None}
    if size is None or any(lacking.values()):
        options = " ".join(option for option, lacks in lacking.items() if lacks)
        raise InputError(
            "the size of a trial in clusters depends on how large they are, and on how alike their "
            f"members are; give those of the original, as in {options}"
        )
    clusters, df = _clusters(result, size), result.df or math.inf
    error_df = ErrorDf((clusters - min(df, clusters - 2)) * size, 1 / size)
    if not is_bare and df > clusters - 2:
        error_df = replace(error_df, of_original=df)
    layout = Layout(clusters * size, 2, 1 / size, error_df, size)
    if result.kind is kinds.COUNTS:
        result = _with_design_effect(result, size)
    elif is_bare or (
        result.icc is not None and result.kind in (kinds.T, kinds.F) and result.effect_df == 1
    ):
        return _in_total_sds(result, layout.n, size, error_df)
    return repeated(result.ungrouped(), layout)


def _cluster_size(result: Stated) -> float | None:
    """The cluster size, stated or rounded from N. None if unknown, or if it would be 1."""
    clusters = result.clusters or (result.df and result.df + 2)
    if result.cluster_size or not (clusters and result.n):
        return result.cluster_size
    size = round(result.n / clusters)
    return size if size > 1 else None


def _clusters(result: Stated, size: float) -> float:
    if result.clusters:
        clusters = result.clusters
        if result.n and result.cluster_size and not 0.9 < clusters * size / result.n < 1.1:
            raise InputError(
                f"{clusters:g} clusters of {size:g} do not make N = {result.n:g}; give the numbers "
                "that were analysed, or leave one of the three out"
            )
    elif result.cluster_size or result.df is None:
        clusters = stated_n(result) / size
    else:
        clusters = math.ceil(result.df) + 2
    if clusters < 4:
        raise InputError(f"a trial needs at least 4 clusters, not {clusters:.3g}")
    return clusters


def _with_design_effect(result: Stated, size: float) -> Stated:
    """Turn counts into a log odds ratio, with its variance multiplied by 1 + (m − 1)ρ."""
    assert result.icc is not None
    study = plain_study(INDEPENDENT, result)
    se = study.se * math.sqrt(1 + (size - 1) * result.icc)
    return result._replace(kind=kinds.LOG_ODDS_RATIO, value=study.estimate, se=se)


def _in_total_sds(result: Stated, n: float, size: float, error_df: ErrorDf) -> Study:
    """The study with its effect as d, standardised by the total SD."""
    assert result.icc is not None
    model = CLUSTER if error_df == ErrorDf(2 * size, 1 / size) else adapted(CLUSTER, error_df)
    test = model.own_test(1.0, icc=result.icc, cluster_size=size)
    if result.kind.statistic:
        d = float(test.estimate(result.kind.statistic(result.value, result.df, 1), n))
    else:
        d = plain_study(INDEPENDENT, result._replace(n=result.n or n)).estimate
    study = Study(
        model, "d", d, float(test.se(d, n)), n, cells=2, icc=result.icc, cluster_size=size
    )
    return replace(study, t=float(test.statistic(d, n)), df=result.df or n / size - 2)
