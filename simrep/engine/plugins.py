"""The parts of a grid that users wrote: their fingerprint, and a rehearsal before the run."""

from dataclasses import fields

import numpy as np

from simrep.engine.fingerprint import own_code, plugin_code
from simrep.engine.streams import Streams
from simrep.engine.task import Task, check_decision
from simrep.models.model import Model
from simrep.priors import SIZING_RULES
from simrep.scenario.grid import Grid
from simrep.scenario.registry import is_built_in
from simrep.scenario.sweeps import values_of
from simrep.studies.measures import MEASURES


def plugins_of(grid: Grid) -> list[object]:
    parts = (grid.model, *(chosen.criterion for chosen in grid.criteria))
    rules = (SIZING_RULES[str(name)] for name in values_of(grid.stated.get("sizing", ())))
    measures = (MEASURES[name] for name in grid.measures)
    return [part for part in (*parts, *rules, *measures) if not is_built_in(part)]


def code_of(grid: Grid) -> str:
    """The fingerprint of all the code that makes this grid's counts."""
    plugins = plugins_of(grid)
    return own_code() + (plugin_code(*map(_definition, plugins)) if plugins else "")


def _definition(part: object) -> object:
    """A pilot follows from its model, but holds what it has found so far."""
    if isinstance(part, Model) and part.variance_floor:
        of_the_pilot = ("unit_variance", "variance_floor")
        return [getattr(part, one.name) for one in fields(part) if one.name not in of_the_pilot]
    return part


def rehearsal(streams: Streams) -> list[str]:
    """Try users' code on a few draws of each kind of cell, so that a mistake is named at once.

    Returns warnings.
    """
    grid, warnings = streams.grid, []
    if not plugins_of(grid):
        return []
    stop = np.zeros(grid.size * streams.per_cell, dtype=np.int64)
    for batch in grid.batches():
        if grid.model.from_raw_data:
            stop[batch.index[0] * streams.per_cell] = 2
        else:
            stop[batch.index * streams.per_cell] = 64
    for number, (_, task) in enumerate(streams.tasks(0 * stop, stop)):
        drawn = next(task.blocks())
        for criterion, settings in drawn.batch.criteria:
            check_decision(criterion, drawn.draws.studies, settings)
        if not number and grid.model.can_fail and not _repeats(task, drawn.draws.studies.estimate):
            source = "the rng that generate is given" if grid.model.from_raw_data else "variates"
            warnings.append(
                f"The model {grid.model.name} gives other results from the same seed, so this run "
                f"cannot be repeated. Take every random number from {source}."
            )
    return warnings


def _repeats(task: Task, estimate: np.ndarray) -> bool:
    return np.allclose(next(task.blocks()).draws.studies.estimate, estimate, rtol=1e-6, atol=0)
