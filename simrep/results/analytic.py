"""The formulas' probabilities over a grid."""

import numpy as np

from simrep.criteria.criterion import OUTCOMES, probabilities
from simrep.errors import InputError
from simrep.scenario.grid import Batch, Grid
from simrep.stats.arrays import Array
from simrep.studies.normal import NORMAL


def evaluate(grid: Grid) -> tuple[Array, list[str]]:
    """The probabilities by cell, criterion and outcome, and each criterion's kind of formula."""
    table = np.full((grid.size, len(grid.criteria), len(OUTCOMES)), np.nan)
    exact = np.ones(len(grid.criteria), dtype=bool)
    for batch in grid.batches():
        for column, chosen in enumerate(grid.criteria):
            try:
                values, is_exact = _formula(batch, column)
            except (ArithmeticError, ValueError, TypeError, AttributeError) as error:
                raise InputError(f"the formula of {chosen.label} fails here: {error}") from error
            if values is not None:
                table[batch.index, column] = values
            exact[column] &= is_exact
    complete = ~np.isnan(table[..., 0]).any(axis=0)
    return table, np.where(complete, np.where(exact, "exact", "approximate"), "none").tolist()


def _formula(batch: Batch, column: int) -> tuple[Array | None, bool]:
    criterion, settings = batch.criteria[column]
    own = probabilities(criterion.exact_under.get(batch.model.name), batch.cells, settings)
    if own is not None:
        return own, True
    return probabilities(criterion.formula, batch.cells, settings), batch.model is NORMAL
