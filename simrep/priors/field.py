"""The true effect is distributed as those behind such results in the original's literature."""

from functools import lru_cache

import numpy as np

from simrep.priors.for_z import DISTANCES, KNOTS, root_of_tabulated
from simrep.priors.literatures import FIELDS
from simrep.priors.prior import Belief, Component, Evidence, Prior
from simrep.priors.rule import Rule
from simrep.stats.arrays import Array, Number


def belief(
    original: Evidence, field: str, shrinkage: Number = 0.0, shrinkage_sd: Number = 0.0
) -> Belief:
    se = original.se
    weight, mean, variance = FIELDS[field].posterior(
        original.estimate / se, noise=original.uncertainty / se**2
    )
    components = map(Component, weight, mean * se, np.sqrt(variance) * se, FIELDS[field].is_real)
    return Belief(tuple(components), 1 - shrinkage, shrinkage_sd)


@lru_cache(maxsize=256)
def _inverse_sizes(field: str, alpha: float, power: float) -> Array:
    """1/c, which is 0 where no size will do."""
    from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

    def excess(log_c: Array, z: Array) -> Array:
        original = Evidence.of_z(z)
        aim = RULE.aim(original, original.test, alpha, {"field": field})
        return aim.power(np.exp(log_c)) - power

    found = find_root(excess, (-80.0, 40.0), args=(DISTANCES,))
    return KNOTS.fit([np.where(found.success, np.exp(-found.x) / (1 + DISTANCES) ** 2, 0)])


def for_z(z: Array, alpha: Array, target_power: Array, field: str) -> Array:
    root = root_of_tabulated(lambda *own: _inverse_sizes(field, *own), z, alpha, target_power)
    return np.asarray(np.maximum(root * (1 + z), 1e-100) ** -2.0)


FIELD = Prior(
    "field",
    belief=belief,
    description="The effects behind results of this strength in a field's literature",
    words="treats the true effect as uncertain, with a mean of {mean}, by joining the original's "
    "result with {usual}{shrunk}",
    is_uncertain=True,
    is_cautious=True,
)
RULE = Rule(
    "field",
    prior=FIELD,
    for_z=for_z,
    description="to have the target power given the original's result and the effects that are "
    "usual in its field",
)
