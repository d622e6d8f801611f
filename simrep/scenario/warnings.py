"""What a scenario may say, but probably does not mean."""

from collections.abc import Iterator, Mapping

import numpy as np

from simrep.scenario.choice import Chosen
from simrep.scenario.grid import Grid
from simrep.stats.arrays import Array


def warnings_of(grid: Grid) -> Iterator[tuple[str, str]]:
    """Each with the parameter that raises it."""
    if np.any(np.abs(grid.values.get("shrinkage", 0)) > 5):
        yield "shrinkage", "shrinkage is a fraction: 0.5 halves the effect. Was a percentage meant?"
    if "effect_difference" in grid.values:
        difference, original = grid.values["effect_difference"], grid.original
        if np.any((difference > 0) & (original.effect < 0)):
            yield (
                "effect_difference",
                "effect_r = effect_o − effect_difference, so a negative effect grows; to shrink "
                "it, give a negative difference, or shrinkage.",
            )
    if "estimate_o" in grid.values and np.any(grid.values["spread"] * (grid.values["k"] == 2)):
        yield "spread", "spread lies over the replications alone, so it does not move a single one."
    for prior in grid.priors:
        applies = grid.values["design_prior"] == prior.name
        if prior.is_cautious and np.any(
            applies & (grid.replication.effect * grid.original.effect <= 0)
        ):
            mend = "; a lower assurance may find one" if "assurance" in prior.takes else ""
            yield (
                "design_prior",
                f"{prior.name} leaves so weak an original no effect{mend}.",
            )
    if any(_lacks_labs(grid, *each) for each in zip(grid.criteria, grid.settings, strict=True)):
        yield "pooling", "knapp_hartung needs two replications, so with k = 2 it is inconclusive."
    if "c" in grid.values:
        original, replication = grid.planned
        if not np.allclose((original.se / replication.se) ** 2, grid.values["c"], rtol=0.1, atol=0):
            yield "c", "whole participants move c by over 10%; see n_o and n_r in the results."


def _lacks_labs(grid: Grid, chosen: Chosen, settings: Mapping[str, Array | None]) -> bool:
    if not chosen.criterion.takes_pooling or chosen.criterion.name == "meta_analysis":
        return False
    by_t = settings["pooling"] == np.array("knapp_hartung")
    return bool(np.any(by_t & (grid.values["k"] == 2)))
