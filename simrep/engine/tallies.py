"""What is kept of the draws: whole numbers, whose sum is the same in any order."""

from dataclasses import dataclass

import numpy as np

from simrep.criteria.criterion import OUTCOMES
from simrep.results.uncertainty import average_estimates, share_estimates
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array, Counts
from simrep.studies.measures import moments


def shape_of(scored: Grid | Batch) -> tuple[int, int]:
    """Of one lane's tallies. The first row counts every draw, under one outcome or another."""
    copies = 2 if "real" in scored.measures else 1
    return copies * len(scored.criteria) + len(scored.measures), len(OUTCOMES)


@dataclass(frozen=True)
class Tallies:
    """Views of the parts of an array that ends in `shape_of`."""

    outcomes: Counts  # by criterion and outcome
    sums: Counts  # by measure, the four numbers of `measures.sums`
    real_successes: Counts  # by criterion, if `real` is a measure
    all_successes: Counts  # in the draws where those were counted

    @classmethod
    def of(cls, counts: Counts, scored: Grid | Batch) -> "Tallies":
        first, last = len(scored.criteria), len(scored.criteria) + len(scored.measures)
        real = counts[..., last:, :]
        return cls(counts[..., :first, :], counts[..., first:last, :4], real[..., 0], real[..., 1])


def simulated_averages(grid: Grid, counts: Counts) -> dict[str, Array]:
    """The measures with their errors, from the tallies of each cell and lane."""
    tallies = Tallies.of(counts, grid)
    reps = tallies.outcomes[:, :, 0].sum(axis=-1)
    mean, variance = np.empty((2, *tallies.sums.shape[:3]))
    for batch in grid.batches():
        cells, at = batch.cells.take(slice(None), None), batch.index
        for column, measure in enumerate(grid.measures):
            totals = tallies.sums[at, :, column]
            mean[at, :, column], variance[at, :, column] = moments(measure, cells, totals, reps[at])
    variables = average_estimates(mean, variance, reps)
    if "real" in grid.measures:
        variables |= share_estimates(tallies.real_successes, tallies.all_successes)
    return variables
