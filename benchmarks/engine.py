"""64 cells × 1,000,000 pairs × the first ten criteria, on one job and on two."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import simrep
from benchmarks.harness import PAIRS, Figure, draws_alone, peak_megabytes, seconds, workload


def measure() -> Iterator[Figure]:
    times = seconds(
        5,
        floor=draws_alone,
        two_floors=lambda: list(ThreadPoolExecutor(2).map(draws_alone, [PAIRS // 2] * 2)),
        one=lambda: simrep.simulate(workload(), jobs=1),
        two=lambda: simrep.simulate(workload(), jobs=2),
        small=lambda: simrep.simulate(workload(100, 1000), jobs=1),
    )
    yield Figure("million pairs a second, one job", PAIRS / times["one"] / 1e6)
    yield Figure("million pairs a second, two jobs", PAIRS / times["two"] / 1e6)
    possible = times["floor"] / times["two_floors"]
    yield Figure("the gain of the draws alone from a second thread", possible)
    yield Figure("the gain from a second job / that gain", times["one"] / times["two"] / possible)
    small = times["small"] / 1e7 / (times["one"] / PAIRS)
    yield Figure("a pair in 10,000 cells of 1,000 / a pair in large cells", small, at_most=3)
    few, many = (
        peak_megabytes(f"simrep.simulate({workload(4, reps)}, jobs=2)") for reps in (10**6, 10**7)
    )
    yield Figure("peak memory at 10,000,000 reps / at 1,000,000", many / few, at_most=1.05, noise=0)
