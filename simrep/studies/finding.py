"""The first stage: the finding, whose mean effect all its studies share."""

from dataclasses import dataclass

import numpy as np

from simrep.stats.arrays import Array
from simrep.studies.cells import Cells
from simrep.studies.variates import Variates

ORIGINAL, REPLICATIONS = slice(1), slice(1, None)


@dataclass(frozen=True)
class Finding:
    """The mean effect θ of each draw, or None where it is the cell's stated one."""

    effect: Array | None = None

    def effects(self, cells: Cells, studies: slice) -> Array:
        """The mean effects of some of its studies."""
        if self.effect is None:
            return cells.effect[studies]
        return np.asarray(cells.effect[studies] + (self.effect - cells.mean_effect))


def draw_finding(cells: Cells, variates: Variates) -> Finding:
    """After an observed original, the finding is what the design prior leaves open."""
    if not cells.shared_sd.any():
        return Finding()
    effect = np.empty((1, cells.size, variates.size))
    variates.stream("prior").normal(cells.shared_sd, effect)
    return Finding(effect + cells.mean_effect)
