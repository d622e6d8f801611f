"""Cohen's d of two normal groups with one variance: the mean difference over the pooled SD."""

from simrep.stats.arrays import Array
from simrep.studies.allocation import ALLOCATION, Allocated, split
from simrep.studies.cohens_d import CohensD, Sample, estimate_d
from simrep.studies.variates import Variates

_SMALLEST_GROUP = 2


def _sample(n: Array, allocation: Array) -> Sample:
    first, second = split(n, allocation, _SMALLEST_GROUP)
    return Sample(n, variance=1 / first + 1 / second, df=n - 2)


def _estimate(
    effect: Array, n: Array, variates: Variates, allocation: Array
) -> tuple[Array, Array]:
    return estimate_d(effect, _sample(n, allocation), variates)


def _unit_variance(effect: Array, allocation: Array) -> Array:
    return 1 / (allocation * (1 - allocation)) + effect**2 / 2


class _TwoGroup(Allocated, CohensD):
    def two_groups(self, n: Array, **settings: Array) -> tuple[Array, Array]:
        return split(n, settings["allocation"], _SMALLEST_GROUP)


TWO_GROUP = _TwoGroup(
    "two_group",
    description="Cohen's d of two normal groups",
    sample_of=_sample,
    estimate=_estimate,
    unit_variance=_unit_variance,
    settings=(ALLOCATION,),
    smallest_n=2 * _SMALLEST_GROUP,
    n_step=2,
)
