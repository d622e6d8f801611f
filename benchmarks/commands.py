"""What users wait for: whole commands, against importing the libraries that they need."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Figure

_IMPORTS = ("-c", "import numpy, scipy.special, xarray, matplotlib.figure")
_COMMANDS = ("run shrinking-effect", "plan multi-lab")
_ROUNDS = 7


def _cpu_seconds(*words: str) -> float:
    """A busy host changes this less than the time on the clock. Needs Unix."""
    before = os.times()
    subprocess.run([sys.executable, *words], capture_output=True, check=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])  # by child processes


def measure() -> Iterator[Figure]:
    for command in _COMMANDS:
        ratios = {"": [], " --no-report": []}
        for _ in range(_ROUNDS):
            imports = _cpu_seconds(*_IMPORTS)
            for option, found in ratios.items():
                with tempfile.TemporaryDirectory() as folder:  # a used one would be resumed
                    words = f"{command}{option}".split()
                    found.append(_cpu_seconds("-m", "simrep", *words, "-o", folder) / imports)
        for option, found in ratios.items():
            name = f"simrep {command}{option} / importing its libraries"
            yield Figure(name, float(np.median(found)), at_most=None if option else 2)
