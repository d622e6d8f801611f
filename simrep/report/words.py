"""Names and numbers as a reader should see them."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from simrep.criteria import BUILT_IN, CRITERIA
from simrep.criteria.criterion import OUTCOMES, Criterion
from simrep.errors import listed
from simrep.models import MODELS
from simrep.models.model import Model
from simrep.scenario.parameters import PARAMETERS, setting_named
from simrep.scenario.registry import is_built_in
from simrep.scenario.sweeps import CONDITION
from simrep.setting import LaterSetting, Setting
from simrep.studies.measures import BUILT_IN_MEASURES
from simrep.studies.pool import POOLINGS
from simrep.text.wording import number, plain

_SYMBOL = re.compile(r", \S{1,2}$")
_VARIANTS = tuple(f"{name}_" for name in BUILT_IN)
_NAMES = {"obrien_fleming": "O'Brien–Fleming"}
_OUTCOMES = {
    "inconclusive": "an inconclusive result",
    "reversal": "a reversal",
    "trivial_difference": "a trivial difference",
}


def words(name: object) -> str:
    """A parameter, criterion, pooling or outcome as the start of a sentence."""
    setting = setting_named(str(name))
    if users := _users_setting(str(name)):
        return users.title or plain(users.name)
    return _capitalised(setting.title or plain(setting.name)) if setting else value_words(str(name))


def heading(name: str) -> str:
    """The same for a name that is known to be simrep's own, such as that of a design."""
    return _capitalised(words(name))


def _users_setting(name: str) -> Setting | None:
    """A later setting of simrep's gives way to a user's of its name."""
    setting = setting_named(name)
    if setting is None or (not isinstance(setting, LaterSetting) and name in _own_words()):
        return None
    return next(_users_settings(name), None) or (None if name in _own_words() else setting)


@cache
def _own_words() -> frozenset[str]:
    """The names and values that may be capitalised. A user's text keeps its case."""
    owners: tuple[Model | Criterion, ...] = (
        *filter(is_built_in, MODELS.values()),
        *BUILT_IN.values(),
    )
    settings = [*PARAMETERS.values(), *(one for owner in owners for one in owner.settings)]
    names = [one.name for one in (*owners, *settings, *BUILT_IN_MEASURES)]
    values = [value for one in settings for value in (*one.choices, *one.named)]
    return frozenset([*names, *values, *OUTCOMES, "criterion", "outcome", "measure", CONDITION])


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
    parts = (f"{listed(names)}, which would need {settings}" for settings, names in lacking.items())
    return f"Left out: {'; '.join(parts)}."


def value_words(value: Any, of: str | None = None) -> str:
    """A parameter's value, or a criterion's label. The name `of` a condition stays as typed."""
    if not isinstance(value, str):
        return number(value)
    if of == CONDITION:
        return value
    owner = CRITERIA.get(value) or POOLINGS.get(value)
    text = (owner and owner.title) or _NAMES.get(value) or plain(value)
    is_variant = value.isidentifier() and value.startswith(_VARIANTS)  # as sceptical_nominal is
    return _capitalised(text) if is_variant or value in _own_words() else text


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def lowered(text: str) -> str:
    """A title as part of a sentence. One that starts like "SD" stays as it is."""
    return text if text[1:2].isupper() or not text[:1].isascii() else text[:1].lower() + text[1:]


def in_sentence(name: str) -> str:
    """A parameter as it follows "the", without the symbol that its title may end in."""
    text = _SYMBOL.sub("", words(name))
    return text if _users_setting(name) else lowered(text)


def with_value(name: str, value: Any) -> str:
    """As a heading: "True effect: 0.4", or "Number of studies, k = 4"."""
    return f"{words(name)}{' =' if _SYMBOL.search(words(name)) else ':'} {value_words(value, name)}"


def held_at(values: Mapping[str, Any]) -> str:
    """What follows "with": "the true effect at 0.4 and the pooling set to Knapp–Hartung"."""
    return listed(
        f"the {in_sentence(name)} {'set to' if isinstance(one, str) else 'at'} "
        + value_words(one, name)
        for name, one in values.items()
    )


def titled(subject: str, fixed: Mapping[str, Any]) -> str:
    """A plot's title: what it shows, and the values at which it holds other parameters."""
    if not fixed:
        return subject
    return f"{subject}, with {held_at(fixed)}" if subject else f"With {held_at(fixed)}"
