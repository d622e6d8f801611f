"""Criteria that compare or pool the estimates, as R packages for replication offer them."""

import numpy as np

from simrep.criteria.criterion import ALPHA, DIRECTION, ByOutcome, Criterion
from simrep.criteria.hedges_schauer import exact_critical, q_exact
from simrep.criteria.pairs import Pairs
from simrep.stats.arrays import Array, Mask
from simrep.stats.chi_square import chi2_expectation, noncentrality_for
from simrep.stats.cochran_q import scatter
from simrep.stats.normal import one_sided, two_sided
from simrep.studies.estimates import Studies
from simrep.studies.setting import Setting


def meta_analysis(studies: Studies, direction: str, alpha: Array) -> Mask:
    z_o, z_r = studies.directed(direction)
    return np.asarray(z_o + np.sqrt(studies.c) * z_r >= two_sided(alpha) * np.sqrt(1 + studies.c))


def _pooled_edge(z_o: Array, c: Array, z: Array) -> Array:
    """The z_r that brings the pooled z-value to z."""
    return np.asarray((z * np.sqrt(1 + c) - z_o) / np.sqrt(c))


def meta_analysis_formula(pairs: Pairs, direction: str, alpha: Array) -> Array:
    z = two_sided(alpha)
    return pairs.towards(
        direction, lambda side: side.chance(lambda *args: [_pooled_edge(*args)], side.c, z)
    )


def prediction_interval(studies: Studies, assumed_tau: Array, alpha: Array) -> Mask:
    half_width = two_sided(alpha) * np.sqrt(studies.se_d**2 + 2 * assumed_tau**2)
    return np.asarray(studies.distance <= half_width)


def prediction_interval_formula(pairs: Pairs, assumed_tau: Array, alpha: Array) -> Array:
    return pairs.difference_within(two_sided(alpha) * np.hypot(pairs.se_d, 2**0.5 * assumed_tau))


def homogeneous_significant(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    significant = abs(studies.z_o) >= two_sided(alpha)
    success = significant & q_exact(studies, alpha) & meta_analysis(studies, direction, alpha)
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


def small_telescopes(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    z_r = studies.directed(direction)[1]
    detectable = np.sqrt(noncentrality_for(1 / 3, 1, alpha)) * studies.se_o
    possible = z_r >= detectable / studies.se_r - one_sided(alpha)
    significant = z_r >= two_sided(alpha)
    return {"success": possible & significant, "inconclusive": possible & ~significant}


def small_telescopes_formula(pairs: Pairs, direction: str, alpha: Array) -> ByOutcome:
    low = np.sqrt(noncentrality_for(1 / 3, 1, alpha) * pairs.c) - one_sided(alpha)
    high = np.maximum(low, two_sided(alpha))

    def above(edge: Array) -> Array:
        return pairs.towards(direction, lambda side: side.z_o.above(-np.inf) * side.z_r.above(edge))

    return {"success": above(high), "inconclusive": above(low) - above(high)}


CRITERIA = (
    Criterion(
        "meta_analysis",
        decide=meta_analysis,
        formula=meta_analysis_formula,
        settings=(DIRECTION, ALPHA),
        question="Is the effect significant when all the studies are pooled?",
        rule="Success if the fixed-effect pooled g·z ≥ z*.",
        caution="A strong or selected original succeeds even when the replication finds nothing.",
        citation="As in the R package FReD",
    ),
    Criterion(
        "prediction_interval",
        decide=prediction_interval,
        formula=prediction_interval_formula,
        settings=(
            Setting(
                "assumed_tau",
                "The heterogeneity that the interval allows for",
                default=0,
                at_least=0,
            ),
            ALPHA,
        ),
        question="Does the replication fall where the original predicted?",
        rule="Success if |D| ≤ z*·√(s_D² + 2·`assumed_tau`²).",
        caution="A vague original predicts almost anything, an effect of zero included.",
        citation="Patil, Peng & Leek (2016), doi:10.1177/1745691616646366",
    ),
    Criterion(
        "homogeneous_significant",
        decide=homogeneous_significant,
        formula=homogeneous_significant_formula,
        settings=(DIRECTION, ALPHA),
        question="Do the studies agree with each other and, pooled, show an effect?",
        rule="Inconclusive if the original is not significant. Otherwise success if `q_exact` and "
        "`meta_analysis` both succeed.",
        caution="A small replication passes both parts on the strength of the original.",
        citation="As in the R package FReD",
    ),
    Criterion(
        "small_telescopes",
        decide=small_telescopes,
        formula=small_telescopes_formula,
        settings=(DIRECTION, ALPHA),
        question="Is the effect large enough for the original to have been able to see it?",
        rule="With e the effect for which the original had two-sided power ⅓: "
        "failure if g·r + z(1 − alpha)·s_r < e; else success if g·z_r ≥ z*; else inconclusive.",
        caution="A real, significant effect fails if the original was too small to detect it.",
        citation="Simonsohn (2015), Psychological Science 26(5), doi:10.1177/0956797614567341",
    ),
)
