"""Optuna's search of the bundled plan multi-lab over 20 seeds. It runs only when named."""

from collections.abc import Iterator

from scipy.stats import chi2

import simrep
from benchmarks.harness import Figure


def true_power(k: int, n: int) -> float:
    return float(chi2.sf(chi2.isf(0.05, k - 1) / (1 + 0.15**2 * n / 4), k - 1))


def measure() -> Iterator[Figure]:
    exact = simrep.plan("multi-lab", seed=1)
    candidates = exact.search["candidates"]
    plans = [simrep.plan("multi-lab", method="optuna", seed=seed) for seed in range(20)]
    yield Figure(
        "Optuna, worst of 20 seeds: % by which its cost differs from the optimum",
        max(100 * abs(p.cost / exact.cost - 1) for p in plans),
        at_most=2,
        noise=0,
    )
    yield Figure(
        "Optuna, worst of 20 seeds: true power, in %",
        min(100 * true_power(**p.design) for p in plans),
        at_least=79.5,
        noise=0,
    )
    shares = [p.search["draws"] / (candidates * p.targets[0]["simulated"]["reps"]) for p in plans]
    yield Figure(
        "Optuna, worst of 20 seeds: % of brute force's draws at its final precision",
        100 * max(shares),
        at_most=5,
        noise=0,
    )
