"""Common draws, and Sobol points under every model."""

from collections.abc import Iterator
from functools import partial

import simrep
from benchmarks.harness import MODELS, Figure, cpu_seconds, draws_alone, under, workload

_REPS = 2**20


def _sooner(model: str) -> float:
    """Independent draws have a known variance, and halving it takes twice the time."""
    scenario = under(model, workload(2, _REPS, effect=[0.2, 0.5], n_o=100))
    sobol = simrep.simulate(scenario, sampling="sobol").sel(outcome="success")
    runs = {
        sampling: partial(simrep.simulate, scenario, sampling=sampling, jobs=1)
        for sampling in ("independent", "sobol")
    }
    times = cpu_seconds(3, **runs)
    # Sobol's error is measured against the formulas where they are exact, else by its scrambles.
    error = sobol.probability - sobol.analytic if model == "normal" else sobol.mcse
    variance = sobol.probability * (1 - sobol.probability) / _REPS
    return float(variance.mean() / (error**2).mean()) * times["independent"] / times["sobol"]


def measure() -> Iterator[Figure]:
    common = partial(simrep.simulate, workload(), sampling="common", jobs=1)
    times = cpu_seconds(3, floor=draws_alone, common=common)
    yield Figure("common / the draws alone", times["common"] / times["floor"], at_most=1, held=1.25)
    for model in MODELS:
        yield Figure(
            f"{model}: time to the error of 2²⁰ Sobol points, independent / sobol",
            _sooner(model),
            at_least=50 if model == "normal" else 30,
        )
