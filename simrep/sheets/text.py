"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from simrep.errors import InputError
from simrep.files import LEGACY_ENCODING, decode
from simrep.sheets.sheet import (
    READ_AS_LEGACY,
    TITLE_LINES,
    UNNAMED,
    Row,
    Sheet,
    Sheets,
    Source,
    check_size,
    from_rows,
)

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


def sheets(content: bytes, source: Source) -> Sheets:
    return {UNNAMED: lambda: _read(content, source)}


def _read(content: bytes, source: Source) -> Sheet:
    origin = source.origin
    lines = max(content.count(b"\n"), content.count(b"\r")) - 1
    check_size(origin, lines, 1)
    text, encoding = decode(content, origin, source.encoding)
    head = [line[:100_000] for line in islice(_lines(text), TITLE_LINES)]
    headers = {mark: source.find_header([_split(line, mark) for line in head]) for mark in ",;\t| "}
    # Any sentence has spaces. So a space is the separator only if the header then fits a layout,
    # and contains no other separator.
    if head and re.search(r"[,;\t|]", re.sub(r'"[^"]*"', "", head[headers[" "].position])):
        del headers[" "]
    delimiter = max(headers, key=lambda m: (headers[m].rank.is_complete, m != " ", headers[m].rank))
    _, position, names = headers[delimiter]
    check_size(origin, lines, sum(map(bool, names)))
    if _has_row_names(head[position:], delimiter):
        names = ["", *names]
    rows = _rows(_with_standard_quotes(text, delimiter, position), delimiter, position + 1, origin)
    is_legacy = encoding == LEGACY_ENCODING and not source.encoding
    sheet = from_rows(names, rows, origin)
    return replace(
        sheet, semicolons=delimiter == ";", how_read=[READ_AS_LEGACY] if is_legacy else []
    )


def _lines(text: str, skip: int = 0) -> Iterator[str]:
    """Unlike `splitlines` and `StringIO`, this makes no copy of the whole text."""
    return islice(map(re.Match.group, _LINE.finditer(text)), skip, None)


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _has_row_names(lines: list[str], delimiter: str) -> bool:
    """R's write.table starts each row with its name in quotes, and gives that column no header."""
    filled = [line.replace('\\"', '""') for line in lines if line.strip()]
    widths = [len(_split(line, delimiter)) for line in filled]
    is_quoted = all(line.startswith('"') for line in filled)
    return is_quoted and bool(widths) and set(widths[1:]) == {widths[0] + 1}


def _with_standard_quotes(text: str, delimiter: str, skip: int) -> str:
    """R's write.table puts a backslash before a quotation mark, which others double."""

    def raggedness(candidate: str) -> float:
        lines = _lines(candidate, skip)
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            return len({len(row) for row in rows})
        except csv.Error:
            return float("inf")

    return min(text, text.replace('\\"', '""'), key=raggedness) if '\\"' in text else text


def _rows(text: str, delimiter: str, skip: int, origin: str) -> Iterator[tuple[int, Row]]:
    """The rows after the first `skip` lines, each with its line number."""
    record: list[str] = []

    def recorded() -> Iterator[str]:
        for line in chain(_lines(text, skip), [""]):
            record.append(line)
            yield line

    reader, line = csv.reader(recorded(), delimiter=delimiter, skipinitialspace=True), skip + 1
    try:
        for row in reader:
            if len(record) > 1:  # a stray quote can swallow the next rows
                list(csv.reader(record, reader.dialect, strict=True))
            if row != ["```"]:  # the end of a table that was copied from Markdown
                yield line, row
            line += len(record)
            record.clear()
    except csv.Error:
        cause = "a quotation mark is never closed, or a cell is too long"
        raise InputError(f"{origin}:{line}: {cause}") from None
