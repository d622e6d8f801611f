"""The credible bound on shrinkage of Hedges & Schauer (2019)."""

import numpy as np

from simrep.criteria.criterion import ALPHA, DIRECTION, MARGIN, Criterion
from simrep.criteria.hedges_schauer import CITATION
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import two_sided


def credible_bound(
    studies: Studies, margin: Array, prior_weight: Array, direction: str, alpha: Array
) -> Mask:
    """Eq. 26."""
    half_width = two_sided(alpha) / np.sqrt(1 + prior_weight) * studies.se_d
    return np.asarray(studies.shortfall(direction) <= margin - half_width)


def credible_bound_formula(
    pairs: Pairs, margin: Array, prior_weight: Array, direction: str, alpha: Array
) -> Array:
    """Eq. 27, for any true difference."""
    root_c = np.sqrt(pairs.c)
    slack = margin / pairs.se_r - two_sided(alpha) * np.sqrt((1 + pairs.c) / (1 + prior_weight))
    return pairs.towards(
        direction,
        lambda side: side.chance(lambda z_o, root_c, slack: [root_c * z_o - slack], root_c, slack),
    )


CRITERIA = (
    Criterion(
        "credible_bound",
        decide=credible_bound,
        formula=credible_bound_formula,
        settings=(
            MARGIN,
            Setting(
                "prior_weight",
                "The prior's information, in units of the pair's",
                default=0,
                at_least=0,
            ),
            DIRECTION,
            ALPHA,
        ),
        question="Is it credible that the effect has shrunk by less than a margin?",
        rule="Success if g·D + z*·s_D/√(1 + `prior_weight`) ≤ `margin`.",
        caution="It is one-sided: a replication far larger than the original succeeds.",
        citation=CITATION,
        phrase="a credible bound",
        analysis="the effect {direction} must be shown to have shrunk by less than {margin} "
        "({one_sided})",
        bounds_difference=True,
        level=1 / 2,
        is_even=True,
    ),
)
