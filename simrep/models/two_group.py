"""Cohen's d of two normal groups with one variance: the mean difference over the pooled SD."""

import numpy as np

from simrep.models.allocation import ALLOCATION, Allocated, split
from simrep.models.cohens_d import CohensD, Sample, estimate_d, table_of_d
from simrep.models.finite import Study, Table
from simrep.stats.arrays import Array
from simrep.world.variates import Variates

_SMALLEST_GROUP = 2


def _sample(n: Array, allocation: Array) -> Sample:
    return Sample(split(n, allocation, _SMALLEST_GROUP))


def _estimate(
    effect: Array, n: Array, variates: Variates, allocation: Array
) -> tuple[Array, Array]:
    return estimate_d(effect, _sample(n, allocation), variates)


def _table(study: Study, limit: int) -> Table:
    groups = _sample(np.array(study.n), np.array(dict(study.settings)["allocation"])).groups
    return table_of_d(tuple(map(float, groups)), study.effect, study.tau, study.selection)


def _unit_variance(effect: Array, allocation: Array) -> Array:
    return np.asarray(1 / (allocation * (1 - allocation)) + effect**2 / 2)


class _TwoGroup(Allocated, CohensD):
    pass


TWO_GROUP = _TwoGroup(
    "two_group",
    description="Cohen's d of two normal groups",
    sample_of=_sample,
    estimate=_estimate,
    table=_table,
    unit_variance=_unit_variance,
    settings=(ALLOCATION,),
    smallest_n=2 * _SMALLEST_GROUP,
    n_step=2,
)
