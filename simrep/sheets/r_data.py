"""The data frames in R's .rds and .RData files. They are parsed, and nothing in them is run."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from simrep.errors import InputError
from simrep.files import LEGACY_ENCODING
from simrep.sheets.sheet import (
    MAX_ROWS,
    READ_AS_LEGACY,
    UNNAMED,
    Sheet,
    Sheets,
    Source,
    check_size,
    from_variables,
)

MAX_TEXTS = 2_000_000  # the parser takes some 700 bytes for each
# The bytes that start a string in ASCII, in UTF-8 or in Latin-1, and a missing string.
_TEXT_MARKS = (b"\0\4\0\t", b"\0\0\x80\t\0", b"\0\0\x40\t\0", b"\0\0\0\t\xff\xff\xff\xff")
_LATIN_1, _UTF_8 = 4, 8  # the flags of a text that states its encoding


@dataclass(frozen=True)
class _Object:
    """An R object as rdata parses it.

    `encoding` applies to any text that does not state its own.
    """

    node: Any
    encoding: str

    @property
    def kind(self) -> str:
        return str(self.node.info.type.name)

    def _child(self, node: Any) -> "_Object":
        return _Object(node.referenced_object or node, self.encoding)

    def items(self) -> Iterator[tuple[str, "_Object"]]:
        """The named elements of a list, a workspace, or a set of attributes."""
        if self.kind == "VEC":
            yield from zip(self["names"], map(self._child, self.node.value), strict=False)
        link = self.node
        while link.info.type.name == "LIST":
            yield str(self._text(self._child(link.tag).node.value)), self._child(link.value[0])
            link = link.value[1]

    @property
    def attributes(self) -> dict[str, "_Object"]:
        return dict(self._child(self.node.attributes).items()) if self.node.attributes else {}

    def __getitem__(self, attribute: str) -> list[Any]:
        found = self.attributes.get(attribute)
        return [] if found is None else found.values().tolist()

    def values(self) -> pd.Series:
        """A vector's values. In a list, an item that is not a single value becomes None."""
        if self.kind == "STR":
            return pd.Series(list(map(self._text, self.node.value)), dtype=object)
        if self.kind in ("INT", "REAL"):
            return pd.Series(np.ma.filled(self.node.value.astype(float), np.nan))
        if self.kind == "LGL":
            return pd.Series(self.node.value.tolist(), dtype=object)
        items = map(self._child, self.node.value) if self.kind == "VEC" else ()
        cells = (item.values() for item in items)
        return pd.Series([one[0] if len(one) == 1 else None for one in cells], dtype=object)

    def _text(self, node: Any) -> str | None:
        flags = node.info.gp
        encoding = "utf-8" if flags & _UTF_8 else "latin-1" if flags & _LATIN_1 else self.encoding
        return None if node.value is None else str(node.value.decode(encoding))


def sheets(content: bytes, source: Source) -> Sheets:
    """A sheet for a single saved data frame, or for each one in a workspace or a named list."""
    if sum(map(content.count, _TEXT_MARKS)) > MAX_TEXTS:
        raise InputError(
            f"{source.origin}: more than the limit of {MAX_TEXTS:,} texts in an R file; "
            "save the table as CSV"
        )
    try:
        saved = _Object(_parsed(content, source.origin), source.encoding or LEGACY_ENCODING)
        objects = {UNNAMED: saved} if _is_frame(saved) else dict(saved.items())
        frames = {name: own for name, own in objects.items() if _is_frame(own)}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the parser has no error of its own, and fails in many ways
        raise _unreadable(source.origin, error) from None
    if not frames:
        raise InputError(
            f"{source.origin}: this R file holds no data frame; save one with as.data.frame and "
            "saveRDS"
        )
    return {name: partial(_read, frame, source) for name, frame in frames.items()}


def _parsed(content: bytes, origin: str) -> Any:
    from rdata import parser

    def bounded(expand: Callable[[Any], Any], state: Any) -> Any:
        """Check the length of a compact sequence first, since R stores 1:2e9 in a few bytes."""
        if state.value[0] > MAX_ROWS:
            check_size(origin, int(state.value[0]), 1)
        return expand(state)

    compact = {
        name: partial(bounded, expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    warnings.filterwarnings("ignore", "Tag not implemented", module="rdata")
    extension = ".rda" if content.startswith(b"RD") else ".rds"
    return parser.parse_data(content, altrep_constructor_dict=compact, extension=extension).object


def _unreadable(origin: str, error: Exception) -> InputError:
    return InputError(
        f"{origin}: a damaged R file, or one with objects that cannot be read "
        f"({error!r:.80}); save the table by itself with saveRDS"
    )


def _is_frame(saved: _Object) -> bool:
    return saved.kind == "VEC" and "data.frame" in saved["class"]


def _read(frame: _Object, source: Source) -> Sheet:
    try:
        try:
            return _sheet(replace(frame, encoding=source.encoding or "utf-8"), source.origin)
        except UnicodeError:
            return replace(_sheet(frame, source.origin), how_read=[READ_AS_LEGACY])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise _unreadable(source.origin, error) from None


def _sheet(frame: _Object, origin: str) -> Sheet:
    columns = [one for name, column in frame.items() for one in _columns(name or "", column)]
    if labels := next(filter(None, (column["slab"] for _, column in frame.items())), None):
        columns.append(("slab", pd.Series(labels, dtype=object), {}))  # metafor's names of studies
    row_names = frame.attributes.get("row.names")
    if row_names and row_names.kind == "STR":
        columns.insert(0, ("", row_names.values(), {}))
    check_size(origin, max((len(values) for _, values, _ in columns), default=0), len(columns))
    codes = {at: own for at, (_, _, own) in enumerate(columns) if own}
    return from_variables([one[0] for one in columns], [one[1] for one in columns], codes)


def _columns(name: str, column: _Object) -> Iterator[tuple[str, pd.Series, dict[Any, str]]]:
    """Yield a column's name, values and value labels. A matrix or data frame gives several."""
    if _is_frame(column):
        for inner, own in column.items():
            yield from _columns(f"{name}.{inner}", own)
        return
    values, codes = _as_shown(column), column.attributes.get("labels")
    labels = dict(zip(codes.values(), codes["names"], strict=False)) if codes else {}
    if len(shape := column["dim"]) != 2 or shape[1] == 1:
        yield name, values, labels
        return
    names = column.attributes.get("dimnames")
    inner_names = _Object(names.node.value[1], column.encoding).values().tolist() if names else []
    for at, part in enumerate(values.to_numpy().reshape(int(shape[1]), -1)):
        yield f"{name}.{inner_names[at] if inner_names else at + 1}", pd.Series(part), labels


def _as_shown(column: _Object) -> pd.Series:
    """The values as R prints them, such as a factor's levels in place of its codes."""
    classes, values = column["class"], column.values()
    if column.kind == "VEC" and column["names"]:  # a record of fields, as POSIXlt is
        return pd.Series(dtype=object)
    if "factor" in classes:
        return values.map(dict(enumerate(column["levels"], 1)))
    if "integer64" in classes:
        whole = np.ascontiguousarray(column.node.value, dtype=float).view(np.int64)
        return pd.Series(whole, dtype=object).mask(whole == np.iinfo(np.int64).min)
    if "Date" in classes:
        return pd.to_datetime(values, unit="D", errors="coerce").dt.date
    if "POSIXct" in classes:
        times = pd.to_datetime(values, unit="s", errors="coerce", utc=True)
        zone = next(iter(column["tzone"]), "")
        return times.dt.tz_convert(zone) if zone in available_timezones() else times
    missing = values.isin(column["na_values"])
    if limits := column["na_range"]:
        missing |= values.between(*limits)
    return values.mask(missing)
