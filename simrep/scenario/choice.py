"""The criteria that a scenario chooses, and where each of their settings comes from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import ALPHA, Criterion
from simrep.errors import InputError, listed, quoted, unknown
from simrep.scenario.document import Document, Key
from simrep.scenario.sweeps import Sweep, values_of
from simrep.studies.setting import Setting, Value


@dataclass(frozen=True)
class Chosen:
    """A criterion under a label, with the settings that are its own."""

    label: str
    criterion: Criterion
    own: Mapping[str, Value]

    def inherits(self, name: str) -> bool:
        """Whether it takes this setting from the scenario."""
        alternatives = self.criterion.one_of if name in self.criterion.one_of else (name,)
        takes = any(setting.name == name for setting in self.criterion.settings)
        return takes and not any(other in self.own for other in alternatives)

    def resolved(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every setting: its own, else the scenario's, else the default, else None."""
        return {
            setting.name: given[setting.name]
            if setting.name in given and self.inherits(setting.name)
            else self.own.get(setting.name, setting.default)
            for setting in self.criterion.settings
        }

    def as_written(self) -> str | dict[str, dict[str, Value]]:
        """Its entry in a scenario's list of criteria."""
        name = self.criterion.name
        own = dict(self.own) if self.label == name else {**self.own, "label": self.label}
        return {name: own} if own else name

    def missing(self, given: Collection[str]) -> list[str]:
        """The required settings that nobody gave."""
        values, one_of = self.resolved(dict.fromkeys(given, 0)), self.criterion.one_of
        absent = [name for name, value in values.items() if value is None]
        none_of = [listed(one_of, "or")] if one_of and set(one_of) <= set(absent) else []
        return [name for name in absent if name not in one_of] + none_of


def all_settings() -> dict[str, Setting]:
    return {s.name: s for criterion in CRITERIA.values() for s in criterion.settings}


def choose(
    raw: Any, given: Collection[str], document: Document
) -> tuple[tuple[Chosen, ...], dict[str, str]]:
    """The criteria to score, and for those that `all` leaves out, the settings that they lack."""
    if raw in ("all", ["all"]):
        every = [Chosen(name, criterion, {}) for name, criterion in CRITERIA.items()]
        left_out = {one.label: listed(lacks) for one in every if (lacks := one.missing(given))}
        return tuple(one for one in every if one.label not in left_out), left_out
    entries = [raw] if isinstance(raw, str) else raw
    if not isinstance(entries, list) or not entries:
        raise document.error(
            ("criteria",), 'criteria must be a list of at least one name, or "all"'
        )
    chosen: dict[str, Chosen] = {}
    for index, entry in enumerate(entries):
        key = ("criteria", index)
        name, own = next(iter(entry.items())) if isinstance(entry, dict) and entry else (entry, {})
        if not isinstance(own, dict | None) or (isinstance(entry, dict) and len(entry) != 1):
            raise document.error(key, "write a criterion as name, or as name: {setting: value}")
        one = choose_one(name, own or {}, given, document, (*key, str(name)))
        if one.label in chosen:
            raise document.error(key, f"{quoted(one.label)} is listed twice; give one a label")
        chosen[one.label] = one
    return tuple(chosen.values()), {}


def choose_one(
    name: Any, raw: Mapping[str, Any], given: Collection[str], document: Document, key: Key
) -> Chosen:
    """One criterion, with the label and settings in `raw`."""
    if not isinstance(name, str) or name not in CRITERIA:
        raise document.error(key, unknown("criterion", name, CRITERIA))
    label, own = raw.get("label", name), {}
    if not (isinstance(label, str) and label.strip() and label.isprintable() and len(label) <= 100):
        raise document.error((*key, "label"), "a label must be a line of 1 to 100 characters")
    settings = {ALPHA.name: ALPHA} | {setting.name: setting for setting in CRITERIA[name].settings}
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
    chosen = Chosen(label, CRITERIA[name], own)
    if lacks := chosen.missing(given):
        raise document.error(key, f"{name} needs {listed(lacks)}, which has no default")
    return chosen


def check_settings(
    criteria: Sequence[Chosen],
    given: Mapping[str, Sweep],
    exempt: Collection[str],
    document: Document,
) -> None:
    """Refuse settings that conflict or that nothing uses; those in `exempt` have other uses."""
    used, idle = set(exempt), dict[str, str]()
    for chosen in criteria:
        values = chosen.resolved(given)
        stated = [name for name in chosen.criterion.one_of if values[name] is not None]
        if len(stated) > 1:
            place = ("criteria",) if stated[-1] in chosen.own else ("parameters", stated[-1])
            raise document.error(place, f"{listed(stated)} conflict in {chosen.label}; keep one")
        for setting in chosen.criterion.settings:
            name, key = setting.name, ("parameters", setting.name)
            if setting.only_with and values[name] != setting.default:
                other, needed = setting.only_with
                condition = f"{other} is {needed}"
                if needed not in values_of(values[other]):
                    if name in chosen.own:
                        message = f"{name} has no effect in {chosen.label} unless {condition}"
                        raise document.error(("criteria",), message)
                    idle[name] = f"nothing uses {name} unless {condition}; remove it"
                    continue
            # A plain value may stand as a default that every criterion overrides.
            plain = not isinstance(given.get(name), tuple) and key not in document.overridden
            if chosen.inherits(name) or plain:
                used.add(name)
    for name in given:
        if name not in used and name in idle:
            raise document.error(("parameters", name), idle[name])
        if name not in used:
            takers = [c.name for c in CRITERIA.values() if name in (s.name for s in c.settings)]
            message = f"nothing uses {name}: no criterion here takes it from the parameters"
            raise document.error(
                ("parameters", name), f"{message}; remove it, or see {listed(takers, 'or')}"
            )
