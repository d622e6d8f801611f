"""The random streams of a grid, and their division into tasks.

A cell has one stream, or under Sobol sampling one for each scramble.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simrep.engine.blocks import block_length
from simrep.engine.fingerprint import own_code
from simrep.engine.keys import cell_keys, digest, row_digests
from simrep.engine.task import Task
from simrep.results.uncertainty import SCRAMBLES
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array, Counts

_TASK_VALUES = 2**22  # some 60 ms: long enough to hide the dispatch, short enough to lose little
_SHARERS = 64  # cells that use a block of common draws once it is made


@dataclass(frozen=True)
class Streams:
    """The streams of a grid. Different purposes, such as a pilot run, get independent streams."""

    grid: Grid
    seed: int
    sampling: str
    purpose: str = "main"

    @property
    def per_cell(self) -> int:
        return SCRAMBLES if self.sampling == "sobol" else 1

    def of(self, batch: Batch) -> tuple[Array, Array, list[bytes]]:
        """For each stream of a batch: its row in the batch, its number in the grid, and its key."""
        rows, scramble = np.divmod(np.arange(batch.index.size * self.per_cell), self.per_cell)
        prefixes = [digest(self.seed, self.sampling, self.purpose, n) for n in range(self.per_cell)]
        own = [b""] * batch.index.size if self.sampling == "common" else cell_keys(batch)
        keys = [prefix + key for key in own for prefix in prefixes]
        return rows, batch.index[rows] * self.per_cell + scramble, keys

    def stream_numbers(self) -> Counts:
        """For each cell, a number that it shares with the cells that have the same draws."""
        numbers = np.zeros(self.grid.size, dtype=np.int64)
        for batch in self.grid.batches() if self.sampling != "common" else ():
            numbers[batch.index] = np.frombuffer(b"".join(cell_keys(batch)), "<i8")[::2]
        return numbers

    def names(self) -> Array:
        """For each stream, a hash of its stream, its cell and all that scores it."""
        names = np.empty(self.grid.size * self.per_cell, dtype="S32")
        for batch in self.grid.batches():
            settings = [(c.name, name, v) for c, own in batch.criteria for name, v in own.items()]
            layout = [(*where, v if isinstance(v, str | None) else 0) for *where, v in settings]
            numbers = [v for *_, v in settings if isinstance(v, np.ndarray)]
            criteria = [criterion.name for criterion, _ in batch.criteria]
            prefix = digest(criteria, layout, batch.measures)
            if batch.measures:  # which see what the studies' estimates do not show
                numbers += [batch.cells.n, batch.cells.mean_effect, batch.cells.significant_from]
            scoring, cells = row_digests(prefix, [batch.cells.tau, *numbers]), cell_keys(batch)
            rows, streams, keys = self.of(batch)
            names[streams] = [
                digest(key, cells[row], scoring[row]).hex()
                for row, key in zip(rows.tolist(), keys, strict=True)
            ]
        return names

    def tasks(self, start: Counts, stop: Counts) -> Iterator[tuple[Array, Task]]:
        """The work from `start` to `stop` in each stream, with each stream's tasks in order."""
        for batch in self.grid.batches():
            rows, streams, keys = self.of(batch)
            k, length = batch.cells.k, block_length(batch.cells.k)
            spans = np.stack([start[streams], stop[streams]])
            order = np.lexsort(spans)
            changes = np.flatnonzero(np.diff(spans[:, order]).any(axis=0)) + 1
            for alike in np.split(order, changes):
                first, last = spans[:, alike[0]].tolist()
                if first >= last:
                    continue
                width = max(_TASK_VALUES // (k * max(last - first, 256)), 1)
                if self.sampling == "common":
                    width = max(width, min(_SHARERS, alike.size))
                reach = max(_TASK_VALUES // (k * width * length), 1) * length
                for at in range(0, alike.size, width):
                    chosen = alike[at : at + width]
                    part, own = batch.take(rows[chosen]), [keys[stream] for stream in chosen]
                    for low in range(first - first % reach, last, reach):
                        span = max(low, first), min(low + reach, last)
                        yield streams[chosen], Task(part, own, *span, self.sampling, own_code())
