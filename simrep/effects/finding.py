"""The first stage: the finding, whose mean effect all its studies share."""

from dataclasses import dataclass

import numpy as np

from simrep.effects.cells import Cells
from simrep.effects.variates import Variates
from simrep.stats.arrays import Array, Mask

ORIGINAL, REPLICATIONS = slice(1), slice(1, None)


@dataclass(frozen=True)
class Finding:
    """The mean effect θ of each draw, or None where it is the cell's stated one."""

    effect: Array | None = None
    present: Mask | None = None  # false for a null finding
    real: Mask | None = None  # false also where its effect stands for none

    def mean_effect(self, cells: Cells) -> Array:
        return cells.mean_effect if self.effect is None else self.effect

    def effects(self, cells: Cells, studies: slice) -> Array:
        """The mean effects of the original or of the replications: the stated ones move with θ."""
        if self.effect is None:
            return cells.effect[studies]
        shift = self.effect - cells.mean_effect
        if cells.population and studies == REPLICATIONS:
            shift *= cells.population.slope
        effects: Array = cells.effect[studies] + shift
        return effects if self.present is None else effects * self.present

    def replications_mean(self, cells: Cells, variates: Variates) -> Array:
        """The replications' mean effects, including any shrinkage that varies between findings."""
        effects, population = self.effects(cells, REPLICATIONS), cells.population
        if not population or not population.slope_sd.any():
            return effects
        shift = np.empty((1, cells.size, variates.size))
        variates.stream("shrinkage").normal(population.slope_sd, shift)
        return np.asarray(effects + shift * self.mean_effect(cells))


def draw_finding(cells: Cells, variates: Variates) -> Finding:
    """Draw a finding from the population, or after an observed original from the design prior."""
    population = cells.population
    if not population and not cells.shared_sd.any():
        return Finding()
    effect = np.empty((1, cells.size, variates.size))
    if not population:
        variates.stream("prior").normal(cells.shared_sd, effect)
        return Finding(effect + cells.mean_effect)
    # Each cell's component, as a position in the flattened arrays of the population.
    at = choose(population.weight, variates.stream("component")) * cells.size
    at += np.arange(cells.size)[:, None]
    variates.stream("finding").normal(population.sd.take(at), effect)
    effect += population.mean.take(at)
    return Finding(effect, population.present.take(at), population.real.take(at))


def choose(weight: Array, variates: Variates) -> Array:
    """For each draw, an index along the first axis of `weight`, with chances in its proportions."""
    chance = variates.draw("random", studies=1)
    chosen = np.zeros(chance.shape, dtype=np.int8)
    cumulative = np.cumsum(weight, axis=0)
    for edge in cumulative[:-1] / cumulative[-1]:
        chosen += chance >= edge
    return chosen.astype(np.intp)
