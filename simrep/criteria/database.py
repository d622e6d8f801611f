"""The three outcome rules of the Metascience Observatory's Replications Database."""

from functools import partial

import numpy as np

from simrep.criteria.criterion import ALPHA, ByOutcome, Criterion
from simrep.criteria.observed_pair import ObservedPair, by_estimate
from simrep.criteria.pairs import Pairs
from simrep.models.estimates import Studies
from simrep.models.model import Model
from simrep.stats.arrays import Array, Mask
from simrep.stats.normal import two_sided
from simrep.stats.student import two_sided_p

CITATION = "Metascience Observatory, Replications Database: methods for classifying outcomes"
ORIGINAL, REPLICATION = 0, 1


def significant_same_direction(studies: Studies, alpha: Array) -> ByOutcome:
    up, down, up_again, down_again = studies.significant_by_t(alpha)
    by_z = studies.t is None  # and then other criteria have done the work
    success = studies.both_significant(alpha) if by_z else up & up_again | down & down_again
    return {
        "success": success,
        "reversal": up & down_again | down & up_again,
        "inconclusive": ~(up | down),
    }


def _has_tests(studies: Studies, alpha: Array) -> Mask:
    (original, _), (replication, _) = studies.tests()
    return np.asarray(np.isfinite(original + replication))


def p_values(studies: Studies, alpha: Array) -> dict[str, Array]:
    """Each study's two-sided p-value, from the test that the criterion uses."""
    original, replication = studies.tests()
    return {"p_o": two_sided_p(*original), "p_r": two_sided_p(*replication)}


def _from_tails(up: Array, down: Array, up_again: Array, down_again: Array) -> ByOutcome:
    return {
        "success": up * up_again + down * down_again,
        "reversal": up * down_again + down * up_again,
        "inconclusive": 1 - up - down,
    }


def significant_same_direction_formula(pairs: Pairs, alpha: Array) -> ByOutcome:
    z, z_o, z_r = two_sided(alpha), pairs.z_o, pairs.z_r
    return _from_tails(z_o.above(z), z_o.mirrored().above(z), z_r.above(z), z_r.below(-z))


def noncentral_t_formula(model: Model, pairs: Pairs, alpha: Array) -> ByOutcome | None:
    """By the studies' own t tests. For Cohen's d, heterogeneity only rescales a noncentral t."""
    cells = pairs.cells
    if pair := ObservedPair.of(model, pairs):
        o, n_o = cells.effect[0], cells.n[0]
        first, again = (pair.test.critical(n, alpha) for n in (n_o, pair.n_r))
        up, down = pair.above(again), pair.mirrored().above(again)
        return _from_tails(1.0 * (o >= first), 1.0 * (o <= -first), up, down)
    test = model.exact_test(True, **cells.settings)
    if not test or cells.k > 2 or cells.observed or pairs.z_o.selected:
        return None
    critical = test.critical(cells.n, alpha)
    up, down = (test.above(critical, cells.n, g * cells.effect, cells.tau) for g in (1, -1))
    return _from_tails(up[0], down[0], up[1], down[1])


def _reported(studies: Studies, which: int, alpha: Array) -> tuple[Mask, Mask, Mask]:
    """Where a study's reported 95% interval applies, is in order, and holds the other's effect."""
    assert studies.reported is not None
    other = studies.reported.effect[1 - which]
    lower, upper = studies.reported.lower[which], studies.reported.upper[which]
    applies = np.isfinite(other + lower + upper) & (alpha == 0.05)
    if which == REPLICATION:
        applies &= studies.is_single
    return applies, lower <= upper, (lower <= other) & (other <= upper)


def within_interval(which: int, studies: Studies, alpha: Array) -> Mask:
    inside = studies.distance <= two_sided(alpha) * (studies.se_r if which else studies.se_o)
    if studies.reported is None:
        return inside
    applies, _, holds = _reported(studies, which, alpha)
    return np.where(applies, holds, inside)


def _has_interval(which: int, studies: Studies, alpha: Array) -> Mask:
    computed = np.isfinite(studies.distance + (studies.se_r if which else studies.se_o))
    if studies.reported is None:
        return np.asarray(computed)
    applies, in_order, _ = _reported(studies, which, alpha)
    return np.where(applies, in_order, computed)


def within_interval_formula(which: int, pairs: Pairs, alpha: Array) -> Array:
    return pairs.difference_within(two_sided(alpha) * (pairs.se_r if which else pairs.se_o))


CRITERIA = (
    Criterion(
        "significant_same_direction",
        decide=significant_same_direction,
        formula=significant_same_direction_formula,
        statistics=p_values,
        settings=(ALPHA,),
        question="Is the replication of a significant original significant in its direction?",
        rule="Inconclusive if the original is not significant. Otherwise success or reversal, by "
        "sign, if the replication is. The tests are t tests where degrees of freedom are known.",
        caution="An underpowered replication counts as a failure.",
        citation=CITATION,
        phrase="a significance test",
        analysis="if the original is significant, {replication} must be so too, with the same "
        "sign ({two_sided})",
        finite_formula=noncentral_t_formula,
        can_score=_has_tests,
        calibrate_by="alpha",
        level=1 / 2,
        by_z_alone=True,
        by_significance=True,
        is_even=True,
    ),
    Criterion(
        "original_in_replication_ci",
        decide=partial(within_interval, REPLICATION),
        formula=partial(within_interval_formula, REPLICATION),
        settings=(ALPHA,),
        question="Does the replication's interval cover the original estimate?",
        rule="Success if |D| ≤ z*·s_r. In a table, a reported interval comes first.",
        caution="It ignores the original's error, so the more precise a replication, "
        "the likelier it fails.",
        citation=CITATION,
        title="Original in replication CI",
        phrase="the replication's confidence interval",
        analysis="the two-sided {confidence}% interval of {replication} must cover the original's "
        "estimate",
        claims_agreement=True,
        can_score=partial(_has_interval, REPLICATION),
        is_even=True,
    ),
    Criterion(
        "replication_in_original_ci",
        decide=partial(within_interval, ORIGINAL),
        formula=partial(within_interval_formula, ORIGINAL),
        finite_formula=by_estimate(partial(within_interval_formula, ORIGINAL)),
        settings=(ALPHA,),
        question="Does the original's interval cover the replication's estimate?",
        rule="Success if |D| ≤ z*·s_o. In a table, a reported interval comes first.",
        caution="A vague original is easy to replicate; equal studies of one effect succeed only "
        "83% of the time.",
        citation=CITATION,
        title="Replication in original CI",
        phrase="the original's confidence interval",
        analysis="its two-sided {confidence}% interval must cover the estimate of {replication}",
        claims_agreement=True,
        can_score=partial(_has_interval, ORIGINAL),
        is_even=True,
    ),
)
