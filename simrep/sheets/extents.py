"""Measure a workbook's sheets before reading them.

A sheet is read as a full rectangle from A1, so one stray cell in a small file can cost gigabytes.
"""

import posixpath
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!\s*</)')
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b.*?(?:</(?:\w+:)?si>|(?<=si)\s*/>)", re.DOTALL)
_SHARED_CELL = re.compile(rb't="s"[^>]*>\s*<(?:\w+:)?v>(\d{1,9})<')
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00(.{12})\x00\x00", re.DOTALL)
_SMALLEST_XLS_CELL = 6  # bytes


@dataclass
class Extent:
    rows: int = 0
    columns: int = 0
    filled: int = 0
    text: int = 0  # bytes, once each cell has its own copy
    lowest: str = ""  # the addresses of the cells that set the rows and the columns
    rightmost: str = ""

    def reach(self, row: int, column: int) -> None:
        if row >= self.rows:
            self.rows, self.lowest = row, _address(row, column)
        if column > self.columns:
            self.columns, self.rightmost = column, _address(row, column)


def _address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(65 + last) + letters
    return f"{letters}{row}"


def xlsx_members(archive: ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is kept."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", targets[link]))
        members[sheet.get("name", "")] = path.lstrip("/")
    return members


def xlsx_text_sizes(archive: ZipFile) -> list[int]:
    """The size in bytes of each shared string, which any number of cells may refer to."""
    names = [name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"]
    texts = _SHARED_TEXT.finditer(archive.read(names[0]) if names else b"")
    return [text.end() - text.start() for text in texts]


def xlsx_extent(sheet: bytes, text_sizes: list[int]) -> Extent:
    """A cell that has only a colour or a border does not count."""
    extent, lowest = Extent(), {}
    for cell in _FILLED_CELL.finditer(sheet):
        extent.filled += 1
        lowest[cell[1]] = cell[2]  # rows are stored in order
    for letters, row in lowest.items():
        column = sum((byte - 64) * 26**at for at, byte in enumerate(letters[::-1]))
        extent.reach(int(row), column)
    extent.text = sum(text_sizes[int(cell[1])] for cell in _SHARED_CELL.finditer(sheet))
    return extent


class _OdsCounter:
    """An OpenDocument sheet gives no addresses: it says how often each row and cell repeats."""

    def __init__(self) -> None:
        self.extents: dict[str, Extent] = {}
        self.extent, self.row, self.column, self.height, self.copies = Extent(), 0, 0, 1, 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.extent = self.extents.setdefault(attributes.get("table:name", ""), Extent())
            self.row = 0
        elif tag == "table:table-row":
            self.height = int(attributes.get("table:number-rows-repeated", 1))
            self.row, self.column = self.row + self.height, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            self.column += width
            self.copies = width * self.height
            if "office:value-type" in attributes or "table:formula" in attributes:
                self.extent.filled += self.copies
                self.extent.reach(self.row, self.column)

    def text(self, text: str) -> None:
        self.extent.text += len(text.strip()) * self.copies


def ods_extents(content: IO[bytes]) -> dict[str, Extent]:
    counter, parser = _OdsCounter(), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = counter.start, counter.text
    parser.ParseFile(content)
    return counter.extents


def xls_extents(content: bytes) -> Iterator[Extent]:
    """Read the record in which each sheet of an .xls workbook states its own size."""
    for record in _XLS_DIMENSIONS.finditer(content):
        top, rows, left, columns = struct.unpack("<IIHH", record[1])
        if top < rows <= 2**16 and left < columns <= 2**8:
            extent = Extent(filled=len(content) // _SMALLEST_XLS_CELL)
            extent.reach(rows, columns)
            yield extent
