"""The sizing rule for conditional power under the golden sceptical p-value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simrep.models.own_test import OwnTest
from simrep.priors.conditional import CONDITIONAL
from simrep.priors.for_z import least_root
from simrep.priors.prior import Evidence
from simrep.priors.rule import Aim, Rule
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri, two_sided

CITATION = "Held, Micheloud & Pawel (2022), Ann. Appl. Stat. 16(2), doi:10.1214/21-AOAS1502"
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def _level(alpha: Number) -> Array:
    """The square of the sceptical z-value that a success needs."""
    return np.asarray(two_sided(alpha) ** 2 / _GOLDEN_RATIO)


def for_z(z: Array, alpha: Array, target_power: Array, planned_shrinkage: Array) -> Array:
    """The root of √c·signal − z_min(c) = z(power), for Held's equation 5."""
    level, margin, signal = _level(alpha), ndtri(target_power), z * (1 - planned_shrinkage)
    slope = level**2 / np.maximum(z**2 - level, 1e-100)  # z_min² = level + slope·c
    leading = signal**2 - slope
    square = slope * margin**2 + leading * level
    c = least_root(np.sqrt(np.maximum(square, 0)), signal * margin, leading, level - margin**2)
    return np.where((square >= 0) & (z**2 > level), c, np.inf)


class _Sceptical(Rule):
    needs_sign = True

    def aim(
        self, original: Evidence, test: OwnTest, alpha: Number, settings: Mapping[str, Any]
    ) -> Aim:
        """Planned shrinkage lowers the assumed effect, and not the original that is judged."""
        effect, se, level = self.belief(original, settings).mean, original.se, _level(alpha)
        prior_variance = se**2 / np.maximum((original.estimate / se) ** 2 / level - 1, 1e-12)

        def succeeds_above(n: Number) -> Array:
            """Solve r² = level·(se² + the prior's variance), where se² = at_zero + growth·r²."""
            at_zero = test.se(0, n) ** 2
            growth = test.se(1, n) ** 2 - at_zero
            square = level * (at_zero + prior_variance) / np.maximum(1 - level * growth, 1e-12)
            return np.asarray(np.sqrt(square))

        return Aim(effect, lambda n: test.above(succeeds_above(n), n, effect), succeeds_above)

    def obstacle(self, original: Evidence, alpha: float, settings: Mapping[str, Any]) -> str:
        if original.estimate / original.se > two_sided(alpha):
            return ""
        return "The original is so weak that only a replication with a larger effect could succeed."


RULE = _Sceptical(
    "sceptical",
    prior=CONDITIONAL,
    for_z=for_z,
    description="to have the target power for the golden sceptical p-value, were the original's "
    "estimate, less any planned shrinkage, the true effect (Held, Micheloud & Pawel 2022)",
    analysis="The replication will count as a success if the one-sided sceptical p-value, "
    "recalibrated to the golden level, is at most {one_sided}.",
    citation=CITATION,
)
