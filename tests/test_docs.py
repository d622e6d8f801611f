"""The examples in the README and the docs run, and the docs cover what there is."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot
from ruamel.yaml import YAML
from support import ROOT

import simrep
from simrep.scenario.parameters import PARAMETERS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(yaml|python|sh|console|text|csv)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run(cli, line):
    command, *words = shlex.split(line, comments=True)
    result = cli(*words)
    assert (command, result.exit_code) == ("simrep", int(line.endswith("# exits 1"))), result.output
    return result.stdout


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_examples_run(cli, page):
    """A block that starts with a file's name is that file. Blocks marked bash set things up.

    In a console block, what follows a command is what it prints, with … for what is left out.
    """
    namespace = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name := re.match(r"# (\S+\.(?:yaml|py|csv))\n", code):
            Path(name[1]).write_text(code[name.end() :], encoding="utf-8")
        elif language == "python":
            exec(code, namespace)
        elif language == "sh":
            for line in code.splitlines():
                run(cli, line)
        elif language == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.MULTILINE):
                printed = squeezed(run(cli, line))
                for passage in shown.split("…"):
                    assert squeezed(passage) in printed
    pyplot.close("all")


def build_site(source):
    pytest.importorskip("myst_parser")
    options = ["-b", "html", "-W", "-q", "-c", ROOT / "docs", source, "site"]
    command = [sys.executable, "-m", "sphinx", *options]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def test_the_site_builds_with_no_broken_link_and_can_be_searched():
    built = build_site(ROOT)
    assert (built.returncode, built.stderr) == (0, "")
    assert "knapp_hartung" in Path("site/searchindex.js").read_text(encoding="utf-8")
    assert "Validate a formula" in Path("site/index.html").read_text(encoding="utf-8")
    api = Path("site/docs/api.html").read_text(encoding="utf-8")
    homes = {"simrep": simrep, "simrep.formulas": simrep.formulas, "simrep.plots": simrep.plots}
    functions = [
        f"{home}.{name}"
        for home, module in homes.items()
        for name in module.__all__
        if callable(getattr(module, name))
    ]
    assert [name for name in functions if f'id="{name}"' not in api] == []


def test_a_broken_link_fails_the_site():
    Path("source").mkdir()
    Path("source/README.md").write_text("# Title\n\n[gone](docs/gone.md)\n", encoding="utf-8")
    built = build_site("source")
    assert built.returncode != 0 and "docs/gone" in built.stderr


def test_the_citation_names_this_release():
    citation = YAML(typ="safe").load(ROOT / "CITATION.cff")
    assert citation["version"] == simrep.__version__


@pytest.mark.parametrize("name", ["criteria", "reference"])
def test_the_generated_pages_are_current(name, capsys):
    runpy.run_path(ROOT / "docs" / f"{name}.py")
    page = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out == page, "run `make generated`"


def test_every_public_name_and_parameter_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    parameters = [name for name in PARAMETERS if not name.endswith(("_o", "_r"))]
    names = [*simrep.__all__, *simrep.formulas.__all__, *simrep.plots.__all__, *parameters]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []
