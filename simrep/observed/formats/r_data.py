"""The data frames in R's .rds and .RData files. They are parsed, and nothing in them is run."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simrep.errors import InputError
from simrep.observed.formats.sheet import (
    MAX_ROWS,
    UNNAMED,
    Sheet,
    Sheets,
    Source,
    check_size,
    from_variables,
)

MAX_TEXTS = 2_000_000  # the parser takes some 700 bytes for each
# What starts a text in ASCII, in UTF-8 or in Latin-1, and a missing one.
_TEXT_MARKS = (b"\0\4\0\t", b"\0\0\x80\t\0", b"\0\0\x40\t\0", b"\0\0\0\t\xff\xff\xff\xff")


@dataclass(frozen=True)
class _WithAttributes:
    value: Any
    attributes: Mapping[str, Any]


class _Frame(_WithAttributes):
    pass


def sheets(content: bytes, source: Source) -> Sheets:
    """One for a data frame saved by itself, or one for each in a workspace or a named list."""
    if sum(map(content.count, _TEXT_MARKS)) > MAX_TEXTS:
        raise InputError(
            f"{source.origin}: more than the limit of {MAX_TEXTS:,} texts in an R file; "
            "save the table as CSV"
        )
    saved = _parsed(content, source)
    objects = saved if isinstance(saved, Mapping) else {UNNAMED: saved}
    frames = {str(name): own for name, own in objects.items() if isinstance(own, _Frame)}
    if not frames:
        raise InputError(f"{source.origin}: this R file holds no data frame; use as.data.frame")
    return {name: partial(_sheet, frame, source.origin) for name, frame in frames.items()}


def _parsed(content: bytes, source: Source) -> Any:
    from rdata import conversion, parser

    def bounded(expand: Callable[[Any], Any], state: Any) -> Any:
        """R stores 1:2e9 in a few bytes."""
        if state.value[0] > MAX_ROWS:
            check_size(source.origin, int(state.value[0]), 1)
        return expand(state)

    compact = {
        name: partial(bounded, expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    classes: dict[Any, Any] = {"data.frame": _Frame}
    classes |= dict.fromkeys(("factor", "haven_labelled"), _WithAttributes)
    try:
        with warnings.catch_warnings(action="ignore"):  # of classes that it leaves as they are
            parsed = parser.parse_data(content, altrep_constructor_dict=compact)
            _keep_only_lists(parsed.object)
            return conversion.convert(
                parsed, constructor_dict=classes, default_encoding=source.encoding or "utf-8"
            )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # it has no error of its own, and fails in many ways
        raise InputError(
            f"{source.origin}: a damaged R file, or one with objects that cannot be read "
            f"({error!r:.80}); save the table by itself with saveRDS"
        ) from None


def _keep_only_lists(workspace: Any) -> None:
    """Put NULL in the place of functions and the like, which cannot all be converted."""
    from rdata.parser import RObjectType

    link = workspace
    while link.info.type is RObjectType.LIST:
        saved, rest = link.value
        if saved.info.type is not RObjectType.VEC:
            null = replace(saved.info, type=RObjectType.NILVALUE, object=False)
            link.value = replace(saved, info=null, value=None, attributes=None), rest
        link = rest


def _sheet(frame: _Frame, origin: str) -> Sheet:
    columns, row_names = dict(frame.value), frame.attributes.get("row.names", ())
    if len(columns) != len(frame.attributes.get("names", ())):
        raise InputError(f"{origin}: two columns have one name; rename one in R")
    if np.asarray(row_names).dtype.kind == "U":
        columns = {"": row_names} | columns
    coded = [_coded(column) for column in columns.values()]
    check_size(origin, max((len(values) for values, _ in coded), default=0), len(coded))
    labels = {at: own for at, (_, own) in enumerate(coded) if own}
    return from_variables(list(map(str, columns)), [values for values, _ in coded], labels)


def _coded(column: Any) -> tuple[Any, dict[Any, str]]:
    """A column's values, and the labels of any that are codes."""
    if not isinstance(column, _WithAttributes) or isinstance(column, _Frame):
        return _values(column), {}
    values, attributes = _values(column.value), column.attributes
    if "levels" in attributes:
        return values.map(dict(enumerate(attributes["levels"].tolist(), 1))), {}
    missing = values.isin(np.asarray(attributes.get("na_values", ())))
    if "na_range" in attributes:
        missing |= values.between(*attributes["na_range"])
    codes: Any = attributes.get("labels")
    named = codes.to_series().items() if hasattr(codes, "to_series") else ()
    return values.mask(missing), {code: str(label) for label, code in named}


def _values(vector: Any) -> pd.Series:
    """A plain vector. A list or a matrix inside a data frame is left empty."""
    array = np.ma.asarray(getattr(vector, "values", vector) if hasattr(vector, "ndim") else [])
    if array.ndim != 1:
        return pd.Series(dtype=float)
    if array.dtype.kind in "if":
        return pd.Series(np.ma.filled(array.astype(float), np.nan))
    return pd.Series(array.tolist(), dtype=object)
