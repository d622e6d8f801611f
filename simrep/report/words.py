"""Names and numbers as a reader should see them."""

from collections.abc import Mapping
from typing import Any

from simrep.criteria import CRITERIA
from simrep.errors import listed
from simrep.models import stored_model
from simrep.scenario.parameters import setting_named
from simrep.studies.pool import POOLINGS
from simrep.wording import assignments, plain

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


def words(name: object) -> str:
    """A parameter, criterion, pooling or outcome as the start of a sentence."""
    owners = setting_named(str(name)), CRITERIA.get(str(name)), POOLINGS.get(str(name))
    text = next((one.title for one in owners if one and one.title), plain(str(name)))
    return text[:1].upper() + text[1:]


def measure_words(measure: str, model: str = "") -> str:
    scale = measure in ("estimate_o", "estimate_r", "bias_o") and stored_model(model).scale_name
    return (_MEASURES.get(measure) or words(measure)) + (f" ({scale})" if scale else "")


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
