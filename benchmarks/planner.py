"""The exact search of a plan, against trying every candidate."""

from collections.abc import Iterator

import simrep
from benchmarks.harness import Figure, cpu_seconds
from benchmarks.release import both_versions

_THINNED = 25  # brute force is timed on every k and each 25th n; its cost does not depend on n
_MANY_LABS = {
    "parameters": {"effect": 0.3, "tau": 0.15},
    "search": {"k": {"from": 2, "to": 1000}, "n": {"from": 20, "to": 2000, "step": 2}},
    "targets": [{"criterion": "q_exact", "outcome": "failure", "at_least": 0.8}],
    "cost": {"per_study": 500, "per_participant": 10},
}


def _many_labs() -> Iterator[Figure]:
    """Each 10th k is held to the optimum among all its candidates, and the design to 0.1.0's."""
    sample = {"k": list(range(7, 1001, 10)), "n": _MANY_LABS["search"]["n"]}
    scenario = {"parameters": _MANY_LABS["parameters"] | sample, "criteria": ["q_exact"]}
    power = simrep.analytic(scenario).analytic.sel(criterion="q_exact", outcome="failure")
    by_k = simrep.plan(_MANY_LABS, seed=1).by_k.set_index("k").n[sample["k"]]
    assert by_k.tolist() == (power >= 0.8).idxmax("n").values.tolist()
    with both_versions() as versions:
        for version in versions:  # a small plan first, which pays for the imports
            version("plan", _MANY_LABS | {"search": {"k": [2, 20], "n": [100, 2000]}})
        if versions:
            (now, design), (then, optimum) = (version("plan", _MANY_LABS) for version in versions)
            assert design == optimum
            yield Figure("a plan over k up to 1,000: release 0.1.0 / now", then / now, at_least=10)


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

    yield from _many_labs()
