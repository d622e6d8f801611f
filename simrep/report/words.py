"""Names and numbers as a reader should see them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import Criterion
from simrep.errors import listed
from simrep.models import MODELS
from simrep.models.model import Model
from simrep.scenario.parameters import setting_named
from simrep.scenario.registry import is_built_in
from simrep.setting import LaterSetting, Setting
from simrep.studies.pool import POOLINGS
from simrep.wording import number, plain

_SYMBOL = re.compile(r", \S{1,2}$")
_OUTCOMES = {
    "inconclusive": "an inconclusive result",
    "reversal": "a reversal",
    "trivial_difference": "a trivial difference",
}


def words(name: object) -> str:
    """A parameter, criterion, pooling or outcome as the start of a sentence."""
    setting = setting_named(str(name))
    if isinstance(setting, LaterSetting):  # which gives way to a user's of its name
        setting = next(_users_settings(setting.name), setting)
    return _capitalised(setting.title) if setting and setting.title else value_words(str(name))


def _users_settings(name: str) -> Iterator[Setting]:
    owners: tuple[Model | Criterion, ...] = (*MODELS.values(), *CRITERIA.values())
    settings = (one for owner in owners if not is_built_in(owner) for one in owner.settings)
    return (one for one in settings if one.name == name and not isinstance(one, LaterSetting))


def probability_of(outcome: str) -> str:
    return f"Probability of {_OUTCOMES.get(outcome, outcome)}"


def left_out_sentence(left_out: Mapping[str, str]) -> str:
    """The criteria that `all` left out, by the settings that they lack."""
    lacking: dict[str, list[str]] = {}
    for name, settings in left_out.items():
        lacking.setdefault(settings, []).append(name)
    parts = (f"{listed(names)}, for want of {settings}" for settings, names in lacking.items())
    return f"Left out: {'; '.join(parts)}."


def value_words(value: Any) -> str:
    """A parameter's value, or a criterion's label."""
    if not isinstance(value, str):
        return number(value)
    owner = CRITERIA.get(value) or POOLINGS.get(value)
    return _capitalised((owner and owner.title) or plain(value))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def lowered(text: str) -> str:
    """A title as part of a sentence. One that starts like "SD" stays as it is."""
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


def in_sentence(name: str) -> str:
    """A parameter as it follows "the", without the symbol that its title may end in."""
    return lowered(_SYMBOL.sub("", words(name)))


def with_value(name: str, value: Any) -> str:
    """As a heading: "True effect: 0.4", or "Number of studies, k = 4"."""
    return f"{words(name)}{' =' if _SYMBOL.search(words(name)) else ':'} {value_words(value)}"


def held_at(values: Mapping[str, Any]) -> str:
    """What follows "with": "the true effect at 0.4 and the pooling set to Knapp–Hartung"."""
    return listed(
        f"the {in_sentence(name)} {'set to' if isinstance(one, str) else 'at'} {value_words(one)}"
        for name, one in values.items()
    )


def titled(subject: str, fixed: Mapping[str, Any]) -> str:
    """A plot's title: what it shows, and the values at which it holds other parameters."""
    if not fixed:
        return subject
    return f"{subject}, with {held_at(fixed)}" if subject else f"With {held_at(fixed)}"
