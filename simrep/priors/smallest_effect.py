"""The true effect is the smallest that would matter, whatever the original found."""

from simrep.priors.prior import Belief, Prior
from simrep.priors.rule import Rule

RULE = Rule(
    "smallest_effect",
    prior=Prior(
        "smallest_effect",
        belief=lambda original, sesoi: Belief.normal(sesoi),
        description="The smallest effect of interest",
        words="takes as the true effect {mean}, the smallest that we consider to be of interest",
    ),
    description="to have the target power for the smallest effect of interest",
)
