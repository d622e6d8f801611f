"""The unit of parallel work: draw some blocks for some cells, score them, and keep the counts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from simrep.criteria.criterion import FAILURE, OUTCOMES, Criterion, by_outcome
from simrep.engine.blocks import blocks_of
from simrep.engine.fingerprint import own_code
from simrep.engine.tallies import Tallies, shape_of
from simrep.engine.turns import Turns
from simrep.errors import InputError, unknown
from simrep.models.estimates import Studies
from simrep.scenario.grid import Batch
from simrep.stats.arrays import Counts, Mask
from simrep.studies.flow import Draws, draw
from simrep.studies.measures import is_real, sums

_POSITION = {outcome: index for index, outcome in enumerate(OUTCOMES)}
# A block's rows, cells and draws, and which of those draws are the task's own.
_Drawn = tuple[slice, Batch, Draws, slice]
_Outcome = tuple[int, str, Mask]  # a criterion's number, an outcome, and the draws that have it


@dataclass(frozen=True)
class Task:
    """The draws `start` to `stop` of some streams. `batch` has one cell for each key."""

    batch: Batch
    keys: Sequence[bytes]
    start: int
    stop: int
    sampling: str
    code: str  # the fingerprint of the simrep that made the task

    def blocks(self) -> Iterator[_Drawn]:
        batch = self.batch
        cells_in = cache(lambda first, last: batch.take(slice(first, last), None))
        for block in blocks_of(batch.model, batch.cells.k, self.sampling, self.start, self.stop):
            own = slice(max(self.start - block.start, 0), self.stop - block.start)
            for rows in block.rows(batch.index):
                part, variates = cells_in(rows.start, rows.stop), block.variates(self.keys[rows])
                yield rows, part, draw(batch.model, part.cells, variates, batch.measures), own


def count(task: Task, turns: Turns | None = None) -> Counts:
    """Each stream's tallies: how often each outcome occurs, and the sums of the measures."""
    if task.code != own_code():
        raise InputError(
            "a worker runs another version of simrep, NumPy or SciPy; install the same on all"
        )
    _keep_freed_memory()
    counts = np.zeros((len(task.keys), *shape_of(task.batch)), dtype=np.int64)
    (turns or Turns(1)).run(task.blocks(), partial(_score, counts))
    outcomes = Tallies.of(counts, task.batch).outcomes
    outcomes[..., FAILURE] += task.stop - task.start - outcomes.sum(axis=-1)
    if outcomes.min() < 0:
        raise InputError("a criterion gives one draw two outcomes; they must exclude each other")
    return counts


def _score(counts: Counts, block: _Drawn) -> None:
    rows, part, drawn, own = block
    tallies = Tallies.of(counts[rows], part)
    outcomes: Iterable[_Outcome] = _outcomes(part, drawn.studies)
    if "real" in part.measures:
        outcomes = list(outcomes)  # to be gone through twice
        revealing = _outcomes(part, drawn.twin.studies) if drawn.twin else outcomes
        real = is_real(part.cells, drawn.revealing).reshape(drawn.studies.o.shape)
        for column, outcome, mask in revealing:
            if outcome == "success":
                tallies.real_successes[:, column] += _trues((mask & real)[:, own])
                tallies.all_successes[:, column] += _trues(mask[:, own])
    for column, outcome, mask in outcomes:
        tallies.outcomes[:, column, _POSITION[outcome]] += _trues(mask[:, own])
    for column, measure in enumerate(part.measures):
        tallies.sums[:, column] += sums(measure, part.cells, drawn, own)


def _outcomes(part: Batch, studies: Studies) -> Iterator[_Outcome]:
    shape = studies.o.shape
    for column, (criterion, settings) in enumerate(part.criteria):
        for outcome, mask in by_outcome(criterion.decide(studies, **settings)).items():
            yield column, outcome, mask if mask.shape == shape else np.broadcast_to(mask, shape)


def _trues(mask: Mask) -> Counts | int:
    """In each row. Counting along an axis is several times quicker on packed bits."""
    if len(mask) == 1:
        return int(np.count_nonzero(mask))
    return np.asarray(np.bitwise_count(np.packbits(mask, axis=1)).sum(axis=1, dtype=np.int64))


def _keep_freed_memory() -> None:
    """Stop glibc from returning each block's temporaries to the system and faulting them back in.

    It keeps as much free memory as twice the largest allocation that it has seen freed. From
    the second call on, this array lies in the thread's heap, where NumPy asks for huge pages. The
    temporaries that later take its place then miss the TLB less.
    """
    np.empty(2**22 - 2**12)  # just under the 32 MiB at which it stops adapting


def rehearse(task: Task) -> None:
    """Score a few draws with every check on, so that a user's mistake is named before the run."""
    model = task.batch.model.name
    try:
        _, part, drawn, _ = next(task.blocks())
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the model {model} fails: {type(error).__name__}: {error}") from error
    studies = drawn.studies
    if not (np.isfinite(studies.estimate).all() and (studies.se > 0).all()):
        raise InputError(
            f"the model {model} must give finite estimates and positive standard errors"
        )
    for criterion, settings in part.criteria:
        check_decision(criterion, studies, settings)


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
