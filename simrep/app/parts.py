"""The parts that answers are made of. Whatever text they are given stays text."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from htmltools import HTML, Tag, TagChild, TagList, tags
from matplotlib.figure import Figure

from simrep.app.view import File, Query
from simrep.criteria import CRITERIA
from simrep.report.drawing import panels, style
from simrep.report.formats.html import write_report
from simrep.report.formats.latex import tables_of
from simrep.report.formats.markup import table_html
from simrep.report.page import Page, Section, Table, as_yaml
from simrep.report.words import words
from simrep.text.quoting import command_line

MOST_ROWS = 200  # of a table on the page; the downloads have the rest
NARROW_INCHES = 4.3
DPI = 170
_SHOWN_DPI = 104  # at which a figure's text is as large as the page's
_TABLE_WIDTH = 104  # characters that fit beside the form on a laptop


def spoken(text: str, names: Iterable[str]) -> TagList:
    """A sentence in which these identifiers are written as the form writes them."""
    pieces = re.split(rf"\b({'|'.join(map(re.escape, names))})\b", text)
    return TagList(*(tags.i(words(one)) if at % 2 else one for at, one in enumerate(pieces)))


def lead(text: TagChild, *, ok: bool = True) -> Tag:
    return tags.p(text, class_="lead" if ok else "lead alarm", _add_ws=False)


def paragraphs(texts: Iterable[str], kind: str | None = None) -> TagList:
    return TagList(*(tags.p(text, class_=kind) for text in dict.fromkeys(texts)))


def warning_list(texts: Iterable[str]) -> TagList:
    names = [name for name in CRITERIA if "_" in name]  # the others are ordinary words too
    return TagList(*(tags.p(spoken(one, names), class_="warning") for one in dict.fromkeys(texts)))


def assumption(text: str, *choices: TagChild) -> Tag:
    return tags.div(tags.p(text), *choices, class_="assumption")


def opening(page: Page, *, narrow: bool = False) -> TagList:
    """What a report starts with: its assumptions, the answer, its exhibit and the warnings.

    A view shows for itself the assumptions that offer cases to choose from.
    """
    first, *further = page.answer
    return TagList(
        [lead(text) for text in page.regardless.paragraphs],
        [table(one, fold=False) for one in page.regardless.tables],
        [assumption(one.text) for one in page.assumptions if not one.cases],
        tags.p(first) if page.assumptions else lead(first, ok=page.ok),
        paragraphs(further),
        paragraphs(page.exhibit.paragraphs),
        tags.div(
            [table(one, fold=False) for one in page.exhibit.tables],
            [picture(one.figure, one.caption, narrow=narrow) for one in page.exhibit.pictures()],
            class_="abreast",
        ),
        warning_list(page.warnings),
    )


def section(content: Section) -> TagChild:
    """A report's section without its pictures. It is open if a terminal would show it."""
    if not (content.paragraphs or content.tables):
        return None
    is_open = content.in_terminal and not content.folded
    return folded(
        content.heading,
        paragraphs(content.paragraphs),
        [table(one, fold=is_open or len(content.tables) > 1) for one in content.tables],
        content.note and tags.p(content.note, class_="note"),
        open=is_open,
    )


def folded(title: str, *content: TagChild, open: bool = False) -> Tag:
    return tags.details(tags.summary(title), *content, open=open)


def table(content: Table, *, fold: bool = True) -> HTML:
    if len(content.rows) > MOST_ROWS:
        more = f"The first {MOST_ROWS} rows are shown here, and the downloads have the rest."
        content = replace(content, rows=content.rows[:MOST_ROWS], note=f"{content.note} {more}")
    return HTML(table_html(content, _TABLE_WIDTH, fold=fold))


def picture(figure: Figure, caption: str, *, narrow: bool = False) -> Tag:
    """A `narrow` one suits a phone: its legend moves above it, and its text keeps its size."""
    if narrow and any(ax.get_legend() for ax in figure.axes):
        figure.set_size_inches(NARROW_INCHES, figure.get_figheight() + 0.4)
        panels.share_legend(figure.axes)
    png = base64.b64encode(style.rendered(figure, "png", DPI)).decode()
    width, height = (round(side * _SHOWN_DPI) for side in figure.get_size_inches())
    source = f"data:image/png;base64,{png}"
    image = tags.img(src=source, alt=caption, width=width, height=height, decoding="sync")
    below = tags.figcaption(caption, {"aria-hidden": "true"})
    return tags.figure(image, below, class_="picture", style=f"--width: {width}px")


def copyable(what: str, text: str, *, code: bool = False) -> Tag:
    body = tags.pre(text) if code else tags.blockquote(text)
    return tags.div(body, _copy_button(what), class_="copyable")


def _copy_button(what: str) -> Tag:
    return tags.button(f"Copy the {what}", type="button", data_copy=what)


def preregistration(paragraph: str) -> TagList:
    return TagList(tags.h3("For your preregistration"), copyable("paragraph", paragraph))


def held_back() -> Tag:
    return tags.p("The paragraph to preregister waits until that is settled.", class_="note")


def buttons(files: Sequence[File], *, link: bool = False) -> Tag:
    """The script gives the downloads their addresses, which differ from visit to visit."""
    anchors = [tags.a(one.label, download=one.name, class_="button") for one in files]
    return tags.p(anchors, _copy_button("link") if link else None, class_="buttons")


def for_a_terminal(command: str, yaml: str = "") -> Tag:
    return folded(
        "Run it again in a terminal",
        yaml and copyable("YAML", yaml, code=True),
        copyable("command", command, code=True),
    )


def keeping(files: Sequence[File], command: str, yaml: str = "") -> TagList:
    heading = tags.h3("Keep it, or share it")
    return TagList(heading, buttons(files, link=True), for_a_terminal(command, yaml))


def rerun(
    question: Query, job: str, name: str, data: Mapping[str, Any], reports: list[File]
) -> tuple[list[File], TagList]:
    """The downloads of an answer that a YAML file states, and the part that offers them."""
    yaml = as_yaml(data)
    files = [*reports, File(name, "Download the YAML", yaml.encode)]
    plugins = (f"--plugin={plugin.name}" for plugin in question.plugins)
    return files, keeping(files, command_line(["simrep", job, name, *plugins]), yaml)


def download(name: str, label: str, write: Callable[[Path], None]) -> File:
    """A file as the command line writes it. It is on disk only while it is being made."""

    def content() -> bytes:
        with TemporaryDirectory(prefix="simrep-") as folder:
            write(Path(folder, name))
            return Path(folder, name).read_bytes()

    return File(name, label, content)


def report_files(page: Callable[[], Page]) -> list[File]:
    def write(path: Path) -> None:
        write_report(page(), path.parent)

    return [
        download("report.html", "Download the report", write),
        File("tables.tex", "Download the tables for LaTeX", lambda: tables_of(page()).encode()),
    ]
