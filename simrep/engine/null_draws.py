"""Thresholds from draws of the null, for the criteria whose null has no exact formula.

A threshold is a quantile of the null's draws, and only the few draws that succeed at a somewhat
more lenient threshold can affect it. So a short pilot finds that lenient threshold, the workers
send back only the draws that succeed at it, and the search runs on those. About 4,000 draws are
kept for each criterion, however many are made.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from simrep.analytical.thresholds import find_threshold
from simrep.engine.runner import Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import simulated_averages
from simrep.engine.task import Task
from simrep.errors import InputError
from simrep.models.result import Result, combined
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array, Counts, Mask, lazy
from simrep.studies.looks import Ending, endings
from simrep.text.wording import percent

_SUCCESSES = 2500  # expected under the null, for a standard error of 2% of the rate
_PILOT_SUCCESSES, _MARGIN = 80, 1.6  # the margin is five of the pilot's standard errors
_FEWEST, _ROUGH = 5, 250  # expected successes, below which calibration is refused or warned of
_MOST_DRAWS = 10**9
_TIMES_REPS = 10  # the most that a user's model is drawn, for the threshold and again for its rate
_TOLERANCE = 0.004  # of the rate, as a share of it
_STEP = 0.2  # the share by which the rate is moved either way, to measure the slope of the power


@dataclass(frozen=True)
class ThresholdError:
    """The sampling error of one null's simulated thresholds, for all its criteria.

    `strict` and `lenient` are by criterion, and `rates` is the distance between their rates.
    """

    strict: Array
    lenient: Array
    rates: Array
    covariance: Array  # of the true rates at the thresholds that were found


@dataclass
class NullDraws:
    """Simulates nulls for `calibrate`. `reps` are those of the run."""

    runner: Runner
    seed: int
    reps: int
    keeps_errors: bool = False
    warnings: list[str] = field(default_factory=list, init=False)
    # For each null that was simulated, the error of each of its cells.
    errors: list[tuple[Grid, dict[int, ThresholdError]]] = field(default_factory=list, init=False)

    def successes(self, grid: Grid, target: Array | None, wanted: Mask) -> tuple[Array, Counts]:
        """As many draws as a threshold gets, or without a `target` as many as the run has."""
        draws = wanted * (self.reps if target is None else self._draws(grid, target))
        purpose = "partial null" if target is None else "achieved rate"
        counts = self.runner.sampler(self.seed)(grid, draws, purpose)
        return counts[:, 0, :, 0] / np.maximum(draws, 1)[:, None], draws

    def published(self, grid: Grid) -> Array:
        streams = Streams(grid, self.seed, "independent", "publication rate")
        tallies = self.runner.tally(streams, np.full(grid.size, self.reps))
        return simulated_averages(grid, tallies)["average"][:, 0]

    def thresholds(self, null: Grid, target: Array, wanted: Mask) -> Array:
        streams = Streams(null, self.seed, "independent", "threshold")
        pilot = np.ceil(_PILOT_SUCCESSES / target).astype(np.int64)
        draws = self._draws(null, target, pilot)
        self._check(null, draws * target, target)
        # Cells with one null and one rate are drawn once.
        names = np.rec.fromarrays([streams.names(), target])
        _, first, same = np.unique(names, return_index=True, return_inverse=True)
        is_drawn = np.isin(np.arange(null.size), first) & wanted.any(axis=1)

        found = np.full(wanted.shape, np.nan)
        has_pilot = is_drawn & (pilot < draws / 2)
        for cell, sample in self._samples(streams, pilot * has_pilot, None):
            found[cell] = sample.thresholds(_MARGIN * target[cell], past_a_jump=True)
        errors = {}
        for stop, bounds in ((has_pilot, found.copy()), (is_drawn & ~has_pilot, None)):
            for cell, sample in self._samples(streams, draws * stop, bounds):
                found[cell] = sample.thresholds(target[cell])
                if self.keeps_errors:
                    errors[cell] = sample.error(found[cell], target[cell], wanted[cell])
        copied = {
            cell: errors[source] for cell, source in enumerate(first[same]) if source in errors
        }
        self.errors.append((null, copied))
        return np.asarray(found[first[same]])

    def _draws(self, null: Grid, target: Array, pilot: Counts | int = 0) -> Counts:
        """Enough for the precision, unless that and the pilot's are too many for a user's model."""
        draws = np.minimum(np.ceil(_SUCCESSES * (1 - target) / target), _MOST_DRAWS)
        if null.model.can_fail:
            most = _TIMES_REPS * self.reps
            # A pilot of half the draws or more is not made, so twice its size is always allowed.
            draws = np.minimum(draws, np.clip(2 * pilot, most - pilot, most))
        return np.asarray(draws, dtype=np.int64)

    def _check(self, null: Grid, expected: Array, target: Array) -> None:
        fewest, rate = expected.min(), percent(target[expected.argmin()])
        how = "raise reps" if null.model.can_fail else "raise type_one_error"
        if fewest < _FEWEST:
            raise InputError(f"there are too few draws to calibrate a rate of {rate}; {how}")
        if fewest < _ROUGH:
            self.warnings.append(
                f"The thresholds for a rate of {rate} are rough: the rate has a standard error of "
                f"{percent(fewest**-0.5, 2)} of itself. For a fairer comparison, {how}."
            )

    def _samples(
        self, streams: Streams, stop: Counts, bounds: Array | None
    ) -> Iterator[tuple[int, "_Sample"]]:
        """Each cell's draws, or with `bounds` only those that succeed at one of its thresholds."""
        parts: dict[int, list[Result]] = defaultdict(list)

        def job(cells: Array, task: Task) -> partial[list[tuple[int, Result]]]:
            return partial(_kept, task, None if bounds is None else bounds[cells])

        for cells, task, kept in self.runner.through(streams, stop, job):
            for row, result in kept:
                parts[cells[row]].append(result)
            for row in np.flatnonzero(stop[cells] == task.stop).tolist():
                draws = combined(_joined, *parts.pop(cell := int(cells[row])))
                batch = task.batch.take(slice(row, row + 1), None)
                yield cell, _Sample(batch, draws, task.stop)


def _kept(task: Task, bounds: Array | None) -> list[tuple[int, Result]]:
    """The draws of a task that could be successes, with the row of their cell."""
    if bounds is not None:
        task = replace(task, batch=task.batch.with_thresholds(bounds.T))
    kept = []
    for drawn in task.blocks():
        draws, own = drawn.draws, drawn.block.wanted
        shape = draws.result.estimate.shape
        may_succeed = np.full(draws.studies.o[:, own].shape, bounds is None)
        for _, outcome, mask in () if bounds is None else drawn.decisions(draws):
            may_succeed |= mask if outcome == "success" else False
        if draws.unscored is not None:
            may_succeed &= ~draws.unscored[:, own]
        for row, mask in enumerate(may_succeed):
            take = partial(_taken, shape, row, own.start + np.flatnonzero(mask))
            kept.append((drawn.rows.start + row, combined(take, draws.result)))
    return kept


def _taken(shape: tuple[int, ...], row: int, draws: Array, values: Array) -> Array:
    return np.broadcast_to(values, shape)[:, row : row + 1].take(draws, axis=-1)


def _joined(*parts: Array) -> Array:
    return np.concatenate(parts, axis=-1)


@dataclass(frozen=True)
class _Sample:
    """Those of one cell's `draws` that can be successes at the thresholds in question."""

    batch: Batch
    kept: Result
    draws: int

    def thresholds(self, target: float, *, past_a_jump: bool = False) -> Array:
        """By criterion."""
        return np.concatenate(
            [
                find_threshold(
                    criterion.threshold,
                    partial(self._rate, column),
                    np.array([target]),
                    _TOLERANCE,
                    past_a_jump=past_a_jump,
                )
                for column, (criterion, _) in enumerate(self.batch.criteria)
            ]
        )

    def error(self, found: Array, target: float, is_simulated: Mask) -> ThresholdError:
        """The thresholds share their draws, so their errors correlate as their successes do."""
        strict, lenient = (self.thresholds(target * (1 + step)) for step in (-_STEP, _STEP))
        rates = np.array(
            [self._rate(at, ends[[at]]) for ends in (strict, lenient) for at in range(found.size)]
        )
        masks = np.array([self._successes(at, found[[at]]) for at in range(found.size)], float)
        both = masks @ masks.T / self.draws
        covariance = (both - np.outer(both.diagonal(), both.diagonal())) / self.draws
        return ThresholdError(
            strict,
            lenient,
            np.diff(rates.reshape(2, -1), axis=0)[0],
            covariance * np.outer(is_simulated, is_simulated),
        )

    def _rate(self, column: int, threshold: Array) -> Array:
        return np.array([np.count_nonzero(self._successes(column, threshold)) / self.draws])

    def _successes(self, column: int, threshold: Array) -> Mask:
        if not self.kept.estimate.size:
            return np.zeros(0, dtype=bool)
        criterion, settings = self.batch.criteria[column]
        tried = {**settings, str(criterion.calibrate_by): threshold[:, None]}
        with np.errstate(over="ignore"):  # a user's rule meets extreme thresholds
            outcomes = criterion.outcomes(self._endings, tried)
        return np.broadcast_to(outcomes.get("success", False), self.kept.estimate[0].shape).ravel()

    @lazy
    def _endings(self) -> list[Ending]:
        """What is the same in every draw is given once, as in a run, which is much quicker."""

        def cut(values: Array) -> Array:
            return values[..., :1] if (values == values[..., :1]).all() else values

        result = replace(self.kept, n=cut(self.kept.n), se=cut(self.kept.se))
        return endings(self.batch.model, self.batch.cells, result)
