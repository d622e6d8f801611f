"""What a scenario may say, but probably does not mean."""

from collections.abc import Iterator, Mapping

import numpy as np

from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.scenario.sweeps import values_of
from simrep.stats.arrays import Array


def doubts(grid: Grid) -> Iterator[tuple[str, str]]:
    """Each with the parameter that raises it."""
    if np.any(np.abs(grid.values.get("shrinkage", 0)) > 5):
        yield "shrinkage", "shrinkage is a fraction: 0.5 halves the effect. Was a percentage meant?"
    if "effect_difference" in grid.values:
        difference, original = grid.values["effect_difference"], grid.derived[0][0]
        if np.any((difference > 0) & (original.effect < 0)):
            yield (
                "effect_difference",
                "effect_r = effect_o − effect_difference, so a negative effect grows; to shrink "
                "it, give a negative difference, or shrinkage.",
            )
    if "estimate_o" in grid.values and np.any(grid.values["spread"] * (grid.values["k"] == 2)):
        yield "spread", "spread lies over the replications alone, so it does not move a single one."
    if "bias_corrected" in values_of(grid.stated.get("design_prior", ())):
        corrected = grid.values["design_prior"] == "bias_corrected"
        if np.any(corrected & (grid.derived[0][1].effect == 0)):
            yield (
                "design_prior",
                "bias_corrected finds no effect that fits so weak an original, and takes it as 0; "
                "a lower assurance may find one.",
            )
    if any(_lacks_labs(grid, *each) for each in zip(grid.criteria, grid.settings, strict=True)):
        yield "pooling", "knapp_hartung needs two replications, so with k = 2 it is inconclusive."
    if "c" in grid.values:
        original, replication = grid.derived[0]
        if not np.allclose((original.se / replication.se) ** 2, grid.values["c"], rtol=0.1, atol=0):
            yield "c", "whole participants move c by over 10%; see n_o and n_r in the results."


def _lacks_labs(grid: Grid, chosen: Chosen, settings: Mapping[str, Array | None]) -> bool:
    if not chosen.criterion.takes_pooling or chosen.criterion.name == "meta_analysis":
        return False
    by_t = settings["pooling"] == np.array("knapp_hartung")
    return bool(np.any(by_t & (grid.values["k"] == 2)))
