"""Names and numbers as a reader should see them."""

from collections.abc import Mapping
from typing import Any

from simrep.errors import listed
from simrep.wording import assignments

_WHOSE = {"": "each study", "_o": "the original", "_r": "the replication"}
_PARAMETERS = {
    "effect": "True effect",
    "effect_o": "True effect of the original",
    "effect_r": "True effect of the replication",
    "shrinkage": "Shrinkage of the effect",
    "effect_difference": "Difference of the true effects",
    "c": "Relative size of the replication, c",
    "k": "Number of studies, k",
    "tau": "SD of effects between studies, τ",
    "spread": "SD of the fixed study effects",
    "publish_nonsignificant": "Chance that a null result is published",
    "estimate_o": "Estimate of the original",
    "alpha": "Two-sided level, α",
    "margin": "Equivalence margin",
    "phi": "Relevant difference, φ",
    "tau0": "Negligible SD of effects, τ₀",
    "negligible": "Negligible heterogeneity",
    "base_rate": "Risk in the control group",
    "r_squared": "Variance explained, R²",
    "unit_sd": "Standard error at n = 1",
    "sesoi": "Smallest effect of interest",
    "assumed_tau": "Assumed SD of effects between studies",
    "allocation": "The first group's share of participants",
    "prevalence": "Share of findings that have an effect",
    "effect_sd": "SD of effects between findings",
    "outcomes_tried": "Outcomes that the original tried",
    "outcome_correlation": "Correlation of the outcomes tried",
    "peeks": "Looks that the original took at its data",
    "sizing": "Sizing rule",
    "n_r_min": "Fewest participants in a replication",
    "n_r_max": "Most participants in a replication",
    "interim": "Share of the replication before its interim look",
    "interim_alpha": "Two-sided level at the interim look",
} | {
    name + end: f"{words} {whose}"
    for end, whose in _WHOSE.items()
    for name, words in {
        "n": "Participants in",
        "se": "Standard error of",
        "variance": "Variance of",
        "mdes": "Detectable effect of",
        "power": "Power of",
    }.items()
}
_MEASURES = {
    "n_o": "Expected participants in the original",
    "n_r": "Expected participants in the replications",
    "estimate_o": "Mean size of the original's estimate",
    "estimate_r": "Mean estimate of the replication, in the original's direction",
    "bias_o": "Bias of the original's estimate",
    "real": "Share of published findings that are real",
    "real_if_success": "Share of successes that are real",
    "true_success": "Probability of a true success",
}
_OUTCOMES = {
    "inconclusive": "an inconclusive result",
    "reversal": "a reversal",
    "trivial_difference": "a trivial difference",
}
_NAMES = {"knapp_hartung": "Knapp–Hartung", "meta_analysis": "Meta-analysis"}
_PROPER = {"q": "Q", "ci": "CI", "bayes": "Bayes"}


def words(name: object) -> str:
    """A parameter, criterion or outcome as the start of a sentence."""
    spaced = " ".join(_PROPER.get(word, word) for word in str(name).split("_"))
    text = _PARAMETERS.get(str(name)) or _NAMES.get(str(name), spaced)
    return text[:1].upper() + text[1:]


def measure_words(measure: str, model: str = "") -> str:
    is_fishers_z = model == "correlation" and measure in ("estimate_o", "estimate_r", "bias_o")
    return (_MEASURES.get(measure) or words(measure)) + (" (Fisher's z)" if is_fishers_z else "")


def probability_of(outcome: str) -> str:
    return f"Probability of {_OUTCOMES.get(outcome, outcome)}"


def left_out_sentence(left_out: Mapping[str, str]) -> str:
    """The criteria that `all` left out, by the settings that they lack."""
    lacking: dict[str, list[str]] = {}
    for name, settings in left_out.items():
        lacking.setdefault(settings, []).append(name)
    parts = (f"{listed(names)}, for want of {settings}" for settings, names in lacking.items())
    return f"Left out: {'; '.join(parts)}."


def titled(subject: str, fixed: Mapping[str, Any]) -> str:
    """A plot's title: what it shows, and the values at which it holds other parameters."""
    if not fixed:
        return subject
    return f"{subject}, at {assignments(fixed)}" if subject else f"At {assignments(fixed)}"
