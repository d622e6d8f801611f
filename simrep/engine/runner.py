"""Bring every lane of a grid to a number of draws."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from simrep.engine.backends import Mapper
from simrep.engine.checkpoint import Checkpoint
from simrep.engine.lanes import Lanes
from simrep.engine.tallies import Tallies, shape_of
from simrep.engine.task import Task, count
from simrep.stats.arrays import Array, Counts

Report = Callable[[str, int, int], None]  # the purpose, draws made, draws to make


def in_this_thread(tasks: Iterator[Task]) -> Iterator[Counts]:
    return map(count, tasks)


@dataclass
class Runner:
    """Runs lanes somewhere, with a checkpoint and reports of progress if it is given them."""

    run: Mapper = in_this_thread  # type: ignore[assignment]
    checkpoint: Checkpoint | None = None
    report: Report | None = None
    reused: int = field(default=0, init=False)

    def counts(self, lanes: Lanes, reps: Counts, earlier: Counts | None = None) -> Counts:
        """Tallies by cell and lane, for at least `reps` draws in each cell.

        Without measures they are the counts by criterion and outcome.
        """
        stop = np.repeat(-(-reps // lanes.per_cell), lanes.per_cell)
        shape = (stop.size, *shape_of(lanes.grid))
        counts = np.zeros(shape, dtype=np.int64)
        if earlier is not None:
            counts[:] = earlier.reshape(shape)
        if self.checkpoint:
            names = lanes.names()
            stored = self.checkpoint.recall(names, stop)
            gain = stored[:, 0].sum(axis=-1) - counts[:, 0].sum(axis=-1)
            counts[gain > 0] = stored[gain > 0]
            self.reused += int(gain[gain > 0].sum())
        start = counts[:, 0].sum(axis=-1)
        made, total = 0, int((stop - start).sum())
        owners: deque[Array] = deque()

        def tasks() -> Iterator[Task]:
            for own, task in lanes.tasks(start, stop):
                owners.append(own)
                yield task

        try:
            if self.report:
                self.report(lanes.purpose, made, total)
            for result in self.run(tasks()) if total else ():
                # Results come in order, so a lane's counts are always those of its first draws.
                # They change in one step, which an interruption cannot split.
                counts[owners.popleft()] += result
                made += int(result[:, 0].sum())
                if self.report:
                    self.report(lanes.purpose, made, total)
                if self.checkpoint and self.checkpoint.due:
                    self.checkpoint.save(names, counts, keep=False)
        finally:
            if self.checkpoint and made:
                self.checkpoint.save(names, counts, keep=True)
        return counts.reshape(lanes.grid.size, lanes.per_cell, *shape[1:])

    def reps_for(self, precision: float, lanes: Lanes) -> Counts:
        """The draws that each cell needs for a standard error of at most `precision`.

        They are found from pilot draws that are then discarded. A cell's reps are therefore
        independent of its counts, which stay unbiased and exactly binomial.
        """
        pilot = replace(lanes, purpose="pilot")
        if lanes.sampling == "sobol":
            return self._sobol_reps(precision, pilot)
        most = np.ceil(0.25 / precision**2)  # enough for any probability
        size = int(min(max(most / 50, 1000), most))
        counts = self.counts(pilot, np.full(lanes.grid.size, size))
        hits = Tallies.of(counts, pilot.grid).outcomes[:, 0]
        nearest_half = np.minimum(hits, size - hits).max(axis=(1, 2))
        # Plan for a probability four standard errors nearer to ½ than the pilot's (Wilson's bound).
        allowance = 8 + 4 * np.sqrt(nearest_half * (1 - nearest_half / size) + 4)
        chance = np.minimum((nearest_half + allowance) / (size + 16), 0.5)
        needed = chance * (1 - chance) / precision**2
        unit = 10 ** np.maximum(np.floor(np.log10(needed)) - 1, 0)  # round up, so that cells batch
        return np.asarray(np.minimum(np.ceil(needed / unit) * unit, most), dtype=np.int64)

    def _sobol_reps(self, precision: float, pilot: Lanes) -> Counts:
        """Double the points until the scrambles agree with room to spare, for their SD is noisy."""
        least = max(1024, 1 << int(np.ceil(np.log2(4 / precision))))
        reps, counts = np.full(pilot.grid.size, least), None
        while True:
            counts = self.counts(pilot, reps, counts)
            hits = Tallies.of(counts, pilot.grid).outcomes
            mcse = hits.std(axis=1, ddof=1).max(axis=(1, 2)) * np.sqrt(pilot.per_cell) / reps
            short = mcse > precision / 2.5
            if not short.any():
                return reps
            reps = np.where(short, 2 * reps, reps)
