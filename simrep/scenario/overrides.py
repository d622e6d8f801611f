"""Changes to what a file says: keyword arguments, flags, `--set` and run profiles."""

import re
from collections.abc import Mapping
from typing import Any

from simrep.errors import InputError, quoted
from simrep.scenario.document import Document, parse_yaml, read_document
from simrep.scenario.schema import Effort, Profile, Shape, keys_of, parse

_ONE_NUMBER_PERHAPS = re.compile(r"-?(0,\d+|\d,\d{3}|\d+(,\d{3})*,0\d+)")  # 0,5 or 1,200 or 10,000


def override(document: Document, keys: Mapping[str, Any], place: str) -> None:
    """Replace the top-level keys that are not None. A later reps or precision replaces either."""
    given = {name: value for name, value in keys.items() if value is not None}
    for name, other in (("reps", "precision"), ("precision", "reps")):
        if name in given and other not in given:
            document.data.pop(other, None)
    for name, value in given.items():
        document.override((name,), value, place.replace("{}", name))


def apply_profile(document: Document, profile: str) -> dict[str, Any]:
    """Apply what a profile says of the effort, and return what it says of where to run."""
    source = read_document(profile, "profile")
    keys = parse(Profile, source.data, source).model_dump(exclude_unset=True)
    override(document, {name: keys.pop(name, None) for name in keys_of(Effort)}, source.origin)
    return keys


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """Split `name=value`. The value is YAML, and a list needs no brackets."""
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if not name or not equals or not text:
        raise InputError(f"--set {assignment}: write it as name=value, such as margin=0.3")
    if "," in text and text[0] not in "[{\"'" and name not in ("name", "description"):
        if _ONE_NUMBER_PERHAPS.fullmatch(text):
            raise InputError(
                f"--set {assignment}: write a number as 0.5 or 1000, and a list as [{text}]"
            )
        text = f"[{text}]"
    return name, parse_yaml(text, f"--set {name}", {})


def assign(document: Document, assignment: str, shape: type[Shape]) -> None:
    """Apply one `--set`, to a top-level key, a dotted path or else a parameter. null removes it."""
    name, value = parse_assignment(assignment)
    if name in keys_of(shape):
        override(document, {name: value}, "--set {}")
        if value is None:
            document.data.pop(name, None)
        return
    key = tuple(name.split(".")) if "." in name else ("parameters", name)
    parent = document.data.get(key[0])
    if value is None and not (isinstance(parent, dict) and key[1] in parent):
        raise InputError(f"--set {name}: there is no {quoted(name)} to remove")
    document.override(key, value, f"--set {name}")
