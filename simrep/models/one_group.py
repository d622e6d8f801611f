"""Cohen's d of one normal sample, or of the differences in a paired design: mean over SD."""

from simrep.models.cohens_d import CohensD, TTest
from simrep.models.own_test import ErrorDf
from simrep.stats.arrays import Number


class _OneGroup(CohensD):
    def sample_words(self, n: Number, **settings: Number) -> str:
        return f"{super().sample_words(n)} in one group"


ONE_GROUP = _OneGroup.of(
    "one_group",
    lambda: TTest(ErrorDf(lost=1)),
    description="Cohen's d of one normal sample, or of paired differences",
    assumption="Effects are the mean over the standard deviation of one normally distributed score "
    "per participant, such as a paired difference",
    smallest_n=3,  # with one degree of freedom, d would have no mean
)
