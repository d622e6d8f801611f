"""Writing the files of 100,000 cells: 5 million rows, which need 1 GB of disk."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import simrep
from benchmarks.harness import Figure, workload
from simrep.jobs.delivery import delivering
from simrep.report.page import Page
from simrep.storage.datasets import write_results


def measure() -> Iterator[Figure]:
    scenario = workload(100, 10_000, tau={"from": 0, "to": 0.09, "steps": 10})
    started = time.perf_counter()
    results = simrep.simulate(scenario, jobs=2)
    simulated = time.perf_counter()
    with (
        tempfile.TemporaryDirectory() as folder,
        delivering("run", Path(folder), report=False) as delivery,
    ):
        write_results(results, delivery.path)
        delivery.finish(Page("", "", [], True, []), {})
        written = time.perf_counter()
    yield Figure(
        "writing the files of 100,000 cells / simulating 10,000 draws of each",
        (written - simulated) / (simulated - started),
        at_most=0.5,
    )
