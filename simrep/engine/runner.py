"""The long steps of a run, in the workers, with progress and a checkpoint."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from simrep.analytical.chunks import Formulas, chunks_of, columns_of
from simrep.analytical.error_rates import Draw
from simrep.analytical.grid import completed
from simrep.engine.backends import Mapper
from simrep.engine.blocks import SHARED, whole_blocks
from simrep.engine.checkpoint import Store, StoredCounts, checkpoint_folder
from simrep.engine.failures import Example, how_many
from simrep.engine.keys import digest, grid_key
from simrep.engine.plugins import code_of, plugins_of
from simrep.engine.streams import Pace, Streams
from simrep.engine.tallies import Tallies
from simrep.engine.task import Task
from simrep.errors import InputError
from simrep.scenario.grid import Grid
from simrep.stats.arrays import Array, Counts

Report = Callable[[str, int, int], None]  # the purpose, how much is done, and of how much
_Label = TypeVar("_Label")
_Found = TypeVar("_Found")

_FIRST_DRAWS = 32  # after which a model's failures are first counted
_CLEAR = 3  # standard errors from a half


def in_this_thread(tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
    return (task() for task in tasks)


def _timed(task: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return task(), time.perf_counter() - started


@dataclass
class Runner:
    """`folder` is an output folder that the caller holds. `report` may raise to stop the work."""

    run: Mapper = in_this_thread
    folder: Path | None = None
    report: Report | None = None
    reused: int = field(default=0, init=False)  # draws
    _pace: Pace = field(default_factory=Pace, init=False)
    _codes: dict[tuple[int, ...], str] = field(default_factory=dict, init=False)
    _failing: tuple[Streams, Tallies] | None = field(default=None, init=False)

    def formulas(self, grid: Grid) -> Formulas:
        """Compute a grid's formulas. They are checkpointed only if they take over a second."""
        store = self._store(grid, "formulas", lambda: grid_key(grid))
        stored = store.load() if store else {}
        formulas = Formulas(**stored) if stored else Formulas.empty(grid)
        chunks, is_unsaved, is_long = chunks_of(grid), False, bool(stored)
        done = sum(chunk.size for chunk in islice(chunks, int(formulas.chunks)))
        left, made = grid.size * len(columns_of(grid)) - done, 0
        arrays = {one.name: getattr(formulas, one.name) for one in fields(formulas)}
        try:
            self._tell("formulas", made, left)
            for chunk, found in self._labelled((chunk, chunk) for chunk in chunks):
                formulas.add(chunk, found)
                made, is_unsaved = made + chunk.size, True
                if store and store.is_due:
                    store.save(arrays)
                    is_unsaved, is_long = False, True
                self._tell("formulas", made, left)
        finally:
            if store and is_long and is_unsaved:
                store.save(arrays)
        return formulas

    def evaluate(self, grid: Grid) -> tuple[Array, list[str]]:
        """What `analytic.evaluate` gives."""
        formulas = self.formulas(replace(grid, measures=()) if grid.measures else grid)
        return completed(grid, formulas.chances, formulas.exact)

    def tally(
        self, streams: Streams, reps: Counts, earlier: Tallies | None = None, step: str = ""
    ) -> Tallies:
        """The tallies by cell and stream, of at least `reps` draws in each cell.

        Progress is reported under the name `step`, or else the streams' purpose.
        """
        stop = np.repeat(-(-reps // streams.per_cell), streams.per_cell)
        flat = Tallies.zeros(streams.grid, stop.size)
        if earlier:
            flat.values[:] = earlier.values.reshape(flat.values.shape)
        store = self._store(streams.grid, "counts", lambda: digest(streams.seed, flat.layout))
        stored = store and StoredCounts(store, streams.names())
        if stored:
            before = flat.draws.sum()
            stored.recall(stop, flat.values)
            self.reused += int(flat.draws.sum() - before)
        made, left = 0, int((stop - flat.draws).sum())
        tasks = streams.tasks(flat.draws.copy(), stop, self._pace)
        timed = (((own, task), partial(_timed, task)) for own, task in tasks)
        try:
            self._tell(step or streams.purpose, made, left)
            for (own, task), (result, seconds) in self._labelled(timed):
                # Results come in order, so a stream's tallies are always those of its first draws.
                flat.extend(own, result)
                made += int(result.draws.sum())
                self._pace.record(task.batch, task.stop - task.start, seconds)
                self._tell(step or streams.purpose, made, left)
                if stored and stored.store.is_due:
                    stored.save(flat.values)
        finally:
            if stored and made:
                stored.save(flat.values)
        tallies = replace(flat, values=flat.values.reshape(streams.grid.size, streams.per_cell, -1))
        if tallies.failed.any():
            self._failing = streams, tallies
        return tallies

    def through(
        self, streams: Streams, stop: Counts, job: Callable[[Array, Task], Callable[[], _Found]]
    ) -> Iterator[tuple[Array, Task, _Found]]:
        """Each task of the first `stop` draws, with its streams and the result of a job on it."""
        tasks = streams.tasks(0 * stop, stop, self._pace)
        timed = (((own, task), partial(_timed, job(own, task))) for own, task in tasks)
        made, total = 0, int(stop.sum())
        self._tell(streams.purpose, made, total)
        for (own, task), (result, seconds) in self._labelled(timed):
            made += own.size * (task.stop - task.start)
            self._pace.record(task.batch, task.stop - task.start, seconds)
            self._tell(streams.purpose, made, total)
            yield own, task, result

    def sampler(self, seed: int, sampling: str = "independent") -> Draw:
        """A function that counts outcomes for a further question, such as a type I error rate."""

        def sample(grid: Grid, reps: Counts, purpose: str) -> Counts:
            aside = Runner(self.run, self.folder, self.report)
            aside._pace, aside._codes = self._pace, self._codes
            streams = Streams(grid, seed, sampling, purpose)
            if sampling == SHARED:  # whose blocks are drawn whole
                reps = (reps > 0) * whole_blocks(reps)
            return aside.tally(streams, reps).outcomes

        return sample

    def stop_if_most_fail(
        self, streams: Streams, reps: int, explain: Callable[[Example], str] = Example.in_a_plan
    ) -> Tallies | None:
        """Make the first few of every cell's `reps`, until it is clear whether most draws fail."""
        grid, tallies = streams.grid, None
        draws = -(-_FIRST_DRAWS // grid.size)
        while grid.model.can_fail:
            tallies = self.tally(streams, np.full(grid.size, min(draws, reps)), tallies, "trial")
            failed, made = int(tallies.failed.sum()), int(tallies.draws.sum())
            z = (failed - made / 2) / np.sqrt(made / 4)
            if z > _CLEAR or failed == made:
                count = how_many(grid.model.name, failed, made)
                example = explain(Example.of(streams, tallies))
                raise InputError(f"the model {count}, so the run stops. {example}")
            if z < -_CLEAR or draws >= reps:
                break
            draws *= 4
        return tallies

    def warnings(self) -> list[str]:
        """For a plan: the failures in the latest design that had any."""
        if not self._failing:
            return []
        streams, tallies = self._failing
        count = how_many(streams.grid.model.name, tallies.failed.sum(), tallies.draws.sum())
        example = Example.of(streams, tallies).in_a_plan()
        return [f"In one design the model {count}. Such draws count as inconclusive. {example}"]

    def _labelled(
        self, work: Iterator[tuple[_Label, Callable[[], Any]]]
    ) -> Iterator[tuple[_Label, Any]]:
        """Each task's result, in order, beside its label. A lone task needs no worker."""
        first, labels = list(islice(work, 2)), deque[_Label]()

        def tasks() -> Iterator[Callable[[], Any]]:
            for label, task in chain(first, work):
                labels.append(label)
                yield task

        for result in (self.run if len(first) > 1 else in_this_thread)(tasks()):
            yield labels.popleft(), result

    def _tell(self, purpose: str, done: int, total: int) -> None:
        if self.report:
            self.report(purpose, done, total)

    def _store(self, grid: Grid, kind: str, key: Callable[[], bytes]) -> Store | None:
        if not self.folder:
            return None
        # Once a run, since users' functions may keep something that changes as they are called.
        plugins = tuple(map(id, plugins_of(grid)))
        if plugins not in self._codes:
            self._codes[plugins] = code_of(grid)
        name = digest(self._codes[plugins], key()).hex()
        return Store(checkpoint_folder(self.folder) / f"{name}.{kind}")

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
