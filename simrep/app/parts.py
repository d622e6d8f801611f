"""The parts that answers are made of. Whatever text they are given stays text."""

import base64
import re
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from htmltools import HTML, Tag, TagChild, TagList, tags
from matplotlib.figure import Figure

from simrep.app.view import File, Question
from simrep.criteria import CRITERIA
from simrep.criteria.criterion import OUTCOMES
from simrep.report import panels, style
from simrep.report.html import write_report
from simrep.report.page import Page, Table, as_yaml
from simrep.report.words import words

MOST_ROWS = 200  # of a table on the page; the downloads have the rest
NARROW_INCHES = 4.3
DPI = 170
_TALL = 14  # rows, from which a table scrolls by itself
_LONG = 32  # characters, from which a cell may wrap


def spoken(text: str, names: Iterable[str]) -> TagList:
    """A sentence in which these identifiers are written as the form writes them."""
    pieces = re.split(rf"\b({'|'.join(map(re.escape, names))})\b", text)
    return TagList(*(tags.i(words(one)) if at % 2 else one for at, one in enumerate(pieces)))


def lead(text: TagChild, *, ok: bool = True) -> Tag:
    return tags.p(text, class_="lead" if ok else "lead alarm", _add_ws=False)


def tiles(values: Mapping[str, str]) -> Tag:
    """The few numbers that answer the question, by their names."""
    pairs = (tags.div(tags.dt(name), tags.dd(value)) for name, value in values.items())
    return tags.dl(*pairs, class_="tiles")


def paragraphs(texts: Iterable[str], kind: str | None = None) -> TagList:
    return TagList(*(tags.p(text, class_=kind) for text in dict.fromkeys(texts)))


def warnings(question: Question, own: Iterable[str]) -> TagList:
    """Those that a terminal would have shown, and then the answer's own."""
    logged = (question.form.blame(text)[1] for text in question.warnings)
    names = [name for name in CRITERIA if "_" in name]  # the others are ordinary words too
    texts = dict.fromkeys([*logged, *own])
    return TagList(*(tags.p(spoken(text, names), class_="warning") for text in texts))


def folded(title: str, *content: TagChild, open: bool = False) -> Tag:
    return tags.details(tags.summary(title), *content, open=open)


def in_words(content: Table, names: Collection[str]) -> Table:
    """With the cells and headers that are these identifiers written as the form writes them."""

    def written(row: Sequence[str]) -> list[str]:
        return [words(cell) if cell in names else cell for cell in row]

    return replace(content, headers=written(content.headers), rows=list(map(written, content.rows)))


def table(content: Table, *, chosen: int | None = None) -> Tag:
    """`chosen` is the position of a row to stress."""
    heads = [
        tags.th(header, scope="col", class_="words" if left else None)
        for header, left in zip(content.headers, content.left, strict=True)
    ]
    rows = [
        tags.tr(HTML("".join(map(_cell, row, content.left))), {"class": at == chosen and "chosen"})
        for at, row in enumerate(content.rows[:MOST_ROWS])
    ]
    caption = content.caption
    if len(content.rows) > MOST_ROWS:
        caption += f": {MOST_ROWS} rows are shown here, and the downloads have the rest"
    grid = tags.table(tags.thead(tags.tr(heads)), tags.tbody(rows))
    kind = "scroll tall" if len(rows) > _TALL else "scroll"
    scrolling = tags.div(grid, {"aria-label": caption}, class_=kind, role="group", tabindex=0)
    return tags.figure(tags.figcaption(caption), scrolling, class_="table")


def _cell(text: str, left: bool) -> str:
    """As a string, since thousands of tags would take longer than the figure."""
    kinds = {"words": left, "long": len(text) > _LONG}
    classes = [kind for kind in kinds if kinds[kind]] + [text] * (text in OUTCOMES)
    return f'<td class="{" ".join(classes)}">{escape(text)}</td>'


def picture(figure: Figure, caption: str, *, narrow: bool = False) -> Tag:
    """A `narrow` one suits a phone: its legend is above, so that its text keeps its size."""
    if narrow:
        figure.set_size_inches(NARROW_INCHES, figure.get_figheight() + 0.4)
        panels.share_legend(figure.axes)
    png = base64.b64encode(style.rendered(figure, "png", DPI)).decode()
    width, height = (round(side * DPI) for side in figure.get_size_inches())
    source = f"data:image/png;base64,{png}"
    image = tags.img(src=source, alt=caption, width=width, height=height, decoding="sync")
    return tags.figure(image, tags.figcaption(caption, {"aria-hidden": "true"}), class_="picture")


def copyable(what: str, text: str, *, code: bool = False) -> Tag:
    body = tags.pre(text) if code else tags.blockquote(text)
    return tags.div(body, _copy_button(what), class_="copyable")


def _copy_button(what: str) -> Tag:
    return tags.button(f"Copy the {what}", type="button", data_copy=what)


def preregistration(paragraph: str) -> TagList:
    return TagList(tags.h3("For your preregistration"), copyable("paragraph", paragraph))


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
    question: Question, job: str, name: str, data: Mapping[str, Any], report: File
) -> tuple[list[File], TagList]:
    """The downloads of an answer that a YAML file states, and the part that offers them."""
    yaml = as_yaml(data)
    files = [report, File(name, "Download the YAML", yaml.encode)]
    plugins = (f"--plugin={plugin.name}" for plugin in question.plugins)
    return files, keeping(files, shlex.join(["simrep", job, name, *plugins]), yaml)


def download(name: str, label: str, write: Callable[[Path], None]) -> File:
    """A file as the command line writes it. It is on disk only while it is being made."""

    def content() -> bytes:
        with TemporaryDirectory(prefix="simrep-") as folder:
            write(Path(folder, name))
            return Path(folder, name).read_bytes()

    return File(name, label, content)


def report_file(page: Callable[[], Page]) -> File:
    def write(path: Path) -> None:
        write_report(page(), path.parent)

    return download("report.html", "Download the report", write)
