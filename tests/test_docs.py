"""The examples in the README and the docs run, and the docs cover what there is."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot
from support import ROOT

import simrep
from simrep.scenario.parameters import PARAMETERS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(yaml|python|sh|text|csv)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text(encoding="utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(cli, page):
    """A block that starts with a file's name is that file. Blocks marked bash set things up."""
    namespace = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name := re.match(r"# (\S+\.(?:yaml|py|csv))\n", code):
            Path(name[1]).write_text(code[name.end() :], encoding="utf-8")
        elif language == "python":
            exec(code, namespace)
        elif language == "sh":
            for line in code.splitlines():
                command, *words = shlex.split(line, comments=True)
                status = int(line.endswith("# exits 1"))
                assert (command, cli(*words).exit_code) == ("simrep", status), line
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target
        assert path.exists()
        if anchor:
            assert anchor in [
                h.lower().replace(" ", "-")
                for h in re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            ]


def test_the_criteria_page_is_current():
    printed = subprocess.run(
        [sys.executable, ROOT / "docs" / "criteria.py"],
        capture_output=True,
        text=True,
        check=True,
        encoding="utf-8",
    )
    assert printed.stdout == (ROOT / "docs" / "criteria.md").read_text(encoding="utf-8"), (
        "run `make generated`"
    )


def test_every_public_name_and_parameter_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    parameters = [name for name in PARAMETERS if not name.endswith(("_o", "_r"))]
    names = [*simrep.__all__, *simrep.formulas.__all__, *simrep.plots.__all__, *parameters]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []
