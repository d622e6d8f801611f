"""The result of a search, by any method."""

from dataclasses import dataclass
from typing import Any

from simrep.planning.problem import Design, Index
from simrep.planning.target import Target
from simrep.stats.arrays import Array, Mask


@dataclass(frozen=True)
class Miss:
    """A larger design at which a target is missed, or at which the objective is worse."""

    design: Design
    target: Target
    value: float


@dataclass(frozen=True)
class Found:
    """The result of a search. `value` is by target and candidate, and NaN where
    none was computed.
    """

    index: Index | None
    value: Array
    meets: Mask  # by target and candidate
    choices: Mask  # for each k, the candidate that could be recommended, budget aside
    decline: Miss | None = None  # how the recommended design does worse when it grows
    passed_over: tuple[Index, Miss] | None = None  # a better candidate, but for what it misses
    computed: int = 0  # candidates, by formula
    draws: int = 0
    trials: int = 0
    strategy: str = "formula"  # or curve, optuna, or draws for a design that was only judged
    interval: dict[str, list[Any]] | None = None  # in which a few draws place the last size
