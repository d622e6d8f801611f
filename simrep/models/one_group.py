"""Cohen's d of one normal sample, or of the differences in a paired design: mean over SD."""

from simrep.models.cohens_d import CohensD, Sample, estimate_d, table_of_d

ONE_GROUP = CohensD(
    "one_group",
    description="Cohen's d of one normal sample, or of paired differences",
    sample_of=lambda n: Sample((n,)),
    estimate=lambda effect, n, variates: estimate_d(effect, Sample((n,)), variates),
    table=lambda study, limit: table_of_d((study.n,), study.effect, study.tau, study.selection),
    unit_variance=lambda effect: 1 + effect**2 / 2,
    smallest_n=3,  # with one degree of freedom, d would have no mean
)
