"""Each model's cells of a million pairs, against one normal a study."""

import itertools
from collections.abc import Iterator
from functools import partial

import simrep
from benchmarks.harness import MODELS, Figure, cpu_seconds, draws_alone, under, workload

# What all the criteria need.
_ALL = {"phi": 0.4, "negligible": "medicine", "sesoi": 0.2, "prior_scale": 0.7}
# By criteria: the cells, which are enough for about a second's work, and the goal.
_NORMAL = {"ten": (64, None), "all": (24, 6)}
_FINITE = {"ten": (16, 4), "all": (6, 15)}
_HELD = {
    "ten": {"two_group": 4.6, "one_group": 4.6},
    "all": {"normal": 8.5, "two_group": 21, "one_group": 17, "binary": 16},
}
_NUDGES = itertools.count()


def _simulate(model: str, cells: int, criteria: str) -> None:
    """Every run has new effects, so that it pays for its own tables."""
    nudge = next(_NUDGES) * 1e-6
    effects = {"from": nudge, "to": 0.7 + nudge, "steps": cells}
    scenario = workload(effect=effects, n_o=100, c=1)
    if criteria == "all":
        scenario |= {"criteria": "all", "parameters": scenario["parameters"] | _ALL}
    simrep.simulate(under(model, scenario), jobs=1)


def measure() -> Iterator[Figure]:
    for criteria, model in itertools.product(("ten", "all"), MODELS):
        cells, goal = (_NORMAL if model == "normal" else _FINITE)[criteria]
        floor, run = partial(draws_alone, cells * 10**6), partial(_simulate, model, cells, criteria)
        times = cpu_seconds(3, floor=floor, run=run)
        name = f"{model}, {criteria} criteria / the draws alone"
        held = _HELD[criteria].get(model)
        yield Figure(name, times["run"] / times["floor"], at_most=goal, held=held)

    for model in ("two_group", "correlation", "binary"):
        small, large = (
            partial(simrep.simulate, under(model, workload(effect=0, c=1, n_o=n)), jobs=1)
            for n in (20_000, 2_000_000)
        )
        times = cpu_seconds(3, small=small, large=large)
        name = f"{model}: time at n = 2,000,000 / at n = 20,000"
        yield Figure(name, times["large"] / times["small"], at_most=1.25)
