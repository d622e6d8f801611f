"""A page as a summary in the terminal."""

import os
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from simrep.errors import printable
from simrep.report.formats import columns
from simrep.report.page import Page, Premise, Section, Table
from simrep.text.spelling import spelled


class _Terminal:
    """Prints users' text with neither markup nor control characters that a terminal would obey.

    Into a file or a pipe a paragraph goes as one line, unless `wrap` or COLUMNS asks otherwise.
    """

    def __init__(self, wrap: bool = False) -> None:
        self.console = Console()
        self.wrap = wrap or self.console.is_terminal or "COLUMNS" in os.environ

    def say(self, paragraph: str, style: str = "", indent: int = 0) -> None:
        text = Text(self._shown(paragraph), style)
        for line in text.wrap(self.console, self.console.width - indent) if self.wrap else [text]:
            line.rstrip()
            line.pad_left(indent)
            self.console.print(line, soft_wrap=True)

    def paragraph(self, text: str, style: str = "") -> None:
        self.say("")
        self.say(text, style)

    def table(self, table: Table) -> None:
        self.paragraph(table.caption, "bold")
        spanners, headers, *rows = (
            list(map(self._shown, row)) for row in (table.spanners, table.headers, *table.rows)
        )
        shown = replace(table, spanners=spanners, headers=headers, rows=rows)
        for line, is_stressed in columns.lines(shown, self.console.width):
            self.console.print(Text(line, "bold" * is_stressed), soft_wrap=True)
        if table.note:
            self.say(table.note)

    def premise(self, premise: Premise) -> None:
        """What to enter stands beside each case if there is room, and else under it."""
        self.say(premise.text, "bold yellow")
        widths = [max(map(len, column)) for column in zip(*premise.cases, strict=True)]
        for text, how in premise.cases:
            if sum(widths) + 5 <= self.console.width:
                self.line(f"  {text:{widths[0]}}   {how}")
            else:
                self.say(text, indent=2)
                self.say(how, indent=6)

    def line(self, text: str) -> None:
        """Unwrapped, to be pasted."""
        self.console.print(Text(self._shown(text)), soft_wrap=True)

    def section(self, section: Section) -> None:
        for table in section.tables:
            if table.in_terminal:
                self.table(table)
        for text in section.paragraphs:
            self.paragraph(text)
        for code in section.code:
            self.say("")
            for line in code.splitlines():
                self.line(line)

    def _shown(self, text: str) -> str:
        return spelled(printable(text), self.console.encoding)


def show(page: Page, *, explain: bool = False) -> None:
    terminal = _Terminal(page.wrap)
    terminal.say(page.title, "dim")
    for text in page.regardless.paragraphs:
        terminal.say(text, "bold")
    if page.regardless.tables:
        terminal.section(Section(tables=page.regardless.tables))
        terminal.say("")
    for premise in page.assumptions:
        terminal.premise(premise)
    for index, text in enumerate(page.answer, len(page.assumptions)):
        terminal.say(text, "" if index else "bold" if page.ok else "bold red")
    terminal.section(page.exhibit)
    if page.warnings:
        terminal.say("")
    for warning in page.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    for section in page.sections:
        if section.in_terminal and (explain or not section.folded):
            terminal.section(section)
            if explain and section.note and (section.tables or section.paragraphs):
                terminal.paragraph(section.note)
