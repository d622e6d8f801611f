"""A table as HTML, the same in a report and on the page. Whatever text it holds stays text."""

from collections.abc import Iterator
from html import escape
from importlib.resources import files
from itertools import groupby

from simrep.criteria.criterion import OUTCOMES
from simrep.report.formats import columns
from simrep.report.page import Table

TABLE_STYLE = files("simrep.report").joinpath("tables.css").read_text(encoding="utf-8")
_LONG_TABLE = 20  # rows
_LONG_CELL = 24  # characters


def table_html(table: Table, width: int, *, fold: bool = True) -> str:
    """Columns past a `width` in characters continue below. A long table is folded away."""
    caption = escape(table.caption)
    body = "".join(
        f'<div class="scroll" role="group" aria-label="{caption}" tabindex="0">{_grid(part)}</div>'
        for part in columns.split(table, width)
    )
    if table.note:
        body += f'<p class="note"><i>Note.</i> {escape(table.note)}</p>'
    if fold and len(table.rows) > _LONG_TABLE:
        summary = f"<summary>{caption} <small>{len(table.rows):,} rows</small></summary>"
        return f'<details class="table">{summary}{body}</details>'
    return f'<figure class="table"><figcaption>{caption}</figcaption>{body}</figure>'


def _grid(table: Table) -> str:
    headers = "".join(
        f'<th scope="col"{_classes(words=left)}>{escape(header)}</th>'
        for header, left in zip(table.headers, table.left, strict=True)
    )
    spanners = f"<tr>{''.join(_spanners(table))}</tr>" if any(table.spanners) else ""
    rows = "".join(
        f"<tr{_classes(stressed=at == table.stressed)}>{''.join(map(_cell, row, table.left))}</tr>"
        for at, row in enumerate(table.rows)
    )
    return f"<table><thead>{spanners}<tr>{headers}</tr></thead><tbody>{rows}</tbody></table>"


def _spanners(table: Table) -> Iterator[str]:
    for text, spanned in groupby(table.spanners):
        count = len(list(spanned))
        yield f'<th colspan="{count}"{_classes(spanner=bool(text))}>{escape(text)}</th>'


def _cell(text: str, left: bool) -> str:
    outcome = {text: True} if text in OUTCOMES else {}
    classes = _classes(words=left, long=left and len(text) > _LONG_CELL, **outcome)
    return f"<td{classes}>{escape(text)}</td>"


def _classes(**applies: bool) -> str:
    names = " ".join(name for name in applies if applies[name])
    return f' class="{names}"' if names else ""
