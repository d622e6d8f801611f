"""The participants that designs need on average, where the data decide their sizes."""

from dataclasses import replace

import numpy as np

from simrep.criteria.criterion import Criterion, undecided
from simrep.engine.runner import Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import simulated_averages
from simrep.results.analytic import expected
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.stats.arrays import Array

_MEASURES = ("n_o", "n_r")
_DRAWS = 2**15  # for a standard error of about 0.5% of the size
_COUNTER = Chosen("draws", Criterion("draws", decide=undecided), {})  # its outcomes count them


def expected_sizes(grid: Grid) -> Array:
    """n_o, and the n_r of all replications together, in each cell of a grid."""
    sizes = expected(grid, _MEASURES) if grid.model.known_variance else np.array(np.nan)
    if np.isnan(sizes).any():
        sizes = _simulated(grid)
    return sizes.T.reshape(len(_MEASURES), *grid.shape)


def _simulated(grid: Grid) -> Array:
    """All cells share their draws, whatever the plan's seed, so that costs compare smoothly."""
    grid = replace(grid, criteria=(_COUNTER,), measures=_MEASURES)
    tallies = Runner().tally(Streams(grid, 0, "common", "cost"), np.full(grid.size, _DRAWS))
    return simulated_averages(grid, tallies)["average"]
