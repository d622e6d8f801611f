"""Timing, memory, and the workload that the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

FIRST_TEN = [
    "magnitude",
    "significance_pattern",
    "difference",
    "equivalence",
    "correspondence",
    "two_trials",
    "sceptical",
    "significant_same_direction",
    "original_in_replication_ci",
    "replication_in_original_ci",
]
PAIRS = 64 * 1_000_000
MODELS = ("normal", "two_group", "one_group", "correlation", "binary")


def workload(side: int = 8, reps: int = 1_000_000, **more: Any) -> dict[str, Any]:
    """side × side cells, scored by the first ten criteria."""
    parameters = {
        "effect": {"from": 0, "to": 0.7, "steps": side},
        "c": {"from": 0.5, "to": 4, "steps": side},
        "n_o": 200,
        "margin": 0.4,
    }
    return {"parameters": parameters | more, "criteria": FIRST_TEN, "reps": reps, "seed": 1}


def under(model: str, scenario: dict[str, Any]) -> dict[str, Any]:
    """The same scenario with another model."""
    own = {"base_rate": 0.3} if model == "binary" else {}
    return scenario | {"model": model, "parameters": scenario["parameters"] | own}


def draws_alone(pairs: int = PAIRS) -> None:
    """Two normals a pair from SFC64, into one buffer that stays in cache: the floor."""
    generator, buffer = np.random.Generator(np.random.SFC64(1)), np.empty(2 * 31_250)
    for _ in range(pairs // 31_250):
        generator.standard_normal(out=buffer)


@dataclass(frozen=True)
class Figure:
    """A measurement, with its goal `at_least` or `at_most`.

    `held` is the level that we keep to while the goal is out of reach, and otherwise it is the
    goal. A figure has regressed if it is worse than that by more than the `noise`, as a share of
    it.
    """

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    held: float | None = None
    noise: float = 0.25  # of a ratio of times on a shared host

    def _short_of(self, level: float | None) -> float:
        """The share by which the value is worse than a level; negative if it is better."""
        if level is None:
            return -np.inf
        return 1 - self.value / level if self.at_least else self.value / level - 1

    @property
    def goal(self) -> float | None:
        return self.at_least or self.at_most

    @property
    def has_regressed(self) -> bool:
        return not self._short_of(self.held or self.goal) <= self.noise

    def __str__(self) -> str:
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        notes = []
        if self.goal:
            distance = self._short_of(self.goal)
            state = f"missed by {distance:.0%}" if distance > 0 else "met"
            notes.append(f"goal {'≥' if self.at_least else '≤'} {self.goal:g}, {state}")
        notes += [f"held at {self.held:g}"] if self.held else []
        notes += ["REGRESSED"] * self.has_regressed
        return f"{self.name:<76}{value:>9}  {'; '.join(notes)}".rstrip()


def seconds(rounds: int = 5, **work: Callable[[], object]) -> dict[str, float]:
    """The median time of each, on the clock."""
    return _medians(time.perf_counter, rounds, work)


def cpu_seconds(rounds: int = 5, **work: Callable[[], object]) -> dict[str, float]:
    """The same for work in one thread, by this process's CPU time, which a busy host moves less."""
    return _medians(time.process_time, rounds, work)


def _medians(
    clock: Callable[[], float], rounds: int, work: dict[str, Callable[[], object]]
) -> dict[str, float]:
    """They take turns, so that a machine's drift touches all alike."""
    times: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(rounds):
        for name, call in work.items():
            start = clock()
            call()
            times[name].append(clock() - start)
    return {name: float(np.median(values)) for name, values in times.items()}


def peak_megabytes(statement: str) -> float:
    """The most memory that a new Python process holds while it runs a statement. Needs Linux."""
    report = "print(next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"
    command = [sys.executable, "-c", f"import simrep\n{statement}\n{report}"]
    return (
        int(
            subprocess.run(
                command, capture_output=True, text=True, check=True, encoding="utf-8"
            ).stdout
        )
        / 1024
    )
