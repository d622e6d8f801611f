"""Equal type I error: each criterion's threshold, the rate that it achieves, and its partial rate.

Criteria that claim an effect cannot be ranked by power while their error rates differ. So each
one's threshold is adjusted, cell by cell, until its overall type I error rate is the one that was
asked for. This is size-adjusted power. A threshold comes from the null's exact formula where there
is one, and otherwise from draws of the null.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from simrep.analytical.error_rates import Evaluate
from simrep.analytical.grid import expected
from simrep.analytical.thresholds import find_threshold
from simrep.scenario.calibration import is_calibrated, nulls_of, target_rate, with_thresholds
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.scenario.nulls import without_effect
from simrep.stats.arrays import Array, Counts, Mask
from simrep.studies.measures import PUBLICATION_RATE
from simrep.text.wording import percent, span

VARIABLES = (
    "calibrated_threshold",
    "achieved_error",
    "achieved_error_mcse",
    "false_success",
    "false_success_mcse",
)
NULL_PUBLISHED = "null_publication_rate"  # by cell; it weighs the overall rates of conditions
_TOLERANCE = 1e-7  # of a rate by formula, as a share of it
_NEAR = 0.1  # an achieved rate must be within this share of the target for a fair comparison
_NOISE = 3 * 2**0.5  # standard errors: the threshold and the achieved rate each have one


class Simulator(Protocol):
    """What calibration needs where a null has no exact formula. Arrays have the cells first."""

    def thresholds(self, null: Grid, target: Array, wanted: Mask) -> Array:
        """By cell and criterion, wherever one is `wanted`."""

    def successes(self, grid: Grid, target: Array | None, wanted: Mask) -> tuple[Array, Counts]:
        """The share of successes in fresh draws of the `wanted` cells, and the number of draws."""

    def published(self, grid: Grid) -> Array:
        """The grid's one measure, which is the share of originals that are published."""


@dataclass(frozen=True)
class Calibration:
    """A grid with its thresholds, and `VARIABLES` by cell and criterion if any was calibrated."""

    grid: Grid
    variables: Mapping[str, Array] = field(default_factory=dict)

    @property
    def uncalibrated(self) -> Grid:
        """The grid of the criteria that keep their own thresholds."""
        grid = self.grid
        kept = tuple(one for one in grid.criteria if one.label not in grid.thresholds)
        return replace(grid, criteria=kept, thresholds={}, versus=None)

    @property
    def warnings(self) -> Iterator[str]:
        grid = self.grid
        for column, chosen in enumerate(grid.criteria):
            if not is_calibrated(grid, chosen):
                continue
            rate, se = (self.variables[name][:, column] for name in VARIABLES[1:3])
            target = grid.by_cell(np.asarray(target_rate(grid, chosen)))
            if chosen.label not in grid.thresholds:
                yield f"{chosen.label} has no formula here, so only a simulation can calibrate it."
            elif (missed := misses_its_target(rate, se, target)).any():
                where = f" in {missed.sum():,} of {grid.size:,} cells" * (not missed.all())
                rates, targets = (
                    span(one[missed].min(), one[missed].max(), percent) for one in (rate, target)
                )
                yield (
                    f"No threshold gives {chosen.label} a type I error rate of {targets}{where}: "
                    f"the one chosen gives {rates}. There it is left out of the ranking."
                )


def misses_its_target(rate: Array, se: Array, target: Array) -> Mask:
    """Whether an achieved rate is clearly too far from the target for its power to be ranked."""
    allowed = np.maximum(_NEAR * target, _NOISE * np.nan_to_num(se))
    return np.asarray(~(abs(rate - target) <= allowed))


def calibrate(grid: Grid, evaluate: Evaluate, simulator: Simulator | None = None) -> Calibration:
    """Thresholds that the grid has already are kept. Without a simulator any formula serves."""
    labels = [chosen.label for chosen in grid.criteria]
    variables = {name: np.full((grid.size, len(labels)), np.nan) for name in VARIABLES}
    nulls, rates = list(nulls_of(grid)), _Rates(evaluate, simulator)
    for null, target in nulls:
        null = with_thresholds(null, rates.thresholds(null, target))
        grid = with_thresholds(grid, null.thresholds)
        overall = [_spread(one, null, grid) for one in rates.of(null, target)]
        partial = overall  # after an observed original the two nulls are one
        if not grid.is_observed:
            vanished = without_effect(
                replace(grid, criteria=null.criteria, measures=(), versus=None)
            )
            partial = [_spread(one, vanished, grid) for one in rates.of(vanished, None)]
        columns = [labels.index(chosen.label) for chosen in null.criteria]
        for name, values in zip(VARIABLES[1:], (*overall, *partial), strict=True):
            variables[name][:, columns] = values
    for label, threshold in grid.thresholds.items():
        column = labels.index(label)
        if grid.criteria[column].criterion.threshold.effect_scale:
            threshold = grid.model.from_scale(threshold)
        variables[VARIABLES[0]][:, column] = grid.by_cell(threshold)
    if nulls and grid.weights:
        first, _ = nulls[0]
        variables[NULL_PUBLISHED] = _spread(rates.published(first)[:, None], first, grid)[:, 0]
    return Calibration(grid, variables if nulls else {})


def _spread(values: Array, null: Grid, grid: Grid) -> Array:
    """By the grid's cells, from values by cell and criterion of a null that they share."""
    by_dim = np.broadcast_to(values.reshape(*null.shape, -1), (*grid.shape, values.shape[-1]))
    return by_dim.reshape(grid.size, -1)


@dataclass(frozen=True)
class _Rates:
    """Probabilities of success under a null: by an exact formula, or else by simulation."""

    evaluate: Evaluate
    simulator: Simulator | None

    def of(self, null: Grid, target: Array | None) -> tuple[Array, Array]:
        """The rates and their standard errors, by cell and criterion."""
        rate, is_exact = self._by_formula(null)
        se = np.where(is_exact, 0, np.nan)
        if self.simulator and not is_exact.all():
            share, draws = self.simulator.successes(null, target, np.asarray(~is_exact.all(axis=1)))
            error = np.sqrt(share * (1 - share) / np.maximum(draws, 1)[:, None])
            rate, se = np.where(is_exact, rate, share), np.where(is_exact, se, error)
        return rate, se

    def published(self, null: Grid) -> Array:
        """By cell. An approximate formula will do, since only the ratios between rows matter."""
        null = replace(null, measures=(PUBLICATION_RATE.name,))
        rate = expected(null, null.measures)[:, 0]
        return self.simulator.published(null) if self.simulator and np.isnan(rate).any() else rate

    def thresholds(self, null: Grid, target: Array) -> dict[str, Array]:
        """By label, in the null's shape, for the criteria that need one and can be given one."""
        new = [one for one in null.criteria if one.label not in null.thresholds]
        null = replace(null, criteria=tuple(one for one in new if is_calibrated(null, one)))
        if not null.criteria:
            return {}
        rate, is_exact = self._by_formula(null)
        by_formula = is_exact if self.simulator else ~np.isnan(rate)
        found = np.full(rate.shape, np.nan)
        for column in np.flatnonzero(by_formula.any(axis=0)):
            found[:, column] = self._searched(null, null.criteria[column], target)
        found[~by_formula] = np.nan
        if self.simulator and not by_formula.all():
            found = np.where(
                by_formula, found, self.simulator.thresholds(null, target, ~by_formula)
            )
        return {
            chosen.label: values.reshape(null.shape)
            for chosen, values in zip(null.criteria, found.T, strict=True)
            if not np.isnan(values).any()
        }

    def _searched(self, null: Grid, chosen: Chosen, target: Array) -> Array:
        alone, setting = replace(null, criteria=(chosen,)), chosen.criterion.threshold

        def rate(threshold: Array) -> Array:
            tried = replace(alone, thresholds={chosen.label: threshold.reshape(null.shape)})
            with np.errstate(over="ignore"):  # a user's formula meets extreme thresholds
                return np.nan_to_num(self.evaluate(tried)[0][:, 0, 0])

        return find_threshold(setting, rate, target, _TOLERANCE)

    def _by_formula(self, null: Grid) -> tuple[Array, Mask]:
        table, kinds = self.evaluate(null)
        is_exact = (np.array(kinds) == "exact") | null.model.has_exact_formulas
        return table[..., 0], is_exact & ~np.isnan(table[..., 0])
