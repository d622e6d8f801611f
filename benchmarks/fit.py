"""Fitting a track record, with its intervals and its cross-validation."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import simrep
from benchmarks.harness import Figure, cpu_seconds, seconds

_WORLD = {"field": "psychology", "shrinkage": 0.4, "shrinkage_sd": 0.6, "publish_nonsignificant": 0}


def pairs(count: int) -> pd.DataFrame:
    """Four to a paper."""
    scenario = {"parameters": _WORLD | {"n_o": 80, "c": 3}, "criteria": ["two_trials"]}
    drawn = simrep.draws(scenario, None, count, seed=1)
    return drawn[["estimate_o", "se_o", "estimate_r", "se_r"]].assign(paper=drawn.index // 4)


def _python(*words: str) -> partial[object]:
    return partial(subprocess.run, [sys.executable, *words], capture_output=True, check=True)


def measure() -> Iterator[Figure]:
    small, large = pairs(2_000), pairs(10_000)
    times = cpu_seconds(3, small=lambda: simrep.fit(small), large=lambda: simrep.fit(large))
    ratio = times["large"] / times["small"] / 5
    yield Figure("time a pair at 10,000 pairs / at 2,000", ratio, at_most=1.25)

    with TemporaryDirectory() as folder:
        table = Path(folder, "pairs.csv")
        pairs(500).to_csv(table, index=False)
        command = ["-m", "simrep", "fit", str(table), "-o", str(Path(folder, "out"))]
        times = seconds(
            3,
            imports=_python("-c", "import numpy, pandas, scipy.stats"),
            numbers=_python(*command, "--no-report"),
            report=_python(*command),
        )
    for name, what in (("numbers", "without"), ("report", "with")):
        yield Figure(
            f"simrep fit of 500 pairs {what} its report / importing NumPy, pandas, SciPy",
            times[name] / times["imports"],
            at_most=3,
        )
