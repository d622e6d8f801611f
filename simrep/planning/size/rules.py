"""The rules for sizing a replication. Each takes a view of the true effect, and has an aim.

These work with the study's own test, for one original. `priors` has their forms for a
z test, which are quick enough for every draw of a simulation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq, elementwise

from simrep.criteria import CRITERIA
from simrep.criteria.closed_forms.held import sceptical_level, sceptical_prior_sd
from simrep.planning.size import words
from simrep.planning.size.question import Curve, Question
from simrep.priors.literatures import FIELDS
from simrep.stats.arrays import Array, Number
from simrep.stats.normal import ndtr, ndtri, two_sided
from simrep.wording import p_value

TELESCOPE_FACTOR = 2.5
_HELD = CRITERIA["sceptical"].citation


@dataclass(frozen=True)
class Aim:
    """What a rule makes of one original."""

    effect: float  # the true effect that it assumes, or that effect's mean
    power: Curve | None  # None where the rule leaves no effect to detect
    assumption: str = ""  # completes "... gives 80% power"
    obstacle: str = ""  # why no size suffices, should none do
    size: float | None = None  # where the rule fixes the size, whatever the power
    succeeds_above: Curve | None = None  # the least estimate, where significance is not the test
    analysis: str = ""  # how that other test judges the replication
    source: str = ""


def effect_for(question: Question, chance: Callable[[float], Number], target: float) -> float:
    """The effect at which a chance that grows with it reaches the target; 0 if it does at once."""
    if chance(0) >= target:
        return 0
    upper = question.study.se
    while chance(upper) < target:
        upper *= 2
    return float(brentq(lambda effect: float(chance(effect)) - target, 0, upper, xtol=upper / 1e13))


def _at(question: Question, effect: float) -> Curve:
    return partial(question.replication.power, effect, alpha=question.alpha)


def _not_significant(question: Question) -> str:
    return f"The original is not significant at {question.alpha:g} ({p_value(question.study.p)})"


def observed(question: Question) -> Aim:
    """The published estimate is the true effect."""
    effect = question.observed
    stated = words.signed_effect(question, effect)
    assumption = (
        f"if the true effect equals the original's estimate, {stated}. "
        "This makes no allowance for sampling error or publication bias in that estimate"
    )
    return Aim(effect, _at(question, effect), assumption)


def _with_prior(question: Question, weight: Array, mean: Array, sd: Array) -> tuple[Curve, str]:
    """Power in the original's direction under a mixture of normals, and what limits it."""

    def power(n: Number) -> Array:
        critical = question.replication.critical(n, question.alpha)
        each = map(partial(question.replication.above, critical, n), mean, sd)
        return np.asarray(sum(share * one for share, one in zip(weight, each, strict=True)))

    wrong_sign = words.percent(float(1 - weight @ ndtr(mean / sd)))
    at_most = words.percent(float(power(question.largest)))
    obstacle = (
        f"Even {question.largest:,} participants give {at_most} power, because the true effect "
        f"may be tiny, and has the other sign with a chance of {wrong_sign}. Aim for less power."
    )
    return power, obstacle


def predictive(question: Question) -> Aim:
    """The true effect is normal about the estimate, with the estimate's standard error."""
    effect, se = question.observed, question.study.se
    power, obstacle = _with_prior(question, np.ones(1), np.array([effect]), np.array([se]))
    stated = words.signed_effect(question, effect)
    assumption = (
        "for a significant result in the original's direction, averaged over the uncertainty of "
        "the original's estimate (predictive power). The true effect is taken to be normally "
        f"distributed around {stated}, with the original's standard error "
        "as its standard deviation; no allowance is made for publication bias"
    )
    return Aim(effect, power, assumption, obstacle, source=_HELD)


def safeguard(question: Question) -> Aim:
    """The true effect is the estimate's one-sided lower confidence limit."""
    exceeds = partial(question.original.above, question.observed, question.n_o)
    effect = effect_for(question, exceeds, 1 - question.assurance)
    limit = f"one-sided {words.stated_percent(question.assurance)} confidence limit"
    if not effect:
        obstacle = f"The original's {limit} leaves no effect to detect; a lower assurance may."
        return Aim(0, None, obstacle=obstacle)
    stated = words.signed_effect(question, effect)
    assumption = (
        f"if the true effect is {stated}. That is the original's {limit} "
        "on the side of no effect (safeguard power), which allows for sampling error in its "
        "estimate but not for publication bias"
    )
    source = (
        "Perugini, Gallucci & Costantini (2014), Perspect. Psychol. Sci. 9(3), "
        "doi:10.1177/1745691614528519"
    )
    return Aim(effect, _at(question, effect), assumption, source=source)


def bias_corrected(question: Question) -> Aim:
    """The same limit, given that the original was published only because it was significant."""
    original, n_o, alpha, p = question.original, question.n_o, question.alpha, question.study.p
    if p >= alpha:
        obstacle = f"{_not_significant(question)}, and this rule corrects significant results."
        return Aim(math.nan, None, obstacle=obstacle)

    def exceeds_if_significant(effect: float) -> Array:
        exceeds = original.beyond(question.observed, n_o, effect)
        return exceeds / original.power(effect, n_o, alpha)

    effect = effect_for(question, exceeds_if_significant, 1 - question.assurance)
    assurance = words.stated_percent(question.assurance)
    if not effect:
        obstacle = (
            f"Even with no true effect, {words.percent(p / alpha)} of significant results are as "
            f"strong as this one, so at {assurance} assurance the corrected effect is nil. "
            f"The rule needs p below {alpha * (1 - question.assurance):.3g}"
        )
        highest = math.floor(100 * (1 - p / alpha)) / 100
        ending = f", or an assurance below {highest:g}." if highest > 0.5 else "."
        return Aim(0, None, obstacle=obstacle + ending)
    stated = words.signed_effect(question, effect)
    assumption = (
        f"if the true effect is {stated}. That is the original's estimate "
        f"corrected for sampling error, with {assurance} assurance, and for publication bias, "
        f"supposing that only results significant at {alpha:g} are published"
    )
    source = "Anderson, Kelley & Maxwell (2017), Psychol. Sci. 28(11), doi:10.1177/0956797617723724"
    return Aim(effect, _at(question, effect), assumption, source=source)


def field(question: Question) -> Aim:
    """The true effect is distributed as in the field's literature, given the original's z."""
    prior, se = FIELDS[question.field], question.study.se
    weight, mean, variance = prior.posterior(question.observed / se)
    power, obstacle = _with_prior(question, weight, mean * se, np.sqrt(variance) * se)
    effect = float(weight @ mean * se)
    stated = words.signed_effect(question, effect)
    assumption = (
        "for a significant result in the original's direction, averaged over the true effects "
        f"that lie behind results of this strength in {words.field(question)} (on average "
        f"{stated}). This allows for both sampling error and "
        f"publication bias. The distribution of true effects was {prior.credit}"
    )
    return Aim(effect, power, assumption, obstacle)


def sceptical(question: Question) -> Aim:
    """The estimate is true, and success is judged by the golden sceptical p-value."""
    effect, se_o, replication = question.observed, question.study.se, question.replication
    level = float(sceptical_level("golden", question.alpha))
    prior_variance = float(sceptical_prior_sd(effect / se_o, se_o, 2 * level)) ** 2
    z = -float(ndtri(level))

    def succeeds_above(n: Number) -> Array:
        """Solve r² = z²(se² + the prior's variance), where se² = at_zero + growth·r²."""
        at_zero = replication.se(0, n) ** 2
        growth = replication.se(1, n) ** 2 - at_zero
        square = z**2 * (at_zero + prior_variance) / np.maximum(1 - z**2 * growth, 1e-12)
        out_of_reach = 1e6 * (effect + se_o)  # yet finite
        return np.asarray(np.minimum(np.sqrt(square), out_of_reach))

    stated = words.signed_effect(question, effect)
    assumption = f"if the true effect equals the original's estimate, {stated}"
    analysis = (
        "The replication will count as a success if the one-sided sceptical p-value, recalibrated "
        f"to the golden level, is at most {question.alpha / 2:g}."
    )
    obstacle = ""
    if effect / se_o <= two_sided(question.alpha):
        obstacle = (
            f"The original ({p_value(question.study.p)}) is too weak for the sceptical p-value: "
            "only a replication that found a larger effect could succeed."
        )
    return Aim(
        effect,
        lambda n: replication.above(succeeds_above(n), n, effect),
        assumption,
        obstacle,
        succeeds_above=succeeds_above,
        analysis=analysis,
        source=_HELD,
    )


def small_telescopes(question: Question) -> Aim:
    """2.5 times the original, to rule out the effect for which the original had ⅓ power."""
    replication, alpha = question.replication, question.alpha
    power_o = partial(question.original.power, n=question.n_o, alpha=alpha)
    effect = effect_for(question, power_o, 1 / 3)

    def ruled_out_below(n: Number) -> Array:
        """The estimate below which a one-sided test rejects that effect."""

        def excess(edge: Array, n: Array) -> Array:
            return replication.above(edge, n, effect) - (1 - alpha)

        se = replication.se(effect, n)
        start = elementwise.bracket_root(excess, effect - 3 * se, effect, args=(n,))
        root = elementwise.find_root(excess, start.bracket, args=(n,), tolerances={"fatol": 1e-10})
        return np.asarray(root.x)

    stated = words.signed_effect(question, effect)
    assumption = (
        f"to rule out {stated} if there is no true effect. That is the "
        "effect for which the original had 33% power; anything smaller was too small for it to "
        "detect (the small-telescopes approach)"
    )
    analysis = (
        f"The replication will count as a failure if a one-sided test at α = {alpha:g} rules that "
        "effect out, and otherwise as a success if it is significant in the original's direction."
    )
    return Aim(
        effect,
        lambda n: 1 - replication.above(ruled_out_below(n), n, 0),
        assumption,
        size=max(question.rounded(TELESCOPE_FACTOR * question.n_o), question.smallest),
        succeeds_above=lambda n: np.maximum(ruled_out_below(n), replication.critical(n, alpha)),
        analysis=analysis,
        source=CRITERIA["small_telescopes"].citation,
    )


def smallest_effect(question: Question) -> Aim:
    """The true effect is the smallest that would matter."""
    effect = question.sesoi
    assert effect is not None
    stated = words.signed_effect(question, effect)
    assumption = f"if the true effect is {stated}, the smallest that we consider to be of interest"
    return Aim(effect, _at(question, effect), assumption)


RULES = {
    rule.__name__: rule
    for rule in (
        observed,
        predictive,
        safeguard,
        bias_corrected,
        field,
        sceptical,
        small_telescopes,
        smallest_effect,
    )
}
