"""How soon `simrep size` answers."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Figure, seconds

_RESULTS = {"t test": "t(58) = 2.31", "correlation": "r = .3, N = 84"}


def _python(*words: str) -> partial[object]:
    return partial(subprocess.run, [sys.executable, *words], capture_output=True, check=True)


def measure() -> Iterator[Figure]:
    commands = {name: _python("-m", "simrep", "size", text) for name, text in _RESULTS.items()}
    times = seconds(3, imports=_python("-c", "import numpy, pandas, scipy.stats"), **commands)
    for name in _RESULTS:
        yield Figure(
            f"simrep size for a {name} / importing NumPy, pandas and scipy.stats",
            times[name] / times["imports"],
            at_most=1.5,
        )
