"""The planner: against trying every candidate, against its own formulas, and with few draws."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import simrep
from benchmarks.harness import Figure, cpu_seconds

_THINNED = 25  # brute force is timed on every k and each 25th n; its cost does not depend on n


def _plan(parameters: dict[str, Any], criterion: str, bound: float, **keys: Any) -> dict[str, Any]:
    targets = [{"criterion": criterion, "at_least": bound}]
    cost = {"per_study": 2000, "per_participant": 15}
    return {"parameters": parameters, "targets": targets, "cost": cost, "seed": 1, **keys}


def _labs(most: int, largest: int) -> dict[str, Any]:
    return {"k": {"from": 3, "to": most}, "n_r": {"from": 20, "to": largest, "step": 2}}


_POOLED = {"tau": 0.15, "pooling": "knapp_hartung"}
_PASTED = _plan(_POOLED, "two_trials", 0.8, original="t(78) = 2.01", search=_labs(41, 1000))
_PEEKED = {"field": "psychology", "n_o": 80, "peeks": 5, "publish_nonsignificant": 0, "tau": 0.1}
_PEEKING = _plan(_POOLED | _PEEKED, "sceptical", 0.5, search=_labs(30, 500))
_UNEQUAL = _plan(
    {"tau": [0.1, 0.25], "pooling": "modified_knapp_hartung", "labs_lost": 1},
    "two_trials",
    0.8,
    original="d = 0.52, N = 96",
    committed=[60, 60, 60, 80, 80, 80, 100, 100, 120, 120, 160, 200, 300, 500],
)


def measure() -> Iterator[Figure]:
    yield from _against_every_candidate()
    yield from _slow_plans()
    yield from _thrift()


def _slow_plans() -> Iterator[Figure]:
    def normals() -> None:
        rng, block = np.random.default_rng(1), np.empty(10**6)
        for _ in range(200):
            rng.standard_normal(out=block)

    plans = {
        "pasted": _PASTED,
        "normal": _PASTED | {"model": "normal"},
        "peeking": _PEEKING,
        "unequal": _UNEQUAL,
        "committed": "committed-labs",
    }
    work = {name: partial(simrep.plan, plan, jobs=1) for name, plan in plans.items()}
    times = cpu_seconds(3, normals=normals, **work)
    pasted = times["pasted"] / times["normal"]
    yield Figure("a plan after a pasted t / the same under the normal model", pasted, at_most=10)
    yield Figure(
        "a plan after an original that peeked / 2·10⁸ normals",
        times["peeking"] / times["normals"],
        at_most=4,
    )
    yield Figure(
        "judging 14 unequal labs by REML / 2·10⁸ normals",
        times["unequal"] / times["normals"],
        at_most=1,
    )
    ratio = times["committed"] / times["normals"]
    yield Figure(
        "the search of the plan committed-labs / 2·10⁸ normals", ratio, at_most=1, held=1.45
    )


def _thrift() -> Iterator[Figure]:
    sizes = np.arange(40, 4001, 2)
    power = stats.nct.sf(stats.t.isf(0.025, sizes - 2), sizes - 2, 0.3 * np.sqrt(sizes / 4))
    plan = _plan(
        {"estimate_o": 0.3, "n_o": 2000, "design_prior": "conditional"},
        "significant_same_direction",
        0.8,
        model="two_group",
        search={"n_r": sizes.tolist()},
        method="optuna",
        max_draws=5000,
    )
    found = np.array([(simrep.plan(plan, seed=s, jobs=1).design or {})["n_r"] for s in range(20)])
    near = abs(found / sizes[np.argmax(power >= 0.8)] - 1) <= 0.05
    yield Figure(
        "seeds of 20 in which 5,000 draws come within 5% of n", near.sum(), at_least=18, noise=0
    )


def _against_every_candidate() -> Iterator[Figure]:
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
