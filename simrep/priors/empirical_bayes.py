"""A normal prior about 0, whose variance is estimated from the original itself."""

import numpy as np

from simrep.priors.prior import Belief, Evidence, Prior


def belief(original: Evidence) -> Belief:
    estimate, uncertainty = original.estimate, original.uncertainty
    kept = 1 - uncertainty / np.maximum(estimate**2, uncertainty)
    return Belief.normal(kept * estimate, np.sqrt(kept * uncertainty))


# It is not marked as uncertain: where its mean is 0, so is its variance.
EMPIRICAL_BAYES = Prior(
    "empirical_bayes",
    belief=belief,
    description="Normal about the estimate, shrunk the more the weaker its evidence",
    words="treats the true effect as uncertain, and shrinks the original's estimate towards zero, "
    "the more so the weaker its evidence (the empirical Bayes prior)",
)
