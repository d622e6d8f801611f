"""The criteria that a scenario chooses, and where each of their settings comes from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import ALPHA, Criterion
from simrep.errors import InputError, listed, quoted, unknown
from simrep.models.model import Model
from simrep.scenario.document import Document, Key
from simrep.scenario.parameters import TYPE_ONE_ERROR
from simrep.scenario.sweeps import Sweep, values_of
from simrep.scenario.users_names import (
    contested,
    of_sizing_rules,
    users_settings,
    without_contested,
)
from simrep.setting import LaterSetting, Setting, Value
from simrep.studies.pool import POOLINGS

_MOST_EXAMPLES = 12


@dataclass(frozen=True)
class Chosen:
    """A criterion under a label, with the settings that are its own."""

    label: str
    criterion: Criterion
    own: Mapping[str, Value]

    @property
    def own_error_rate(self) -> float | None:
        """Its own `type_one_error`, unless that is a user's setting of the criterion."""
        name = TYPE_ONE_ERROR.name
        is_users = any(setting.name == name for setting in self.criterion.settings)
        return None if is_users or name not in self.own else float(self.own[name])

    def inherits(self, name: str) -> bool:
        """Whether it takes this setting from the scenario."""
        alternatives = self.criterion.one_of if name in self.criterion.one_of else (name,)
        takes = any(setting.name == name for setting in self.criterion.settings)
        return takes and not any(other in self.own for other in alternatives)

    def source(self, setting: Setting, stated: Mapping[str, Any]) -> str | None:
        """The parameter of the scenario that gives a setting its value, if one does."""
        if not self.inherits(setting.name):
            return None
        if setting.name in stated:
            return setting.name
        fallback = self._fallback(setting, stated)
        return fallback if fallback in stated else None

    def _fallback(self, setting: Setting, stated: Mapping[str, Any]) -> str | None:
        """The parameter that stands in for a setting which is in force, but which nobody gave."""
        if not isinstance(setting, LaterSetting) or setting.name in {*stated, *self.own}:
            return None
        is_needed = setting.fallback and not _is_idle(setting, {**stated, **self.own})
        return setting.fallback if is_needed else None

    def lacks_fallback(
        self, stated: Mapping[str, Any], available: Collection[str]
    ) -> list[Setting]:
        """The settings that nobody gave, and whose stand-in is not among those `available`."""
        settings = self.criterion.settings
        return [s for s in settings if self._fallback(s, stated) not in (None, *available)]

    def resolved(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """Every setting: its own, else the scenario's, else the default, else None."""
        return {
            setting.name: stated[source]
            if (source := self.source(setting, stated))
            else self.own.get(setting.name, setting.default)
            for setting in self.criterion.settings
        }

    def in_force(self, stated: Mapping[str, Sweep]) -> dict[str, Any]:
        """The settings that have a value, less those that another setting leaves idle."""
        values = self.resolved(stated)
        return {
            setting.name: values[setting.name]
            for setting in self.criterion.settings
            if values[setting.name] is not None and not _is_idle(setting, values)
        }

    def as_written(self) -> str | dict[str, dict[str, Value]]:
        """Its entry in a scenario's list of criteria."""
        name = self.criterion.name
        own = dict(self.own) if self.label == name else {**self.own, "label": self.label}
        return {name: own} if own else name

    def missing(self, stated: Collection[str]) -> list[str]:
        """The required settings that nobody gave."""
        if self.own_error_rate is not None or TYPE_ONE_ERROR.name in stated:
            stated = {*stated, str(self.criterion.calibrate_by)}  # calibration will give it
        values, one_of = self.resolved(dict.fromkeys(stated, 0)), self.criterion.one_of
        absent = [name for name, value in values.items() if value is None]
        none_of = [listed(one_of, "or")] if one_of and set(one_of) <= set(absent) else []
        return [name for name in absent if name not in one_of] + none_of


def _is_idle(setting: Setting, values: Mapping[str, Any]) -> bool:
    if not setting.only_with:
        return False
    other, *needed = setting.only_with
    return set(needed).isdisjoint(values_of(values.get(other, "")))


def _condition(setting: Setting) -> str:
    other, *needed = setting.only_with or ("",)
    return f"{other} is {listed(needed, 'or')}"


def all_settings() -> dict[str, Setting]:
    """Each name's setting: a user's own if there is one, and else the first that is built in."""
    settings: dict[str, Setting] = {}
    for setting in (s for criterion in CRITERIA.values() for s in criterion.settings):
        settings.setdefault(setting.name, setting)
    return settings | users_settings(CRITERIA)


def _name_of(entry: Any) -> Any:
    return next(iter(entry)) if isinstance(entry, dict) and entry else entry


def choose(
    raw: Any, stated: Collection[str], document: Document, model: Model | None = None
) -> tuple[tuple[Chosen, ...], dict[str, str]]:
    """The criteria to score, and for those that `all` leaves out, the settings that they lack."""
    if raw in ("all", ["all"]):
        taken = {*users_settings(CRITERIA, model), *of_sizing_rules()}
        every = [_chosen(name, c, {}, stated, taken, model) for name, c in CRITERIA.items()]
        left_out = {}
        for one in every:
            if lacks := one.missing(set(stated) - contested(one.criterion, taken)):
                left_out[one.label] = listed(lacks)
        return tuple(one for one in every if one.label not in left_out), left_out
    entries = [raw] if isinstance(raw, str) else raw
    if not isinstance(entries, list) or not entries:
        raise document.error(
            ("criteria",), 'criteria must be a list of at least one name, or "all"'
        )
    chosen: dict[str, Chosen] = {}
    taken = set(users_settings(map(_name_of, entries), model))
    for index, entry in enumerate(entries):
        key = ("criteria", index)
        name, own = next(iter(entry.items())) if isinstance(entry, dict) and entry else (entry, {})
        if not isinstance(own, dict | None) or (isinstance(entry, dict) and len(entry) != 1):
            raise document.error(key, "write a criterion as name, or as name: {setting: value}")
        one = choose_one(name, own or {}, stated, document, (*key, str(name)), taken, model)
        if one.label in chosen:
            raise document.error(key, f"{quoted(one.label)} is listed twice; give one a label")
        chosen[one.label] = one
    return tuple(chosen.values()), {}


def choose_one(
    name: Any,
    raw: Mapping[str, Any],
    stated: Collection[str],
    document: Document,
    key: Key,
    taken: Collection[str] = (),
    model: Model | None = None,
) -> Chosen:
    """One criterion, with the label and settings in `raw`. `taken` names `users_settings`."""
    if not isinstance(name, str) or name not in CRITERIA:
        raise document.error(key, unknown("criterion", name, CRITERIA))
    label, own = raw.get("label", name), {}
    if not (isinstance(label, str) and label.strip() and label.isprintable() and len(label) <= 100):
        raise document.error((*key, "label"), "a label must be a line of 1 to 100 characters")
    settings = {one.name: one for one in (ALPHA, TYPE_ONE_ERROR, *CRITERIA[name].settings)}
    for setting, value in raw.items():
        with document.at(*key, setting):
            if setting == "label":
                continue
            if setting not in settings:
                raise InputError(unknown(f"setting of {name}", setting, [*settings, "label"]))
            if isinstance(value, list | dict):
                raise InputError(
                    f"a criterion's own {setting} is one value; sweep it under parameters"
                )
            own[setting] = settings[setting].checked(value)
    chosen = _chosen(label, CRITERIA[name], own, stated, taken, model)
    if lacks := chosen.missing(stated):
        raise document.error(key, f"{name} needs {listed(lacks)}, which has no default")
    return chosen


def _chosen(
    label: str,
    criterion: Criterion,
    own: Mapping[str, Value],
    stated: Collection[str],
    taken: Collection[str],
    model: Model | None,
) -> Chosen:
    """A default that depends on the model becomes its own, unless the scenario gives a value."""
    defaults = criterion.defaults(model) if criterion.defaults else {}
    unset = {name: value for name, value in defaults.items() if name not in stated}
    return Chosen(label, without_contested(criterion, taken, own, stated), {**unset, **own})


def check_poolings(
    criteria: Sequence[Chosen], stated: Mapping[str, Sweep], model: Model, document: Document
) -> None:
    """Refuse a pooling that needs counts which the studies do not have."""
    for chosen in (one for one in criteria if one.criterion.takes_pooling):
        key = ("criteria",) if "pooling" in chosen.own else ("parameters", "pooling")
        for name in values_of(chosen.resolved(stated)["pooling"]):
            pooling = POOLINGS[str(name)]
            if not pooling.suits(model):
                message = f"{name} pools counts of events, which the {model.name} model lacks"
                raise document.error(key, f"{message}; use model: binary, or another pooling")
            if pooling.needs_counts and chosen.criterion.pools_original and "estimate_o" in stated:
                message = f"{chosen.label} pools the original too, whose counts {name} would need"
                raise document.error(key, f"{message}; give it another pooling, or leave it out")


def check_settings(
    criteria: Sequence[Chosen],
    written: Mapping[str, Sweep],
    exempt: Collection[str],
    document: Document,
) -> None:
    """Refuse settings that conflict or that nothing uses; those in `exempt` have other uses."""
    used, idle = set(exempt), dict[str, str]()
    for chosen in criteria:
        values = chosen.resolved(written)
        stated = [name for name in chosen.criterion.one_of if values[name] is not None]
        if len(stated) > 1:
            place = ("criteria",) if stated[-1] in chosen.own else ("parameters", stated[-1])
            raise document.error(place, f"{listed(stated)} conflict in {chosen.label}; keep one")
        for setting in chosen.lacks_fallback(written, exempt):
            message = f"{chosen.label} needs {setting.name} when {_condition(setting)}"
            raise document.error(("parameters",), message)
        for setting in chosen.criterion.settings:
            name, key = setting.name, ("parameters", setting.name)
            if name not in exempt and values[name] != setting.default and _is_idle(setting, values):
                if name in chosen.own:
                    message = f"{name} has no effect in {chosen.label} unless {_condition(setting)}"
                    raise document.error(("criteria",), message)
                idle[name] = f"nothing uses {name} unless {_condition(setting)}; remove it"
                continue
            # A plain value may stand as a default that every criterion overrides.
            plain = not isinstance(written.get(name), tuple) and key not in document.overridden
            if chosen.inherits(name) or plain:
                used.add(name)
    for name in written:
        if name not in used and name in idle:
            raise document.error(("parameters", name), idle[name])
        if name not in used:
            takers = [c.name for c in CRITERIA.values() if name in (s.name for s in c.settings)]
            message = f"nothing uses {name}: no criterion here takes it from the parameters"
            examples = listed(takers[:_MOST_EXAMPLES], "or")
            raise document.error(("parameters", name), f"{message}; remove it, or see {examples}")
