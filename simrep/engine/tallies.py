"""What is kept of the draws: whole numbers, whose sum is the same in any order."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simrep.criteria.criterion import OUTCOMES
from simrep.results.uncertainty import average_estimates, share_estimates
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array, Counts
from simrep.studies.measures import moments

_Layout = dict[str, tuple[int, ...]]  # the parts of one stream's tallies, in order, with shapes


def _layout(scored: Grid | Batch) -> _Layout:
    criteria = len(scored.criteria)
    return {
        "draws": (),
        "outcomes": (criteria, len(OUTCOMES)),
        "sums": (len(scored.measures), 4),
        "successes": (criteria if "real" in scored.measures else 0, 2),
    }


@dataclass(frozen=True)
class Tallies:
    """Those of some streams. Each has one row of `values`, of which the properties are views."""

    values: Counts
    layout: _Layout

    @classmethod
    def zeros(cls, scored: Grid | Batch, *shape: int) -> Self:
        layout = _layout(scored)
        return cls(np.zeros((*shape, sum(map(math.prod, layout.values()))), np.int64), layout)

    def __getitem__(self, index: Any) -> Self:
        return replace(self, values=self.values[index])

    @property
    def draws(self) -> Counts:
        return self._part("draws")

    @property
    def outcomes(self) -> Counts:
        """By criterion and outcome."""
        return self._part("outcomes")

    @property
    def sums(self) -> Counts:
        """By measure, the numbers of `measures.sums`."""
        return self._part("sums")

    @property
    def successes(self) -> Counts:
        """If `real` is a measure, by criterion: the real ones, and all in the same draws."""
        return self._part("successes")

    def _part(self, name: str) -> Counts:
        before = list(self.layout.values())[: list(self.layout).index(name)]
        start, shape = sum(map(math.prod, before)), self.layout[name]
        part = self.values[..., start : start + math.prod(shape)]
        return part.reshape(*part.shape[:-1], *shape)


def simulated_averages(grid: Grid, tallies: Tallies) -> dict[str, Array]:
    """The measures with their errors, from the tallies of each cell and stream."""
    if isinstance(tallies, np.ndarray):
        tallies = Tallies(tallies, _layout(grid))
    reps = tallies.draws
    mean, variance = np.empty((2, *tallies.sums.shape[:3]))
    for batch in grid.batches():
        cells, at = batch.cells.take(slice(None), None), batch.index
        for column, measure in enumerate(grid.measures):
            totals = tallies.sums[at, :, column]
            mean[at, :, column], variance[at, :, column] = moments(measure, cells, totals, reps[at])
    variables = average_estimates(mean, variance, reps)
    if "real" in grid.measures:
        variables |= share_estimates(*np.moveaxis(tallies.successes, -1, 0))
    return variables
