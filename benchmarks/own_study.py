"""A Welch test of 20 a group, written as a user's two functions."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import special

import simrep
from benchmarks.harness import Figure, cpu_seconds, peak_megabytes, seconds

_SINGLY, _BATCHED, _BATCH = 40_000, 1_000_000, 5000  # studies


def generate(rng: np.random.Generator, effect: float, n: int) -> Any:
    return rng.normal(effect, 1, n // 2), rng.normal(0, 1, n // 2)


def generate_batch(rng: np.random.Generator, effect: np.ndarray, n: int) -> Any:
    treated, control = rng.standard_normal((2, len(effect), n // 2))
    return treated + effect[:, None], control


def analyse(data: Any) -> dict[str, Any]:
    treated, control = data
    each = treated.shape[-1]
    first, second = treated.var(axis=-1, ddof=1) / each, control.var(axis=-1, ddof=1) / each
    estimate, se = treated.mean(axis=-1) - control.mean(axis=-1), np.sqrt(first + second)
    df = (each - 1) * se**4 / (first**2 + second**2)
    return {"estimate": estimate, "se": se, "p": 2 * special.stdtr(df, -abs(estimate) / se)}


def run(batch: bool, studies: int, jobs: int = 1, n: int = 40) -> float:
    """The power. The model is new each time, so that every run pays for its pilot."""
    function = generate_batch if batch else generate
    simrep.register(simrep.Model.from_data("welch", function, analyse, batch=batch, n_step=2))
    scenario = {"model": "welch", "parameters": {"effect": 0.5, "n": n}}
    scenario["criteria"] = ["significant_same_direction"]
    results = simrep.simulate(scenario, reps=studies // 2, seed=1, jobs=jobs)
    return 1 - results.probability.sel(outcome="inconclusive").item()


def _bare_loop(studies: int) -> None:
    rng = np.random.default_rng(1)
    for _ in range(studies):
        analyse(generate(rng, 0.5, 40))


def _bare_batches() -> None:
    rng, effect = np.random.default_rng(1), np.full(_BATCH, 0.5)
    for _ in range(_BATCHED // _BATCH):
        analyse(generate_batch(rng, effect, 40))


def _on_one_core() -> Iterator[Figure]:
    times = cpu_seconds(
        3,
        loop=partial(_bare_loop, _SINGLY),
        singly=partial(run, False, _SINGLY),
        batches=_bare_batches,
        batched=partial(run, True, _BATCHED),
    )
    yield Figure(
        "one study at a time / a bare loop", times["singly"] / times["loop"], at_most=1.25, held=1.6
    )
    yield Figure("in batches / bare batches", times["batched"] / times["batches"], at_most=1.5)
    if not shutil.which("Rscript"):
        print("  R: skipped, because Rscript is not on the PATH (Debian: r-base-core)")
        return
    command = ["Rscript", Path(__file__).with_name("welch.R")]
    each, power = map(
        float, subprocess.run(command, capture_output=True, check=True).stdout.split()
    )
    np.testing.assert_allclose(run(True, 100_000), power, atol=0.03)
    yield Figure(
        "R's loop over t.test / in batches", each * _BATCHED / times["batched"], at_least=50
    )


def _on_two_cores() -> Iterator[Figure]:
    studies = 5 * _SINGLY
    times = seconds(
        3,
        loop=partial(_bare_loop, studies),
        loops=lambda: Parallel(2)(delayed(_bare_loop)(studies // 2) for _ in range(2)),
        one=partial(run, False, studies),
        two=partial(run, False, studies, jobs=2),
    )
    gain, possible = times["one"] / times["two"], times["loop"] / times["loops"]
    yield Figure(
        "the gain from a second job / that of a bare process", gain / possible, at_least=0.8
    )


def _memory() -> Iterator[Figure]:
    def peak(studies: int, n: int) -> float:
        return peak_megabytes(f"import benchmarks.own_study as b; b.run(True, {studies}, n={n})")

    few = peak(10**5, 40)
    yield Figure(
        "peak memory at 10,000,000 studies / at 100,000",
        peak(10**7, 40) / few,
        at_most=1.05,
        noise=0,
    )
    yield Figure(
        "peak memory at n = 100,000 / at n = 40", peak(2000, 100_000) / few, at_most=1.25, noise=0
    )


def measure() -> Iterator[Figure]:
    yield from _on_one_core()
    yield from _on_two_cores()
    yield from _memory()
