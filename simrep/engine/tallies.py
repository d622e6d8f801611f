"""What is kept of the draws: whole numbers, whose sum is the same in any order."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simrep.criteria.criterion import OUTCOMES
from simrep.effects.cells import Cells
from simrep.engine import sums
from simrep.errors import InputError
from simrep.results.uncertainty import average_estimates, share_estimates
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array, Counts
from simrep.studies.measures import MEASURES, REAL, Measure

_Layout = dict[str, tuple[int, ...]]  # the parts of one stream's tallies, in order, with shapes


def _layout(scored: Grid | Batch) -> _Layout:
    criteria = len(scored.criteria)
    return {
        "draws": (),
        "failed": (),
        "first_failure": (),
        "outcomes": (criteria, len(OUTCOMES)),
        "sums": (len(scored.measures), sums.WIDTH),
        "successes": (criteria if REAL.name in scored.measures else 0, 2),
        "shared": (0 if scored.versus is None else criteria,),
    }


@dataclass(frozen=True)
class Tallies:
    """The tallies of some streams. Each has one row of `values`, of which the
    properties are views.
    """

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
    def failed(self) -> Counts:
        """The draws in which a study has no result."""
        return self._part("failed")

    @property
    def first_failure(self) -> Counts:
        """The index of the first draw that failed."""
        return self._part("first_failure")

    @property
    def outcomes(self) -> Counts:
        """By criterion and outcome."""
        return self._part("outcomes")

    @property
    def sums(self) -> Counts:
        """By measure, the numbers of `sums.sums`."""
        return self._part("sums")

    @property
    def successes(self) -> Counts:
        """If `real` is a measure, by criterion: the real ones, and all in the same draws."""
        return self._part("successes")

    @property
    def shared(self) -> Counts:
        """Under `versus`, by criterion: the draws in which it and the baseline both succeed."""
        return self._part("shared")

    def extend(self, rows: Array, later: "Tallies") -> None:
        """Add the next draws of some streams, in one step that no interruption can split."""
        later.first_failure[self.failed[rows] > 0] = 0
        self.values[rows] += later.values

    def _part(self, name: str) -> Counts:
        before = list(self.layout.values())[: list(self.layout).index(name)]
        start, shape = sum(map(math.prod, before)), self.layout[name]
        part = self.values[..., start : start + math.prod(shape)]
        return part.reshape(*part.shape[:-1], *shape)


def measure_sums(measure: Measure, cells: Cells, values: Array) -> Counts:
    """By cell, what is kept of a measure's values."""
    values = values / _unit(measure, cells)
    if (np.isfinite(values) & (abs(values) > sums.LARGEST)).any():
        raise InputError(f"the measure {measure.name} has values too large to average; rescale it")
    return sums.sums(values)


def _unit(measure: Measure, cells: Cells) -> Array:
    """A power of two, which divides exactly, that puts the values where they need few digits."""
    if not measure.span:
        return np.ones_like(cells.tau)
    span = measure.span(cells) ** 2 if measure.root else measure.span(cells)
    return np.asarray(np.ldexp(1.0, np.frexp(span)[1] - 19))


def simulated_averages(grid: Grid, tallies: Tallies) -> dict[str, Array]:
    """The measures with their errors, from the tallies of each cell and stream."""
    measures = [MEASURES[name] for name in grid.measures]
    unit = np.empty((grid.size, len(measures)))
    for batch in grid.batches():
        unit[batch.index] = np.transpose([_unit(measure, batch.cells) for measure in measures])
    average, mcse = (unit * one for one in average_estimates(*sums.moments(tallies.sums)))
    roots = [measure.root for measure in measures]
    with np.errstate(invalid="ignore"):  # a user's may be negative
        average[:, roots] = np.sqrt(average[:, roots])
    mcse[:, roots] /= np.maximum(2 * average[:, roots], 1e-300)  # by the delta method
    variables = {"average": average, "average_mcse": mcse}
    if grid.weights:
        counts = tallies.sums[..., 0].sum(axis=1)
        variables["average_share"] = counts / tallies.draws.sum(axis=1)[:, None]
    if REAL.name in grid.measures:
        variables |= share_estimates(*np.moveaxis(tallies.successes, -1, 0))
    return variables
