"""The random streams of a grid, and their division into tasks.

A cell has one stream, or under Sobol sampling one for each scramble.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simrep.engine.blocks import SHARED, block_length, blocks_of
from simrep.engine.fingerprint import own_code
from simrep.engine.keys import cell_keys, digest, row_digests
from simrep.engine.task import Task
from simrep.results.uncertainty import SCRAMBLES
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array, Counts
from simrep.studies.measures import MEASURES

_TASK_SECONDS = 0.25  # long enough to hide the dispatch, and short enough to show progress


@dataclass
class Pace:
    """The time that a draw took in the latest task. Until there is one, a task is a single draw."""

    _seconds: float = _TASK_SECONDS  # a draw
    _participants: float = 1.0

    def record(self, batch: Batch, draws: int, seconds: float) -> None:
        self._seconds, self._participants = max(seconds / draws, 1e-9), batch.cells.n.sum()

    def draws(self, batch: Batch) -> int:
        """A larger study is taken to cost more in proportion, and a smaller one no less."""
        seconds = self._seconds * max(batch.cells.n.sum() / self._participants, 1)
        return max(int(_TASK_SECONDS / seconds), 1)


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
        return SCRAMBLES if self.sampling in ("sobol", SHARED) else 1

    def of(self, batch: Batch) -> tuple[Array, Array, list[bytes]]:
        """For each stream of a batch: its row in the batch, its number in the grid, and its key."""
        rows, scramble = np.divmod(np.arange(batch.index.size * self.per_cell), self.per_cell)
        prefixes = [digest(self.seed, self.sampling, self.purpose, n) for n in range(self.per_cell)]
        is_shared = self.sampling in ("common", SHARED)
        own = [b""] * batch.index.size if is_shared else cell_keys(batch)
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
            settings += [("", name, v) for name, v in batch.pool.items()]
            layout = [(*where, v if isinstance(v, str | None) else 0) for *where, v in settings]
            numbers = [v for *_, v in settings if isinstance(v, np.ndarray)]
            criteria = [criterion.name for criterion, _ in batch.criteria]
            prefix = digest(criteria, layout, batch.measures, batch.cells.variant, batch.versus)
            if batch.measures:  # which see what the studies' estimates do not show
                numbers += [batch.cells.n, batch.cells.mean_effect, batch.cells.significant_from]
            scoring, cells = row_digests(prefix, [batch.cells.tau, *numbers]), cell_keys(batch)
            rows, streams, keys = self.of(batch)
            names[streams] = [
                digest(key, cells[row], scoring[row]).hex()
                for row, key in zip(rows.tolist(), keys, strict=True)
            ]
        return names

    def tasks(
        self, start: Counts, stop: Counts, pace: Pace | None = None
    ) -> Iterator[tuple[Array, Task]]:
        """The work from `start` to `stop` in each stream, with each stream's tasks in order."""
        measures = tuple(MEASURES[name] for name in self.grid.measures)
        for batch in self.grid.batches():
            rows, streams, keys = self.of(batch)
            for alike, span in _with_one_span(start[streams], stop[streams]):
                width = self._width(batch, len(span))
                for at in range(0, alike.size, width):
                    chosen = alike[at : at + width]
                    part, own = batch.take(rows[chosen]), [keys[stream] for stream in chosen]
                    for draws in self._divided(part, span, pace):
                        where = draws.start, draws.stop, self.sampling
                        yield streams[chosen], Task(part, own, *where, own_code(), measures)

    def _width(self, batch: Batch, draws: int) -> int:
        """How many streams a task takes."""
        if batch.model.from_raw_data:
            return 1
        width = _TASK_VALUES // (batch.cells.k * max(draws, 256))
        return max(width, _SHARERS if self.sampling == "common" else 1)

    def _divided(self, batch: Batch, span: range, pace: Pace | None) -> Iterator[range]:
        """Divide draws into tasks: by the number of values, or by time if a user's code sets the
        cost.
        """
        length = block_length(batch.cells.k)
        reach = max(_TASK_VALUES // (batch.cells.k * batch.cells.size * length), 1) * length
        start = span.start
        while start < span.stop:
            stop = start - start % reach + reach
            if pace and batch.model.from_raw_data:
                stop = start + pace.draws(batch)
            if batch.model.in_batches:
                (last,) = blocks_of(batch, self.sampling, stop - 1, stop)
                stop = last.start + last.size
            yield range(start, min(stop, span.stop))
            start = stop


def _with_one_span(start: Counts, stop: Counts) -> Iterator[tuple[Array, range]]:
    """The streams that need the same draws, and those draws."""
    spans = np.stack([start, stop])
    order = np.lexsort(spans)
    for alike in np.split(order, np.flatnonzero(np.diff(spans[:, order]).any(axis=0)) + 1):
        if span := range(*spans[:, alike[0]].tolist()):
            yield alike, span
