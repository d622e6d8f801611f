"""Thresholds for an equal type I error rate, by formula and by simulation."""

from collections.abc import Iterator
from functools import partial

import simrep
from benchmarks.harness import Figure, cpu_seconds, draws_alone, peak_megabytes

_TEN = [
    *("two_trials", "sceptical", "significant", "significant_same_direction", "meta_analysis"),
    *("edgington", "harmonic_mean", "fisher", "hybrid", "replication_bayes"),
]
_RATE, _NULL_DRAWS = 0.005, 497_500  # the draws that a threshold gets at that rate
_SIZES = {"n_o": 100, "n_r": {"from": 100, "to": 1000, "steps": 10}}


def _scenario(model: str, **parameters: object) -> dict[str, object]:
    return {"model": model, "parameters": _SIZES | parameters, "criteria": _TEN, "seed": 1}


def measure() -> Iterator[Figure]:
    """The sizes make the ten nulls."""
    effects = {"from": 0.1, "to": 1, "steps": 10}
    by_formula = _scenario("normal", effect=effects, type_one_error=0.025)
    times = cpu_seconds(
        3, run=partial(simrep.analytic, by_formula), normals=partial(draws_alone, 10**8)
    )
    ratio = times["run"] / times["normals"]
    yield Figure("ten criteria, 100 cells and 10 nulls / 2·10⁸ normals", ratio, at_most=1)

    run = partial(simrep.simulate, jobs=1)
    calibrated = _scenario("two_group", effect=0.3, type_one_error=_RATE)
    times = cpu_seconds(
        1,
        calibrated=partial(run, calibrated, reps=2),
        plain=partial(run, _scenario("two_group", effect=0), reps=_NULL_DRAWS),
    )
    ratio = times["calibrated"] / times["plain"]
    yield Figure("thresholds and their rates by simulation / a run of the null", ratio, at_most=5)

    one = calibrated | {"parameters": {"effect": 0.3, "n": 100, "type_one_error": _RATE}}
    few, many = (
        peak_megabytes(f"simrep.simulate({one}, reps={reps}, jobs=1)") for reps in (10**6, 10**7)
    )
    yield Figure("memory with 10⁷ draws / with 10⁶", many / few, at_most=1.1, noise=0)
