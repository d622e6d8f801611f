"""Criteria that combine the studies' one-sided p-values, at the two-trials rule's overall level."""

import numpy as np
from scipy import special

from simrep.criteria.criterion import ALPHA, DIRECTION, Criterion
from simrep.criteria.pairs import Pairs
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import ndtr, ndtri, one_sided
from simrep.studies.estimates import Studies
from simrep.studies.setting import Setting


def _budget(weight: Array, alpha: Array) -> Array:
    """The (alpha/2)² quantile of U + weight·U′, whose density is a trapezoid."""
    level, short, long = (alpha / 2) ** 2, np.minimum(weight, 1), np.maximum(weight, 1)
    on_the_slope = 2 * level * long <= short
    return np.where(on_the_slope, np.sqrt(2 * weight * level), level * long + short / 2)


def edgington(studies: Studies, weight: Array, direction: str, alpha: Array) -> Mask:
    (z_o, z_r), budget = studies.directed(direction), _budget(weight, alpha)

    def within(share: Array) -> Mask:
        edge_o, edge_r = (one_sided(np.minimum(p, 1)) for p in (share, share / weight))
        return (z_o >= edge_o) & (z_r >= edge_r)

    # Critical values settle most draws: each term must be within the budget, and half is enough.
    success = within(budget / 2)
    near = np.unravel_index(np.flatnonzero(within(budget) & ~success), success.shape)
    z_o, z_r, weight, budget = (a[near] for a in np.broadcast_arrays(z_o, z_r, weight, budget))
    success[near] = ndtr(-z_o) + weight * ndtr(-z_r) <= budget
    return success


def edgington_formula(pairs: Pairs, weight: Array, direction: str, alpha: Array) -> Array:
    def edges(z_o: Array, weight: Array, budget: Array) -> list[Array]:
        return [-ndtri(np.clip((budget - ndtr(-z_o)) / weight, 0, 1))]

    budget = _budget(weight, alpha)
    start, enough = one_sided(budget.clip(max=1)), one_sided(np.clip(budget - weight, 0, 1))
    return pairs.towards(
        direction, lambda side: side.chance(edges, weight, budget, start=start, kinks=[enough])
    )


def edgington_statistics(
    studies: Studies, weight: Array, direction: str, alpha: Array
) -> dict[str, Array]:
    z_o, z_r = studies.directed(direction)
    total = ndtr(-z_o) + weight * ndtr(-z_r)
    corners = ((0, 1), (1, -1), (weight, -1))  # of the rectangle on which the two are uniform
    area = sum(sign * np.maximum(total - corner, 0) ** 2 for corner, sign in corners) / 2
    return {"edgington_p": np.minimum(area / weight, 1)}


def _harmonic_critical(k: int, alpha: Array) -> Array:
    """The least k²/Σz⁻². It is 0 once the studies' agreement in sign is improbable enough alone."""
    log_tail = np.minimum(k * np.log(2) + 2 * np.log(alpha / 2), 0)
    return np.asarray(special.chdtri(1, np.exp(log_tail)))


def _harmonic(studies: Studies, direction: str) -> tuple[Mask, Array]:
    """Whether all the studies lie in the direction, and k²/Σz⁻²."""
    z = studies.estimate / studies.se * studies.sign(direction)
    return np.asarray((z > 0).all(axis=0)), studies.k**2 / (1 / (z**2 + 1e-300)).sum(axis=0)


def harmonic_mean(studies: Studies, direction: str, alpha: Array) -> Mask:
    agree, statistic = _harmonic(studies, direction)
    return agree & (statistic >= _harmonic_critical(studies.k, alpha))


def harmonic_mean_formula(pairs: Pairs, direction: str, alpha: Array) -> Array | None:
    if pairs.cells.k > 2:
        return None

    def edges(z_o: Array, room: Array) -> list[Array]:
        return [np.maximum(room - z_o**-2, 1e-300) ** -0.5]

    room = 4 / _harmonic_critical(2, alpha)  # for z_o⁻² + z_r⁻²
    return pairs.towards(direction, lambda side: side.chance(edges, room, start=room**-0.5))


def harmonic_mean_statistics(studies: Studies, direction: str, alpha: Array) -> dict[str, Array]:
    agree, statistic = _harmonic(studies, direction)
    p = np.ldexp(2 * ndtr(-np.sqrt(statistic)), -studies.k)
    return {"harmonic_mean_p": np.where(agree, p, np.nan)}


def _fisher_statistic(z_o: Array, z_r: Array) -> Array:
    """−2·ln(p_o·p_r)."""
    return np.asarray(-2 * (special.log_ndtr(-z_o) + special.log_ndtr(-z_r)))


def fisher(studies: Studies, direction: str, alpha: Array) -> Mask:
    critical = special.chdtri(4, (alpha / 2) ** 2)
    return np.asarray(_fisher_statistic(*studies.directed(direction)) >= critical)


def fisher_formula(pairs: Pairs, direction: str, alpha: Array) -> Array:
    def edges(z_o: Array, product: Array) -> list[Array]:
        return [-ndtri(product / np.maximum(ndtr(-z_o), product))]

    # Two uniform p-values have a product below x with probability x·(1 − ln x).
    level = (alpha / 2) ** 2
    product = -level / special.lambertw(-level / np.e, -1).real
    enough = one_sided(product)  # the original alone
    return pairs.towards(direction, lambda side: side.chance(edges, product, kinks=[enough]))


def fisher_statistics(studies: Studies, direction: str, alpha: Array) -> dict[str, Array]:
    return {"fisher_p": special.chdtrc(4, _fisher_statistic(*studies.directed(direction)))}


CRITERIA = (
    Criterion(
        "edgington",
        decide=edgington,
        formula=edgington_formula,
        statistics=edgington_statistics,
        settings=(
            Setting("weight", "Of the replication's p-value in the sum", default=1, above=0),
            DIRECTION,
            ALPHA,
        ),
        question="Is the sum of the two p-values small?",
        rule="Success if the p-value of the sum p_o + `weight`·p_r of one-sided p-values is at "
        "most (alpha/2)².",
        caution="It ignores the size of the effects, as the two-trials rule does.",
        citation="Edgington's sum of p-values, as in the R package ReplicationSuccess",
        claims_effect=True,
    ),
    Criterion(
        "harmonic_mean",
        decide=harmonic_mean,
        formula=harmonic_mean_formula,
        statistics=harmonic_mean_statistics,
        settings=(DIRECTION, ALPHA),
        question="Is every study convincing to some degree, and are all of them together?",
        rule="Success if all lie in direction g and P(χ²₁ > k²/Σz⁻²)/2ᵏ ≤ (alpha/2)².",
        caution="One study with the wrong sign fails the whole, "
        "which grows likelier with every lab.",
        citation="Held (2020), J. R. Stat. Soc. C 69, doi:10.1111/rssc.12410",
        claims_effect=True,
        pooling=None,
    ),
    Criterion(
        "fisher",
        decide=fisher,
        formula=fisher_formula,
        statistics=fisher_statistics,
        settings=(DIRECTION, ALPHA),
        question="Is the product of the two p-values small?",
        rule="Success if P(χ²₄ > −2·ln(p_o·p_r)) ≤ (alpha/2)², for one-sided p-values.",
        caution="At alpha 0.05 an original with |z| ≥ 3.86 succeeds whatever follows it.",
        citation="Fisher's product of p-values, as in the R package twotrials",
        claims_effect=True,
    ),
)
