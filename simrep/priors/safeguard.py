"""The true effect is a one-sided confidence limit (Perugini, Gallucci & Costantini 2014)."""

from simrep.priors.for_z import to_detect
from simrep.priors.prior import Belief, Evidence, Prior
from simrep.priors.rule import Rule
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtri
from simrep.text.wording import percent


def belief(original: Evidence, assurance: Number) -> Belief:
    """The effect under which an estimate as large as this one has the chance 1 − assurance."""

    def as_large(effect: Array) -> Array:
        return original.test.above(original.estimate, original.n, effect, original.tau)

    signed = original.test.has_sign
    return Belief.normal(original.effect_at_which(as_large, 1 - assurance, signed=signed))


def for_z(z: Array, alpha: Array, target_power: Array, assurance: Array) -> Array:
    return to_detect(z - ndtri(assurance), alpha, target_power)


def obstacle(original: Evidence, assurance: float) -> str:
    return (
        f"The original's one-sided {percent(assurance, 6)} confidence limit leaves no effect to "
        "detect; a lower assurance may."
    )


SAFEGUARD = Prior(
    "safeguard",
    belief=belief,
    description="The estimate's one-sided confidence limit on the side of no effect",
    words="takes as the true effect {mean}, the limit nearer zero of the original's one-sided "
    "{assurance_percent}% confidence interval (the safeguard prior; Perugini, Gallucci & "
    "Costantini 2014)",
    citation="Perugini, Gallucci & Costantini (2014), Perspect. Psychol. Sci. 9(3), "
    "doi:10.1177/1745691614528519",
    is_cautious=True,
    obstacle=obstacle,
)
RULE = Rule(
    "safeguard",
    prior=SAFEGUARD,
    for_z=for_z,
    description="to have the target power for a lower confidence limit of the original's estimate "
    "(Perugini, Gallucci & Costantini 2014)",
)
