"""Name clashes: a user's setting keeps its meaning when a later release adds one of that name."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from simrep.criteria import BUILT_IN, CRITERIA
from simrep.criteria.criterion import Criterion
from simrep.criteria.pooling import is_added
from simrep.models.model import Model
from simrep.priors import SIZING_RULES
from simrep.setting import LaterSetting, Setting


def users_settings(names: Iterable[Any], model: Model | None = None) -> dict[str, Setting]:
    """The settings that users defined for the criteria of these names, and those of the model."""
    criteria = (CRITERIA.get(name) for name in names if isinstance(name, str))
    theirs = (one for one in criteria if one and one is not BUILT_IN.get(one.name))
    settings = [s for one in theirs for s in one.settings if not is_added(s)]
    return {s.name: s for s in (*settings, *(model.settings if model else ()))}


def of_sizing_rules() -> set[str]:
    """The settings of users' sizing rules. The built-in rules take only parameters."""
    return {setting.name for rule in SIZING_RULES.values() for setting in rule.settings}


def contested(criterion: Criterion, taken: Collection[str]) -> set[str]:
    """The names of a criterion's settings, added after 0.1.0, that users have
    taken for their own.
    """
    return {s.name for s in criterion.settings if isinstance(s, LaterSetting) and s.name in taken}


def without_contested(
    criterion: Criterion, taken: Collection[str], own: Collection[str], stated: Collection[str]
) -> Criterion:
    """The criterion without the optional settings whose names users have taken, left at their
    defaults.

    It keeps those that the document asks for: its own, and those that belong to another stated
    setting.
    """
    names, asked = contested(criterion, taken), {*own, *(set(stated) - set(taken))}
    dropped = {
        setting.name
        for setting in criterion.settings
        if setting.name in names and setting.default is not None
        if asked.isdisjoint(_with_master(setting))
    }
    if not dropped:
        return criterion
    kept = (setting for setting in criterion.settings if dropped.isdisjoint(_with_master(setting)))
    return replace(criterion, settings=tuple(kept))


def _with_master(setting: Setting) -> list[str]:
    """Its name, and that of the setting without which it has no effect."""
    return [setting.name, setting.only_with[0]] if setting.only_with else [setting.name]
