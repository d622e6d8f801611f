"""A confidence limit, given that the original was published only because it was significant.

Anderson, Kelley & Maxwell (2017).
"""

import math
from functools import lru_cache

from simrep.priors.for_z import DISTANCES, KNOTS, root_of_tabulated, to_detect
from simrep.priors.prior import Belief, Evidence, Prior
from simrep.priors.rule import Rule
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import one_sided
from simrep.text.wording import number, p_value, percent


def belief(original: Evidence, alpha: Number, assurance: Number) -> Belief:
    """The effect at which a share 1 − assurance of significant results is at least this extreme.

    It is 0 if there is no such effect.
    """
    test, n, tau = original.test, original.n, original.tau
    critical = test.critical(n, alpha)

    def as_strong(effect: Array) -> Array:
        return test.beyond(original.estimate, n, effect, tau) / test.beyond(
            critical, n, effect, tau
        )

    return Belief.normal(original.effect_at_which(as_strong, 1 - assurance))


def _first_z(alpha: Number, assurance: Number) -> Array:
    """Below this, the corrected effect is 0."""
    return one_sided(alpha / 2 * (1 - assurance))


@lru_cache(maxsize=256)
def _squared_signals(alpha: float, assurance: float) -> Array:
    """A spline of the squared corrected signal, which unlike the signal is smooth at 0."""
    z = _first_z(alpha, assurance) + DISTANCES
    return KNOTS.fit([(belief(Evidence.of_z(z), alpha, assurance).mean / (1 + z)) ** 2])


def for_z(z: Array, alpha: Array, target_power: Array, assurance: Array) -> Array:
    root = root_of_tabulated(_squared_signals, z - _first_z(alpha, assurance), alpha, assurance)
    return to_detect(root * (1 + z), alpha, target_power)


def obstacle(original: Evidence, alpha: float, assurance: float) -> str:
    p = float(original.test.p(original.estimate, original.n))
    if p >= alpha:
        return f"It corrects results that are significant at {alpha:g}, and this has {p_value(p)}."
    highest = math.floor(100 * (1 - p / alpha)) / 100
    return (
        f"With no true effect, {percent(p / alpha, 2)} of significant results are this strong. It "
        f"needs p below {number(alpha * (1 - assurance), 3)}"
        + (f", or an assurance below {highest:g}." if highest > 0.5 else ".")
    )


BIAS_CORRECTED = Prior(
    "bias_corrected",
    belief=belief,
    description="That limit, given that the original had to be significant",
    words="takes as the true effect {mean}, the original's estimate corrected with "
    "{assurance_percent}% assurance for its uncertainty and for having had to be significant "
    "(two-sided, at {alpha}; Anderson, Kelley & Maxwell 2017)",
    citation="Anderson, Kelley & Maxwell (2017), Psychol. Sci. 28(11), "
    "doi:10.1177/0956797617723724",
    is_cautious=True,
    needs_significance=True,
    obstacle=obstacle,
)
RULE = Rule(
    "bias_corrected",
    prior=BIAS_CORRECTED,
    for_z=for_z,
    description="to have the target power for the original's estimate, corrected for publication "
    "bias and uncertainty (Anderson, Kelley & Maxwell 2017)",
)
