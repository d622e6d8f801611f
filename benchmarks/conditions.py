"""Rows of conditions, against a grid with as many cells."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import simrep
from benchmarks.harness import FIRST_TEN, Figure, cpu_seconds

_LISTS = {"effect": [step / 125 for step in range(100)], "n_o": list(range(20, 420, 4))}


def measure() -> Iterator[Figure]:
    """Under selection the rows also need their publication rates."""
    rows = pd.MultiIndex.from_product(_LISTS.values(), names=_LISTS).to_frame(index=False)
    run = partial(simrep.simulate, reps=1000, seed=1, jobs=1)
    for name, more in {"all published": {}, "selected": {"publish_nonsignificant": 0}}.items():
        shared = {"c": 2, "margin": 0.4} | more
        times = cpu_seconds(
            3,
            rows=partial(run, {"conditions": rows, "parameters": shared, "criteria": FIRST_TEN}),
            grid=partial(run, {"parameters": _LISTS | shared, "criteria": FIRST_TEN}),
        )
        ratio = times["rows"] / times["grid"]
        yield Figure(f"10,000 rows of 1,000 draws / a grid, {name}", ratio, at_most=1.5)
