"""The manual as a site: `make docs`. Its source is the whole project, with the README in front."""

import re
import shutil
from pathlib import Path

import simrep

project = "simrep"
release = simrep.__version__
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**", "figures/**", "tests/reference/*.md"]
exclude_patterns = [".*", "results", "site"]  # which need not even be searched

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
default_role = "code"  # docstrings quote names as Markdown does
autodoc_typehints = "none"

html_theme = "furo"
html_title = f"simrep {release}"
html_show_copyright = False
html_copy_source = False

_PARTS = re.compile(r"^### (.+)\n\n((?:\|.*\n)+)", re.MULTILINE)  # a heading over a table
_PAGE = re.compile(r"^\| \[.*?\]\((\S+)\.md\)", re.MULTILINE)


def _add_contents(app, name, source):
    """The README's tables of pages are the site's contents, so a page that they lack fails."""
    if name == root_doc:
        for caption, table in _PARTS.findall(source[0]):
            pages = "\n".join(_PAGE.findall(table))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"
    elif name == "tests/reference/README":
        source[0] = "---\norphan: true\n---\n" + source[0]


def _escape_bars(app, kind, name, value, options, lines):
    """In a docstring |x| is an absolute value, and no substitution."""
    lines[:] = [line.replace("|", r"\|") for line in lines]


def _add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", _add_contents)
    app.connect("autodoc-process-docstring", _escape_bars)
    app.connect("build-finished", _add_index)
