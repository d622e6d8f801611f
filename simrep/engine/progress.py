"""Progress with the time left, on standard error: a bar, or lines where nothing can be redrawn."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console

from simrep.engine.runner import Report

_FIRST_LINE, _LATER_LINES = 2, 30  # seconds


@contextmanager
def progress_bar() -> Iterator[Report]:
    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _Lines().report
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "left"
    with Progress("{task.description}", *columns, console=console, transient=True) as progress:
        bar = progress.add_task("")

        def report(purpose: str, made: int, total: int) -> None:
            if not made:
                progress.reset(bar, total=total, description=_label(purpose, total))
            progress.update(bar, completed=made)

        yield report


class _Lines:
    def __init__(self) -> None:
        self._due = time.monotonic() + _FIRST_LINE
        self._first: tuple[float, int] | None = None  # the step's first result, and its time

    def report(self, purpose: str, made: int, total: int) -> None:
        """The pace is taken from the first result on, since starting the workers precedes it."""
        now = time.monotonic()
        if not made:
            self._first = None
        elif made == total:  # a plan has many short steps, and ends are all that it shows
            self._say(now, f"{_label(purpose, total)}: done")
        elif not self._first:
            self._first = now, made
        elif made > self._first[1]:
            then, before = self._first
            left = (now - then) * (total - made) / (made - before)
            self._say(
                now, f"{_label(purpose, total)}: {made / total:.0%}, about {left:,.0f} s left"
            )

    def _say(self, now: float, line: str) -> None:
        if now > self._due:
            self._due = now + _LATER_LINES
            print(line, file=sys.stderr, flush=True)


def _label(purpose: str, total: int) -> str:
    if purpose == "formulas":
        return "Computing the formulas"
    if purpose in ("threshold", "achieved rate", "partial null"):
        return f"Calibrating, with {total:,} draws of the null"
    if purpose == "trial":
        return "Trying the model"
    return f"{'Pilot of' if purpose == 'pilot' else 'Simulating'} {total:,} draws"
