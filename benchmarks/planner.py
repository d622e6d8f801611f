"""The exact search of a plan, against trying every candidate."""

from collections.abc import Iterator

import simrep
from benchmarks.harness import Figure, cpu_seconds

_THINNED = 25  # brute force is timed on every k and each 25th n; its cost does not depend on n


def measure() -> Iterator[Figure]:
    exact = simrep.plan("multi-lab", seed=1)
    candidates = exact.search["candidates"]
    sample = {"k": list(range(2, 61)), "n": list(range(20, 2001, 2 * _THINNED))}
    scenario = {"parameters": {"effect": 0.3, "tau": 0.15, **sample}, "criteria": ["q_exact"]}
    times = cpu_seconds(1, sample=lambda: simrep.simulate(scenario, reps=10_000, seed=1, jobs=1))
    brute = times["sample"] * candidates / (len(sample["k"]) * len(sample["n"]))
    search = cpu_seconds(7, search=lambda: simrep.plan("multi-lab", seed=1, jobs=1))["search"]
    yield Figure(
        "10,000 draws of every candidate / the exact plan, confirmation included",
        brute / search,
        at_least=1000,
    )
