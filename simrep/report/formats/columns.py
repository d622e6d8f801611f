"""A table's columns fitted to a width, with no word or number split."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, zip_longest
from typing import NamedTuple, TypeVar

from rich.cells import cell_len, chop_cells

from simrep.report.page import Table

_T = TypeVar("_T")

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
    spanner: str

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
        return len(_wrapped(self.header, width))


class _Span(NamedTuple):
    text: str
    positions: list[int]
    width: int


def split(table: Table, width: int, gap: int = _GAP) -> list[Table]:
    """Columns that do not fit continue in further tables, beside the rows' names again."""
    needs = [column.narrowest for column in _columns(table)]
    stub = list(range(table.stub))
    blocks = [[*stub]]
    for at in range(table.stub, len(needs)):
        if blocks[-1] != stub and _span([needs[one] for one in (*blocks[-1], at)], gap) > width:
            blocks.append([*stub])
        blocks[-1].append(at)
    return [_part(table, block) for block in blocks]


def lines(table: Table, width: int = USUAL_WIDTH) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it is of the stressed row."""
    is_tight = len(split(table, width, _TIGHT_GAP)) == 1 < len(split(table, width))
    gap = _TIGHT_GAP if is_tight else _GAP
    for index, part in enumerate(split(table, width, gap)):
        if index:
            yield "", False
        block = _columns(part)
        widths = _widths(block, width, gap)
        yield from ((line, False) for line in _heading(block, widths, gap))
        for at, row in enumerate(part.rows):
            cells = map(partial(_wrapped, breaks=_AFTER_SPACE), row, widths)
            for texts in zip_longest(*cells, fillvalue=""):
                yield _line(texts, block, widths, gap), at == table.stressed


def _part(table: Table, positions: Sequence[int]) -> Table:
    def taken(row: Sequence[_T]) -> list[_T]:
        return [row[at] for at in positions] if row else []

    return replace(
        table,
        headers=taken(table.headers),
        rows=list(map(taken, table.rows)),
        left=taken(table.left),
        spanners=taken(table.spanners),
    )


def _columns(table: Table) -> list[_Column]:
    spanners = table.spanners or [""] * len(table.headers)
    return [
        _Column(header, [row[at] for row in table.rows], table.left[at], spanners[at])
        for at, header in enumerate(table.headers)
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
    while _span(widths, gap) < width and (cramped := _under_long_spanners(block, widths, gap)):
        widths[min(cramped, key=widths.__getitem__)] += 1
    return widths


def _spans(block: Sequence[_Column], widths: Sequence[int], gap: int) -> list[_Span]:
    groups = groupby(range(len(block)), lambda at: block[at].spanner)
    spanned = [(text, list(positions)) for text, positions in groups]
    return [_Span(text, own, _span([widths[at] for at in own], gap)) for text, own in spanned]


def _under_long_spanners(block: Sequence[_Column], widths: Sequence[int], gap: int) -> list[int]:
    """The columns whose spanner takes more than two lines, or has a word split."""
    return [
        at
        for text, positions, width in _spans(block, widths, gap)
        if len(_wrapped(text, width)) > 2 or any(cell_len(word) > width for word in text.split())
        for at in positions
    ]


def _line(texts: Sequence[str], block: Sequence[_Column], widths: Sequence[int], gap: int) -> str:
    padded = []
    for text, column, width in zip(texts, block, widths, strict=True):
        padding = " " * (width - cell_len(text))
        padded.append(text + padding if column.left else padding + text)
    return (" " * gap).join(padded).rstrip()


def _heading(block: Sequence[_Column], widths: Sequence[int], gap: int) -> Iterator[str]:
    if any(column.spanner for column in block):
        spans = [(text, width) for text, _, width in _spans(block, widths, gap)]
        ruled = [[*_wrapped(text, width), "-" * width if text else ""] for text, width in spans]
        for texts in _level(ruled):
            centred = (text.center(width) for text, (_, width) in zip(texts, spans, strict=True))
            yield (" " * gap).join(centred).rstrip()
    headers = [_wrapped(column.header, width) for column, width in zip(block, widths, strict=True)]
    yield from (_line(texts, block, widths, gap) for texts in _level(headers))
    yield "-" * _span(widths, gap)


def _level(headers: Sequence[list[str]]) -> Iterator[Sequence[str]]:
    """Line by line, wrapped headers that all end on the same line."""
    return reversed(list(zip_longest(*map(reversed, headers), fillvalue="")))


def _wrapped(
    text: str, width: int, breaks: re.Pattern[str] = _AFTER_SPACE_OR_UNDERSCORE
) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    wrapped = [""]
    for part in breaks.split(text):
        if wrapped[-1] and cell_len((wrapped[-1] + part).rstrip()) > width:
            wrapped.append("")
        wrapped[-1] += part
    return [piece for one in wrapped for piece in chop_cells(one.rstrip(), width)] or [""]
