import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import scenario

import simrep
from simrep.report.formats.html import write_report
from simrep.report.page import Page, Section, Table

HOSTILE = "<script>document.title='hacked'</script>$\\frac[/red]{{7*7}}"
FRAME = """<iframe src="report.html" style="width: {}px" onload="
  const page = this.contentDocument, root = page.documentElement;
  document.body.textContent = JSON.stringify({{
    overflow: root.scrollWidth - root.clientWidth, title: page.title, scripts: page.scripts.length,
    cut: [...page.querySelectorAll('.scroll')].filter(e => e.scrollWidth > e.clientWidth).length,
    images: [...page.images].map(image => image.naturalWidth > 0)}})"></iframe>"""


@pytest.fixture
def report(cli):
    source = scenario(
        ["two_trials", {"sceptical": {"label": HOSTILE}}], effect=[0.1, 0.3], n=100, reps=1000
    )
    Path("s.json").write_text(
        json.dumps(source | {"name": HOSTILE, "description": HOSTILE}), encoding="utf-8"
    )
    result = cli("run", "s.json", "-o", "out")
    assert (result.exit_code, HOSTILE in result.stdout) == (0, True)
    return Path("out/report.html").read_text(encoding="utf-8")


def test_a_report_is_self_contained_escaped_and_can_be_run_again(report):
    assert "<script" not in report
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', report))
    assert re.findall("<section><h2>(.*)</h2>", report) == ["Figures", "The check"]
    assert report.index("Power is") < report.index("<table>") < report.index("<h2>")
    assert {path.suffix for path in Path("out/figures").iterdir()} == {".png", ".pdf"}
    Path("again.yaml").write_text(
        html.unescape(re.search("<pre>(.*)</pre>", report, re.DOTALL)[1]), encoding="utf-8"
    )
    assert simrep.simulate("again.yaml").hits.equals(simrep.open_results("out").hits)


def seen_in_a_browser(width):
    """What it makes of out/report.html."""
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not browser:
        pytest.skip("needs Chromium on the PATH")
    Path("out/frame.html").write_text(FRAME.format(width), encoding="utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        browser,
        *flags,
        f"--user-data-dir={Path('profile').resolve()}",
        "--dump-dom",
        Path("out/frame.html").resolve().as_uri(),
    ]
    page = subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=True, encoding="utf-8"
    ).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", page, re.DOTALL)[1]))


def test_at_a_laptops_width_no_column_is_hidden():
    cells = ["0.8031 (0.0013)", "88,888.88", "inconclusive", "A long note in words, which may wrap"]
    tables = [
        Table.of("Wide", {f"Column {at}": [cell] for at in range(40)}, 40 * cell[0].isalpha())
        for cell in cells
    ]
    Path("out").mkdir()
    write_report(Page("", "", [""], True, [], exhibit=Section(tables=tables)), Path("out"))
    seen = seen_in_a_browser(1280)
    assert (seen["overflow"], seen["cut"]) == (0, 0)


def test_in_a_browser_at_a_phones_width_nothing_overflows_or_runs(report):
    seen = seen_in_a_browser(360)
    del seen["cut"]  # here a table may scroll
    assert seen == {"overflow": 0, "title": HOSTILE, "scripts": 0, "images": [True] * 3}


def test_a_large_grid_makes_a_small_page(cli):
    wide = {"from": 0.01, "to": 1, "steps": 110}
    Path("s.json").write_text(
        json.dumps(scenario(["two_trials"], effect=wide, se=wide, reps=50)), encoding="utf-8"
    )
    cli("run", "s.json", "-o", "out")
    assert Path("out/report.html").stat().st_size < 1_500_000


def test_text_in_a_table_is_escaped_too(cli):
    Path("t.csv").write_text(
        f"name,r_o,n_o,r_r,n_r\n{HOSTILE},.3,50,.2,50\nb,<img src=x>,50,.2,50\n", encoding="utf-8"
    )
    assert cli("assess", "t.csv", "-o", "out", "--by", "name").exit_code == 0
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "<script" not in report and "<img src=x" not in report
    assert "&lt;script" in report
