"""9 cells × 1,000,000 pairs × the first ten criteria, against SciPy and R, each on one core."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import simrep
from benchmarks import plain_scipy
from benchmarks.harness import Figure, cpu_seconds, workload


def measure() -> Iterator[Figure]:
    expected = simrep.analytic(workload(3)).analytic.sel(outcome="success").values.ravel()
    in_r = []

    def same_work(rates: np.ndarray) -> None:
        np.testing.assert_allclose(rates.ravel(), expected, atol=0.003)

    def run_r() -> None:
        command = ["Rscript", Path(__file__).with_name("plain.R")]
        printed = subprocess.run(command, capture_output=True, check=True).stdout
        used, *rates = map(float, printed.split())
        same_work(np.array(rates))
        in_r.append(used)  # by R's own clock, without its start-up

    times = cpu_seconds(
        3,
        simrep=lambda: simrep.simulate(workload(3), jobs=1),
        scipy=lambda: same_work(plain_scipy.run()),
        **({"r": run_r} if shutil.which("Rscript") else {}),
    )
    yield Figure("plain SciPy / one job", times["scipy"] / times["simrep"], at_least=10, held=8.5)
    if in_r:
        yield Figure("base R / one job", float(np.median(in_r)) / times["simrep"], at_least=5)
    else:
        print("  base R: skipped, because Rscript is not on the PATH (Debian: r-base-core)")
