"""The measures' values under the research process."""

from collections.abc import Sequence

import numpy as np

from simrep.models.model import Model
from simrep.results.process.given import Given
from simrep.results.process.interim import Look
from simrep.results.process.originals import expect, has_formula
from simrep.stats.arrays import Array
from simrep.studies.measures import scale_of
from simrep.world.cells import Cells
from simrep.world.finding import REPLICATIONS


def averages(model: Model, cells: Cells, measures: Sequence[str]) -> Array:
    """By cell and measure; NaN where there is no formula."""
    fixed = _fixed_sizes(cells)
    table = np.array([fixed.get(name, np.full(cells.size, np.nan)) for name in measures])
    rest = [name for name in measures if name not in fixed]
    if rest and has_formula(cells):
        # In units of their range, to which the quadrature's tolerance is then relative.
        reach = np.array([scale_of(name, cells)[1] for name in rest])

        def integrand(given: Given) -> Array:
            return np.asarray([_weighted(name, given) for name in rest] / reach[:, given.row])

        table[np.isin(measures, rest)] = expect(model, cells, integrand) * reach
    return table.T


def _fixed_sizes(cells: Cells) -> dict[str, Array]:
    fixed = {}
    if not cells.hacking or cells.hacking.peeks == 1:
        fixed["n_o"] = cells.n[0]
    if not cells.sizing and not cells.interim:
        fixed["n_r"] = cells.n[REPLICATIONS].sum(axis=0)
    return fixed


def _weighted(measure: str, given: Given) -> Array:
    """The measure's mean after each original, times that original's density."""
    if measure == "bias_o":
        return given.sign * given.excess
    if measure == "real":
        values = given.real
    elif measure == "n_o":
        values = given.cells.n[0]
    elif measure == "estimate_o":
        values = abs(given.cells.effect[0])
    else:
        return np.asarray(given.mean_of(lambda cells, node: _of_replications(measure, cells))[0])
    return np.asarray((given.weight * values).sum(axis=0))


def _of_replications(measure: str, cells: Cells) -> Array:
    look = Look(cells, cells.interim) if cells.interim else None
    if measure == "n_r":
        saved = look.stops * (1 - look.interim.share) if look else 0
        return np.asarray([cells.n[REPLICATIONS].sum(axis=0) * (1 - saved)])
    pool = np.average(cells.effect[REPLICATIONS], weights=cells.se[REPLICATIONS] ** -2, axis=0)
    return np.asarray([np.copysign(1, cells.effect[0]) * pool + (look.bias if look else 0)])
