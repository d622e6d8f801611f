"""Which of a plan's assumptions depart from one true effect and an honest original."""

from collections.abc import Iterable

from simrep.scenario.grid import Grid
from simrep.scenario.parameters import PARAMETERS
from simrep.scenario.sweeps import values_of

SELECTION = ("publish_nonsignificant", "outcomes_tried", "peeks")
POPULATION = ("prevalence", "effect_sd", "field")


def departures(grid: Grid, names: Iterable[str]) -> list[str]:
    """Those of the parameters that are stated, and not as their default."""
    stated = (name for name in names if name in grid.stated)
    return [n for n in stated if values_of(grid.parameters[n]) != (PARAMETERS[n].default,)]
