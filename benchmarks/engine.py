"""64 cells × 1,000,000 pairs × the first ten criteria, against the floor, SciPy and R."""

import shutil
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import simrep
from benchmarks import plain_scipy
from benchmarks.harness import PAIRS, Figure, draws_alone, peak_megabytes, seconds, workload


def measure() -> Iterator[Figure]:
    expected = simrep.simulate(workload()).analytic.sel(outcome="success").values.ravel()

    def same_work(rates: np.ndarray) -> None:
        np.testing.assert_allclose(rates.ravel(), expected, atol=0.003)

    times = seconds(
        11,
        floor=draws_alone,
        two_floors=lambda: list(ThreadPoolExecutor(2).map(draws_alone, [PAIRS // 2] * 2)),
        one=lambda: simrep.simulate(workload(), jobs=1),
        two=lambda: simrep.simulate(workload(), jobs=2),
        small=lambda: simrep.simulate(workload(100, 1000), jobs=1),
    )
    yield Figure("million pairs a second, two jobs", PAIRS / times["two"] / 1e6)
    yield Figure("one job / the draws alone", times["one"] / times["floor"], at_most=1.6)
    yield Figure("one job / two jobs", times["one"] / times["two"], at_least=1.8)
    yield Figure(
        "the same for the draws alone: what this machine allows",
        times["floor"] / times["two_floors"],
    )
    small = times["small"] / 1e7 / (times["one"] / PAIRS)
    yield Figure("a pair in 10,000 cells of 1,000 / a pair in large cells", small, at_most=3)
    script = Path(__file__).with_name("plain.R")
    in_r = []

    def run_r() -> None:
        printed = subprocess.run(["Rscript", script], capture_output=True, check=True).stdout
        elapsed, *rates = map(float, printed.split())
        same_work(np.array(rates))
        in_r.append(elapsed)  # by R's own clock, without its start-up

    rivals = {"r": run_r} if shutil.which("Rscript") else {}
    times |= seconds(3, scipy=lambda: same_work(plain_scipy.run()), **rivals)
    yield Figure("plain SciPy / two jobs", times["scipy"] / times["two"], at_least=20)
    if rivals:
        yield Figure("base R / two jobs", float(np.median(in_r)) / times["two"], at_least=10)
    else:
        print("  base R: skipped, because Rscript is not on the PATH (Debian: r-base-core)")
    few, many = (
        peak_megabytes(f"simrep.simulate({workload(reps=reps)}, jobs=2)") for reps in (10**6, 10**7)
    )
    yield Figure("peak memory at 10,000,000 reps / at 1,000,000", many / few, at_most=1.05)
