"""What users wait for: whole commands, against importing the libraries that they need."""

import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

import simrep
from benchmarks.harness import Figure

_IMPORTS = ("-c", "import numpy, scipy.special, xarray, matplotlib.figure")
_COMMANDS = ("run shrinking-effect", "run shrinking-effect --no-report", "plan multi-lab")
_HELD = {"run shrinking-effect": 3.5, "plan multi-lab": 2.3}
_ROUNDS = 3


def _cpu_seconds(*words: str) -> float:
    """A busy host changes this less than the time on the clock. Needs Unix."""
    before = os.times()
    subprocess.run([sys.executable, *words], capture_output=True, check=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])  # by child processes


def measure() -> Iterator[Figure]:
    compileall.compile_dir(simrep.__path__[0], quiet=1)  # as an installer does for the libraries
    ratios: dict[str, list[float]] = {command: [] for command in _COMMANDS}
    for _ in range(_ROUNDS):
        imports = _cpu_seconds(*_IMPORTS)
        for command, found in ratios.items():
            with tempfile.TemporaryDirectory() as folder:  # a used one would be resumed
                found.append(_cpu_seconds("-m", "simrep", *command.split(), "-o", folder) / imports)
    for command, found in ratios.items():
        name = f"simrep {command} / importing its libraries"
        yield Figure(name, float(np.median(found)), at_most=2, held=_HELD.get(command))
