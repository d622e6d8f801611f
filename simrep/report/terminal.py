"""A page as a summary in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from simrep.errors import printable
from simrep.report.page import Page, Table


def _text(text: str, style: str = "") -> Text:
    """Users' text, with neither markup nor control characters that a terminal would obey."""
    return Text(printable(text), style)


def _console() -> Console:
    console = Console()
    return console if console.is_terminal else Console(width=max(console.width, 110))


def show_table(table: Table) -> None:
    console = _console()
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header, left in zip(table.headers, table.left, strict=True):
        grid.add_column(_text(header), justify="left" if left else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_text, row))
    console.print()
    console.print(_text(table.caption, "bold"))
    console.print(grid)


def show(page: Page) -> None:
    """The tables first, so that the finding stays in sight at the end."""
    console = _console()
    console.print(_text(page.title, "bold"))
    for section in page.sections:
        if section.in_terminal:
            for table in section.tables:
                if table.in_terminal:
                    show_table(table)
            for paragraph in section.paragraphs:
                console.print()
                console.print(_text(paragraph), soft_wrap=not console.is_terminal)
    console.print()
    for index, paragraph in enumerate(page.finding):
        style = "bold" if index == 0 else ""
        console.print(
            _text(paragraph, style if page.ok else "red"), soft_wrap=not console.is_terminal
        )
