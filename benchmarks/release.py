"""What must not become slower, against release 0.1.0, which is taken from the git history."""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Figure, under, workload

_ROOT = Path(__file__).parents[1]
_COMMIT = "9f513cc"
_SERVER = """
import json, sys, time, simrep
for line in sys.stdin:
    function, source = json.loads(line)
    start = time.process_time()
    result = getattr(simrep, function)(source, seed=1, jobs=1)
    print(json.dumps([time.process_time() - start, getattr(result, "design", None)]), flush=True)
"""

# From a function of simrep and its input to the CPU seconds that it took, and a plan's design.
Version = Callable[[str, dict[str, Any]], tuple[float, Any]]


@contextmanager
def _version(folder: Path) -> Iterator[Version]:
    """A process that runs the simrep in this folder."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", _SERVER]
    with subprocess.Popen(command, cwd=folder, env=environment, encoding="utf-8", **pipes) as one:

        def call(function: str, source: dict[str, Any]) -> tuple[float, Any]:
            print(json.dumps([function, source]), file=one.stdin, flush=True)
            return tuple(json.loads(one.stdout.readline()))

        yield call


@contextmanager
def both_versions() -> Iterator[tuple[Version, ...]]:
    """This simrep and the release; or neither, without the history."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        archive = Path(folder, "release.zip")
        try:
            command = ["git", "archive", "-o", str(archive), _COMMIT]
            subprocess.run(command, cwd=_ROOT, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            print("  release 0.1.0: skipped, because it needs git and the project's history")
            yield ()
            return
        with zipfile.ZipFile(archive) as files:
            files.extractall(folder)
        yield tuple(stack.enter_context(_version(home)) for home in (_ROOT, Path(folder)))


def measure() -> Iterator[Figure]:
    cases = {
        "normal, 16 cells of 1,000,000": workload(4),
        "normal, 10,000 cells of 1,000": workload(100, 1000),
    }
    for model in ("two_group", "correlation", "binary"):
        cases[f"{model}, 900 cells of 1,000"] = under(model, workload(30, 1000))
    with both_versions() as versions:
        for name, scenario in cases.items() if versions else ():
            rounds = [[version("simulate", scenario)[0] for version in versions] for _ in range(6)]
            now, then = np.median(rounds[1:], axis=0)  # the first round pays for the imports
            # The allowance is for the noise in comparing two processes.
            yield Figure(f"{name}, ten criteria: now / release 0.1.0", now / then, at_most=1.05)
