"""How soon the page answers, from a changed field to its new figure in a real browser."""

import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock

import cloudpickle
from playwright.sync_api import Page, sync_playwright

from benchmarks.harness import Figure
from simrep.app.view import Query
from simrep.app.views import VIEWS
from simrep.app.worker import Progress
from simrep.report.drawing import style

_ROUNDS = 11
# A field of each view, and the value that it has in each round. No value comes twice.
_CHANGES = {
    "size": ("result", lambda turn: f"t(58) = {2.31 + turn / 100:.2f}"),
    "plan": ("tau", lambda turn: f"{0.15 + turn / 1000:.3f}"),
    "explore": ("effect_o", lambda turn: f"{0.5 + turn / 100:.2f}"),
    "score": ("alpha", lambda turn: f"{0.05 - turn / 1000:.3f}"),
}
_HELD = {"plan": 7}
_ANSWERED = ".view:not([hidden]) .result[aria-busy=false]"
_TIMED_CHANGE = """async (field, text) => {
  const result = field.closest(".view").querySelector(".result");
  const start = performance.now();
  field.value = text;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  await new Promise((done) => {
    const check = () => result.ariaBusy === "false" && done();
    new MutationObserver(check).observe(result, { attributes: true });
  });
  if (!result.querySelector(".refusal").hidden) throw new Error("the change was refused");
  await result.querySelector("img").decode();
  return (performance.now() - start) / 1000;
}"""


@contextmanager
def _served() -> Iterator[str]:
    command = [sys.executable, "-m", "simrep", "app", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            yield next(word for word in server.stdout.readline().split() if "://" in word)
        finally:
            server.terminate()


def _matplotlib_alone(view: str) -> float:
    """The time to make the example's figure from a stored copy, lay it out and draw it as PNG."""
    question = Query(VIEWS[view].form({}), Progress())
    with mock.patch.object(style, "rendered", return_value=b"") as rendered:
        VIEWS[view].answer(question)
    figure, *options = rendered.call_args.args
    stored = cloudpickle.dumps(figure)
    start = time.perf_counter()
    style.rendered(cloudpickle.loads(stored), *options)
    return time.perf_counter() - start


def _answer(tab: Page, view: str, turn: int) -> float:
    name, value = _CHANGES[view]
    return tab.locator(f"#{view}-{name}").evaluate(_TIMED_CHANGE, value(turn))


def _open(tab: Page, address: str) -> Page:
    tab.goto(address)
    tab.wait_for_selector(_ANSWERED)
    return tab


def measure() -> Iterator[Figure]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        print("  skipped, because Chromium is not on the PATH")
        return
    turns = range(1, _ROUNDS + 1)
    with _served() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab = browser.new_page()
        for view in _CHANGES:
            _open(tab, f"{address}?view={view}")
            ratios = [_answer(tab, view, turn) / _matplotlib_alone(view) for turn in turns]
            name = f"{VIEWS[view].title}: a changed input / Matplotlib drawing its figure"
            yield Figure(name, statistics.median(ratios), at_most=3, held=_HELD.get(view))

        _open(tab, f"{address}?view=size")
        other = _open(browser.new_page(), f"{address}?view=explore&reps=1e9")
        ratios = []
        for turn in turns:
            alone = _answer(tab, "size", turn)
            other.click(".simulate")
            other.wait_for_selector(".simulation progress[value]")
            ratios.append(_answer(tab, "size", turn + _ROUNDS) / alone)
            other.click(".cancel")
            other.wait_for_selector(_ANSWERED)
        name = "An answer while another tab simulates on every core / with no other work"
        yield Figure(name, statistics.median(ratios), at_most=5)
