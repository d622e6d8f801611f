"""Group-sequential designs: their simulation, and a plan by formula."""

from collections.abc import Iterator
from functools import partial

import simrep
from benchmarks.harness import FIRST_TEN, Figure, cpu_seconds, draws_alone

_LOOKS = {"looks": 3, "futility": 0.1}
_DESIGNS = {
    "one normal replication": ("normal", {"n_r": 600}, 4_000_000),
    "one replication with a t test": ("two_group", {"n_r": 600}, 4_000_000),
    "14 labs, known τ": ("normal", {"k": 15, "n_r": 100, "tau": 0.15, "pooling": "known"}, 10**6),
    "14 labs, Knapp–Hartung": (
        "two_group",
        {"k": 15, "n_r": 100, "tau": 0.15, "pooling": "knapp_hartung"},
        200_000,
    ),
}
_HELD = {"one normal replication": 5, "one replication with a t test": 7}


def measure() -> Iterator[Figure]:
    for name, (model, own, reps) in _DESIGNS.items():
        parameters = {"effect": 0.2, "n_o": 200, "margin": 0.4} | own
        plain = {"model": model, "parameters": parameters, "criteria": FIRST_TEN}
        run = partial(simrep.simulate, reps=reps, seed=1, jobs=1)
        with_looks = plain | {"parameters": parameters | _LOOKS}
        times = cpu_seconds(3, looks=partial(run, with_looks), plain=partial(run, plain))
        ratio = times["looks"] / times["plain"]
        yield Figure(f"{name}: three looks / none", ratio, at_most=3, held=_HELD.get(name))
    plan = partial(simrep.plan, "labs-in-waves", jobs=1)
    times = cpu_seconds(3, plan=plan, normals=partial(draws_alone, 10**8))
    ratio = times["plan"] / times["normals"]
    yield Figure("a plan over 40 numbers of labs and 200 sizes / 2·10⁸ normals", ratio, at_most=2)
