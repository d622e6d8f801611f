"""A progress bar with the time left, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

_LOG_SECONDS = 30  # between lines, where there is no terminal to redraw


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    console = Console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "left"
    live = console.is_terminal or console.is_jupyter
    with Progress(
        "{task.description}", *columns, console=console, transient=True, disable=not live
    ) as progress:
        bar, logged = progress.add_task(""), time.monotonic()

        def report(purpose: str, made: int, total: int) -> None:
            nonlocal logged
            label = f"{'Pilot of' if purpose == 'pilot' else 'Simulating'} {total:,} draws"
            if not made:
                progress.reset(bar, total=total, description=label)
            progress.update(bar, completed=made)
            if not live and made and time.monotonic() > logged + _LOG_SECONDS:
                logged, left = time.monotonic(), progress.tasks[0].time_remaining or 0
                line = f"{label}: {made / total:.0%}, about {left:,.0f} s left"
                console.print(line, highlight=False)

        yield report
