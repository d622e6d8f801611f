"""The true effect is normal about the original's estimate, and as uncertain as that is."""

import numpy as np

from simrep.priors.for_z import least_root
from simrep.priors.prior import Belief, Evidence, Prior
from simrep.priors.rule import Rule
from simrep.priors.sceptical import CITATION
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri, two_sided


def belief(original: Evidence, shrinkage: Number = 0.0) -> Belief:
    return Belief.normal(original.estimate * (1 - shrinkage), np.sqrt(original.uncertainty))


def for_z(z: Array, alpha: Array, target_power: Array) -> Array:
    """The root of √c·z − z* = z(power)·√(1 + c)."""
    critical, margin = two_sided(alpha), ndtri(target_power)
    root = np.sqrt(np.maximum(z**2 + (critical**2 - margin**2), 0))
    return least_root(z * critical, margin * root, z**2 - margin**2, critical**2 - margin**2)


PREDICTIVE = Prior(
    "predictive",
    belief=belief,
    description="Normal about the estimate, less any shrinkage, with the estimate's uncertainty",
    words="treats the true effect as uncertain: normally distributed around the original's "
    "estimate{shrunk}, with a standard deviation of {sd} that reflects {doubt} (the predictive "
    "prior)",
    citation=CITATION,
    is_uncertain=True,
)
RULE = Rule(
    "predictive",
    prior=PREDICTIVE,
    for_z=for_z,
    description="to have the target power on average over the uncertainty of the original's "
    "estimate",
)
