"""10¹⁰ pairs, and 100,000 cells. It takes some minutes, so it runs only when named."""

import time
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Figure, peak_megabytes, workload


def _checked_run(scenario: dict[str, Any]) -> tuple[float, float]:
    """The seconds and peak megabytes of a run with checkpoints, which must pass its check."""
    statement = f"""
import tempfile
with tempfile.TemporaryDirectory() as folder:
    assert simrep.validate(simrep.simulate({scenario}, checkpoint=folder)).ok"""
    start = time.perf_counter()
    memory = peak_megabytes(statement)
    return time.perf_counter() - start, memory


def measure() -> Iterator[Figure]:
    (_, modest), (duration, memory) = (
        _checked_run(workload(reps=n // 64)) for n in (10**8, 10**10)
    )
    yield Figure("seconds for 10¹⁰ pairs", duration)
    yield Figure("peak megabytes for 10¹⁰ pairs", memory)
    yield Figure("peak memory at 10¹⁰ pairs / at 10⁸", memory / modest, at_most=1.05, noise=0)

    startup = _checked_run(workload(2, 1))[0]
    taus = {"from": 0, "to": 0.09, "steps": 10}
    (small, _), (large, memory) = (
        _checked_run(workload(100, 10_000)),
        _checked_run(workload(100, 10_000, tau=taus)),
    )
    yield Figure("seconds for 100,000 cells of 10,000 draws", large)
    yield Figure("peak megabytes for 100,000 cells", memory)
    yield Figure(
        "time a cell at 100,000 cells / at 10,000, start-up aside",
        (large - startup) / (small - startup) / 10,
        at_most=1.25,
    )
