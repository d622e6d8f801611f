"""Scoring tables of real studies by all the criteria."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import simrep
from benchmarks.harness import Figure, cpu_seconds, peak_megabytes

_SAMPLE = 50  # rows on which scoring one at a time is timed


def pairs(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    estimate, se = rng.normal(0.3, 0.2, (2, rows)), rng.uniform(0.05, 0.2, (2, rows))
    return pd.DataFrame(
        {"estimate_o": estimate[0], "se_o": se[0], "estimate_r": estimate[1], "se_r": se[1]}
    )


def score(table: pd.DataFrame) -> pd.DataFrame:
    return simrep.assess(table, margin=0.4, phi=0.4, negligible="medicine", sesoi=0.2)


def measure() -> Iterator[Figure]:
    small, large = pairs(100_000), pairs(1_000_000)
    times = cpu_seconds(
        3,
        singly=lambda: [score(small.iloc[[row]]) for row in range(_SAMPLE)],
        small=lambda: score(small),
        large=lambda: score(large),
    )
    yield Figure("thousand rows a second", 100 / times["small"])
    yield Figure(
        "a row at a time / 100,000 at once, for each row",
        times["singly"] / _SAMPLE / (times["small"] / 1e5),
        at_least=100,
    )
    yield Figure(
        "time a row at 1,000,000 rows / at 100,000",
        times["large"] / times["small"] / 10,
        at_most=1.25,
    )
    base, half, full = (
        peak_megabytes(f"from benchmarks.tables import pairs, score\nscore(pairs({rows}))")
        for rows in (1, 250_000, 1_000_000)
    )
    yield Figure(
        "memory a row at 1,000,000 rows / at 250,000",
        (full - base) / (half - base) / 4,
        at_most=1.25,
        noise=0,
    )
