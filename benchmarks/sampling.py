"""Common draws and Sobol points, on the engine's workload."""

from collections.abc import Iterator

import simrep
from benchmarks.harness import Figure, draws_alone, seconds, workload


def measure() -> Iterator[Figure]:
    reps = 2**20
    sobol = simrep.simulate(workload(reps=reps), sampling="sobol").sel(outcome="success")
    times = seconds(
        3,
        floor=draws_alone,
        common=lambda: simrep.simulate(workload(), sampling="common", jobs=1),
        independent=lambda: simrep.simulate(workload(reps=reps), jobs=1),
        sobol=lambda: simrep.simulate(workload(reps=reps), sampling="sobol", jobs=1),
    )
    yield Figure("common / the draws alone", times["common"] / times["floor"], at_most=1)
    # Sobol's error is measured against the formulas. That of independent draws is known, and
    # halving its variance takes twice the time.
    error = float(((sobol.probability - sobol.analytic) ** 2).mean())
    gain = float((sobol.analytic * (1 - sobol.analytic)).mean()) / reps / error
    yield Figure("variance at 2²⁰ draws, independent / sobol", gain)
    sooner = gain * times["independent"] / times["sobol"]
    yield Figure(f"time to an error of {error**0.5:.1e}, independent / sobol", sooner, at_least=50)
