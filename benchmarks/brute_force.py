"""The search by simulation on varied plans, against simulating every candidate.

The candidates are simulated as scenarios, with other draws than the search uses.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

import simrep
from benchmarks.harness import Figure

_LABS, _SIZES = [4, 5, 6, 8, 10, 12, 15], [40, 50, 60, 80, 100, 120, 150, 190, 240, 300]
_PRICES = {"per_study": 2000, "per_participant": 15}
_ROUGH, _FINE = 2**11, 2**17
_SEEN = {"estimate_o": 0.5, "n_o": 80}
_KH, _SAFE = {"pooling": "knapp_hartung"}, {"pooling": "modified_knapp_hartung"}
# The model, the criterion, the power, and the parameters.
_PLANS: list[tuple[str, str, float, dict[str, Any]]] = [
    ("two_group", "two_trials", 0.8, _SEEN | _KH | {"tau": 0.15}),
    ("two_group", "two_trials", 0.85, _SEEN | _SAFE | {"tau": [0.1, 0.2]}),
    ("two_group", "significant", 0.9, _SEEN | _SAFE | {"effect_r": 0.3, "tau": 0.1}),
    ("two_group", "sceptical", 0.7, _SEEN | _KH | {"effect_r": 0.5, "tau": 0.15}),
    ("two_group", "q_exact", 0.8, {"effect": 0.3, "n_o": 80, "tau": 0.25}),
    ("two_group", "two_trials", 0.6, _SEEN | _KH | {"design_prior": "empirical_bayes", "tau": 0.1}),
    ("one_group", "significant", 0.8, _SEEN | _SAFE | {"effect_r": 0.15, "tau": 0.1}),
    ("correlation", "two_trials", 0.8, _SEEN | _KH | {"effect_r": 0.12, "tau": 0.05}),
    ("correlation", "majority", 0.8, _SEEN | {"effect_r": 0.25, "tau": 0.05}),
    (
        "binary",
        "significant",
        0.8,
        {"effect": 0.8, "n_o": 200, "base_rate": 0.1, "tau": 0.2} | _SAFE,
    ),
    (
        "binary",
        "significant",
        0.9,
        {"effect": 0.6, "n_o": 400, "base_rate": 0.2, "pooling": "mantel_haenszel"},
    ),
    ("normal", "two_trials", 0.8, {"effect": 0.4, "n_o": 300, "tau": 0.1, "looks": 2} | _KH),
    ("normal", "significant", 0.9, _SEEN | _SAFE | {"effect_r": 0.4, "tau": 0.1, "looks": 3}),
]


def _power(plan: int, labs: int, n: int, reps: int) -> tuple[float, float]:
    """In the worst case, and the expected cost in the most expensive one."""
    model, criterion, _, parameters = _PLANS[plan]
    scenario = {"model": model, "parameters": parameters | {"k": labs + 1, "n_r": n}}
    scenario |= {"criteria": [criterion], "measures": ["n_r"], "sampling": "sobol"}
    results = simrep.simulate(scenario, reps=reps, seed=plan, jobs=1)
    outcome = "failure" if criterion == "q_exact" else "success"
    cost = results.average.max().item() * (_PRICES["per_participant"] + _PRICES["per_study"] / n)
    return results.probability.sel(outcome=outcome).min().item(), cost


def _answers(plan: int) -> Iterator[tuple[int, int]]:
    model, criterion, power, parameters = _PLANS[plan]
    outcome = "failure" if criterion == "q_exact" else "success"
    asked = {"model": model, "parameters": parameters, "cost": _PRICES}
    asked |= {"search": {"new_labs": _LABS, "n_r": _SIZES}}
    asked |= {"targets": [{"criterion": criterion, "outcome": outcome, "at_least": power}]}
    for seed in range(3):
        design = simrep.plan(asked, seed=seed, jobs=1).design or {}
        yield design["new_labs"], design["n_r"]


def measure() -> Iterator[Figure]:
    """Only a candidate that is cheaper than an answer, and not clearly too weak, could beat it."""
    excess, shortfall = [], []
    for plan, (_, _, target, _) in enumerate(_PLANS):
        answers = list(_answers(plan))
        known = {design: _power(plan, *design, _FINE) for design in set(answers)}
        dearest = max(cost for _, cost in known.values())
        for labs, n in set(product(_LABS, _SIZES)) - known.keys():
            least = labs * (2000 + 15 * n) / _PLANS[plan][3].get("looks", 1)
            power, cost = _power(plan, labs, n, _ROUGH) if least < dearest else (0, 0)
            if power > target - 4 * np.sqrt(0.25 / _ROUGH) and cost < 1.02 * dearest:
                known[labs, n] = _power(plan, labs, n, _FINE)
        optimum = min((cost for power, cost in known.values() if power >= target), default=dearest)
        excess += [known[design][1] / optimum - 1 for design in answers]
        shortfall += [target - known[design][0] for design in answers]
    yield Figure(
        f"the worst of {len(excess)} costs over the optimum, in %",
        100 * max(excess),
        at_most=5,
        noise=0,
    )
    yield Figure(
        "the worst shortfall in power, in points", 100 * max(0, *shortfall), at_most=0.3, noise=0
    )
