"""Selection, the formulas and ensembles."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, special

import simrep
from benchmarks.harness import Figure, cpu_seconds, peak_megabytes, workload


def sceptical_by_quad(effect: float, c: float) -> float:
    """Equation 12 of Held, Micheloud & Pawel in each direction, with fast scalar functions."""
    z = 1.959963984540054 / math.sqrt((1 + math.sqrt(5)) / 2)

    def success(z_o: float, mean: float) -> float:
        least = z * math.sqrt(1 + c / (z_o**2 / z**2 - 1))
        density = math.exp(-((z_o - mean) ** 2) / 2) / math.sqrt(2 * math.pi)
        return density * float(special.ndtr(math.sqrt(c) * mean - least))

    mean = effect * math.sqrt(200) / 2
    return sum(integrate.quad(success, z, math.inf, args=(g * mean,))[0] for g in (1, -1))


def _cell(reps: int, **parameters: Any) -> dict[str, Any]:
    cell = {"effect": 0, "n": 200, "margin": 0.4} | parameters
    return workload(reps=reps) | {"parameters": cell}


def _run(scenario: dict[str, Any]) -> partial[object]:
    return partial(simrep.simulate, scenario, jobs=1)


def measure() -> Iterator[Figure]:
    times = cpu_seconds(
        3,
        plain=_run(_cell(8_000_000, alpha=0.001)),
        selected=_run(_cell(8_000_000, alpha=0.001, publish_nonsignificant=0)),
    )
    yield Figure(
        "only significant null originals at alpha 0.001 / no selection",
        times["selected"] / times["plain"],
        at_most=4,
    )

    grid = workload(100) | {"criteria": ["sceptical"]}
    del grid["parameters"]["margin"]
    results = simrep.analytic(grid)

    def loop() -> None:
        values = [
            [sceptical_by_quad(e, c) for c in results.c.values.tolist()]
            for e in results.effect.values.tolist()
        ]
        np.testing.assert_allclose(values, results.analytic[..., 0, 0], atol=1e-6)

    times = cpu_seconds(3, loop=loop, vectorised=lambda: simrep.analytic(grid))
    yield Figure(
        "a loop over quad / the formulas, for 10,000 cells of sceptical",
        times["loop"] / times["vectorised"],
        at_least=20,
        held=15,
    )

    ensembles = {
        k: _cell(50_000, k=k, tau=0.1) | {"criteria": ["q_exact", "equivalence"]}
        for k in (10, 100, 1000)
    }
    times = cpu_seconds(3, hundred=_run(ensembles[100]), thousand=_run(ensembles[1000]))
    yield Figure(
        "time a study at k = 1,000 / at k = 100",
        times["thousand"] / times["hundred"] / 10,
        at_most=1.25,
    )
    few, many = (peak_megabytes(f"simrep.simulate({ensembles[k]}, jobs=1)") for k in (10, 1000))
    yield Figure("peak memory at k = 1,000 / at k = 10", many / few, at_most=1.25, noise=0)
