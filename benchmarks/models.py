"""Each model's cells of a million pairs, against one normal a study."""

import itertools
from collections.abc import Iterator
from functools import partial

import simrep
from benchmarks.harness import MODELS, Figure, cpu_seconds, draws_alone, under, workload

_ALL = {"phi": 0.4, "negligible": "medicine", "sesoi": 0.2}  # what all 30 criteria need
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
    for criteria, cells, targets in (("ten", 24, (1.5, 4)), ("all", 8, (6, 15))):
        runs = {model: partial(_simulate, model, cells, criteria) for model in MODELS}
        times = cpu_seconds(3, floor=partial(draws_alone, cells * 10**6), **runs)
        for model in MODELS:
            yield Figure(
                f"{model}, {criteria} criteria / the draws alone",
                times[model] / times["floor"],
                at_most=targets[model != "normal"],
            )

    for model in ("two_group", "correlation", "binary"):
        small, large = (
            partial(simrep.simulate, under(model, workload(effect=0, c=1, n_o=n)), jobs=1)
            for n in (20_000, 2_000_000)
        )
        times = cpu_seconds(3, small=small, large=large)
        name = f"{model}: time at n = 2,000,000 / at n = 20,000"
        yield Figure(name, times["large"] / times["small"], at_most=1.25)
