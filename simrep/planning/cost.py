"""What studies cost. Every n is a number analysed, and everyone who is recruited is paid for."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from simrep.criteria.criterion import Criterion, undecided
from simrep.engine.runner import Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import simulated_averages
from simrep.planning.labs import Labs
from simrep.planning.schema import Cost
from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.stats.arrays import Array, Number

_MEASURES = ("n_o", "n_r")
_DRAWS = 2**15  # for a standard error of about 0.5% of the size
_COUNTER = Chosen("draws", Criterion("draws", decide=undecided), {})  # its outcomes count them


@dataclass(frozen=True)
class Costs:
    """The costs of studies in the cells of a grid, to which all the arrays broadcast."""

    price: Cost
    labs: Labs
    grid: Grid
    is_expected: bool = False  # the sizes are averages, and so are not rounded

    def recruited(self, n: Number) -> Array:
        if self.is_expected:
            return np.asarray(n / (1 - self.labs.dropout))
        return self.labs.recruits(n, self.grid)

    def of_study(self, n: Number) -> Array:
        size = self.grid.model.cluster_size(**self.grid.model_settings)
        of_clusters = 0 if size is None else self.price.per_cluster * n / size
        return self.price.per_study + self.price.per_participant * self.recruited(n) + of_clusters

    def of_labs(self, n_r: Array) -> Array:
        """The cost of the committed labs and the new ones, whether or not any is lost."""
        total = self.labs.new(self.grid.values["k"] + self.grid.labs_lost) * self.of_study(n_r)
        for n, count in Counter(self.labs.committed).items():
            left = self.labs.left_of(n, self.grid) if self.labs.commit_recruits else n
            spare = (n - self.recruited(left)) * self.labs.commit_recruits  # who fill no group
            total = total + count * (self.of_study(left) + self.price.per_participant * spare)
        return np.asarray(total)


def expected_sizes(grid: Grid, runner: Runner) -> tuple[Array, Array]:
    """n_o and each replication's n_r on average, where the data decide them."""
    grid = replace(grid, measures=_MEASURES)
    # Raw data are too expensive to draw for every candidate, so the normal formula is used.
    by_formula = grid.model.has_exact_formulas or grid.model.from_raw_data
    sizes = runner.formulas(grid).averages if by_formula else np.array(np.nan)
    if np.isnan(sizes).any():
        # All cells share their draws, whatever the plan's seed, so that costs compare smoothly.
        streams = Streams(replace(grid, criteria=(_COUNTER,)), 0, "common", "cost")
        tallies = runner.tally(streams, np.full(grid.size, _DRAWS))
        sizes = simulated_averages(streams.grid, tallies)["average"]
    n_o, of_all_replications = sizes.T.reshape(len(_MEASURES), *grid.shape)
    return n_o, of_all_replications / (grid.values["k"] - 1)
