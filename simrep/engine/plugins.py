"""The parts of a grid that users wrote: their fingerprint, and a rehearsal before the run."""

from dataclasses import fields, replace

import numpy as np

from simrep.engine.fingerprint import own_code, plugin_code
from simrep.engine.streams import Streams
from simrep.engine.task import Task, check_decision
from simrep.models.model import Model
from simrep.models.pilot import Pilot
from simrep.scenario.grid import Grid
from simrep.scenario.registry import is_built_in
from simrep.stats.student import two_sided_p
from simrep.studies.measures import MEASURES


def plugins_of(grid: Grid) -> list[object]:
    parts = (grid.model, *(chosen.criterion for chosen in grid.criteria))
    rules = grid.rules
    measures = (MEASURES[name] for name in grid.measures)
    return [part for part in (*parts, *rules, *measures) if not is_built_in(part)]


def code_of(grid: Grid) -> str:
    """The fingerprint of all the code that makes this grid's counts."""
    plugins = plugins_of(grid)
    return own_code() + (plugin_code(*map(_definition, plugins)) if plugins else "")


def _definition(part: object) -> object:
    """A part as it is fingerprinted: without its pilot, whose cache changes during a run."""
    if not (isinstance(part, Model) and part.from_raw_data):
        return part
    values = (getattr(part, one.name) for one in fields(part))
    return [value for value in values if not isinstance(getattr(value, "__self__", None), Pilot)]


def rehearsal(streams: Streams) -> list[str]:
    """Try users' code on a few draws of each kind of cell, so that a mistake is named at once.

    Returns warnings.
    """
    grid, warnings, has_own_test = streams.grid, [], False
    if not plugins_of(grid):
        return []
    source = "the rng that generate is given" if grid.model.from_raw_data else "variates"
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
            warnings.append(
                f"The model {grid.model.name} gives other results from the same seed, so this run "
                f"cannot be repeated. Take every random number from {source}."
            )
        if not number and grid.model.can_fail and _ignores_the_seed(streams, stop):
            warnings.append(
                f"The model {grid.model.name} gives the same studies whatever the seed, so every "
                "draw is alike and the probabilities mean nothing. Remove any seed of its own, "
                f"such as np.random.seed(1), and take every random number from {source}."
            )
        has_own_test |= drawn.draws.studies.own_z is not None
    if has_own_test and grid.is_observed and grid.has_original:
        warnings += _of_the_observed_test(grid)
    return warnings


def _of_the_observed_test(grid: Grid) -> list[str]:
    """An observed original has no data on which to run the model's own test."""
    model, original = grid.model, grid.original
    df = model.usual_df(original.n, **grid.model_settings) if model.usual_df else np.array(np.inf)
    if np.isinf(df).any():
        return [
            f"The observed original has no data for the own test of {model.name}, so it gets a z "
            "test of estimate_o/se_o. To keep its reported p-value, give se_o as estimate_o over "
            "that p-value's z."
        ]
    statistic, alpha = original.effect / original.se, grid.values["alpha"]
    # Where the z test is not significant either, the scenario has said so.
    if np.any((two_sided_p(statistic, df) > alpha) & (two_sided_p(statistic, None) <= alpha)):
        return [
            f"The observed original is not significant by the t test of {model.name}, so no "
            "criterion that needs a significant original can succeed. If it was, give its se_o."
        ]
    return []


def _ignores_the_seed(streams: Streams, stop: np.ndarray) -> bool:
    """Whether two seeds give the same studies. Two draws of counts may agree by chance, so 64
    follow.
    """

    def replications(seed: int, draws: int) -> np.ndarray:
        ends = np.where(stop > 0, np.maximum(stop, draws), 0)
        _, task = next(iter(replace(streams, seed=seed).tasks(0 * stop, ends)))
        drawn = next(task.blocks()).draws
        has_failed = drawn.failed is not None and drawn.failed.all()
        return np.asarray(np.nan if has_failed else drawn.studies.estimate[-1])

    return all(np.array_equal(replications(0, n), replications(1, n)) for n in (2, 64))


def _repeats(task: Task, estimate: np.ndarray) -> bool:
    return np.allclose(next(task.blocks()).draws.studies.estimate, estimate, rtol=1e-6, atol=0)
