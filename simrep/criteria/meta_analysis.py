"""Criteria that pool the original with its replications in one meta-analysis."""

from typing import Any

import numpy as np

from simrep.criteria.criterion import (
    ALPHA,
    DIRECTION,
    ByOutcome,
    Criterion,
    by_estimates,
    unless_void,
)
from simrep.criteria.estimated_pool import Scatter, are_equal
from simrep.criteria.hedges_schauer import exact_critical, q_exact
from simrep.criteria.pairs import Pairs
from simrep.criteria.pooling import POOL_SETTINGS
from simrep.models.estimates import Studies
from simrep.stats.arrays import Array, Mask
from simrep.stats.chi_square import chi2_expectation, chi_expectation
from simrep.stats.cochran_q import scatter
from simrep.stats.normal import two_sided
from simrep.stats.student import critical_t
from simrep.studies.pool import FIXED, NO_TAU, POOLINGS, Pooling, pool_of

_FRED = "After the R package FReD, which pools raw correlations where simrep pools Fisher's z"


def _fixed_effect(studies: Studies, direction: str, alpha: Array) -> Mask:
    def test() -> Mask:
        z_o, z_r = by_estimates(studies).directed(direction)
        weighted = z_o * studies.se_r + z_r * studies.se_o
        return np.asarray(weighted >= two_sided(alpha) * studies.se_d)

    return studies.once(("pooled z", direction, alpha.tobytes()), test)


def meta_analysis(studies: Studies, direction: str, alpha: Array, **pool: Any) -> ByOutcome:
    if pool.get("pooling", FIXED.name) == FIXED.name:
        return _fixed_effect(studies, direction, alpha)
    whole = pool_of(studies, **pool, with_original=True)
    directed = studies.sign(direction) * whole.estimate
    success = (directed >= two_sided(alpha) * whole.widened_se(alpha)) & (directed > 0)
    return unless_void(success, whole.is_void)


def _pooled_edge(z_o: Array, c: Array, z: Array) -> Array:
    """The z_r that brings the pooled z-value to z."""
    return np.asarray((z * np.sqrt(1 + c) - z_o) / np.sqrt(c))


def meta_analysis_formula(pairs: Pairs, direction: str, alpha: Array, **pool: Any) -> Array | None:
    way, assumed_tau = POOLINGS[pool.get("pooling", FIXED.name)], pool.get("assumed_tau", NO_TAU)
    if not way.has_formulas(pool.get("tau_method", "reml")):
        return None
    if way.estimates_tau:
        return _estimated_formula(pairs, direction, alpha, way)
    share = np.ones(())  # of the original's z that is left once its variance includes τ²
    if way.assumes_tau:
        pairs = pairs.allowing_for(assumed_tau**2)
        share = pairs.se_o / np.hypot(pairs.se_o, assumed_tau)

    def edges(z_o: Array, share: Array, c: Array, z: Array) -> list[Array]:
        return [_pooled_edge(share * z_o, c / share**2, z)]

    z = two_sided(alpha)
    return pairs.towards(direction, lambda side: side.chance(edges, share, side.c, z))


def _estimated_formula(pairs: Pairs, direction: str, alpha: Array, way: Pooling) -> Array | None:
    """For k equally precise studies, whose pool is their mean, with the variance S²/k."""
    cells = pairs.cells
    if not are_equal(cells.se):
        return None
    alpha = np.broadcast_to(alpha, pairs.se_o.shape)
    critical = critical_t(cells.k - 1, alpha / 2) if way.by_t else two_sided(alpha)
    least_sum = critical * np.sqrt(cells.k) * way.is_truncated  # for τ² = 0

    def given(squares: Array, cell: Array) -> Array:
        arguments = cells.k, squares, critical[cell], least_sum[cell]
        return pairs.take(cell).towards(direction, lambda side: _mean_is_large(side, *arguments))

    if cells.k == 2:
        return given(np.zeros_like(alpha), np.arange(alpha.size))
    spread = Scatter.of(cells)

    def at_nodes(chi: Array, which: Array) -> Array:
        squares = spread.df * (spread.unit[which] * chi) ** 2
        cell = np.broadcast_to(which, chi.shape).ravel()
        return given(squares.ravel(), cell).reshape(1, *chi.shape)

    kinks = [np.sqrt((cells.k - 1) / spread.df) / spread.unit] if way.is_truncated else []
    mean = chi_expectation(at_nodes, spread.df, spread.noncentrality, 0.0, kinks, pairs.tolerance)
    return np.asarray(mean[0])


def _mean_is_large(side: Pairs, k: int, squares: Array, critical: Array, least_sum: Array) -> Array:
    """The chance that Σz ≥ `least_sum` and the one-sample t of all the z-values is `critical`.

    `squares` is the replications' own sum of squares. With m of them, whose mean z exceeds z_o by
    x, the t test asks that k·z_o + m·x ≥ critical·√(x² + squares·k/m): an interval of x.
    """
    m = k - 1

    def edges(z_o: Array, critical: Array, offset: Array, least_sum: Array) -> list[Array]:
        a, b = m**2 - critical**2, m * k * z_o
        root = critical * np.sqrt(np.maximum((k * z_o) ** 2 + a * offset, 0))
        total, size = abs(b) + root + 1e-100, abs(a) + 1e-100
        low = np.where(b > 0, (critical**2 * offset - (k * z_o) ** 2) / total, total / size)
        low = np.maximum(low, (least_sum - k * z_o) / m)
        high = np.where(a < 0, np.maximum(total / size, low), np.inf)
        return [np.sqrt(m) * (z_o + x) for x in (low, high)]

    offset, steepness = squares * k / m, critical**2 - m**2
    # With few studies no replication, however large, makes up for a small original.
    start = np.where(steepness >= 0, np.sqrt(abs(steepness) * offset) / k, -np.inf)
    reach = m * np.sqrt(np.maximum(k - offset, 0))  # to where the two conditions cross
    kinks = [(least_sum + g * reach) / k for g in (1, -1)] if least_sum.any() else []
    return side.chance(edges, critical, offset, least_sum, start=start, kinks=kinks)


def homogeneous_significant(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    up, down, _, _ = studies.significant(alpha)
    significant = up | down
    success = significant & q_exact(studies, alpha) & _fixed_effect(studies, direction, alpha)
    return {"success": success, "inconclusive": ~significant}


def _homogeneous_success(pairs: Pairs, direction: str, z: Array, largest_q: Array) -> Array:
    """The chance that the original and the pool are significant, with D²/s_D² below `largest_q`."""

    def edges(z_o: Array, c: Array, z: Array, half: Array) -> tuple[Array, Array]:
        low = np.maximum(np.sqrt(c) * z_o - half, _pooled_edge(z_o, c, z))
        return low, np.where(abs(z_o) >= z, np.maximum(np.sqrt(c) * z_o + half, low), low)

    c, half = pairs.c, np.sqrt(largest_q * (1 + pairs.c))
    crossings = [(z * np.sqrt(1 + c) + g * half * np.sqrt(c)) / (1 + c) for g in (1, -1)]
    return pairs.towards(
        direction, lambda side: side.chance(edges, c, z, half, kinks=[-z, z, *crossings])
    )


def homogeneous_significant_formula(pairs: Pairs, direction: str, alpha: Array) -> ByOutcome | None:
    cells, z, critical = pairs.cells, two_sided(alpha), exact_critical(pairs.cells.k, alpha)
    if cells.k == 2:
        success = _homogeneous_success(pairs, direction, z, critical)
        return {"success": success, "inconclusive": pairs.z_o.within(z)}
    # Q = D²/s_D² + the replications' own Q. That is a scaled χ², independent of their pool,
    # unless they are both unequal and heterogeneous.
    stretch = (cells.sd[1:] / cells.se[1:]) ** 2
    if not np.allclose(stretch, stretch[0], rtol=1e-13, atol=0):
        return None

    def given(x: Array, cell: Array) -> Array:
        room = np.maximum(critical[cell] - stretch[0, cell] * x, 0)
        return _homogeneous_success(pairs.take(cell), direction, z[cell], room)

    noncentrality = scatter(cells.effect[1:] - cells.effect[1], cells.sd[1:] ** -2)
    success = chi2_expectation(
        given, critical / stretch[0], cells.k - 2, noncentrality, pairs.tolerance
    )
    return {"success": success, "inconclusive": pairs.z_o.within(z)}


CRITERIA = (
    Criterion(
        "meta_analysis",
        decide=meta_analysis,
        formula=meta_analysis_formula,
        settings=(DIRECTION, ALPHA, *POOL_SETTINGS),
        question="Is the effect significant when all the studies are pooled?",
        rule="Success if g·z ≥ z* for the pooled estimate of all k studies, under `pooling`.",
        caution="A strong or selected original succeeds even when the replication finds nothing.",
        citation=_FRED,
        title="Meta-analysis",
        phrase="a meta-analysis",
        analysis="the pooled estimate of all studies, the original included, must be significant "
        "{direction} ({one_sided})",
        calibrate_by="alpha",
        pooling=None,
        pools_original=True,
        is_even=True,
    ),
    Criterion(
        "homogeneous_significant",
        decide=homogeneous_significant,
        formula=homogeneous_significant_formula,
        settings=(DIRECTION, ALPHA),
        question="Do the studies agree with each other and, pooled, show an effect?",
        rule="Inconclusive if the original is not significant. Otherwise success if `q_exact` and "
        "the fixed-effect `meta_analysis` both succeed.",
        caution="A small replication passes both parts on the strength of the original.",
        citation=_FRED,
        phrase="a test of homogeneity with a meta-analysis",
        analysis="the original must be significant, the Q test must not be (at the {alpha} "
        "level), and the fixed-effect estimate of all studies must be significant {direction} "
        "({one_sided})",
        claims_effect=True,
        pooling=None,
        is_even=True,
    ),
)
