"""Bring every stream of a grid to a number of draws."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simrep.engine.backends import Mapper
from simrep.engine.checkpoint import Checkpoint
from simrep.engine.streams import Streams
from simrep.engine.tallies import Tallies
from simrep.engine.task import Task
from simrep.stats.arrays import Array, Counts

Report = Callable[[str, int, int], None]  # the purpose, draws made, draws to make


def in_this_thread(tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
    return (task() for task in tasks)


@dataclass
class Runner:
    """Runs streams somewhere, with a checkpoint and reports of progress if it is given them."""

    run: Mapper = in_this_thread
    checkpoint: Checkpoint | None = None
    report: Report | None = None
    reused: int = field(default=0, init=False)

    def counts(self, streams: Streams, reps: Counts, earlier: Counts | None = None) -> Counts:
        """The former form of `tally`, which the planner still calls."""
        tallies = self.tally(streams, reps)
        return tallies.values if streams.grid.measures else tallies.outcomes

    def tally(self, streams: Streams, reps: Counts, earlier: Tallies | None = None) -> Tallies:
        """By cell and stream, for at least `reps` draws in each cell."""
        stop = np.repeat(-(-reps // streams.per_cell), streams.per_cell)
        tallies = Tallies.zeros(streams.grid, streams.grid.size, streams.per_cell)
        if earlier:
            tallies.values[:] = earlier.values
        counts = tallies.values.reshape(stop.size, -1)
        if self.checkpoint:
            names, before = streams.names(), tallies.draws.sum()
            self.checkpoint.recall(names, stop, counts)
            self.reused += int(tallies.draws.sum() - before)
        start = tallies.draws.flatten()
        made, total = 0, int((stop - start).sum())
        owners: deque[Array] = deque()

        def tasks() -> Iterator[Task]:
            for own, task in streams.tasks(start, stop):
                owners.append(own)
                yield task

        try:
            if self.report:
                self.report(streams.purpose, made, total)
            for result in self.run(tasks()) if total else ():
                # Results come in order, so a stream's counts are always those of its first draws.
                # They change in one step, which an interruption cannot split.
                counts[owners.popleft()] += result.values
                made += int(result.draws.sum())
                if self.report:
                    self.report(streams.purpose, made, total)
                if self.checkpoint and self.checkpoint.due:
                    self.checkpoint.save(names, counts, keep=False)
        finally:
            if self.checkpoint and made:
                self.checkpoint.save(names, counts, keep=True)
        return tallies

    def reps_for(self, precision: float, streams: Streams) -> Counts:
        """The draws that each cell needs for a standard error of at most `precision`.

        They are found from pilot draws that are then discarded. A cell's reps are therefore
        independent of its counts, which stay unbiased and exactly binomial.
        """
        pilot = replace(streams, purpose="pilot")
        if streams.sampling == "sobol":
            return self._sobol_reps(precision, pilot)
        most = np.ceil(0.25 / precision**2)  # enough for any probability
        size = int(min(max(most / 50, 1000), most))
        hits = self.tally(pilot, np.full(streams.grid.size, size)).outcomes[:, 0]
        nearest_half = np.minimum(hits, size - hits).max(axis=(1, 2))
        # Plan for a probability four standard errors nearer to ½ than the pilot's (Wilson's bound).
        allowance = 8 + 4 * np.sqrt(nearest_half * (1 - nearest_half / size) + 4)
        chance = np.minimum((nearest_half + allowance) / (size + 16), 0.5)
        needed = chance * (1 - chance) / precision**2
        unit = 10 ** np.maximum(np.floor(np.log10(needed)) - 1, 0)  # round up, so that cells batch
        return np.asarray(np.minimum(np.ceil(needed / unit) * unit, most), dtype=np.int64)

    def _sobol_reps(self, precision: float, pilot: Streams) -> Counts:
        """Double the points until the scrambles agree with room to spare, for their SD is noisy."""
        least = max(1024, 1 << int(np.ceil(np.log2(4 / precision))))
        reps, tallies = np.full(pilot.grid.size, least), None
        while True:
            tallies = self.tally(pilot, reps, tallies)
            mcse = (
                tallies.outcomes.std(axis=1, ddof=1).max(axis=(1, 2))
                * np.sqrt(pilot.per_cell)
                / reps
            )
            short = mcse > precision / 2.5
            if not short.any():
                return reps
            reps = np.where(short, 2 * reps, reps)
