"""Correspondence measures of Steiner, Sheehan & Wong (2023)."""

import numpy as np

from simrep.criteria.criterion import ALPHA, MARGIN, ByOutcome, Criterion
from simrep.criteria.observed_pair import by_estimate, by_z
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.setting import Setting
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import one_sided, two_sided

CITATION = "Steiner, Sheehan & Wong (2023), Psychological Methods, doi:10.1037/met0000597"


def magnitude(studies: Studies, threshold: Array) -> Mask:
    """Eq. A1."""
    return studies.same_side(threshold)


def magnitude_formula(pairs: Pairs, threshold: Array) -> Array:
    """Eq. A2."""
    original = pairs.z_o.above(threshold / pairs.se_o)
    replication = pairs.z_r.above(threshold / pairs.se_r)
    return np.asarray(original * replication + (1 - original) * (1 - replication))


def significance_pattern(studies: Studies, alpha: Array) -> Mask:
    """Eq. 1."""
    up, down, up_again, down_again = studies.significant(alpha)
    return np.asarray((up == up_again) & (down == down_again))


def significance_pattern_formula(pairs: Pairs, alpha: Array) -> Array:
    """Eq. 2, as Appendix B derives it; the printed form has a wrong sign."""
    z, z_o, z_r = two_sided(alpha), pairs.z_o, pairs.z_r
    both_positive = z_o.above(z) * z_r.above(z)
    both_negative = z_o.mirrored().above(z) * z_r.below(-z)
    return np.asarray(both_positive + both_negative + z_o.within(z) * z_r.between(-z, z))


def difference(studies: Studies, alpha: Array) -> Mask:
    """Eq. 3."""
    return studies.differ_by_at_most(two_sided(alpha))


def difference_formula(pairs: Pairs, alpha: Array) -> Array:
    """Eq. 4."""
    return pairs.difference_within(two_sided(alpha) * pairs.se_d)


def equivalence(studies: Studies, margin: Array, alpha: Array) -> Mask:
    """Eq. 6."""
    return studies.differ_by_at_most(-one_sided(alpha), margin)


def equivalence_formula(pairs: Pairs, margin: Array, alpha: Array) -> Array:
    """Eq. 7, which is 0 when the studies are too noisy for the margin."""
    return pairs.difference_within(margin - one_sided(alpha) * pairs.se_d)


def correspondence(studies: Studies, margin: Array, alpha: Array) -> ByOutcome:
    """Eq. 8."""
    alike, equivalent = difference(studies, alpha), equivalence(studies, margin, alpha)
    both = alike & equivalent
    return {"success": both, "inconclusive": alike ^ both, "trivial_difference": equivalent ^ both}


def correspondence_from(alike: Array, equivalent: Array) -> dict[str, Array]:
    """Table 2: one test's region lies inside the other's."""
    both = np.minimum(alike, equivalent)
    return {"success": both, "inconclusive": alike - both, "trivial_difference": equivalent - both}


def correspondence_formula(pairs: Pairs, margin: Array, alpha: Array) -> ByOutcome:
    alike = difference_formula(pairs, alpha)
    return correspondence_from(alike, equivalence_formula(pairs, margin, alpha))


CRITERIA = (
    Criterion(
        "magnitude",
        decide=magnitude,
        formula=magnitude_formula,
        finite_formula=by_estimate(magnitude_formula),
        settings=(
            Setting(
                "threshold",
                "The effect that divides large from small",
                default=0,
                effect_scale=True,
            ),
        ),
        question="Do both estimates fall on the same side of a threshold?",
        rule="Success if both estimates are at or above `threshold`, or both below.",
        caution="It ignores sampling error: two studies of a null effect agree in sign half the "
        "time.",
        citation=CITATION,
        phrase="a comparison of magnitudes",
        analysis="both estimates must fall on the same side of {threshold}",
        claims_agreement=True,
        can_score=lambda studies, threshold: np.isfinite(studies.distance),
    ),
    Criterion(
        "significance_pattern",
        decide=significance_pattern,
        formula=significance_pattern_formula,
        finite_formula=by_z(significance_pattern_formula),
        settings=(ALPHA,),
        question="Do the two significance tests reach the same conclusion?",
        rule="Success if both are significant with one sign, or neither is significant.",
        caution="Tiny studies succeed because neither is significant.",
        citation=CITATION,
        phrase="the pattern of significance",
        analysis="the original and {replication} must both be significant with the same sign, or "
        "neither ({two_sided})",
        claims_agreement=True,
        by_z_alone=True,
        by_significance=True,
        is_even=True,
    ),
    Criterion(
        "difference",
        decide=difference,
        formula=difference_formula,
        settings=(ALPHA,),
        question="Do the estimates differ by no more than chance would explain?",
        rule="Success if |D| < z*·s_D.",
        caution="Success is a failure to reject, so noisy studies succeed whatever their effects.",
        citation=CITATION,
        phrase="a test of the difference",
        analysis="the original is compared with {replication} ({two_sided})",
        tests_difference=True,
        level=1,
        is_even=True,
    ),
    Criterion(
        "equivalence",
        decide=equivalence,
        formula=equivalence_formula,
        settings=(MARGIN, ALPHA),
        question="Are the effects shown to lie within a margin of each other?",
        rule="Success if |D| ≤ `margin` − z(1 − alpha)·s_D.",
        caution="Failure may only mean too little data; one small study makes success impossible.",
        citation=CITATION,
        phrase="an equivalence test",
        analysis="the original and {replication} must be shown to differ by less than {margin} "
        "(two one-sided tests, each at the {alpha} level)",
        power={"success": "show equivalence"},
        bounds_difference=True,
        level=1,
        is_even=True,
    ),
    Criterion(
        "correspondence",
        decide=correspondence,
        formula=correspondence_formula,
        settings=(MARGIN, ALPHA),
        question="Are the effects shown to be equivalent, shown to differ, or neither?",
        rule="Success if `difference` and `equivalence` both succeed, and failure if both fail. "
        "Inconclusive if only `difference` succeeds; a trivial difference if only `equivalence`.",
        caution="At usual sample sizes the answer is mostly inconclusive.",
        citation=CITATION,
        phrase="the correspondence test",
        analysis="a test of the difference between the original and {replication} ({two_sided}) "
        "is joined with two one-sided tests of equivalence within {margin}, each at the {alpha} "
        "level",
        power={"success": "show equivalence without a difference"},
        bounds_difference=True,
        tests_difference=True,
        level=1,
        is_even=True,
    ),
)
