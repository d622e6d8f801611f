"""Criteria that test estimates against the smallest effect that would be of interest."""

import numpy as np

from simrep.criteria.criterion import (
    ALPHA,
    DIRECTION,
    ByOutcome,
    Criterion,
    by_estimates,
)
from simrep.criteria.observed_pair import ObservedPair, after_observed
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.priors.small_telescopes import CITATION as SIMONSOHN
from simrep.priors.smallest_effect import SESOI
from simrep.stats.arrays import Array
from simrep.stats.chi_square import noncentrality_for
from simrep.stats.normal import ndtr, one_sided, two_sided


def smallest_effect(studies: Studies, sesoi: Array, direction: str, alpha: Array) -> ByOutcome:
    ratio = by_estimates(studies).directed(direction)[1]
    possible = ratio >= sesoi / studies.se_r - studies.one_sided_r(alpha)
    significant = studies.directed(direction)[1] >= two_sided(alpha)
    return {"success": possible & significant, "inconclusive": possible & ~significant}


def smallest_effect_formula(pairs: Pairs, sesoi: Array, direction: str, alpha: Array) -> ByOutcome:
    low = sesoi / pairs.se_r - pairs.one_sided_r(alpha)
    edges = np.stack([low, np.maximum(low, two_sided(alpha))])
    possible, success = pairs.towards(
        direction, lambda side: side.z_o.above(-np.inf) * side.z_r.above(edges)
    )
    return {"success": success, "inconclusive": possible - success}


def smallest_effect_finite_formula(
    pair: ObservedPair, sesoi: Array, direction: str, alpha: Array
) -> ByOutcome | None:
    side = pair.towards(direction)
    if (low := side.edge_past(sesoi, -one_sided(alpha))) is None:
        return None
    success = side.above(np.maximum(low, side.edge_at(two_sided(alpha))))
    return {"success": success, "inconclusive": side.above(low) - success}


def _smallest_effect_bends(pairs: Pairs, sesoi: Array, direction: str, alpha: Array) -> Array:
    """The s_r from which every significant replication leaves `sesoi` possible."""
    return np.asarray(sesoi / np.maximum(pairs.one_sided_r(alpha) + two_sided(alpha), 1e-9))


def smallest_effect_statistics(
    studies: Studies, sesoi: Array, direction: str, alpha: Array
) -> dict[str, Array]:
    """The one-sided p-value against an effect of at least `sesoi`."""
    return {"smallest_effect_p": studies.p_r_below(studies.sign(direction) * studies.r - sesoi)}


def _detectable(se_o: Array, alpha: Array) -> Array:
    """The effect for which the original had two-sided power ⅓."""
    return np.asarray(np.sqrt(noncentrality_for(1 / 3, 1, alpha)) * se_o)


def small_telescopes(studies: Studies, direction: str, alpha: Array) -> ByOutcome:
    return smallest_effect(studies, _detectable(studies.se_o, alpha), direction, alpha)


def small_telescopes_formula(pairs: Pairs, direction: str, alpha: Array) -> ByOutcome:
    return smallest_effect_formula(pairs, _detectable(pairs.se_o, alpha), direction, alpha)


def small_telescopes_finite_formula(
    pair: ObservedPair, direction: str, alpha: Array
) -> ByOutcome | None:
    detectable = _detectable(pair.pairs.se_o, alpha)
    return smallest_effect_finite_formula(pair, detectable, direction, alpha)


def _small_telescopes_bends(pairs: Pairs, direction: str, alpha: Array) -> Array:
    return _smallest_effect_bends(pairs, _detectable(pairs.se_o, alpha), direction, alpha)


def null_replication(studies: Studies, sesoi: Array, alpha: Array) -> ByOutcome:
    original = abs(studies.o) <= sesoi - one_sided(alpha) * studies.se_o
    replication = abs(studies.r) <= sesoi - studies.one_sided_r(alpha) * studies.se_r
    return {"success": original & replication, "inconclusive": ~original}


def null_replication_formula(pairs: Pairs, sesoi: Array, alpha: Array) -> ByOutcome:
    original = pairs.z_o.within(sesoi / pairs.se_o - one_sided(alpha))
    bound = sesoi / pairs.se_r - pairs.one_sided_r(alpha)
    return {"success": original * pairs.z_r.between(-bound, bound), "inconclusive": 1 - original}


def null_replication_statistics(studies: Studies, sesoi: Array, alpha: Array) -> dict[str, Array]:
    """Each study's p-value in the two one-sided tests of equivalence to 0."""
    return {
        "absence_p_o": ndtr((abs(studies.o) - sesoi) / studies.se_o),
        "absence_p_r": studies.p_r_below(abs(studies.r) - sesoi),
    }


CRITERIA = (
    Criterion(
        "small_telescopes",
        decide=small_telescopes,
        formula=small_telescopes_formula,
        finite_formula=after_observed(small_telescopes_finite_formula),
        bends=_small_telescopes_bends,
        settings=(DIRECTION, ALPHA),
        question="Is the effect large enough for the original to have been able to see it?",
        rule="With e the effect for which the original had two-sided power ⅓: "
        "failure if g·r + z(1 − alpha)·s_r < e; else success if g·z_r ≥ z*; else inconclusive.",
        caution="A real, significant effect fails if the original was too small to detect it.",
        citation=SIMONSOHN,
        phrase="the small-telescopes test",
        analysis="{replication} fails if it rules out the effect for which the original had a "
        "power of one third (one-sided, at the {alpha} level), and otherwise succeeds if it is "
        "significant {direction} ({one_sided})",
        power={
            "failure": "rule out an effect that the original could have detected",
        },
        rules_out=lambda se_o, settings: _detectable(se_o, settings["alpha"]),
        claims_effect=True,
        level=1 / 2,
        is_even=True,
    ),
    Criterion(
        "smallest_effect",
        decide=smallest_effect,
        formula=smallest_effect_formula,
        finite_formula=after_observed(smallest_effect_finite_formula),
        bends=_smallest_effect_bends,
        statistics=smallest_effect_statistics,
        settings=(SESOI, DIRECTION, ALPHA),
        question="Does the replication show an effect, or rule out the smallest one of interest?",
        rule="Failure if g·r + z(1 − alpha)·s_r < `sesoi`; else success if g·z_r ≥ z*; else "
        "inconclusive. The power to rule out `sesoi` is the probability of failure.",
        caution="Success does not show that the effect reaches `sesoi`, only that it may.",
        citation="FORRT's replication handbook",
        phrase="a test against the smallest effect of interest",
        analysis="{replication} fails if it rules out an effect of {sesoi} (one-sided, at the "
        "{alpha} level), and otherwise succeeds if it is significant {direction} ({one_sided})",
        power={"failure": "rule out the smallest effect of interest"},
        rules_out=lambda _, settings: settings["sesoi"],
        claims_effect=True,
        level=1 / 2,
        is_even=True,
        needs_original=False,
    ),
    Criterion(
        "null_replication",
        decide=null_replication,
        formula=null_replication_formula,
        statistics=null_replication_statistics,
        settings=(SESOI, ALPHA),
        question="Do both studies show that any effect is too small to matter?",
        rule="A study shows absence if |estimate| + z(1 − alpha)·se ≤ `sesoi`. Inconclusive if the "
        "original does not. Otherwise success if the replication does.",
        caution="Most non-significant originals are too small to show absence, and leave it "
        "inconclusive.",
        citation="Pawel et al., eLife, doi:10.7554/eLife.92311",
        phrase="equivalence tests against zero",
        analysis="the original and {replication} must each show an effect smaller than {sesoi} in "
        "size (two one-sided tests, each at the {alpha} level)",
        power={"success": "show that there is no relevant effect"},
        is_even=True,
    ),
)
