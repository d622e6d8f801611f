"""The formulas' probabilities and averages over a grid."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from simrep.criteria.criterion import OUTCOMES, probabilities
from simrep.errors import InputError
from simrep.results.coordinates import coordinates_of
from simrep.results.plain_formula import plain_probabilities
from simrep.results.process.averages import averages
from simrep.results.process.outcomes import Scoring
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array


def evaluate(grid: Grid) -> tuple[Array, list[str]]:
    """The probabilities by cell, criterion and outcome, and each criterion's kind of formula."""
    table = np.full((grid.size, len(grid.criteria), len(OUTCOMES)), np.nan)
    exact = np.ones(len(grid.criteria), dtype=bool)
    for batch in grid.batches():
        for column, chosen in enumerate(grid.criteria):
            with _blaming(chosen.label):
                values, is_exact = _formula(batch, column)
            if values is not None:
                table[batch.index, column] = values
            exact[column] &= is_exact
    for column, chosen in enumerate(grid.criteria):
        if formula := chosen.criterion.plain_formula:
            table[:, column] = plain_probabilities(formula, chosen, grid, coordinates_of(grid))
    complete = ~np.isnan(table[..., 0]).any(axis=0)
    return table, np.where(complete, np.where(exact, "exact", "approximate"), "none").tolist()


def _formula(batch: Batch, column: int) -> tuple[Array | None, bool]:
    model, cells, (criterion, settings) = batch.model, batch.cells, batch.criteria[column]
    if cells.stages:
        return Scoring(model, cells, criterion, settings).probabilities(), model.known_variance
    special = criterion.finite_formula and partial(criterion.finite_formula, model)
    if (own := probabilities(special, cells, settings)) is not None:
        return own, True
    return probabilities(criterion.formula, cells, settings), model.known_variance


def expected(grid: Grid, measures: Sequence[str]) -> Array:
    """The measures by cell and measure: exact under the normal model, and NaN with no formula."""
    table = np.empty((grid.size, len(measures)))
    for batch in grid.batches():
        with _blaming("the measures"):
            table[batch.index] = averages(batch.model, batch.cells, measures)
    return table


def real_if_success(grid: Grid, table: Array) -> Array:
    """By cell and criterion, from the `table` of `evaluate`; NaN where success all but never is."""
    unreal = np.full(table.shape[:2], np.nan)
    for batch in grid.batches():
        for column, chosen in enumerate(grid.criteria):
            with _blaming(chosen.label):
                scoring = Scoring(batch.model, batch.cells, *batch.criteria[column])
                chance = scoring.unreal_successes()
            if chance is not None:
                unreal[batch.index, column] = chance
    # The integrals are good to 1e-9 or so, which leaves few digits in the ratio of tiny ones.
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
