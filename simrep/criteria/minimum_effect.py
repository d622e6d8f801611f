"""The minimum-effect test of Murphy & Myors (1999): the null is any effect too small to matter."""

import numpy as np

from simrep.criteria.criterion import ALPHA, DIRECTION, Criterion
from simrep.criteria.observed_pair import ObservedPair, after_observed
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.priors.smallest_effect import SESOI
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import one_sided


def decide(studies: Studies, sesoi: Array, direction: str, alpha: Array) -> Mask:
    lower_limit = studies.sign(direction) * studies.r - studies.one_sided_r(alpha) * studies.se_r
    return np.asarray(lower_limit > sesoi)


def formula(pairs: Pairs, sesoi: Array, direction: str, alpha: Array) -> Array:
    edge = sesoi / pairs.se_r + pairs.one_sided_r(alpha)
    return pairs.towards(direction, lambda side: side.z_o.above(-np.inf) * side.z_r.above(edge))


def finite_formula(pair: ObservedPair, sesoi: Array, direction: str, alpha: Array) -> Array | None:
    edge = pair.edge_past(sesoi, one_sided(alpha))
    return None if edge is None else pair.towards(direction).above(edge)


def statistics(studies: Studies, sesoi: Array, direction: str, alpha: Array) -> dict[str, Array]:
    """The one-sided p-value against an effect of at most `sesoi`."""
    return {"minimum_effect_p": studies.p_r_below(sesoi - studies.sign(direction) * studies.r)}


CRITERIA = (
    Criterion(
        "minimum_effect",
        decide=decide,
        formula=formula,
        finite_formula=after_observed(finite_formula),
        statistics=statistics,
        settings=(SESOI, DIRECTION, ALPHA),
        question="Is the replication's effect shown to exceed the smallest one of interest?",
        rule="Success if g·r − z(1 − alpha)·s_r > `sesoi`.",
        caution="An effect just above `sesoi` needs an enormous replication.",
        citation="Murphy & Myors (1999)",
        phrase="a minimum-effect test",
        analysis="{replication} must show an effect larger than {sesoi} {direction} (one-sided, "
        "at the {alpha} level)",
        power={"success": "show an effect beyond the smallest of interest"},
        claims_effect=True,
        is_even=True,
        needs_original=False,
    ),
)
