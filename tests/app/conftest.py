import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import sync_playwright

PLUGIN = """
import threading

import simrep
from scipy.stats import norm


def formula(effect_r, se_r, bar):
    if (bar == 99).any():
        threading.Event().wait()  # for ever, and with no report of progress
    return norm.cdf(effect_r / se_r - bar)


simrep.register(
    simrep.Criterion(
        "clears_the_bar",
        question="Is the replication's z above <b>the bar</b>?",
        settings=[simrep.Setting("bar", default=2, meaning="The z to clear")],
        decide=lambda studies, bar: studies.z_r >= bar,
        formula=formula,
        claims_effect=True,
    )
)
"""


@dataclass
class Server:
    address: str
    folder: Path  # where it runs, and where its temporary files go

    @property
    def host(self):
        return urlsplit(self.address).netloc


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """`simrep app`, which must stay silent throughout, and stop cleanly."""
    folder, plugin = tmp_path_factory.mktemp("server"), tmp_path_factory.mktemp("own") / "mine.py"
    plugin.write_text(PLUGIN, encoding="utf-8")
    errors = plugin.with_name("errors")
    options = ["--no-browser", "--port", "0", "--plugin", plugin]
    with (
        errors.open("wb") as stderr,
        subprocess.Popen(
            [sys.executable, "-m", "simrep", "app", *options],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder)},
            stdout=subprocess.PIPE,
            stderr=stderr,
            encoding="utf-8",
        ) as process,
    ):
        announced = [word for word in process.stdout.readline().split() if "://" in word]
        assert announced, errors.read_text(encoding="utf-8")
        yield Server(announced[0], folder)
        process.terminate()
    assert errors.read_text(encoding="utf-8") == ""
    assert process.returncode == 0 or os.name == "nt"


@pytest.fixture(scope="package")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if not chromium:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_context(
            permissions=["clipboard-read", "clipboard-write"]
        )


class Tab:
    """The page, as a user works it: by the labels that it shows."""

    def __init__(self, page):
        self.page = page
        self.view = page.locator(".view:not([hidden])")

    def answered(self):
        self.view.locator(".result[aria-busy=false]").wait_for()
        return self

    def field(self, label):
        return self.view.get_by_label(label, exact=True)

    def enter(self, label, text):
        self.field(label).fill(text)
        return self.answered()

    def choose(self, label, option):
        self.field(label).select_option(label=option)
        return self.answered()

    def tick(self, criterion):
        self.view.locator(f"[type=checkbox][value={criterion}]").click()
        return self.answered()

    def press(self, name):
        self.view.get_by_text(name, exact=True).first.click()

    def text(self, selector):
        return self.view.locator(selector).first.text_content().strip()

    def errors(self):
        """The messages beside fields, by the fields' labels."""
        pairs = self.view.locator(".field:has(.error:not(:empty)):visible").all()
        return {
            one.locator("legend, label").first.text_content(): one.locator(".error").text_content()
            for one in pairs
        }

    def table(self, position=0):
        """Its rows by their first cells, and in each the cells by their headers."""
        cells = """table => [table.tHead.lastChild, ...table.tBodies[0].rows]
            .map(row => [...row.cells].map(cell => cell.textContent))"""
        headers, *rows = self.view.locator("table").nth(position).evaluate(cells)
        return {row[0]: dict(zip(headers, row, strict=True)) for row in rows}

    def copied(self, what):
        self.press(f"Copy the {what}")
        self.view.get_by_text("Copied").first.wait_for()
        return self.page.evaluate("navigator.clipboard.readText()")

    def download(self, what):
        with self.page.expect_download() as started:
            self.press(f"Download the {what}")
        path = Path(started.value.suggested_filename)
        started.value.save_as(path)
        return path

    def command(self):
        """The words after `simrep` in the command that it offers, whose plugin is put in place."""
        Path("mine.py").write_text(PLUGIN, encoding="utf-8")
        program, *words = shlex.split(self.view.locator("pre").last.text_content())
        assert program == "simrep"
        return words


@pytest.fixture
def visit(browser, server):
    """Opens a view. No script may fail, and nothing may be asked of anyone but the server."""
    faults = []

    def note_request(request):
        if not request.url.startswith((server.address, "data:")):
            faults.append(request.url)

    def opened(view=None, *, address=None, width=1280, **texts):
        page = browser.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message))
        page.on("request", note_request)
        page.goto(address or f"{server.address}?{urlencode({'view': view, **texts})}")
        return Tab(page).answered()

    yield opened
    for page in browser.pages:
        page.close()
    assert faults == []
