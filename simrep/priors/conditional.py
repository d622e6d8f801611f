"""The original's estimate is the true effect, less any shrinkage."""

from simrep.priors.for_z import to_detect
from simrep.priors.prior import Belief, Evidence, Prior
from simrep.priors.rule import Rule
from simrep.stats.arrays import Array, Number


def belief(original: Evidence, shrinkage: Number = 0.0, shrinkage_sd: Number = 0.0) -> Belief:
    return Belief.normal(original.estimate * (1 - shrinkage), original.estimate * shrinkage_sd)


def for_z(z: Array, alpha: Array, target_power: Array, planned_shrinkage: Array) -> Array:
    return to_detect(z * (1 - planned_shrinkage), alpha, target_power)


CONDITIONAL = Prior(
    "conditional",
    belief=belief,
    description="The original's estimate, less any shrinkage",
    words="takes as the true effect the original's estimate{shrunk}, with no allowance for its "
    "uncertainty (the conditional prior)",
)
OBSERVED = Rule(
    "observed",
    prior=CONDITIONAL,
    for_z=for_z,
    description="to have the target power for the original's estimate, less any planned shrinkage",
)
