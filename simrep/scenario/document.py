"""YAML, TOML, JSON and dicts as one plain structure that remembers where each key was written."""

import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import AliasEvent
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from simrep.bundled import bundled
from simrep.errors import InputError, log_warnings, quoted
from simrep.files import LEGACY_ENCODING, decode, locate, read_bytes, too_large

Key: TypeAlias = tuple[str | int, ...]
Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

MAX_BYTES = 128 * 1024
MAX_DEPTH = 10
MAX_ALIASES = 50
MAX_VALUES = 200_000
MAX_CONDITIONS = 10_000
# A scenario that lists its conditions may be larger, so that a stored one can always be read.
MAX_ROWS_BYTES, _MAX_ROWS_VALUES = 8 * 2**20, 1_000_000
TOO_MANY_CONDITIONS = f"more than the limit of {MAX_CONDITIONS:,} conditions; use fewer rows"
_LISTS_ROWS = re.compile(r"""(?m)^(conditions:|\[\[conditions]]|conditions *=)|"conditions" *:""")
_YAML_ROWS = re.compile(r"(?m)^conditions:.*\n(?:[ #].*\n|-.*\n|\n)*")
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_TOO_MANY = f"more than the limit of {MAX_VALUES:,} values; use a range in place of a long list"


@dataclass
class Document:
    """What a user wrote, with the place of each key for error messages."""

    data: dict[str, Any]
    origin: str
    stem: str
    places: dict[Key, str] = field(default_factory=dict)
    overridden: set[Key] = field(default_factory=set)
    warnings: dict[str, Key] = field(default_factory=dict)  # each with the key that it is about
    # The guesses that its answer depends on, each as it would open a paragraph to preregister.
    assumptions: dict[str, str] = field(default_factory=dict)
    folder: Path = Path()  # to which its paths are relative

    def warn(self, key: Key, warning: str) -> None:
        self.warnings.setdefault(warning, key)

    def log_warnings(self) -> None:
        log_warnings(f"{self.origin}: {assumption}" for assumption in self.assumptions)
        log_warnings(f"{self.place(key)}: {warning}" for warning, key in self.warnings.items())

    def place(self, key: Key) -> str:
        """The file and line of a key, or its path where there are no lines."""
        for length in range(len(key), 0, -1):
            if key[:length] in self.places:
                return self.places[key[:length]]
        path = ".".join(str(part + 1 if isinstance(part, int) else part) for part in key)
        return f"{self.origin}: {path}" if path else self.origin

    def error(self, key: Key, message: str) -> InputError:
        return InputError(f"{self.place(key)}: {message}")

    def row_error(self, at: int, message: str) -> InputError:
        """An error in one of the conditions, which it names."""
        row = self.data["conditions"][at]
        name = f" ({quoted(row['name'])})" if isinstance(row, dict) and "name" in row else ""
        place = self.places.get(("conditions", at)) or self.place(("conditions",))
        return InputError(f"{place}: in row {at + 1:,}{name}, {message}")

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Put the place of a key in front of an InputError."""
        try:
            yield
        except InputError as error:
            raise self.error(key, str(error)) from None

    def override(self, key: tuple[str, ...], value: Any, place: str) -> None:
        """Replace what the file says of a key; None removes it."""
        parent = self.data
        for part in key[:-1]:
            parent = parent.setdefault(part, {})
            if not isinstance(parent, dict):
                raise self.error((part,), f"{part} must be a mapping of names to values")
        if value is None:
            parent.pop(key[-1], None)
        else:
            parent[key[-1]] = _plain(value, place)
        self.places = {old: at for old, at in self.places.items() if old[: len(key)] != key}
        self.places[key] = place
        self.overridden.add(key)


def read_document(source: Source, kind: str) -> Document:
    """Read a scenario, plan or profile from a path, a bundled name or a mapping."""
    if hasattr(source, "data_vars"):
        raise InputError(
            'these are results; their scenario is json.loads(results.attrs["scenario"])'
        )
    if isinstance(source, Mapping):
        return Document(_plain(source, kind), kind, kind)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {kind} is a path, a bundled name or a dict, not {quoted(source)}")
    _refuse_results(Path(source), kind)
    path, origin = locate(source, kind), str(source)
    text, encoding = _text(path, origin, may_list_rows=kind == "scenario")
    places: dict[Key, str] = {}
    try:
        if path.suffix.lower() == ".toml":
            data = tomllib.loads(text)
        elif path.suffix.lower() == ".json" and text.strip():
            data = json.loads(text, object_pairs_hook=_without_duplicates)
        else:
            data = parse_yaml(text, origin, places)
    except RecursionError:
        raise InputError(f"{origin}: {_TOO_DEEP}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{origin}:{error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None
    if data is None or data == {}:
        raise InputError(f"{origin}: the file is empty; `simrep init` writes an example to edit")
    if not isinstance(data, dict):
        raise InputError(f"{origin}: a {kind} is a mapping of keys, such as `parameters:`")
    if {"format_version", "simrep_version"} <= data.keys():
        raise _are_results(origin, kind)
    document = Document(_plain(data, origin), origin, path.stem, places, folder=path.parent)
    if encoding == LEGACY_ENCODING:
        document.warn((), f"The file is not UTF-8; it was read as {encoding}.")
    return document


def _text(path: Path, origin: str, *, may_list_rows: bool) -> tuple[str, str]:
    """A file's text and its encoding. What is past a limit is refused before it is parsed."""
    is_large = may_list_rows and MAX_BYTES < path.stat().st_size <= MAX_ROWS_BYTES
    text, encoding = decode(read_bytes(path, MAX_ROWS_BYTES if is_large else MAX_BYTES), origin)
    text = re.sub("\r\n?", "\n", text).replace("\u00a0", " ")  # pasted text has no-break spaces
    if is_large and not _LISTS_ROWS.search(text):
        raise too_large(path, MAX_BYTES)
    block = _YAML_ROWS.search(f"{text}\n")
    if block and len(re.findall(r"(?m)^ *- ", block[0])) > MAX_CONDITIONS:
        raise InputError(f"{origin}: {TOO_MANY_CONDITIONS}")
    return text, encoding


def _refuse_results(path: Path, kind: str) -> None:
    """A folder may have the name of the bundled file that made it."""
    with suppress(OSError):  # a path that cannot be read has an error of its own
        is_folder = any((path / name).is_file() for name in ("results.nc", "plan.json"))
        is_file = path.suffix == ".nc" or path.name in ("results.csv", "report.html")
        if (is_file and path.is_file()) or (is_folder and str(path) not in bundled(kind)):
            raise _are_results(str(path), kind)


def _are_results(origin: str, kind: str) -> InputError:
    return InputError(
        f"{origin}: these are results, and not a {kind}. simrep verify runs them again and "
        "compares, and simrep report shows them, with the file that made them"
    )


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"duplicate key {quoted(key)}; keep one")
        mapping[key] = value
    return mapping


def _plain(data: Any, origin: str) -> Any:
    """A copy made of dicts, lists and Python scalars, within the limits."""
    rows = data.get("conditions") if isinstance(data, Mapping) else None
    if isinstance(rows, list) and len(rows) > MAX_CONDITIONS:
        raise InputError(f"{origin}: {TOO_MANY_CONDITIONS}")
    count, most = 0, MAX_VALUES if rows is None else _MAX_ROWS_VALUES

    def copy(value: Any, depth: int) -> Any:
        nonlocal count
        count += 1
        if depth > MAX_DEPTH:
            raise InputError(f"{origin}: {_TOO_DEEP}")
        if value is rows and hasattr(value, "columns"):  # a DataFrame, which is read as a table
            return value
        if count > most or getattr(value, "size", 0) > MAX_VALUES:
            raise InputError(f"{origin}: {_TOO_MANY}")
        if hasattr(value, "__array__"):
            value = np.asarray(value).tolist()
        if isinstance(value, Mapping):
            return {str(key): copy(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [copy(item, depth + 1) for item in value]
        return value

    return copy(data, 0)


class _BoundedComposer(Composer):
    """Stops at the first level or alias too many, before the rest of the file is parsed."""

    level = aliases = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.aliases += self.parser.check_event(AliasEvent)
        problem = _TOO_DEEP if self.level > MAX_DEPTH else None
        if self.aliases > MAX_ALIASES:
            problem = f"more than the limit of {MAX_ALIASES} aliases"
        if problem:
            raise _PastLimit(problem=problem, problem_mark=self.parser.peek_event().start_mark)
        self.level += 1
        node = super().compose_node(parent, index)
        self.level -= 1
        return node


class _PastLimit(MarkedYAMLError):
    pass


def parse_yaml(text: str, origin: str, places: dict[Key, str]) -> Any:
    """Parse YAML 1.2, which can build nothing but plain data, and fill in `places`."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Composer = _BoundedComposer
    try:
        if "[" * (MAX_DEPTH + 1) in text:  # the scanner would look ahead through all of them
            raise InputError(f"{origin}: {_TOO_DEEP}")
        node = yaml.compose(text)
        if node is None:
            return None
        _visit(node, (), origin, places, [0, 0])
        return yaml.constructor.construct_document(node)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        prefix = "" if isinstance(error, _PastLimit) else "not valid YAML: "
        remedy = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{origin}:{mark.line + 1}: {prefix}{error.problem}{remedy}") from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{origin}: not valid YAML: {str(error).splitlines()[0]}") from None


def _visit(node: Any, key: Key, origin: str, places: dict[Key, str], count: list[int]) -> None:
    """Note each key's line, refuse duplicates, and measure the document with aliases expanded.

    `count` is of the values outside the conditions, and of those within.
    """
    count[key[:1] == ("conditions",)] += 1
    if count[0] > MAX_VALUES // 4 or count[1] > _MAX_ROWS_VALUES or len(key) > MAX_DEPTH:
        raise InputError(f"{origin}: its aliases expand past the limits on size and nesting")
    if isinstance(node, SequenceNode):
        for index, item in enumerate(node.value):
            places[*key, index] = f"{origin}:{item.start_mark.line + 1}"
            _visit(item, (*key, index), origin, places, count)
    elif isinstance(node, MappingNode):
        for name, item in node.value:
            place = f"{origin}:{name.start_mark.line + 1}"
            if not isinstance(name, ScalarNode):
                raise InputError(f"{place}: a key must be a name")
            if (*key, name.value) in places:
                raise InputError(f"{place}: duplicate key {quoted(name.value)}; keep one")
            places[*key, name.value] = place
            _visit(item, (*key, name.value), origin, places, count)
