"""Cohen's d of two normal groups with one variance: the mean difference over the pooled SD."""

from simrep.models.allocation import ALLOCATION, Allocated, in_two_groups
from simrep.models.cohens_d import SMALLEST_GROUP, CohensD, TTest
from simrep.models.own_test import ErrorDf
from simrep.stats.arrays import Number


class _TwoGroup(Allocated, CohensD):
    def sample_words(self, n: Number, **settings: Number) -> str:
        return in_two_groups(n, settings["allocation"], SMALLEST_GROUP)


TWO_GROUP = _TwoGroup.of(
    "two_group",
    lambda allocation: TTest(ErrorDf(lost=2), allocation),
    description="Cohen's d of two normal groups",
    assumption="Effects are Cohen's d, from two groups of normally distributed outcomes",
    settings=(ALLOCATION,),
    smallest_n=2 * SMALLEST_GROUP,
    n_step=2,
)
