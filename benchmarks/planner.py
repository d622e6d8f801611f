"""The exact search of a plan, against trying every candidate."""

from collections.abc import Iterator

import simrep
from benchmarks.harness import Figure, cpu_seconds

_THINNED = 25  # brute force is timed on every k and each 25th n; its cost does not depend on n
MANY_LABS = {
    "parameters": {"effect": 0.3, "tau": 0.15},
    "search": {"k": {"from": 2, "to": 1000}, "n": {"from": 20, "to": 2000, "step": 2}},
    "targets": [{"criterion": "q_exact", "outcome": "failure", "at_least": 0.8}],
    "cost": {"per_study": 500, "per_participant": 10},
}


def _many_labs() -> Figure:
    """Computing every candidate is timed on each 10th k, and gives the true optimum of each."""
    plan, parameters, sizes = MANY_LABS, MANY_LABS["parameters"], MANY_LABS["search"]["n"]
    sample = {"k": list(range(7, 1001, 10)), "n": sizes}
    scenario = {"parameters": parameters | sample, "criteria": ["q_exact"]}
    power = simrep.analytic(scenario).analytic.sel(criterion="q_exact", outcome="failure")
    by_k = simrep.plan(plan, seed=1).by_k.set_index("k").n[sample["k"]]
    assert by_k.tolist() == (power >= 0.8).idxmax("n").values.tolist()
    times = cpu_seconds(
        3, sample=lambda: simrep.analytic(scenario), plan=lambda: simrep.plan(plan, seed=1, jobs=1)
    )
    return Figure(
        "k up to 1,000: the formulas of every candidate / the exact plan",
        10 * times["sample"] / times["plan"],
        at_least=10,
    )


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

    yield _many_labs()
