"""A checked plan: the candidate designs, what they cost, and the targets that they must meet."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from simrep.criteria.criterion import OUTCOMES
from simrep.planning.schema import PlanFile
from simrep.results.analytic import evaluate
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.scenario.sweeps import Sweep
from simrep.stats.arrays import Array, Number, lazy
from simrep.studies.model import Model
from simrep.studies.setting import Value

Index: TypeAlias = tuple[int, ...]  # a design's position along each searched parameter

ROUNDING = 1e-9  # a test whose level is exactly its limit meets that limit


def ends_of(axis: tuple[Value, ...]) -> tuple[Value, ...]:
    """The first and last values, or the only one."""
    return tuple(dict.fromkeys((axis[0], axis[-1])))


@dataclass(frozen=True)
class Target:
    """A bound on one outcome's probability, in the worst case of its parameters."""

    chosen: Chosen
    outcome: str
    bound: float | None  # None: make it as likely as the budget allows
    sign: int  # +1 for at least, −1 for at most
    given: Mapping[str, Any]  # as written
    parameters: Mapping[str, Sweep]  # all but the searched ones

    @property
    def column(self) -> int:
        return OUTCOMES.index(self.outcome)

    def slack(self, probability: Number) -> Array:
        """By how much a probability meets the bound; negative if it misses."""
        return np.asarray(self.sign * (probability - (self.bound or 0.0)) + ROUNDING)

    def worst(self, probability: Array, leading: int) -> Array:
        """The worst case over all but the leading axes."""
        cases = self.sign * probability.reshape(*probability.shape[:leading], -1)
        return np.asarray(self.sign * cases.min(axis=-1))

    def __str__(self) -> str:
        given = ", ".join(f"{name} = {value}" for name, value in self.given.items())
        subject = f"{self.outcome.replace('_', ' ')} of {self.chosen.label}"
        return f"{subject} given {given}" if given else subject


@dataclass(frozen=True)
class Problem:
    """What is searched for. `axes` holds the candidates' values, ascending, with k first."""

    name: str
    file: PlanFile
    model: Model
    parameters: Mapping[str, Sweep]
    axes: Mapping[str, tuple[Value, ...]]
    targets: tuple[Target, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def last(self) -> Index:
        """The largest design."""
        return tuple(size - 1 for size in self.shape)

    @property
    def budget(self) -> float:
        return self.file.cost.budget or self.file.budget or np.inf

    @property
    def bounded(self) -> list[Target]:
        return [target for target in self.targets if target.bound]

    @property
    def objective(self) -> Target | None:
        """The target to maximise, if the plan asks for the best within a budget."""
        return next((target for target in self.targets if target.bound is None), None)

    @property
    def headline(self) -> Target:
        """The target whose probability the tables and plots show."""
        return self.objective or max(self.targets, key=lambda target: target.sign)

    @property
    def size_axes(self) -> list[int]:
        """The axes along which the sample grows: k counts only where nothing else is searched."""
        return [axis for axis, name in enumerate(self.axes) if name != "k"] or [0]

    @property
    def original_is_new(self) -> bool:
        """Whether the original is still to run: it is, unless it has its own fixed precision."""
        return not any(name.endswith("_o") and name != "effect_o" for name in self.parameters)

    def design(self, index: Index) -> dict[str, Value]:
        return {
            name: values[at] for (name, values), at in zip(self.axes.items(), index, strict=True)
        }

    def last_affordable(self, outer: Index) -> int:
        """How far the budget reaches along the last axis, with the others fixed; −1 if nowhere."""
        return int(np.searchsorted(self.cost[outer], self.budget, side="right")) - 1

    def grid(self, target: Target, designs: Mapping[str, Sweep]) -> Grid:
        """The designs' dimensions, then those of the target's uncertain parameters."""
        return Grid(self.model, {**designs, **target.parameters}, (target.chosen,))

    def formula(self, target: Target, designs: Mapping[str, Sweep]) -> tuple[Array, str]:
        """The worst-case probability of each design by formula, and the formula's kind."""
        grid = self.grid(target, designs)
        table, (kind,) = evaluate(grid)
        leading = sum(isinstance(values, tuple) for values in designs.values())
        return target.worst(table[:, 0, target.column].reshape(grid.shape), leading), kind

    @lazy
    def without_formula(self) -> list[str]:
        """The criteria that have no exact formula for some of the candidates."""
        ends = {name: ends_of(values) for name, values in self.axes.items()}
        labels = (t.chosen.label for t in self.targets if self.formula(t, ends)[1] != "exact")
        return list(dict.fromkeys(labels))

    @lazy
    def sizes(self) -> dict[str, Array]:
        """k, n_o and n_r of every candidate; the largest, where uncertain parameters move them."""
        grid = replace(self.grid(self.targets[0], {}), parameters={**self.axes, **self.parameters})
        original, replication = grid.derived[0]
        extra = tuple(range(len(self.axes), len(grid.dims)))
        sizes = {"k": grid.values["k"], "n_o": original.n, "n_r": replication.n}
        return {name: np.broadcast_to(v.max(axis=extra), self.shape) for name, v in sizes.items()}

    @lazy
    def cost(self) -> Array:
        """Of every candidate, counting the studies still to run."""
        price, (k, n_o, n_r) = self.file.cost, self.sizes.values()
        original = self.original_is_new * (price.per_study + price.per_participant * n_o)
        return np.round(original + (k - 1) * (price.per_study + price.per_participant * n_r), 6)


@dataclass(frozen=True)
class Found:
    """What a search learned. `probability` is by target and candidate, and NaN where not tried."""

    index: Index | None
    holds_when_larger: bool
    probability: Array
    meets: Array  # by target and candidate
    choices: Array  # the candidates that could be recommended, budget aside
    draws: int = 0
    trials: int = 0
