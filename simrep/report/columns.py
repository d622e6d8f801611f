"""A table as lines of text that fit a terminal, with no word or number split."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from simrep.errors import printable
from simrep.report.page import Table

USUAL_WIDTH = 80
_GAP, _TIGHT_GAP = 2, 1
_NARROWEST_PROSE = 24  # a cell of words is not wrapped to less than this
_AFTER_SPACE = re.compile(r"(?<= )(?<!= )(?!= )")  # but never within "name = value"
_AFTER_SPACE_OR_UNDERSCORE = re.compile(r"(?<=[ _])")


@dataclass(frozen=True)
class _Column:
    header: str
    cells: Sequence[str]
    left: bool

    @property
    def widest_cell(self) -> int:
        return max(map(cell_len, self.cells), default=0)

    @property
    def narrowest(self) -> int:
        """Its width with the header wrapped, and long cells of words too."""
        body = self.widest_cell
        if self.left and body > _NARROWEST_PROSE:
            words = (word for cell in self.cells for word in cell.split())
            body = max(_NARROWEST_PROSE, *map(cell_len, words))
        parts = _AFTER_SPACE_OR_UNDERSCORE.split(self.header)
        return max(body, *(cell_len(part.rstrip()) for part in parts), 1)

    def header_height(self, width: int) -> int:
        return len(_wrapped(self.header, width, _AFTER_SPACE_OR_UNDERSCORE))


def fits(table: Table, width: int = USUAL_WIDTH) -> bool:
    """Whether all its columns can stand side by side."""
    return _span([column.narrowest for column in _columns(table)], _TIGHT_GAP) <= width


def lines(table: Table, width: int = USUAL_WIDTH) -> Iterator[str]:
    """Columns that do not fit continue below, beside the first column again."""
    first, *rest = _columns(table)
    gap = _GAP
    if fits(table, width) and _span([column.narrowest for column in (first, *rest)], gap) > width:
        gap = _TIGHT_GAP
    blocks = [[first]]
    for column in rest:
        is_full = _span([one.narrowest for one in (*blocks[-1], column)], gap) > width
        if is_full and len(blocks[-1]) > 1:
            blocks.append([first])
        blocks[-1].append(column)
    for index, block in enumerate(blocks):
        if index:
            yield ""
        yield from _block(block, _widths(block, width, gap), gap)


def _columns(table: Table) -> list[_Column]:
    return [
        _Column(printable(header), [printable(row[at]) for row in table.rows], left)
        for at, (header, left) in enumerate(zip(table.headers, table.left, strict=True))
    ]


def _span(widths: Sequence[int], gap: int) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def _widths(block: Sequence[_Column], width: int, gap: int) -> list[int]:
    """The narrowest that will do. Room to spare unwraps the cells first, and then the headers."""
    widths = [column.narrowest for column in block]
    while _span(widths, gap) > width and max(widths) > 1:  # a word that no line can hold
        widths[widths.index(max(widths))] -= 1
    for at, column in enumerate(block):
        widths[at] += max(min(column.widest_cell - widths[at], width - _span(widths, gap)), 0)
    while spare := width - _span(widths, gap):
        heights = [column.header_height(own) for column, own in zip(block, widths, strict=True)]
        savings = [
            (-heights[at], more, at)
            for at, column in enumerate(block)
            for more in range(1, min(spare, cell_len(column.header)) + 1)
            if column.header_height(widths[at] + more) < heights[at]
        ]
        if not savings:
            break
        _, more, at = min(savings)  # the tallest header, at the least cost
        widths[at] += more
    return widths


def _block(block: Sequence[_Column], widths: Sequence[int], gap: int) -> Iterator[str]:
    def line(texts: Sequence[str]) -> str:
        padded = []
        for text, column, width in zip(texts, block, widths, strict=True):
            padding = " " * (width - cell_len(text))
            padded.append(text + padding if column.left else padding + text)
        return (" " * gap).join(padded).rstrip()

    headers = [
        _wrapped(column.header, width, _AFTER_SPACE_OR_UNDERSCORE)
        for column, width in zip(block, widths, strict=True)
    ]
    from_the_bottom = zip_longest(*map(reversed, headers), fillvalue="")
    yield from reversed([line(texts) for texts in from_the_bottom])
    yield "-" * _span(widths, gap)
    for row in zip(*(column.cells for column in block), strict=True):
        cells = [_wrapped(cell, own, _AFTER_SPACE) for cell, own in zip(row, widths, strict=True)]
        yield from map(line, zip_longest(*cells, fillvalue=""))


def _wrapped(text: str, width: int, breaks: re.Pattern[str]) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    wrapped = [""]
    for part in breaks.split(text):
        if wrapped[-1] and cell_len((wrapped[-1] + part).rstrip()) > width:
            wrapped.append("")
        wrapped[-1] += part
    return [piece for one in wrapped for piece in chop_cells(one.rstrip(), width)] or [""]
