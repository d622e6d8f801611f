"""Criteria that condition on the original's significance, and so are immune to its selection."""

import numpy as np
from scipy import special

from simrep.criteria import lookup
from simrep.criteria.criterion import (
    ALPHA,
    DIRECTION,
    ByOutcome,
    Criterion,
    by_estimates,
)
from simrep.criteria.observed_pair import by_z
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, Mask, on_distinct, once
from simrep.stats.normal import Normal, ndtr, ndtri, one_sided, two_sided
from simrep.stats.quadrature import integrate
from simrep.stats.roots import falling_root
from simrep.stats.screening import settle

_LEAST_MASS = 1e-250
_EXCESSES = (0.08, 0.3, 1.0)  # of z_o over z*, from which a wider range of D surely succeeds


def _hybrid_p(z_o: Array, z_r: Array, alpha: Array) -> Array:
    """The Irwin–Hall probability of the sum of two p-values, the first given its significance."""
    total = np.minimum(ndtr(-z_o) / (alpha / 2), 1) + ndtr(-z_r)
    return np.where(total < 1, total**2 / 2, 1 - (2 - total) ** 2 / 2)


def _hybrid_rejects(z_o: Array, z_r: Array, alpha: Array) -> Mask:
    return np.asarray(_hybrid_p(z_o, z_r, alpha) <= alpha / 2)


def hybrid(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    significant = studies.directed(direction)[0] >= two_sided(alpha)
    success = significant & lookup.decide(_hybrid_rejects, studies, direction, alpha)
    return {"success": success, "inconclusive": ~significant}


def _hybrid_jumps(direction: str, alpha: Array) -> list[Array]:
    """The z_o at which the original alone uses up the sum."""
    return [one_sided(np.sqrt(alpha) * alpha / 2)]


def hybrid_formula(pairs: Pairs, direction: str, alpha: Array) -> ByOutcome:
    def edges(z_o: Array, alpha: Array) -> list[Array]:
        return [-ndtri(np.maximum(np.sqrt(alpha) - ndtr(-z_o) / (alpha / 2), 0))]

    (start,) = _hybrid_jumps(direction, alpha)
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
    upper = _upper_tail(difference, (mean - z) / slope, (-mean - z) / slope)
    return np.asarray(2 * np.minimum(upper, np.maximum(1 - upper, 0)))


def _upper_tail(difference: Array, above: Array, below: Array) -> Array:
    """Φ(−difference)/(Φ(above) + Φ(below)), through logarithms where that would underflow."""
    kept = ndtr(above) + ndtr(below)
    tail = ndtr(-difference) / np.maximum(kept, _LEAST_MASS)
    return settle(tail, kept < _LEAST_MASS, _remote_tail, difference, above, below)


def _remote_tail(difference: Array, above: Array, below: Array) -> Array:
    log_kept = np.logaddexp(special.log_ndtr(above), special.log_ndtr(below))
    return np.asarray(np.exp(np.minimum(special.log_ndtr(-difference) - log_kept, 0)))


def _in_neither_tail(z_o: Array, z_r: Array, c: Array, alpha: Array) -> Mask:
    return np.asarray(_selective_p(z_o, z_r, c, alpha) >= alpha)


def _surely_in_neither_tail(studies: Studies, alpha: Array) -> Mask:
    """A sufficient condition, from U = D/s_D and the original's excess over z*.

    Truncation only raises the upper tail. The lower one keeps the stretch just below U in which
    the original stays significant, which is at least as long as that excess.
    """
    z_o, z = studies.directed("original")[0], two_sided(alpha)
    u = studies.shortfall("original") / studies.se_d
    is_clear = np.zeros(z_o.shape, dtype=bool)
    for excess in _EXCESSES:
        is_clear |= (z_o >= z + excess) & (u >= _least_u(excess, alpha))
    return is_clear & (u <= z)


@once
def _least_u(excess: Array, alpha: Array) -> Array:
    """The u from which P(U < u | U > u − excess) is at least alpha/2, on a grid that errs high."""
    u = np.linspace(-10, 10, 401)
    share = 1 - ndtr(-u) / ndtr(excess - u)
    return np.asarray(np.append(u, np.inf)[np.searchsorted(share, alpha / 2)])


def selective_difference(studies: Studies, alpha: Array) -> ByOutcome:
    studies = by_estimates(studies)
    z_o, z_r = studies.directed("original")
    significant, success = z_o >= two_sided(alpha), _surely_in_neither_tail(studies, alpha)
    settle(success, significant & ~success, _in_neither_tail, z_o, z_r, studies.c, alpha)
    return {"success": success, "inconclusive": ~significant}


def _tail_excess(u: Array, near: Array, far: Array, score: Array) -> Array:
    """P(U > u) as a normal score, less `score`, where U is kept out of (u − far, u − near)."""
    log_kept = np.logaddexp(special.log_ndtr(u - far), special.log_ndtr(near - u))
    log_tail = np.minimum(special.log_ndtr(-u) - log_kept, -1e-300)
    return np.asarray(special.ndtri_exp(log_tail) - score)


def _u_with_tail(score: Array, z_o: Array, c: Array, alpha: Array) -> Array:
    """The U = D/s_D whose upper tail is Φ(score), after this original; −∞ unless it counts."""
    u, z, stretch = np.full(z_o.size, -np.inf), two_sided(alpha), np.sqrt(1 + 1 / c)
    near, far, counts = (z_o - z) * stretch, (z_o + z) * stretch, z_o >= z
    low, high = -score[counts], (far + two_sided(alpha / 2))[counts]
    u[counts] = falling_root(_tail_excess, low, high, (near[counts], far[counts], score[counts]))
    return u


def _given_the_original(side: Pairs, alpha: Array) -> Array:
    """With the original held, the upper tail falls as U grows: success is an interval."""

    def edges(z_o: Array, c: Array, alpha: Array) -> list[Array]:
        both = (on_distinct(_u_with_tail, g * two_sided(alpha), z_o, c, alpha) for g in (-1, 1))
        return [np.sqrt(c) * z_o - np.sqrt(1 + c) * u for u in both]

    return side.chance(edges, side.c, alpha)


def _over_the_mean(side: Pairs, alpha: Array) -> Array:
    """Given μ = M/s_o, success is an interval of z_o between two quantiles, and z_o is normal."""
    z_o, z_r, z = side.z_o, side.z_r, two_sided(alpha)
    slope, rest = np.sqrt(side.c / (1 + side.c)), np.sqrt(1 / (1 + side.c))
    centre = rest * (rest * z_o.mean + slope * z_r.mean)
    total_sd = np.hypot(rest * z_o.sd, slope * z_r.sd)
    regression, residual_sd = (z_o.sd / total_sd) ** 2, slope * z_o.sd * z_r.sd / total_sd

    def beyond(mu: Array, *columns: Array) -> Array:
        z, tail, slope, centre, sd, mean, regression, residual_sd, critical, weight, rate = columns
        log_kept = np.logaddexp(*(special.log_ndtr((g * mu - z) / slope) for g in (1, -1)))
        log_tails = np.stack([np.log1p(-tail), np.log(tail)]) + log_kept
        edges = np.maximum(mu - slope * special.ndtri_exp(log_tails), z)
        original = Normal(mean + regression * (mu - centre), residual_sd)
        published = weight * original.above(edges)
        published += (1 - weight) * original.above(np.maximum(edges, critical))
        density = np.exp(-(((mu - centre) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
        return np.asarray(published * (density / rate))

    sd = rest * total_sd
    reach = sd * np.sqrt(2 * (28 - np.log(z_o.rate)))
    low, high, kink = centre - reach, centre + reach, _tails_in_ratio(slope, alpha)
    edges = np.sort([low, centre, high, *(np.clip(g * kink, low, high) for g in (1, -1))], axis=0)
    of_mu, of_original = (centre, sd), (z_o.mean, regression, residual_sd)
    selection = z_o.critical, z_o.weight, z_o.rate
    first, last = integrate(beyond, edges, (z, alpha / 2, slope, *of_mu, *of_original, *selection))
    return np.asarray(first - last)


def _tails_in_ratio(slope: Array, alpha: Array) -> Array:
    """The μ > 0 at which a share alpha/2 of the significant originals is negative."""

    def excess(x: Array, edge: Array, log_odds: Array) -> Array:
        return np.asarray(special.log_ndtr(-edge - x) - special.log_ndtr(x - edge) - log_odds)

    edge, log_odds = np.broadcast_arrays(two_sided(alpha) / slope, special.logit(alpha / 2))
    return slope * falling_root(excess, 0 * edge, 0 * edge + 10, (edge, log_odds), scale=0.0)


def selective_difference_formula(pairs: Pairs, alpha: Array) -> ByOutcome:
    chance = _given_the_original if pairs.z_o.observed else _over_the_mean
    success = pairs.towards("original", lambda side: chance(side, alpha))
    return {"success": success, "inconclusive": pairs.z_o.within(two_sided(alpha))}


def selective_difference_statistics(studies: Studies, alpha: Array) -> dict[str, Array]:
    z_o, z_r = by_estimates(studies).directed("original")
    p = _selective_p(z_o, z_r, studies.c, alpha)
    return {"selective_difference_p": np.where(z_o >= two_sided(alpha), p, np.nan)}


CRITERIA = (
    Criterion(
        "hybrid",
        decide=hybrid,
        formula=hybrid_formula,
        jumps=_hybrid_jumps,
        finite_formula=by_z(hybrid_formula),
        statistics=hybrid_statistics,
        settings=(DIRECTION, ALPHA),
        question="Is there an effect, given that the original had to be significant?",
        rule="Inconclusive if g·z_o < z*. With one-sided p-values and x = p_o/(alpha/2) + p_r, "
        "success if the Irwin–Hall probability of x, which is x²/2 below 1, is at most alpha/2.",
        caution="After a barely significant original no replication can succeed: it takes "
        "|z| ≥ 2.54 at alpha 0.05.",
        citation="van Aert & van Assen (2018), doi:10.3758/s13428-017-0967-6",
        phrase="the hybrid method",
        analysis="allowing for the original's having had to be significant, it and {replication} "
        "must together be significant {direction} ({one_sided})",
        calibrate_by="alpha",
        level=1 / 2,
        is_even=True,
    ),
    Criterion(
        "selective_difference",
        decide=selective_difference,
        formula=selective_difference_formula,
        jumps=lambda alpha: [two_sided(alpha)],
        statistics=selective_difference_statistics,
        settings=(ALPHA,),
        question="Do the estimates differ by no more than chance and selection would explain?",
        rule="Inconclusive if the original is not significant. Given the fixed-effect mean M of "
        "the two, o = M + D·s_o²/s_D², and D is N(0, s_D²) truncated to where o is significant. "
        "Success if D is in neither alpha/2 tail of that.",
        caution="Success is a failure to reject, and after a barely significant original the test "
        "has little power to find that the effect has shrunk.",
        citation="Hung & Fithian, Statistical methods for replicability assessment",
        phrase="a selective test of the difference",
        analysis="allowing for the original's having had to be significant, it is compared with "
        "{replication} ({two_sided})",
        tests_difference=True,
        level=1,
        is_even=True,
    ),
)
