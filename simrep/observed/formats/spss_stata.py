"""SPSS's .sav and .zsav, and Stata's .dta. Whatever they declare missing is missing."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from simrep.errors import InputError
from simrep.observed.formats.sheet import (
    MAX_CELLS,
    MAX_ROWS,
    UNNAMED,
    Sheet,
    Sheets,
    Source,
    check_size,
    from_variables,
)


def spss_sheets(content: bytes, source: Source) -> Sheets:
    import pyreadstat

    return {UNNAMED: partial(_read, pyreadstat.read_sav, "SPSS", content, source)}


def stata_sheets(content: bytes, source: Source) -> Sheets:
    import pyreadstat

    return {UNNAMED: partial(_read, pyreadstat.read_dta, "Stata", content, source)}


def _read(reader: Callable[..., Any], package: str, content: bytes, source: Source) -> Sheet:
    from pyreadstat import PyreadstatError, ReadstatError

    def read(**options: Any) -> Any:
        try:
            return reader(io.BytesIO(content), encoding=source.encoding, **options)
        except (PyreadstatError, ReadstatError, ValueError, OverflowError) as error:
            cause = f"a damaged {package} file, or one that needs --encoding"
            raise InputError(f"{source.origin}: {cause} ({error})") from None

    _, about = read(metadataonly=True)
    names = about.column_names
    check_size(source.origin, about.number_rows or 0, len(names))
    # Some programs leave the number of rows unstated.
    most = min(MAX_ROWS, MAX_CELLS // max(len(names), 1))
    frame, about = read(row_limit=0 if about.number_rows else most + 1)
    check_size(source.origin, *frame.shape)

    variables = [
        _as_typed(frame[name]) if about.readstat_variable_types[name] == "float" else frame[name]
        for name in names
    ]
    labels = {at: about.variable_value_labels.get(name) for at, name in enumerate(names)}
    described = [about.column_names_to_labels.get(name) or name for name in names]
    if source.find_header([described]).rank[0] > source.find_header([names]).rank[0]:
        names = described
    return from_variables(names, variables, {at: own for at, own in labels.items() if own})


def _as_typed(column: Any) -> Any:
    """Stata keeps 0.35 in four bytes, as 0.3499999940."""
    values, which = np.unique(column.to_numpy(np.float32, na_value=np.nan), return_inverse=True)
    return values.astype(str).astype(float)[which]
