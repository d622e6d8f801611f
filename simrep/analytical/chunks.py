"""The formulas of a grid, in chunks that a worker can compute in about a second."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from simrep.analytical.grid import chances, is_slow, measured, unreal_successes
from simrep.criteria.criterion import OUTCOMES
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array
from simrep.studies.measures import REAL

_QUICK_CELLS, _SLOW_CELLS = 4096, 32  # in a chunk
_LEAST_CHUNKS = 16  # of a slow batch, for each criterion
PROCESS_TOLERANCE = 1e-6  # to which the formulas of a research process are integrated


@dataclass(frozen=True)
class Chunk:
    """The formulas of some cells. There is a column for each criterion, and a last for the
    measures.
    """

    batch: Batch
    columns: range

    @property
    def size(self) -> int:
        return self.batch.cells.size * len(self.columns)

    def __call__(self) -> dict[tuple[str, int], Array | bool]:
        """The results, by the field of `Formulas` and the column."""
        batch, found = self.batch, dict[tuple[str, int], Array | bool]()
        for column in self.columns:
            if column == len(batch.criteria):
                found["averages", column] = measured(batch, batch.measures)
                continue
            found["chances", column], found["exact", column] = chances(batch, column)
            if REAL.name in batch.measures:
                found["unreal", column] = unreal_successes(batch, column)
        return found


def columns_of(grid: Grid) -> range:
    return range(len(grid.criteria) + bool(grid.measures))


def chunks_of(grid: Grid) -> Iterator[Chunk]:
    """The chunks of a grid. They depend on the grid alone, so no value depends on the number of
    jobs.
    """
    columns = columns_of(grid)
    for batch in grid.batches():
        size, width, groups = batch.cells.size, _QUICK_CELLS, [columns]
        if is_slow(batch):
            width = min(-(-size // _LEAST_CHUNKS), _SLOW_CELLS)
            groups = [range(column, column + 1) for column in columns]
        for start in range(0, size, width):
            part = batch.take(slice(start, start + width))
            yield from (Chunk(part, group) for group in groups)


@dataclass(frozen=True)
class Formulas:
    """The results of the first `chunks` chunks."""

    chances: Array  # by cell, criterion and outcome
    exact: Array  # by criterion
    unreal: Array  # by cell and criterion, the chance of a success that is not real
    averages: Array  # by cell and measure
    tolerance: Array  # the largest error that the check must allow them
    chunks: Array

    @classmethod
    def empty(cls, grid: Grid) -> Self:
        criteria = len(grid.criteria)
        return cls(
            np.zeros((grid.size, criteria, len(OUTCOMES))),
            np.ones(criteria, dtype=bool),
            np.zeros((grid.size, criteria if REAL.name in grid.measures else 0)),
            np.zeros((grid.size, len(grid.measures))),
            np.zeros(()),
            np.zeros((), dtype=int),
        )

    @classmethod
    def of(cls, grid: Grid) -> Self:
        """Compute all the chunks in this thread."""
        formulas = cls.empty(grid)
        for chunk in chunks_of(grid):
            formulas.add(chunk, chunk())
        return formulas

    def add(self, chunk: Chunk, found: dict[tuple[str, int], Array | bool]) -> None:
        cells = chunk.batch.index
        for (name, column), values in found.items():
            if name == "exact":
                self.exact[column] &= values
            elif name == "averages":
                self.averages[cells] = values
            else:
                getattr(self, name)[cells, column] = values
        if chunk.batch.cells.stages:
            self.tolerance[...] = PROCESS_TOLERANCE
        self.chunks[...] += 1
