"""Criteria that condition on the original's significance, and so are immune to its selection."""

import numpy as np
from scipy import special

from simrep.criteria.criterion import ALPHA, DIRECTION, ByOutcome, Criterion
from simrep.criteria.pairs import Pairs
from simrep.stats.arrays import Array
from simrep.stats.normal import ndtr, ndtri, one_sided, two_sided
from simrep.stats.roots import falling_root
from simrep.studies.estimates import Studies


def _hybrid_p(z_o: Array, z_r: Array, alpha: Array) -> Array:
    """The Irwin–Hall probability of the sum of two p-values, the first given its significance."""
    total = ndtr(-z_o) / (alpha / 2) + ndtr(-z_r)
    return np.where(total < 1, total**2 / 2, 1 - (2 - total) ** 2 / 2)


def hybrid(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    z_o, z_r = studies.directed(direction)
    significant = z_o >= two_sided(alpha)
    success = significant & (_hybrid_p(z_o, z_r, alpha) <= alpha / 2)
    return {"success": success, "inconclusive": ~significant}


def hybrid_formula(pairs: Pairs, direction: str, alpha: Array) -> ByOutcome:
    def edges(z_o: Array, alpha: Array) -> list[Array]:
        return [-ndtri(np.maximum(np.sqrt(alpha) - ndtr(-z_o) / (alpha / 2), 0))]

    start = one_sided(np.sqrt(alpha) * alpha / 2)  # where the original alone uses up the sum
    success = pairs.towards(direction, lambda side: side.chance(edges, alpha, start=start))
    significant = pairs.towards(direction, lambda side: side.z_o.above(two_sided(alpha)))
    return {"success": success, "inconclusive": 1 - significant}


def hybrid_statistics(studies: Studies, direction: str, alpha: Array) -> dict[str, Array]:
    z_o, z_r = studies.directed(direction)
    return {"hybrid_p": np.where(z_o >= two_sided(alpha), _hybrid_p(z_o, z_r, alpha), np.nan)}


def _selective_p(z_o: Array, z_r: Array, c: Array, alpha: Array) -> Array:
    """Twice the smaller tail of D/s_D, given the weighted mean M, for a significant z_o > 0."""
    slope = np.sqrt(c / (1 + c))  # z_o = M/s_o + slope·D/s_D
    difference = slope * z_o - z_r / np.sqrt(1 + c)
    mean, z = z_o - slope * difference, two_sided(alpha)
    log_kept = np.logaddexp(*(special.log_ndtr((g * mean - z) / slope) for g in (1, -1)))
    log_upper = np.minimum(special.log_ndtr(-difference) - log_kept, 0)
    return np.asarray(2 * np.minimum(np.exp(log_upper), -np.expm1(log_upper)))


def selective_difference(studies: Studies, alpha: Array) -> ByOutcome:
    z_o, z_r = studies.directed("original")
    significant = z_o >= two_sided(alpha)
    success = significant & (_selective_p(z_o, z_r, studies.c, alpha) >= alpha)
    return {"success": success, "inconclusive": ~significant}


def _log_tail_excess(u: Array, near: Array, far: Array, log_tail: Array) -> Array:
    """log P(U > u) − `log_tail`, for a standard normal U kept out of (u − far, u − near)."""
    log_kept = np.logaddexp(special.log_ndtr(u - far), special.log_ndtr(near - u))
    return np.asarray(special.log_ndtr(-u) - log_kept - log_tail)


def selective_difference_formula(pairs: Pairs, alpha: Array) -> ByOutcome:
    """With the original held, the upper tail falls as U = D/s_D grows: success is an interval."""

    def edges(z_o: Array, c: Array, alpha: Array) -> list[Array]:
        z, stretch = two_sided(alpha), np.sqrt(1 + 1 / c)
        near, far = (z_o - z) * stretch, (z_o + z) * stretch

        def edge(log_tail: Array, untruncated: Array) -> Array:
            arrays = np.broadcast_arrays(
                untruncated, far + two_sided(alpha / 2), near, far, log_tail
            )
            low, high, *arguments = (array.ravel() for array in arrays)
            u = falling_root(_log_tail_excess, low, high, arguments).reshape(arrays[0].shape)
            return np.asarray(np.sqrt(c) * z_o - np.sqrt(1 + c) * u)

        return [edge(np.log(alpha / 2), z), edge(np.log1p(-alpha / 2), -z)]

    z = two_sided(alpha)
    success = pairs.towards("original", lambda side: side.chance(edges, side.c, alpha, start=z))
    return {"success": success, "inconclusive": pairs.z_o.within(z)}


def selective_difference_statistics(studies: Studies, alpha: Array) -> dict[str, Array]:
    z_o, z_r = studies.directed("original")
    p = _selective_p(z_o, z_r, studies.c, alpha)
    return {"selective_difference_p": np.where(z_o >= two_sided(alpha), p, np.nan)}


CRITERIA = (
    Criterion(
        "hybrid",
        decide=hybrid,
        formula=hybrid_formula,
        statistics=hybrid_statistics,
        settings=(DIRECTION, ALPHA),
        question="Is there an effect, given that the original had to be significant?",
        rule="Inconclusive if g·z_o < z*. With one-sided p-values and x = p_o/(alpha/2) + p_r, "
        "success if the Irwin–Hall probability of x, which is x²/2 below 1, is at most alpha/2.",
        caution="After a barely significant original no replication can succeed: it takes "
        "|z| ≥ 2.54 at alpha 0.05.",
        citation="van Aert & van Assen (2018), doi:10.3758/s13428-017-0967-6",
        claims_effect=True,
        level=1 / 2,
    ),
    Criterion(
        "selective_difference",
        decide=selective_difference,
        formula=selective_difference_formula,
        statistics=selective_difference_statistics,
        settings=(ALPHA,),
        question="Do the estimates differ by no more than chance and selection would explain?",
        rule="Inconclusive if the original is not significant. Given the fixed-effect mean M of "
        "the two, o = M + D·s_o²/s_D², and D is N(0, s_D²) truncated to where o is significant. "
        "Success if D is in neither alpha/2 tail of that.",
        caution="Success is a failure to reject, and after a barely significant original the test "
        "has little power to find that the effect has shrunk.",
        citation="Hung & Fithian, Statistical methods for replicability assessment",
        tests_difference=True,
        level=1,
    ),
)
