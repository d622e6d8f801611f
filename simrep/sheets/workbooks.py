"""Excel's .xlsx and .xls, and OpenDocument's .ods."""

import io
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from simrep.errors import InputError, listed, quoted
from simrep.sheets import extents
from simrep.sheets.extents import Extent
from simrep.sheets.sheet import (
    MAX_BYTES,
    MAX_CELLS,
    TITLE_LINES,
    Sheet,
    Sheets,
    Source,
    check_size,
    from_rows,
    too_large_unpacked,
)

MAX_SPARSE_CELLS = 5_000_000  # in a sheet of which less than a tenth is filled
_DAMAGE = (
    *(CalamineError, BadZipFile, zlib.error, ParseError, ExpatError),
    *(EOFError, RuntimeError, LookupError, ValueError),
)


def zipped_sheets(content: bytes, source: Source) -> Sheets:
    origin = source.origin
    with _explaining_damage(origin):
        archive = ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise too_large_unpacked(origin)
        if "xl/workbook.xml" in archive.namelist():
            members, sizes = extents.xlsx_members(archive), extents.xlsx_text_sizes(archive)

            def check(name: str) -> None:
                extent = extents.xlsx_extent(archive.read(members[name]), sizes)
                _check_sheet(extent, f"{origin}: the sheet {quoted(name)}")

            return _sheets(content, source, check)
        if "content.xml" not in archive.namelist():
            raise InputError(f"{origin}: not an .xlsx or .ods workbook; save it as one, or as CSV")
        measured = extents.ods_extents(archive.open("content.xml"))
        _check_book({f"the sheet {quoted(name)}": own for name, own in measured.items()}, origin)
        return _sheets(content, source)


def xls_sheets(content: bytes, source: Source) -> Sheets:
    measured = enumerate(extents.xls_extents(content), 1)
    _check_book({f"sheet {number}": own for number, own in measured}, source.origin)
    with _explaining_damage(source.origin):
        return _sheets(content, source)


@contextmanager
def _explaining_damage(origin: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = "damaged, protected by a password, or not a workbook"
        raise InputError(f"{origin}: {cause} ({error})") from None


def _sheets(content: bytes, source: Source, check: Callable[[str], None] | None = None) -> Sheets:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(name: str) -> Sheet:
        with _explaining_damage(source.origin):
            if check:
                check(name)
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        _, position, headers = source.find_header(rows[:TITLE_LINES])
        check_size(source.origin, len(rows) - position - 1, sum(map(bool, headers)))
        return from_rows(headers, islice(enumerate(rows, 1), position + 1, None), source.origin)

    return {name: partial(read, name) for name in book.sheet_names}


def _check_sheet(extent: Extent, place: str) -> None:
    """Refuse a sheet that is too large for memory, and name the cells that make it so."""
    area, corners = extent.rows * extent.columns, dict.fromkeys([extent.lowest, extent.rightmost])
    if area > min(MAX_CELLS, max(MAX_SPARSE_CELLS, 10 * extent.filled)):
        raise InputError(
            f"{place} reaches to {listed(corners)}, which is past the limits of {MAX_CELLS:,} "
            f"cells, or {MAX_SPARSE_CELLS:,} where most are empty. Delete any stray cell there, "
            "even a space, or else split the table"
        )
    if extent.text > 2 * MAX_BYTES:
        raise too_large_unpacked(place)


def _check_book(measured: Mapping[str, Extent], origin: str) -> None:
    """An .ods or .xls workbook can only be read whole, so all its sheets count."""
    for name, extent in measured.items():
        _check_sheet(extent, f"{origin}: {name}")
    if sum(extent.rows * extent.columns for extent in measured.values()) > MAX_CELLS:
        raise InputError(
            f"{origin}: together the sheets are past the limit of {MAX_CELLS:,} cells; "
            "save the one with the studies by itself"
        )
