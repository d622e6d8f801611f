"""A DataFrame that goes into a manuscript as it is."""

import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from simrep.errors import printable
from simrep.report.formats import latex
from simrep.report.page import Table
from simrep.storage.spreadsheet import as_text
from simrep.text.wording import number

_HEADER_WIDTH = 14  # characters, as in "0.803 (0.001)"
_MARKDOWN = re.compile(r"([\\`*_\[\]<>|$])")


class PaperTable(pd.DataFrame):  # type: ignore[misc]
    """Its labels stay text in LaTeX, in Markdown and in a spreadsheet.

    The first two print `attrs["note"]` below it.
    """

    @property
    def _constructor(self) -> type["PaperTable"]:
        return PaperTable

    def to_latex(self, buf: Any = None, **options: Any) -> Any:
        """As pandas has it, but escaped for pdfLaTeX. It needs the package booktabs.

        A `caption` may be plain text or LaTeX.
        """
        stub = self.index.nlevels if options.get("index", True) else 0
        alignment = "l" * stub + "r" * self.shape[1]
        usual = {"column_format": alignment, "multirow": False, "multicolumn_format": "c"}
        if isinstance(caption := options.get("caption"), str):
            options["caption"] = latex.caption(caption)
        elif caption:  # a long one and a short one
            options["caption"] = tuple(map(latex.caption, caption))
        escaped = self._relabelled(_latex).map(_latex)
        escaped.index.names = [_stacked(name, "l") for name in escaped.index.names]
        escaped = escaped.rename(columns=_stacked, level=self.columns.nlevels - 1)
        text = escaped.to_latex(**usual | options | {"escape": False})
        if note := self.attrs.get("note"):
            below = rf"\multicolumn{{{len(alignment)}}}{{l}}{{\footnotesize {_latex(note)}}} \\"
            text = text.replace("\\bottomrule\n", f"\\bottomrule\n{below}\n")
        return _written(text, buf)

    def to_markdown(self, buf: Any = None, **options: Any) -> Any:
        """A pipe table. With any option it is left to pandas, which needs the package tabulate."""
        if options:
            return super().to_markdown(buf, **options)
        flat = self.as_table("")
        headers = [*flat.headers[: flat.stub], *(_joined(self._labels(c)) for c in self.columns)]
        first, *rows = ([_markdown(cell) for cell in row] for row in (headers, *flat.rows))
        rule = [":--" if left else "--:" for left in flat.left]
        text = "".join(f"| {' | '.join(row)} |\n" for row in (first, rule, *rows))
        note = self.attrs.get("note")
        return _written(f"{text}\n{_markdown(note)}\n" if note else text, buf)

    def to_csv(self, path_or_buf: Any = None, **options: Any) -> Any:
        """With the mark by which Excel knows UTF-8."""
        return self._relabelled(_for_spreadsheet).to_csv(
            path_or_buf, **{"encoding": "utf-8-sig"} | options
        )

    def to_excel(self, excel_writer: Any, **options: Any) -> None:
        """As pandas has it, which needs the package openpyxl."""
        self._relabelled(_for_spreadsheet).to_excel(excel_writer, **options)

    def as_table(self, caption: str, **more: Any) -> Table:
        """For a report. All but the last of its rows of headers become one."""
        stub = [("", str(name or "")) for name in self.index.names]
        heads = [*stub, *map(self._header, self.columns)]
        places = self.index.to_frame().itertuples(index=False)
        rows = [
            [*map(str, place), *map(number, row)]
            for place, row in zip(places, self.itertuples(index=False), strict=True)
        ]
        spanners, headers = zip(*heads, strict=True)
        left = [True] * len(stub) + [False] * self.shape[1]
        return Table(caption, headers, rows, left, spanners=spanners, stub=len(stub), **more)

    def _labels(self, column: Any) -> list[tuple[Any, Any]]:
        """The name and the value of each level of a column's header, but for the empty ones."""
        values = column if isinstance(column, tuple) else (column,)
        return [pair for pair in zip(self.columns.names, values, strict=True) if pair[1] != ""]

    def _header(self, column: Any) -> tuple[str, str]:
        *over, (name, last) = self._labels(column) or [(None, "")]
        return _joined([*over, (None, name)] if name else over), str(last)

    def _relabelled(self, write: Callable[[Any], Any]) -> pd.DataFrame:
        plain = pd.DataFrame(self).rename(index=write, columns=write)
        return plain.rename_axis(
            index=list(map(write, plain.index.names)), columns=list(map(write, plain.columns.names))
        )


def _written(text: str, buf: Any) -> str | None:
    """As pandas does: into a file or a buffer, or else returned."""
    if buf is None:
        return text
    if hasattr(buf, "write"):
        buf.write(text)
    else:
        Path(buf).write_text(text, encoding="utf-8")
    return None


def _joined(labels: list[tuple[Any, Any]]) -> str:
    return ", ".join(f"{name}: {value}" if name else str(value) for name, value in labels)


def _latex(value: Any) -> Any:
    return latex.escaped(value) if isinstance(value, str) else value


def _stacked(header: Any, alignment: str = "r") -> Any:
    """A long header in several lines, so that the table fits a page."""
    if not isinstance(header, str) or len(header) <= _HEADER_WIDTH:
        return header
    lines = textwrap.wrap(header, _HEADER_WIDTH, break_long_words=False, break_on_hyphens=False)
    stack = r"\\".join(lines)
    return f"\\shortstack[{alignment}]{{{stack}}}" if len(lines) > 1 else header


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\1", printable(text))


def _for_spreadsheet(label: Any) -> Any:
    return as_text(label) if isinstance(label, str) else label
