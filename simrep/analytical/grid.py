"""The formulas' probabilities and averages over a grid.

The functions of a batch are pure, so any worker may compute them for any slice of its cells.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from simrep.analytical.plain_formula import plain_probabilities
from simrep.analytical.process.averages import averages
from simrep.analytical.process.outcomes import Scoring
from simrep.criteria.criterion import OUTCOMES
from simrep.errors import InputError
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array, Mask
from simrep.studies.pool import POOLINGS


def evaluate(grid: Grid) -> tuple[Array, list[str]]:
    """The probabilities by cell, criterion and outcome, and each criterion's kind of formula."""
    table = np.empty((grid.size, len(grid.criteria), len(OUTCOMES)))
    exact = np.ones(len(grid.criteria), dtype=bool)
    for batch in grid.batches():
        for column in range(len(grid.criteria)):
            table[batch.index, column], is_exact = chances(batch, column)
            exact[column] &= is_exact
    return completed(grid, table, exact)


def chances(batch: Batch, column: int) -> tuple[Array, bool]:
    """One criterion's probabilities by cell and outcome, or NaN; and whether they are exact."""
    values, is_exact = _by_best_formula(batch, column, Scoring.probabilities)
    if values is None:
        values = np.full((batch.cells.size, len(OUTCOMES)), np.nan)
    return values, is_exact


def _by_best_formula(
    batch: Batch, column: int, compute: Callable[[Scoring], Array | None]
) -> tuple[Array | None, bool]:
    """Compute by the criterion's exact formula for this model if it has one, or else by the normal
    one.
    """
    model, cells, (criterion, settings) = batch.model, batch.cells, batch.criteria[column]
    if not batch.has_formulas:
        return None, False
    scoring = Scoring(model, cells, criterion, settings)
    # An integral over originals, and any early look, take estimates to be normal.
    is_plain = not cells.stages or (cells.observed and not (cells.interim or cells.looks))
    is_plain &= not cells.own_test  # the exact formulas take z to be estimate/se
    with _blaming(criterion.name):
        if criterion.finite_formula and is_plain and not model.has_exact_formulas:
            own = replace(criterion, formula=partial(criterion.finite_formula, model))
            if (values := compute(replace(scoring, criterion=own))) is not None:
                return values, True
        return compute(scoring), model.has_exact_formulas


def completed(grid: Grid, table: Array, exact: Mask) -> tuple[Array, list[str]]:
    """What `evaluate` gives, from every batch's `chances`. Plain formulas take the grid whole."""
    for column, chosen in enumerate(grid.criteria):
        if formula := chosen.criterion.plain_formula:
            table[:, column] = plain_probabilities(formula, chosen, grid)
    complete = ~np.isnan(table[..., 0]).any(axis=0)
    return table, np.where(complete, np.where(exact, "exact", "approximate"), "none").tolist()


def is_slow(batch: Batch) -> bool:
    """Whether a formula can take more than a few milliseconds for one cell."""
    cells = batch.cells
    poolings = (POOLINGS[own["pooling"]] for one, own in batch.criteria if one.takes_pooling)
    estimates_tau = cells.k > 2 and any(pooling.estimates_tau for pooling in poolings)
    return cells.needs_integral or (estimates_tau and not cells.observed and not cells.looks)


def expected(grid: Grid, measures: Sequence[str]) -> Array:
    """The measures by cell and measure: exact under the normal model, and NaN with no formula."""
    table = np.empty((grid.size, len(measures)))
    for batch in grid.batches():
        table[batch.index] = measured(batch, measures)
    return table


def measured(batch: Batch, measures: Sequence[str]) -> Array:
    if not batch.has_formulas:
        return np.full((batch.cells.size, len(measures)), np.nan)
    with _blaming("the measures"):
        return averages(batch.model, batch.cells, measures, batch.pool)


def unreal_successes(batch: Batch, column: int) -> Array:
    """By cell, the chance of a success although the finding is not real; NaN with no formula."""
    chance, _ = _by_best_formula(batch, column, Scoring.unreal_successes)
    return np.full(batch.cells.size, np.nan) if chance is None else chance


def share_real(table: Array, unreal: Array) -> Array:
    """The share of successes that are real; NaN where successes are too rare for
    an accurate ratio.
    """
    success = np.where(table[..., 0] > 1e-6, table[..., 0], np.nan)
    return np.clip(1 - unreal / success, 0, 1)


@contextmanager
def _blaming(subject: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"the formula of {subject} fails here: {error}") from error
