"""A criterion as a planned analysis, in the words of its own definition."""

import string
from collections.abc import Mapping
from typing import Any

import numpy as np

from simrep.criteria.criterion import ALPHA, DIRECTION, Criterion
from simrep.criteria.pooling import POOL_SETTINGS
from simrep.errors import listed
from simrep.text.wording import plain, spoken

_DIRECTIONS = {
    "original": "in the original's direction",
    "positive": "in the positive direction",
    "negative": "in the negative direction",
}


def analysis(
    criterion: Criterion,
    settings: Mapping[str, Any],
    *,
    is_pooled: bool,
    is_calibrated: bool = False,
) -> str:
    """What follows "We will use", for the settings in force. Each may have several values."""
    template = criterion.analysis or _from_its_question(criterion)
    own_slots = criterion.slots(settings) if criterion.slots else {}
    if is_calibrated:
        own_slots |= _calibrated_slots(str(criterion.calibrate_by))
    rule = template.format_map(_slots(settings, is_pooled) | own_slots)
    told = {slot for _, slot, _, _ in string.Formatter().parse(template)} | own_slots.keys()
    if others := _untold(criterion, settings, told):
        rule += f", with {listed(others)}"
    source = plain(criterion.citation).replace("As in", "as in")
    if source.endswith(criterion.called.removeprefix("a ")):  # it only repeats the name
        source = ""
    return f"{criterion.called}{f' [{source}]' if source else ''}: {rule}"


def _from_its_question(criterion: Criterion) -> str:
    question = criterion.question.replace("{", "{{").replace("}", "}}")
    return f"it asks “{question}”" if question else "it is a rule of our own"


def _slots(settings: Mapping[str, Any], is_pooled: bool) -> dict[str, str]:
    slots = {name: spoken(values) for name, values in settings.items()}
    slots["replication"] = (
        "the pooled estimate of the replications" if is_pooled else "the replication"
    )
    if ALPHA.name in settings:
        alpha = np.array(settings[ALPHA.name])
        slots["two_sided"] = f"two-sided, at the {spoken(alpha)} level"
        slots["one_sided"] = f"one-sided, at the {spoken(alpha / 2)} level"
        slots["squared"] = f"one-sided, at the overall level {spoken((alpha / 2) ** 2)}"
        slots["confidence"] = spoken(100 * (1 - alpha), 6)
    if DIRECTION.name in settings:
        ways = map(str, np.atleast_1d(settings[DIRECTION.name]))
        slots[DIRECTION.name] = listed((_DIRECTIONS.get(way, plain(way)) for way in ways), "or")
    return slots


def _calibrated_slots(threshold: str) -> dict[str, str]:
    slots = {threshold: "a calibrated value"}
    if threshold == ALPHA.name:
        sides = {"two_sided": "two-sided", "one_sided": "one-sided", "squared": "one-sided"}
        slots |= {slot: f"{side}, at a calibrated level" for slot, side in sides.items()}
    return slots


def _untold(criterion: Criterion, settings: Mapping[str, Any], told: set[str | None]) -> list[str]:
    """The settings that neither the analysis nor the sentence on pooling names."""
    told = told | {setting.name for setting in POOL_SETTINGS}
    if criterion.analysis:  # it states the level where that matters, and is written for defaults
        told.add(ALPHA.name)
        told |= {s.name for s in criterion.settings if settings.get(s.name) == s.default}
    return [f"{plain(name)} {spoken(v)}" for name, v in settings.items() if name not in told]
