"""Cohen's d of one normal sample, or of the differences in a paired design: mean over SD."""

from simrep.stats.arrays import Array
from simrep.studies.cohens_d import CohensD, Sample, estimate_d


def _sample(n: Array) -> Sample:
    return Sample(n, variance=1 / n, df=n - 1)


ONE_GROUP = CohensD(
    "one_group",
    description="Cohen's d of one normal sample, or of paired differences",
    sample_of=_sample,
    estimate=lambda effect, n, variates: estimate_d(effect, _sample(n), variates),
    unit_variance=lambda effect: 1 + effect**2 / 2,
    smallest_n=3,  # with one degree of freedom, d would have no mean
)
