"""The true effect is the smallest that would matter, whatever the original found."""

from simrep.priors.for_z import to_detect
from simrep.priors.prior import Belief, Prior
from simrep.priors.rule import Rule
from simrep.setting import LaterSetting
from simrep.stats.arrays import Array

SESOI = LaterSetting(
    "sesoi",
    "The smallest effect size of interest",
    above=0,
    effect_scale=True,
    title="Smallest effect of interest",
)


def for_z(z: Array, alpha: Array, target_power: Array, sesoi: Array) -> Array:
    """`sesoi` is in units of the original's standard error."""
    return to_detect(sesoi, alpha, target_power)


RULE = Rule(
    "smallest_effect",
    prior=Prior(
        "smallest_effect",
        belief=lambda original, sesoi: Belief.normal(sesoi),
        description="The smallest effect of interest",
        words="takes as the true effect {mean}, the smallest that we consider to be of interest",
    ),
    for_z=for_z,
    settings=(SESOI,),
    ignores_original=True,
    description="to have the target power for the smallest effect of interest",
)
