"""Criteria that combine the studies' one-sided p-values, at the two-trials rule's overall level."""

import numpy as np
from scipy import special

from simrep.criteria import lookup
from simrep.criteria.criterion import ALPHA, DIRECTION, Criterion
from simrep.criteria.observed_pair import by_z
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask, column_dot, on_distinct
from simrep.stats.chi_square import chi2_critical
from simrep.stats.normal import ndtr, ndtri, one_sided


def _budget(weight: Array, alpha: Array) -> Array:
    """The (alpha/2)² quantile of U + weight·U′, whose density is a trapezoid."""
    level, short, long = (alpha / 2) ** 2, np.minimum(weight, 1), np.maximum(weight, 1)
    on_the_slope = 2 * level * long <= short
    return np.where(on_the_slope, np.sqrt(2 * weight * level), level * long + short / 2)


def _sum_is_small(z_o: Array, z_r: Array, weight: Array, budget: Array) -> Mask:
    return np.asarray(ndtr(-z_o) + weight * ndtr(-z_r) <= budget)


def edgington(studies: Studies, weight: Array, direction: str, alpha: Array) -> Mask:
    return lookup.decide(_sum_is_small, studies, direction, weight, _budget(weight, alpha))


def _edgington_jumps(weight: Array, direction: str, alpha: Array) -> tuple[Array, Array]:
    """The z_o from which some replication succeeds, and that from which all do."""
    budget = _budget(weight, alpha)
    return one_sided(budget.clip(max=1)), one_sided(np.clip(budget - weight, 0, 1))


def edgington_formula(pairs: Pairs, weight: Array, direction: str, alpha: Array) -> Array:
    def edges(z_o: Array, weight: Array, budget: Array) -> list[Array]:
        return [-ndtri(np.clip((budget - ndtr(-z_o)) / weight, 0, 1))]

    budget, (start, enough) = _budget(weight, alpha), _edgington_jumps(weight, direction, alpha)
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
    return chi2_critical(1, np.exp(log_tail))


def _harmonic(studies: Studies, direction: str) -> tuple[Mask, Array]:
    """Whether all the studies lie in the direction, and Σz⁻²."""
    positive, negative = (studies.estimate > 0).all(axis=0), (studies.estimate < 0).all(axis=0)
    agree = {"original": positive | negative, "positive": positive, "negative": negative}
    with np.errstate(divide="ignore", over="ignore"):  # an estimate of 0 has no direction
        inverse = 1 / studies.z
        return np.asarray(agree[direction]), column_dot(inverse, inverse)


def harmonic_mean(studies: Studies, direction: str, alpha: Array) -> Mask:
    agree, total = _harmonic(studies, direction)
    return agree & (total <= studies.k**2 / (_harmonic_critical(studies.k, alpha) + 1e-200))


def harmonic_mean_formula(pairs: Pairs, direction: str, alpha: Array) -> Array | None:
    if pairs.cells.k > 2:
        return None

    def edges(z_o: Array, room: Array) -> list[Array]:
        return [np.maximum(room - z_o**-2, 1e-300) ** -0.5]

    room = 4 / _harmonic_critical(2, alpha)  # for z_o⁻² + z_r⁻²
    return pairs.towards(direction, lambda side: side.chance(edges, room, start=room**-0.5))


def harmonic_mean_statistics(studies: Studies, direction: str, alpha: Array) -> dict[str, Array]:
    agree, total = _harmonic(studies, direction)
    p = np.ldexp(2 * ndtr(-studies.k / np.sqrt(total)), -studies.k)
    return {"harmonic_mean_p": np.where(agree, p, np.nan)}


def _product_is_small(z_o: Array, z_r: Array, critical: Array) -> Mask:
    """Whether −2·ln(p_o·p_r) reaches its critical value."""
    return np.asarray(ndtr(-z_o) * ndtr(-z_r) <= np.exp(-critical / 2))


def fisher(studies: Studies, direction: str, alpha: Array) -> Mask:
    critical = chi2_critical(4, (alpha / 2) ** 2)
    return lookup.decide(_product_is_small, studies, direction, critical)


def _largest_product(alpha: Array) -> Array:
    """Two uniform p-values have a product below x with probability x·(1 − ln x)."""
    level = (alpha / 2) ** 2
    return on_distinct(lambda level: -level / special.lambertw(-level * np.exp(-1), -1).real, level)


def _fisher_jumps(direction: str, alpha: Array) -> list[Array]:
    """The z_o that is enough alone."""
    return [one_sided(_largest_product(alpha))]


def fisher_formula(pairs: Pairs, direction: str, alpha: Array) -> Array:
    def edges(z_o: Array, product: Array) -> list[Array]:
        return [-ndtri(product / np.maximum(ndtr(-z_o), product))]

    product, kinks = _largest_product(alpha), _fisher_jumps(direction, alpha)
    return pairs.towards(direction, lambda side: side.chance(edges, product, kinks=kinks))


def fisher_statistics(studies: Studies, direction: str, alpha: Array) -> dict[str, Array]:
    log_p_o, log_p_r = (special.log_ndtr(-z) for z in studies.directed(direction))
    return {"fisher_p": special.chdtrc(4, -2 * (log_p_o + log_p_r))}


CRITERIA = (
    Criterion(
        "edgington",
        decide=edgington,
        formula=edgington_formula,
        jumps=_edgington_jumps,
        finite_formula=by_z(edgington_formula),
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
        phrase="the sum of p-values",
        analysis="the sum of the two one-sided p-values {direction} must be significant "
        "({squared})",
        calibrate_by="alpha",
        is_even=True,
    ),
    Criterion(
        "harmonic_mean",
        decide=harmonic_mean,
        formula=harmonic_mean_formula,
        jumps=lambda direction, alpha: [np.sqrt(_harmonic_critical(2, alpha) / 4)],
        finite_formula=by_z(harmonic_mean_formula),
        statistics=harmonic_mean_statistics,
        settings=(DIRECTION, ALPHA),
        question="Is every study convincing to some degree, and are all of them together?",
        rule="Success if all lie in direction g and P(χ²₁ > k²/Σz⁻²)/2ᵏ ≤ (alpha/2)².",
        caution="One study with the wrong sign fails the whole, "
        "which grows likelier with every lab.",
        citation="Held (2020), J. R. Stat. Soc. C 69, doi:10.1111/rssc.12410",
        phrase="the harmonic mean chi-squared test",
        analysis="all the studies together must be significant {direction} ({squared})",
        calibrate_by="alpha",
        pooling=None,
        is_even=True,
    ),
    Criterion(
        "fisher",
        decide=fisher,
        formula=fisher_formula,
        jumps=_fisher_jumps,
        finite_formula=by_z(fisher_formula),
        statistics=fisher_statistics,
        settings=(DIRECTION, ALPHA),
        question="Is the product of the two p-values small?",
        rule="Success if P(χ²₄ > −2·ln(p_o·p_r)) ≤ (alpha/2)², for one-sided p-values.",
        caution="At alpha 0.05 an original with |z| ≥ 3.86 succeeds whatever follows it. "
        "Under `knapp_hartung` with few labs its error rate is several times too high.",
        citation="Fisher's product of p-values, as in the R package twotrials",
        phrase="Fisher's combination test",
        analysis="the product of the two one-sided p-values {direction} must be significant "
        "({squared})",
        calibrate_by="alpha",
        is_even=True,
    ),
)
