"""Whether the replication, or the pooled estimate of several, is significant by its own test."""

import numpy as np

from simrep.criteria.criterion import ALPHA, DIRECTION, ByOutcome, Criterion
from simrep.criteria.observed_pair import ObservedPair, after_observed
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array
from simrep.stats.normal import two_sided


def decide(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    _, _, up, down = studies.significant_by_t(alpha)
    is_upward = np.greater(studies.sign(direction), 0)
    success = up & is_upward | down & ~is_upward
    return {"success": success, "reversal": (up | down) ^ success}


def formula(pairs: Pairs, direction: str, alpha: Array) -> ByOutcome:
    z = two_sided(alpha)
    success = pairs.towards(direction, lambda side: side.z_o.above(-np.inf) * side.z_r.above(z))
    return {"success": success, "reversal": pairs.z_r.above(z) + pairs.z_r.below(-z) - success}


def finite_formula(pair: ObservedPair, direction: str, alpha: Array) -> ByOutcome:
    side, critical = pair.towards(direction), pair.test.critical(pair.n_r, alpha)
    return {"success": side.above(critical), "reversal": side.mirrored().above(critical)}


CRITERIA = (
    Criterion(
        "significant",
        decide=decide,
        formula=formula,
        finite_formula=after_observed(finite_formula),
        settings=(DIRECTION, ALPHA),
        question="Is the replication significant, whatever the original showed?",
        rule="Success if the replication, or the pooled estimate of several, is significant in "
        "direction g by its own t or z test; a reversal if it is significant the other way.",
        caution="It does not ask whether the original was significant, or how large the effect is.",
        citation="The usual test of significance",
        phrase="a test of significance",
        analysis="{replication} must be significant {direction} ({one_sided})",
        calibrate_by="alpha",
        level=1 / 2,
        by_z_alone=True,
        by_significance=True,
        is_even=True,
        needs_original=False,
    ),
)
