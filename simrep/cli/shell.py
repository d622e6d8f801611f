"""What all the commands share: options, exit statuses and messages."""

import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simrep.errors import ClusterError, InputError, log, log_warnings, printable

if TYPE_CHECKING:
    from simrep.jobs.delivery import Finished

DISAGREES, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 70, 130
_PATIENCE = 10  # seconds

Output = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="DIR", help="Where to write. By default results/<name>."
    ),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write no figures and no report.html.")]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")]
Explain = Annotated[
    bool, typer.Option("--explain", help="Also print the details, and how to read them.")
]
Seed = Annotated[int | None, typer.Option(help="Replaces the file's seed.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", help="Parallel jobs. By default one a core.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Replace or add a value. Repeatable."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        help="Run a file that registers criteria or models. Repeatable.",
    ),
]


def say(text: str, *, err: bool = False) -> None:
    """Print in the stream's own encoding. Left to choose, Click sends UTF-8 to an ASCII stream."""
    typer.echo(text, file=sys.stderr if err else sys.stdout)


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), err=True)


def _interrupt(*_: object) -> None:
    threading.excepthook = lambda _: None  # workers' threads may trip as they are torn down
    raise KeyboardInterrupt


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn bad input, a failing machine and an interruption into a message and an exit status."""

    @wraps(command)
    def wrapper(**options: Any) -> None:
        log.handlers = [_ToStandardError()]
        log.setLevel(logging.INFO)
        if threading.current_thread() is threading.main_thread():
            for stop in (signal.SIGINT, signal.SIGTERM):  # a cluster's time limit sends the second
                signal.signal(stop, _interrupt)
        try:
            return command(**options)
        except ClusterError as error:
            lines = [f"error: {error}. The counts so far are saved; the same command carries on."]
        except InputError as error:
            first, *others = error.lines
            lines = [f"error: {first}", *others]
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            cause = f"{place}{error.strerror or error}"
            lines = [f"error: {cause}; fix that, and the same command carries on"]
        except MemoryError:
            lines = ["error: out of memory; with more, the same command carries on from any counts"]
        except KeyboardInterrupt:
            say("Interrupted. The same command carries on from the last checkpoint.", err=True)
            raise typer.Exit(INTERRUPTED) from None
        say("\n".join(map(printable, lines)), err=True)
        raise typer.Exit(BAD_INPUT)

    return wrapper


def load_plugins(paths: Sequence[Path] | None) -> None:
    for path in paths or ():
        from simrep.scenario.registry import load_plugin

        load_plugin(path)


@contextmanager
def warning_if_slow(warnings: Sequence[str]) -> Iterator[None]:
    """Warnings follow the answer. Whoever has to wait for that should hear of them meanwhile."""
    timer = threading.Timer(_PATIENCE, log_warnings, [warnings])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def conclude(finished: "Finished", *, as_json: bool, explain: bool = False) -> None:
    """Print the page, or else its summary as JSON, and exit by the page's verdict."""
    files = finished.files
    if as_json:
        from simrep.jobs.delivery import json_text

        log_warnings([*finished.summary.get("assumptions", ()), *finished.page.warnings])
        typer.echo(json_text({**finished.summary, "files": [str(file) for file in files]}))
    else:
        from simrep.report.formats.terminal import show

        show(finished.page, explain=explain)
        if files:
            say(f"\nIn {files[0].parent}: {', '.join(file.name for file in files)}")
    if not finished.page.ok:
        raise typer.Exit(DISAGREES)
