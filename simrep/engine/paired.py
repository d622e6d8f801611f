"""Each criterion's difference in success from a baseline criterion, on the same draws."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simrep.engine.null_draws import NullDraws
from simrep.engine.tallies import Tallies
from simrep.results.uncertainty import SCRAMBLES
from simrep.scenario.grid import Grid
from simrep.stats.arrays import Array

_SLOPE_DRAWS = 20_000  # which give the slope of a power to about 4%


def paired_differences(grid: Grid, tallies: Tallies, null_draws: NullDraws) -> dict[str, Array]:
    """By cell and criterion, (b − c)/R: it alone succeeds in b draws, the baseline alone in c."""
    assert grid.versus is not None
    successes = tallies.outcomes[..., 0]  # by cell, stream and criterion
    b, c = successes - tallies.shared, successes[..., [grid.versus]] - tallies.shared
    draws = tallies.draws.sum(axis=1)[:, None]
    if successes.shape[1] == 1:
        variance = np.maximum(b + c - (b - c) ** 2 / draws[:, None], 0)[:, 0] / draws**2
    else:
        variance = (b - c).var(axis=1, ddof=1) * SCRAMBLES / draws**2
    return {
        "paired_difference": (b - c).sum(axis=1) / draws,
        "paired_difference_mcse": np.sqrt(variance + _of_thresholds(grid, null_draws)),
    }


def _of_thresholds(grid: Grid, null_draws: NullDraws) -> Array:
    """The variance that simulated thresholds add to each difference, by the delta method."""
    variance = np.zeros((grid.size, len(grid.criteria)))
    for columns, covariance in _covariances(grid, null_draws):
        variance[:, columns] += covariance.diagonal(axis1=1, axis2=2)
        if grid.versus in columns:
            baseline = columns.index(grid.versus)
            variance += covariance[:, baseline, baseline, None]
            variance[:, columns] -= 2 * covariance[:, baseline]
    return np.maximum(variance, 0)


def _covariances(grid: Grid, null_draws: NullDraws) -> Iterator[tuple[list[int], Array]]:
    """Each null's criteria, and by cell the covariance that their thresholds give their power."""
    labels = [chosen.label for chosen in grid.criteria]
    for null, errors in null_draws.errors:
        cells = np.broadcast_to(np.arange(null.size).reshape(null.shape), grid.shape).ravel()
        is_simulated, some = np.isin(cells, list(errors)), next(iter(errors.values()))
        own = [errors.get(cell, some) for cell in cells.tolist()]
        ends = [np.array([one.strict for one in own]), np.array([one.lenient for one in own])]
        draws = is_simulated * min(null_draws.reps, _SLOPE_DRAWS)
        strict, lenient = _powers(replace(grid, criteria=null.criteria), ends, draws, null_draws)
        rates = np.array([one.rates for one in own])
        slope = np.divide(lenient - strict, rates, out=np.zeros(rates.shape), where=rates > 0)
        covariance = np.array([one.covariance for one in own])
        columns = [labels.index(chosen.label) for chosen in null.criteria]
        yield columns, slope[:, :, None] * covariance * slope[:, None]


def _powers(grid: Grid, ends: list[Array], draws: Array, null_draws: NullDraws) -> list[Array]:
    """By cell and criterion, at each set of thresholds. They share their draws."""
    criteria, thresholds = [], {}
    for number, values in enumerate(ends):
        for chosen, threshold in zip(grid.criteria, values.T, strict=True):
            criteria.append(replace(chosen, label=f"{number} {chosen.label}"))
            thresholds[criteria[-1].label] = threshold.reshape(grid.shape)
    both = replace(grid, criteria=tuple(criteria), thresholds=thresholds, measures=(), versus=None)
    counts = null_draws.runner.sampler(null_draws.seed)(both, draws, "slope of the power")
    return np.split(counts[:, 0, :, 0] / np.maximum(draws, 1)[:, None], len(ends), axis=1)
