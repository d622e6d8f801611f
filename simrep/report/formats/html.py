"""A page as one self-contained HTML file, with its figures also as files of their own."""

import base64
from functools import partial
from importlib.resources import files
from pathlib import Path

import jinja2

from simrep.report.drawing.style import rendered
from simrep.report.formats.markup import TABLE_STYLE, table_html
from simrep.report.page import Page, Picture
from simrep.version import __version__

_WIDTH = 118  # characters of a table that a report's column holds


def write_report(page: Page, folder: Path) -> None:
    """Write report.html, and each figure as figures/NAME.png and .pdf."""

    def saved(picture: Picture) -> str:
        (folder / "figures").mkdir(exist_ok=True)
        content = {kind: rendered(picture.figure, kind) for kind in ("png", "pdf")}
        for kind, data in content.items():
            (folder / "figures" / f"{picture.name}.{kind}").write_bytes(data)
        return base64.b64encode(content["png"]).decode()

    source = (
        files("simrep.report.formats").joinpath("report.html.jinja").read_text(encoding="utf-8")
    )
    template = jinja2.Template(
        source, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    html = template.render(
        page=page,
        saved=saved,
        table_html=partial(table_html, width=_WIDTH),
        table_style=TABLE_STYLE,
        version=__version__,
    )
    (folder / "report.html").write_text(html, encoding="utf-8", errors="replace")
