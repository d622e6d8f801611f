"""Criteria that pool the original with its replications."""

import numpy as np

from simrep.criteria.criterion import ALPHA, DIRECTION, ByOutcome, Criterion
from simrep.criteria.hedges_schauer import exact_critical, q_exact
from simrep.criteria.pairs import Pairs
from simrep.criteria.pooling import POOL_SETTINGS
from simrep.stats.arrays import Array, Mask
from simrep.stats.chi_square import chi2_expectation
from simrep.stats.cochran_q import scatter
from simrep.stats.normal import two_sided
from simrep.studies.estimates import Studies
from simrep.studies.pool import ESTIMATED, NO_TAU, pool_of

_FRED = "After the R package FReD, which pools raw correlations where simrep pools Fisher's z"


def _fixed_effect(studies: Studies, direction: str, alpha: Array) -> Mask:
    z_o, z_r = studies.directed(direction)
    return np.asarray(z_o + np.sqrt(studies.c) * z_r >= two_sided(alpha) * np.sqrt(1 + studies.c))


def meta_analysis(
    studies: Studies,
    direction: str,
    alpha: Array,
    pooling: str = "fixed",
    tau_method: str = "reml",
    assumed_tau: Array = NO_TAU,
) -> Mask:
    if pooling == "fixed":
        return _fixed_effect(studies, direction, alpha)
    whole = pool_of(studies, pooling, tau_method, assumed_tau, with_original=True)
    directed = studies.sign(direction) * whole.estimate
    return np.asarray((directed >= two_sided(alpha) * whole.widened_se(alpha)) & (directed > 0))


def _pooled_edge(z_o: Array, c: Array, z: Array) -> Array:
    """The z_r that brings the pooled z-value to z."""
    return np.asarray((z * np.sqrt(1 + c) - z_o) / np.sqrt(c))


def meta_analysis_formula(
    pairs: Pairs,
    direction: str,
    alpha: Array,
    pooling: str = "fixed",
    tau_method: str = "reml",
    assumed_tau: Array = NO_TAU,
) -> Array | None:
    if pooling in ESTIMATED:
        return None
    share = np.ones(())  # of the original's z that is left once its variance includes τ²
    if pooling == "known":
        pairs = Pairs.of(pairs.cells, assumed_tau**2)
        share = pairs.se_o / np.hypot(pairs.se_o, assumed_tau)

    def edges(z_o: Array, share: Array, c: Array, z: Array) -> list[Array]:
        return [_pooled_edge(share * z_o, c / share**2, z)]

    z = two_sided(alpha)
    return pairs.towards(direction, lambda side: side.chance(edges, share, side.c, z))


def homogeneous_significant(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    significant = abs(studies.z_o) >= two_sided(alpha)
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

    noncentrality = scatter(cells.effect[1:], cells.sd[1:] ** -2)
    success = chi2_expectation(given, critical / stretch[0], cells.k - 2, noncentrality)
    return {"success": success, "inconclusive": pairs.z_o.within(z)}


CRITERIA = (
    Criterion(
        "meta_analysis",
        decide=meta_analysis,
        formula=meta_analysis_formula,
        settings=(DIRECTION, ALPHA, *POOL_SETTINGS),
        question="Is the effect significant when all the studies are pooled?",
        rule="Success if g·z ≥ z* for the pool of all k studies, made as `pooling` says.",
        caution="A strong or selected original succeeds even when the replication finds nothing.",
        citation=_FRED,
        claims_effect=True,
        pooling=None,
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
        claims_effect=True,
        pooling=None,
    ),
)
