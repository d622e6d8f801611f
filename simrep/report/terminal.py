"""A page as a summary in the terminal."""

import os
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from simrep.errors import printable
from simrep.report import columns
from simrep.report.page import Page, Table
from simrep.spelling import spelled

_ALARM = "bold red"


class _Terminal:
    """Prints users' text with neither markup nor control characters that a terminal would obey.

    Into a file or a pipe a paragraph goes as one line, unless `wrap` or COLUMNS asks otherwise.
    """

    def __init__(self, wrap: bool = False) -> None:
        self.console = Console()
        self.wrap = wrap or self.console.is_terminal or "COLUMNS" in os.environ

    def say(self, paragraph: str, style: str = "") -> None:
        text = Text(self._shown(paragraph), style)
        for line in text.wrap(self.console, self.console.width) if self.wrap else [text]:
            line.rstrip()
            self.console.print(line, soft_wrap=True)

    def table(self, table: Table) -> None:
        self.say("")
        self.say(table.caption, "bold")
        headers, *rows = (list(map(self._shown, row)) for row in (table.headers, *table.rows))
        lines = columns.lines(replace(table, headers=headers, rows=rows), self.console.width)
        self.console.print(Text("\n".join(lines)), soft_wrap=True)

    def _shown(self, text: str) -> str:
        return spelled(printable(text), self.console.encoding)


def show(page: Page) -> None:
    """After its opening the finding comes last, where it stays in sight.

    A failure is said both before and after any tables.
    """
    terminal = _Terminal(page.wrap)
    sections = [section for section in page.sections if section.in_terminal]
    first_style = "bold" if page.ok else _ALARM
    finding = [(text, "" if index else first_style) for index, text in enumerate(page.finding)]
    opening, closing = finding[: page.opening], finding[page.opening :]
    if not page.ok and any(table.in_terminal for one in sections for table in one.tables):
        (closing if opening else opening).insert(0, finding[0])

    terminal.say(page.title, "bold")
    for paragraph in opening:
        terminal.say(*paragraph)
    for section in sections:
        for table in section.tables:
            if table.in_terminal:
                terminal.table(table)
        for text in section.paragraphs:
            terminal.say("")
            terminal.say(text)
    terminal.say("")
    for paragraph in closing:
        terminal.say(*paragraph)
