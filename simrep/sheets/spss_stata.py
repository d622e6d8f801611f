"""Read SPSS's .sav and .zsav, and Stata's .dta. Declared missing values become missing."""

import faulthandler
import io
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from simrep.errors import InputError
from simrep.files import LEGACY_ENCODING
from simrep.sheets.sheet import (
    MAX_CELLS,
    MAX_ROWS,
    READ_AS_LEGACY,
    UNNAMED,
    Sheet,
    Sheets,
    Source,
    check_size,
    from_variables,
)

_IDLE_SECONDS = 60


def spss_sheets(content: bytes, source: Source) -> Sheets:
    return {UNNAMED: partial(_read, "SPSS", content, source, first=None)}


def stata_sheets(content: bytes, source: Source) -> Sheets:
    """Before Stata 14 a file did not state its encoding, and R writes such files in UTF-8."""
    return {UNNAMED: partial(_read, "Stata", content, source, first="utf-8")}


def _read(package: str, content: bytes, source: Source, first: str | None) -> Sheet:
    from joblib.externals.loky import BrokenProcessPool

    def read(encoding: str | None, **options: Any) -> Any:
        try:
            return _process().submit(_read_there, package, content, encoding, options).result()
        except BrokenProcessPool:
            _process.cache_clear()
            raise InputError(f"{source.origin}: a damaged {package} file; save it again") from None

    errors: list[Exception] = []
    for encoding in [source.encoding] if source.encoding else [first, LEGACY_ENCODING]:
        try:
            sheet = _sheet(partial(read, encoding), source)
        except InputError:
            raise
        except ValueError as error:
            errors.append(error)
        else:
            return replace(sheet, how_read=[READ_AS_LEGACY] if errors else [])
    cause = f"a damaged {package} file, or one that needs --encoding"
    raise InputError(f"{source.origin}: {cause} ({errors[0]})")


@cache
def _process() -> Any:
    """A damaged file can crash pyreadstat, which therefore gets a process of its own."""
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)


def _read_there(package: str, content: bytes, encoding: str | None, options: Any) -> Any:
    import pyreadstat

    faulthandler.disable()
    warnings.filterwarnings("ignore", "column .* is duplicated", module="pyreadstat")
    reader = pyreadstat.read_sav if package == "SPSS" else pyreadstat.read_dta
    try:
        return reader(io.BytesIO(content), encoding=encoding, **options)
    except (pyreadstat.PyreadstatError, pyreadstat.ReadstatError, OverflowError) as error:
        raise ValueError(str(error)) from None


def _sheet(read: Callable[..., Any], source: Source) -> Sheet:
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
    by_name, by_label = (source.find_header([own]).rank for own in (names, described))
    if by_label.is_complete > by_name.is_complete or (by_label.known and not by_name.known):
        names = described
    return from_variables(names, variables, {at: own for at, own in labels.items() if own})


def _as_typed(column: Any) -> Any:
    """Recover the decimals of four-byte floats: Stata stores 0.35 as 0.3499999940."""
    values, which = np.unique(column.to_numpy(np.float32, na_value=np.nan), return_inverse=True)
    return values.astype(str).astype(float)[which]
