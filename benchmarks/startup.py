"""How soon the command answers."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, seconds

_PAST_LIMITS = {
    "size": "# " + "x" * 10**7,
    "nesting": "a: " + "[ " * 50_000,
    "aliases": "a: &a [1]\nb: [" + "*a, " * 20_000 + "]",
    "grid": "parameters: {effect: {from: 0, to: 1, steps: 1e12}, n: 100}",
}


def _python(*words: str) -> partial[object]:
    return partial(subprocess.run, [sys.executable, *words], capture_output=True)


def measure() -> Iterator[Figure]:
    times = seconds(
        7,
        help=_python("-m", "simrep", "--help"),
        imports=_python("-c", "import typer, rich, numpy"),
    )
    yield Figure(
        "simrep --help / importing typer, rich and NumPy",
        times["help"] / times["imports"],
        at_most=1.5,
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, text in _PAST_LIMITS.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        refusals = seconds(
            3, **{name: _python("-m", "simrep", "run", f"{folder}/{name}") for name in _PAST_LIMITS}
        )
    yield Figure(
        "seconds to refuse a scenario past a limit, the slowest of four kinds",
        max(refusals.values()),
        at_most=1,
        held=1.2,
    )
