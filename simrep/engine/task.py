"""The unit of parallel work: draw some blocks for some cells, score them, and keep the counts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from simrep.criteria.criterion import FAILURE, OUTCOMES, Criterion, by_outcome
from simrep.effects.variates import Variates
from simrep.engine.blocks import Block, blocks_of
from simrep.engine.fingerprint import own_code
from simrep.engine.tallies import Tallies, measure_sums
from simrep.errors import InputError, unknown
from simrep.models.estimates import Studies
from simrep.models.failure import Failure
from simrep.scenario.grid import Batch
from simrep.stats.arrays import Array, Counts, Mask, lazy
from simrep.studies.flow import Draws, draw, marginal
from simrep.studies.looks import Ending
from simrep.studies.measures import REAL, Measure, Quantities

_Decision = tuple[int, str, Mask]  # a criterion's number, an outcome, and the draws that have it


@dataclass(frozen=True)
class Drawn:
    """One block of some of a task's streams."""

    rows: slice  # those streams
    block: Block
    batch: Batch
    variates: Variates

    @lazy
    def draws(self) -> Draws:
        model = self.batch.model
        return draw(model, marginal(model, self.batch.cells), self.variates)

    @lazy
    def with_truth(self) -> Draws:
        """Draws whose true effects are known.

        If the others' are not, these are further ones, so that no count depends on the measures.
        """
        model, cells = self.batch.model, self.batch.cells
        if marginal(model, cells) is cells:
            return self.draws
        return draw(model, cells, self.variates.stream("with truth").fork(0, self.variates.size))

    def decisions(self, draws: Draws) -> Iterator[_Decision]:
        shape, own, unscored = draws.studies.o.shape, self.block.wanted, draws.unscored
        for column, (criterion, settings) in enumerate(self.batch.criteria):
            for outcome, mask in criterion.outcomes(draws.endings, settings).items():
                whole = mask if mask.shape == shape else np.broadcast_to(mask, shape)
                yield column, outcome, (whole if unscored is None else whole & ~unscored)[:, own]
            if unscored is not None:
                yield column, "inconclusive", unscored[:, own]

    def values(self, measure: Measure) -> Array:
        """By stream and wanted draw."""
        batch, draws = self.batch, self.with_truth if measure.needs_truth else self.draws

        def of(ending: Ending) -> Array:
            seen = Quantities(batch.model, batch.cells, draws, ending, batch.pool, self.variates)
            return measure.of(seen)

        return draws.by_ending(of)[:, self.block.wanted]

    def failures(self, row: int, draw: int) -> list[Failure]:
        """Those of the studies in one of the wanted draws."""
        if self.draws.failures is None:
            return []
        studies = self.draws.failures[:, row, self.block.wanted.start + draw]
        return [failure for failure in studies if isinstance(failure, Failure)]


@dataclass(frozen=True)
class Task:
    """The draws `start` to `stop` of some streams. `batch` has one cell for each key."""

    batch: Batch
    keys: Sequence[bytes]
    start: int
    stop: int
    sampling: str
    code: str  # the fingerprint of the simrep that made the task
    measures: tuple[Measure, ...] = ()  # a worker does not know those that a user registered

    def blocks(self) -> Iterator[Drawn]:
        batch = self.batch
        if any("effect_o" in measure.takes for measure in self.measures) and batch.cells.tau.any():
            batch = replace(batch, cells=replace(batch.cells, needs_own_effect=True))
        cells_in = cache(lambda first, last: batch.take(slice(first, last), None))
        for block in blocks_of(batch, self.sampling, self.start, self.stop):
            for rows in block.rows(batch.index):
                part = cells_in(rows.start, rows.stop)
                yield Drawn(rows, block, part, block.variates(self.keys[rows]))

    def __call__(self) -> Tallies:
        """Each stream's tallies."""
        if self.code != own_code():
            raise InputError(
                "a worker runs another version of simrep, NumPy or SciPy; install the same on all"
            )
        _keep_freed_memory()
        tallies = Tallies.zeros(self.batch, len(self.keys))
        for drawn in self.blocks():
            _score(drawn, self.measures, tallies[drawn.rows])
        tallies.draws[:] = self.stop - self.start
        tallies.outcomes[..., FAILURE] += self.stop - self.start - tallies.outcomes.sum(axis=-1)
        if tallies.outcomes.min() < 0:
            raise InputError(
                "a criterion gives one draw two outcomes; they must exclude each other"
            )
        return tallies


def _score(drawn: Drawn, measures: Sequence[Measure], tallies: Tallies) -> None:
    own, outcomes, draws = drawn.block.wanted, tallies.outcomes, drawn.draws
    decisions: Iterable[_Decision] = drawn.decisions(draws)
    if tallies.successes.size:
        decisions = list(decisions)  # to be gone through twice
        real, truth = drawn.values(REAL) == 1, drawn.with_truth
        for column, outcome, mask in decisions if truth is draws else drawn.decisions(truth):
            if outcome == "success":
                tallies.successes[:, column] += np.transpose([_trues(mask & real), _trues(mask)])
    if (versus := drawn.batch.versus) is not None:
        decisions = list(decisions)
        successes = {column: mask for column, outcome, mask in decisions if outcome == "success"}
        for column, mask in successes.items():
            tallies.shared[:, column] += _trues(mask & successes.get(versus, False))
    for column, outcome, mask in decisions:
        outcomes[:, column, OUTCOMES.index(outcome)] += _trues(mask)
    for column, measure in enumerate(measures):
        tallies.sums[:, column] += measure_sums(measure, drawn.batch.cells, drawn.values(measure))
    if draws.failed is not None:
        failed = draws.failed[:, own]
        is_first = failed.any(axis=1) & (tallies.failed == 0)
        tallies.first_failure[is_first] = drawn.block.own.start + failed[is_first].argmax(axis=1)
        tallies.failed[:] += _trues(failed)


def _trues(mask: Mask) -> Counts | int:
    """The number of true values in each row. Counting is several times quicker on packed bits."""
    if len(mask) == 1:
        return int(np.count_nonzero(mask))
    return np.asarray(np.bitwise_count(np.packbits(mask, axis=1)).sum(axis=1, dtype=np.int64))


def _keep_freed_memory() -> None:
    """Keep freed memory for the next block, which saves a quarter to a half of a run's time on
    Linux.

    glibc returns free memory to the system once it holds twice the largest allocation that it has
    seen freed, so each block's temporaries would be faulted in again. See M_MMAP_THRESHOLD in
    mallopt(3).
    """
    np.empty(2**22 - 2**12)  # just under the 32 MiB at which it stops adapting


def check_decision(criterion: Criterion, studies: Studies, settings: Mapping[str, Any]) -> None:
    name = f"the criterion {criterion.name}"
    try:
        masks = by_outcome(criterion.decide(studies, **settings))
        arrays = [np.broadcast_to(mask, studies.o.shape) for mask in masks.values()]
    except Exception as error:
        raise InputError(f"{name} fails: {type(error).__name__}: {error}") from error
    for outcome, mask in masks.items():
        if outcome not in OUTCOMES:
            raise InputError(f"{name} gives an {unknown('outcome', outcome, OUTCOMES)}")
        if not (isinstance(mask, np.ndarray) and mask.dtype.kind == "b"):
            raise InputError(f"{name} must decide with arrays of booleans")
    if np.any(np.sum(arrays, axis=0) > 1):
        raise InputError(f"{name} gives one draw two outcomes; they must exclude each other")
