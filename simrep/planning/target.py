"""What a design must achieve: a probability, or a precise estimate of heterogeneity."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from simrep.analytical.error_rates import Evaluate
from simrep.analytical.grid import evaluate
from simrep.criteria.criterion import OUTCOMES
from simrep.effects.cells import Cells
from simrep.scenario.choice import Chosen
from simrep.scenario.counterfactual import counterfactual
from simrep.scenario.grid import POPULATION, SELECTION, Grid, departures
from simrep.scenario.sweeps import Sweep
from simrep.stats.arrays import Array, Number
from simrep.stats.cochran_q import typical_variance

ROUNDING = 1e-9  # a test whose level is exactly its limit meets that limit


@dataclass(frozen=True, eq=False)
class Target:
    """A bound on one outcome's probability, in the worst case of its parameters."""

    quantity: ClassVar[str] = "probability"

    chosen: Chosen
    outcome: str
    bound: float | None  # None: make it as likely as the budget allows
    sign: int  # +1 for at least, −1 for at most
    written: Mapping[str, Any]  # `given`, as the file has it
    given: Mapping[str, Sweep]

    @property
    def column(self) -> int:
        return OUTCOMES.index(self.outcome)

    @property
    def power_to(self) -> str | None:
        """What its outcome would show, if its probability is a power and not an error rate."""
        return self.chosen.criterion.power.get(self.outcome) if self.sign > 0 else None

    @property
    def limits_an_error(self) -> bool:
        """Whether it is an upper bound on a type I error rate."""
        is_claim = self.outcome == "success" or self.outcome in self.chosen.criterion.power
        return self.sign < 0 and is_claim and self.quantity == Target.quantity

    def supposed(self, grid: Grid) -> Grid:
        """The plan's grid with this target's `given` parameters."""
        return counterfactual(grid, self.given)

    def formula(self, grid: Grid, evaluate: Evaluate = evaluate) -> tuple[Array, str]:
        """Its quantity in each cell, and the kind of the formula."""
        table, (kind,) = evaluate(grid)
        return table[:, 0, self.column].reshape(grid.shape), kind

    def slack(self, value: Number) -> Array:
        """By how much a value meets the bound; negative if it misses."""
        return np.asarray(self.sign * (value - (self.bound or 0.0)) + ROUNDING)

    def merit(self, value: Array) -> Array:
        """Values on a scale where more is better, and 1 is the least step that is worth showing."""
        return self.sign * value / 0.005

    def worst(self, values: Array) -> Array:
        """The worst case, over all but the first axis."""
        return np.asarray(self.sign * (self.sign * values.reshape(len(values), -1)).min(axis=1))

    def __str__(self) -> str:
        given = ", ".join(f"{name} = {value}" for name, value in self.written.items())
        return f"{self.subject} given {given}" if given else self.subject

    @property
    def subject(self) -> str:
        return f"the chance of {self.outcome.replace('_', ' ')} of {self.chosen.label}"


@dataclass(frozen=True, eq=False)
class PrecisionTarget(Target):
    """A bound on the standard error of τ̂² or λ̂, which are multiples of Q less a constant.

    They are not truncated at 0 (Hedges & Schauer 2019, eqs. 20 and 22). `chosen` is `test`.
    """

    quantity: ClassVar[str] = "standard_error"
    test: ClassVar[str] = "q_exact"

    estimate: str  # tau2 or lambda

    @staticmethod
    def obstacles(grid: Grid) -> list[str]:
        """The parameters under which the estimates are not independent and normal."""
        return departures(grid, (*SELECTION, *POPULATION, "sizing", "interim", "looks"))

    def formula(self, grid: Grid, evaluate: Evaluate = evaluate) -> tuple[Array, str]:
        errors = np.empty(grid.size)
        for batch in grid.batches():
            cells = batch.cells
            errors[batch.index] = _sd_of_q(cells)
            if self.estimate == "tau2":
                errors[batch.index] *= typical_variance(cells.se**-2) / (cells.k - 1)
        return errors.reshape(
            grid.shape
        ), "exact" if grid.model.has_exact_formulas else "approximate"

    def slack(self, value: Number) -> Array:
        return np.asarray(1 - value / (self.bound or np.nan) + ROUNDING)

    def merit(self, value: Array) -> Array:
        return np.asarray(-np.log(value) / 0.02)

    @property
    def subject(self) -> str:
        return f"the standard error of the estimate of {self.estimate}"


def _sd_of_q(cells: Cells) -> Array:
    """Eq. 21 for any studies: Q = y′Ay has the variance 2·tr(AVAV) + 4·μ′AVAμ."""
    weight, variance = cells.se**-2, cells.variance_for_q
    share, stretch = weight / weight.sum(axis=0), weight * variance
    trace = (stretch**2 * (1 - 2 * share)).sum(axis=0) + (share * stretch).sum(axis=0) ** 2
    deviation = cells.effect - (share * cells.effect).sum(axis=0)
    return np.asarray(np.sqrt(2 * trace + 4 * (weight * stretch * deviation**2).sum(axis=0)))
