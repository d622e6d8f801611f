"""The fields of a view, and what was entered in them.

Whatever is entered is text, in the address too. It becomes a number or stays a word, and is never
parsed as anything more.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeAlias, cast

from simrep.errors import InputError, unknown
from simrep.scenario.document import Document, Key, read_document
from simrep.setting import Setting

Texts: TypeAlias = Mapping[str, str]

MAX_CHARACTERS = 2_000  # in one field

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,\d{1,2})")  # 2,000 might be two or two thousand
_THOUSANDS_OR_NOT = re.compile(r"[1-9]\d{0,2}(,\d{3}|\.\d\d0)")
# Places that mean nothing here: a key that no field has, and an option of the command line.
_ELSEWHERE = re.compile(r"^(page: ([\w.]+: )?|--[\w-]+: )")
# How the messages of the rest of simrep name the value that they are about.
_SUBJECTS = (r"^\w+ needs (\w+)", r"^the \w+ (?:\w+ )?needs (\w+)", r"^unknown (\w+)", r"^(\w+) ")


class Option(NamedTuple):
    value: str
    label: str
    help: str = ""


class Span(NamedTuple):
    """What a slider reaches. The box beside it takes any number."""

    least: float
    most: float
    step: float


@dataclass(frozen=True)
class FormField:
    """One control. `term` is what files, commands and messages call it.

    `key` is where its value stands in a scenario or plan. A field that is not `shown` has no value.
    One that `is_filled` shows what is read from the field that `fills`, until it is typed in.
    """

    name: str
    label: str
    kind: Literal["text", "number", "choice", "checks", "file", "hidden"] = "number"
    _: KW_ONLY
    example: str = ""
    help: str = ""
    term: str = ""
    key: Key = ()
    options: Sequence[Option] = ()
    span: Span | None = None
    placeholder: str = ""
    required: bool = False
    fills: bool = False
    is_filled: bool = False
    shown: Callable[[Texts], bool] = lambda _: True

    def value_of(self, text: str) -> Any:
        if len(text) > MAX_CHARACTERS:
            raise FieldError(self.name, f"longer than the limit of {MAX_CHARACTERS:,} characters")
        if self.required and not text:
            need = "tick at least one" if self.kind == "checks" else "this cannot be left empty"
            raise FieldError(self.name, need)
        if self.kind == "checks":
            return [self._offered(name) for name in names_in(text)]
        if self.kind == "choice":
            return self._offered(text)
        if self.kind == "number" and _THOUSANDS_OR_NOT.fullmatch(text) and not self.is_filled:
            whole, decimal = re.sub("[.,]", "", text), float(text.replace(",", "."))
            raise FieldError(self.name, f"{text} may be {whole} or {decimal:g}; write one of those")
        return number_of(text) if self.kind == "number" else text

    def _offered(self, value: str) -> str:
        """A link can hold anything, and only what the page offers gets further."""
        offered = [option.value for option in self.options]
        if value not in offered:
            kind = self.term.removeprefix("--") or self.name
            raise FieldError(self.name, unknown(kind, value, filter(None, offered)))
        return value


class FormGroup(NamedTuple):
    title: str
    fields: Sequence[FormField]
    folded: bool = False
    # Rows of a table's cells. The fields then stand above its columns, and it stands by the answer.
    cells: Sequence[Sequence[str]] = ()


class FieldError(InputError):
    """Bad input whose field is known."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(f"{name}: {message}")


def number_of(text: str) -> float | str:
    """The number that a text states, or else the text, for the usual check to refuse."""
    plain = text.replace("−", "-").removesuffix("%").rstrip()
    if _DECIMAL_COMMA.fullmatch(plain):
        plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        return text
    if text.endswith("%"):
        return float(Decimal(plain) / 100)  # in binary, 0.7% would not be 0.007
    number = float(plain)
    return int(plain) if plain.lstrip("+-").isdigit() and abs(number) < 2**63 else number


def names_in(text: str) -> list[str]:
    """The ticked boxes of a field of checks."""
    return [name for name in text.split(",") if name]


@dataclass(frozen=True)
class Form:
    """A view's fields with their texts. A field that was not given holds the worked example's."""

    groups: Sequence[FormGroup]
    given: Texts = field(default_factory=dict)

    @property
    def fields(self) -> dict[str, FormField]:
        return {one.name: one for group in self.groups for one in group.fields}

    @property
    def texts(self) -> dict[str, str]:
        return {name: self.given.get(name, one.example) for name, one in self.fields.items()}

    def shown(self) -> Iterator[FormField]:
        texts = self.texts
        return (one for one in self.fields.values() if one.shown(texts))

    def hidden(self) -> list[str]:
        return sorted(self.fields.keys() - {one.name for one in self.shown()})

    def changed(self) -> dict[str, str]:
        """The texts in view that differ from the worked example's."""
        texts = self.texts
        return {one.name: texts[one.name] for one in self.shown() if texts[one.name] != one.example}

    def values(self) -> dict[str, Any]:
        """The value of each field that is shown and not empty."""
        texts = self.texts
        values = {one.name: one.value_of(texts[one.name].strip()) for one in self.shown()}
        return {name: value for name, value in values.items() if value != ""}

    def checked(self, name: str, setting: Setting) -> float:
        """A number that the view itself computes with, and so must check first."""
        try:
            return cast(float, setting.checked(self.values()[name]))
        except InputError as error:
            raise FieldError(name, str(error)) from None

    def written(self) -> dict[str, Any]:
        """The values that have a key, nested as a scenario or plan has them."""
        data: dict[Any, Any] = {}
        for name, value in self.values().items():
            if key := self.fields[name].key:
                parent = data
                for part in key[:-1]:
                    parent = parent.setdefault(part, {})
                parent[key[-1]] = value
        return data

    def document(self, data: Mapping[str, Any], places: Mapping[Key, str]) -> Document:
        """A document whose errors name fields. `places` has those for keys that no field has."""
        document = read_document(data, "page")
        document.places = {one.key: one.name for one in self.shown() if one.key} | dict(places)
        return document

    def blame(self, message: str) -> tuple[str | None, str]:
        """The field that a message is about, if it tells, and the message without its place."""
        place, _, rest = message.partition(": ")
        placed = place if place in self.fields else None
        message = rest if placed else _ELSEWHERE.sub("", message)
        terms = {one.term: one.name for one in self.shown() if one.term}
        subjects = (re.match(pattern, message) for pattern in _SUBJECTS)
        named = (terms[found[1]] for found in subjects if found and found[1] in terms)
        return next(named, placed), message
