"""The fields of a reported result. Pasting fills them, and what is typed in them comes first."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from simrep.app.form import FieldError, FormField, Option, Texts, names_in, number_of
from simrep.app.settings import design_field, detail_fields
from simrep.errors import InputError, quoted
from simrep.reported import kinds
from simrep.reported.p_value import EXACTLY, PValue
from simrep.reported.parsing import parse
from simrep.reported.reading import DETAILS, Reading, reading_of
from simrep.reported.record import Kind, Stated
from simrep.reported.wording import as_written, written
from simrep.text.wording import sentence

CLEARED = "none"  # the text of a field that was filled in, and that the user has emptied
_PREFIX = "of."  # which keeps the original's N apart from the replication's
_LABELS = {
    "value": "Its value",
    "effect_df": DETAILS["effect_df"].title,
    "df": "Degrees of freedom",
    "se": "Standard error",
    "lower": "Interval from",
    "upper": "Interval to",
    "level": "Level of the interval",
    "p": "Exact two-sided p",
    **{
        f"{name}{at}": f"{label} of group {at}"
        for at in "12"
        for name, label in (("mean", "Mean"), ("sd", "SD"), ("events", "Events"))
    },
    "n": "Participants in all (N)",
    "n1": "Size of group 1",
    "n2": "Size of group 2",
}
_WHOLE = ("n", "n1", "n2", "events1", "events2")
# The doubts that a field settles, where they are not about the field itself.
_SETTLES = {"lower": "se", "upper": "se", "n1": "n", "n2": "n1"}


def fields() -> list[FormField]:
    statistics = [
        Option(name, sentence(name)[:-1] if len(name) > 10 else name) for name in kinds.KINDS
    ]
    numbers = [
        FormField(_PREFIX + name, label, is_filled=True, shown=partial(_applies, name))
        for name, label in _LABELS.items()
    ]
    details = (one for one in detail_fields(said=_record) if one.name != "effect_df")
    return [
        FormField(
            "result",
            "Result, as the paper reports it",
            "text",
            example="t(58) = 2.31",
            help="Paste a sentence and check the fields below, or leave it empty and fill them in",
            fills=True,
        ),
        FormField(
            "statistic",
            "Statistic",
            "choice",
            options=[Option("", "Choose"), *statistics],
            is_filled=True,
        ),
        *numbers,
        design_field(is_filled=True),
        *details,
        FormField("chosen", "The readings that were chosen", "hidden", is_filled=True),
    ]


def _numbers_of(kind: Kind) -> list[str]:
    """The fields of the record that this kind of statistic can have."""
    if kind is kinds.COUNTS:
        return ["events1", "n1", "events2", "n2"]
    own = ["mean1", "sd1", "mean2", "sd2"] if kind is kinds.MEANS else ["value", *kind.degrees]
    own += ["effect_df", "df"] * kind.is_share + ["df"] * (kind is kinds.R)
    own += ["se", "lower", "upper", "level", "p"] * kind.is_estimate
    return [*own, "n", *["n1", "n2"] * (kind.designs[0] == "independent" and not kind.is_estimate)]


def _applies(name: str, texts: Texts) -> bool:
    """A number that was pasted is shown even if its kind could do without it."""
    with suppress(InputError):
        pasted = _pasted(texts)
        is_stated = name != "p" and getattr(pasted, name) is not None
        return name in _numbers_of(pasted.kind) or (is_stated and name != "effect_df")
    return False


@lru_cache(maxsize=16)
def _parsed(text: str) -> Stated:
    return parse(text)


def _pasted(texts: Texts) -> Stated:
    """The record of the text, as the statistic that was chosen."""
    text, kind = texts["result"].strip(), kinds.KINDS.get(texts["statistic"])
    if not kind:
        if not text:
            raise FieldError(
                "result", "paste a result, or choose a statistic and fill in its fields"
            )
        return _parsed(text)
    blank: Stated = Stated(kind, effect_df=None if kind.is_share else 1)
    with suppress(InputError):
        said = _parsed(text)
        if said.kind is kind:
            return _settled(said, "kind")
        kept = {name: getattr(said, name) for name in _numbers_of(kind) if getattr(said, name)}
        return blank._replace(**kept, design=said.design)
    return blank


def _settled(said: Stated, about: str) -> Stated:
    return said._replace(doubts=tuple(doubt for doubt in said.doubts if doubt.about != about))


def _record(texts: Texts) -> Stated:
    said, typed = _pasted(texts), dict[str, Any]()
    for name in _LABELS:
        if (text := texts[_PREFIX + name].strip()) and _applies(name, texts):
            typed[name] = None if text == CLEARED else _number(name, text)
            said = _settled(_settled(said, name), _SETTLES.get(name, name))
    rounding = {name: error for name, error in said.rounding.items() if name not in typed}
    if "n" in typed:
        said = said.ungrouped()
    if "p" in typed or (said.kind is kinds.P and "value" in typed):
        p = typed.pop("p", typed.get("value"))
        said = said._replace(p=PValue(math.nan if p is None else p))
    said = said._replace(**typed, rounding=rounding)
    if typed.keys() & {"n1", "n2"} and said.groups and "n" not in typed:
        said = said._replace(n=sum(said.groups))
    return said


def _number(name: str, text: str) -> float:
    value = number_of(re.sub(r"[,. ](?=\d{3}\b)", "", text) if name in _WHOLE else text)
    if isinstance(value, str) or abs(value) > 1e30:
        raise FieldError(_PREFIX + name, f"{quoted(text)} is not a number")
    if name in _WHOLE and (value % 1 or value < (not name.startswith("events"))):
        raise FieldError(_PREFIX + name, f"a number of participants is whole, not {quoted(text)}")
    return value / 100 if name == "level" and value > 1 else value


def _check_complete(said: Stated) -> None:
    needed = {kinds.COUNTS: ("events1", "n1", "events2", "n2"), kinds.MEANS: ("mean1", "mean2")}
    names = list(needed.get(said.kind, ("value",)))
    names += said.kind.degrees if "effect_df" in said.kind.degrees else ()
    if said.kind is kinds.MEANS and said.sem1 is None:
        names += ["sd1", "sd2"]
    for one, other in (("lower", "upper"), ("n1", "n2")):
        names += [one, other] * (getattr(said, one) is not None or getattr(said, other) is not None)
    for name in (name for name in names if getattr(said, name) is None):
        raise FieldError(_PREFIX + name, "this cannot be left empty")
    if (said.events1 or 0) > (said.n1 or 0) or (said.events2 or 0) > (said.n2 or 0):
        raise FieldError(_PREFIX + "events1", "a group cannot have more events than participants")


def reading_in(texts: Texts, values: dict[str, Any]) -> Reading:
    """From the fields, which are taken out of the form's `values`."""
    own = {one.name: values.pop(one.name, None) for one in fields()}
    said = _record(texts)
    _check_complete(said)
    reading = reading_of(said, own["design"], **{name: own.get(name) for name in DETAILS})
    if not any(
        name.startswith(_PREFIX) or name == "statistic" for name, v in own.items() if v is not None
    ):
        reading = replace(reading, text=texts["result"])
    for choice in names_in(texts["chosen"]):
        about, _, at = choice.partition(":")
        doubt = next((doubt for doubt in reading.result.doubts if doubt.about == about), None)
        cases = {str(number): case for number, case in enumerate(doubt.cases)} if doubt else {}
        if doubt and at in cases and cases[at].changes is not None:
            reading = reading.under(doubt, cases[at])
    return reading


def filled(texts: Texts) -> dict[str, str]:
    """What the fields show where nothing was typed: the reading, as far as there is one."""
    try:
        said = _record(texts)
    except InputError:
        return {}
    with suppress(InputError):
        details = {name: number_of(texts[name]) for name in DETAILS if texts.get(name)}
        reading = reading_in(texts, {"design": texts["design"] or None, **details})
        said = reading.result._replace(n=reading.study.n)
    shown = {n: written(said, n) for n in _LABELS if n != "p" and getattr(said, n) is not None}
    if said.p.relation == EXACTLY and not math.isnan(p := float(said.p.exact())):
        shown["p"] = as_written(p)
    named = {"statistic": said.kind.name, "design": said.design or ""}
    return {_PREFIX + name: text for name, text in shown.items()} | named
