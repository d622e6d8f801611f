"""2.5 times the original, to rule out the effect for which that had ⅓ power (Simonsohn 2015)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simrep.models.own_test import OwnTest
from simrep.priors.prior import Belief, Evidence, Prior
from simrep.priors.rule import Aim, Rule
from simrep.stats.arrays import Array, Number

CITATION = "Simonsohn (2015), Psychological Science 26(5), doi:10.1177/0956797614567341"
_MULTIPLE = 2.5


def belief(original: Evidence, alpha: Number) -> Belief:
    test, n = original.test, original.n
    critical = test.critical(n, alpha)
    return Belief.normal(original.effect_at_which(lambda at: test.beyond(critical, n, at), 1 / 3))


class _SmallTelescopes(Rule):
    def aim(
        self, original: Evidence, test: OwnTest, alpha: Number, settings: Mapping[str, Any]
    ) -> Aim:
        """Its power is the chance of ruling that effect out, if there is none."""
        effect = self.belief(original, settings).mean

        def ruled_out_below(n: Number) -> Array:
            at_effect = Evidence(test, effect, n, test.se(effect, n))
            return at_effect.effect_at_which(
                lambda edge: 1 - test.above(edge, n, effect), alpha, signed=test.has_sign
            )

        return Aim(
            effect,
            lambda n: 1 - test.above(ruled_out_below(n), n, 0),
            lambda n: np.maximum(ruled_out_below(n), test.critical(n, alpha)),
        )


RULE = _SmallTelescopes(
    "small_telescopes",
    prior=Prior(
        "small_telescopes",
        belief=belief,
        description="The effect for which the original had 33% power",
        words=(
            "is for ruling out that effect, {mean}, if there is none (the small-telescopes "
            "approach)"
        ),
        citation=CITATION,
    ),
    for_z=lambda z: np.full_like(z, _MULTIPLE),
    multiple=_MULTIPLE,
    description="at 2.5 times the original's size (Simonsohn 2015)",
    analysis="The replication will count as a failure if a one-sided test at α = {alpha} rules out "
    "the effect for which the original had 33% power, and otherwise as a success if it is "
    "significant{direction}.",
)
