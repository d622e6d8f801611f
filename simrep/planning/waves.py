"""Plans with `looks`: the designs that can have them, and where a project is likely to end."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from simrep.analytical.process.averages import stops_by_look
from simrep.criteria.criterion import NoFormulaError
from simrep.engine.blocks import SHARED, whole_blocks
from simrep.engine.runner import Runner
from simrep.engine.streams import Streams
from simrep.engine.task import Task
from simrep.planning.cost import Costs
from simrep.planning.labs import Labs
from simrep.planning.schema import CLUSTERS, Cost
from simrep.scenario.counterfactual import knowing_tau
from simrep.scenario.document import Document
from simrep.scenario.grid import POOL, Grid
from simrep.scenario.looks import OF_LOOKS, are_distinct, obstacle, sizes_of_one
from simrep.scenario.registry import is_built_in
from simrep.scenario.sweeps import Sweep, values_of
from simrep.setting import Value
from simrep.stats.arrays import Array
from simrep.studies.pool import POOLINGS

# They decide the boundaries, or the test that is compared with them.
_OF_THE_BOUNDARIES = (*OF_LOOKS, "alpha", "pooling", "tau_method", "assumed_tau")
_OF_THE_WAVES = ("k", "n", "n_r", "c", "clusters", "clusters_r")


def with_one_set_of_boundaries(
    grid: Grid, given: Sequence[Mapping[str, object]], labs: Labs, document: Document
) -> dict[str, Sweep]:
    """The plan's parameters. A known τ that is not stated is the largest of its cases."""
    parameters = dict(grid.parameters)
    for name in (*_OF_THE_BOUNDARIES, *_OF_THE_WAVES):
        is_given = any(own.get(name, parameters.get(name)) != parameters.get(name) for own in given)
        if is_given or len(values_of(parameters.get(name, ()))) > 1:
            message = (
                f"a plan has one set of boundaries, so all its cases and targets need one {name}"
            )
            raise document.error(("parameters", name), message)
    if labs.lost or any("labs_lost" in own for own in given):
        message = "labs_lost cannot be combined with looks, whose waves it would change; keep one"
        raise document.error(("parameters", "labs_lost"), message)
    if POOLINGS[str(parameters.get("pooling", "fixed"))].assumes_tau and "tau" in parameters:
        parameters.setdefault("assumed_tau", max(values_of(parameters["tau"])))
    return parameters


def possible_axes(
    axes: Mapping[str, tuple[Value, ...]], grid: Grid, document: Document
) -> dict[str, tuple[Value, ...]]:
    """Without the numbers of labs, and the sizes of a single one, that cannot have the looks."""
    kept, count = dict(axes), int(grid.values["looks"].max())
    pooling = POOLINGS[str(POOL.resolved(grid.parameters)["pooling"])]
    if "k" in axes:
        problems = {k: obstacle(int(k) - 1, count, pooling, grid.model) for k in axes["k"]}
        kept["k"] = tuple(k for k, problem in problems.items() if not problem)
        if not kept["k"]:
            message = f"no design in the range can have the looks: {problems[axes['k'][-1]]}"
            raise document.error(("search", "k"), message)
    if 2 in np.ravel(kept.get("k", grid.values["k"])):
        settings = grid.model_settings
        for name in kept.keys() & {"n", "n_r", "clusters", "clusters_r"}:
            sizes = np.reshape(kept[name], (-1, *[1] * len(grid.dims)))
            each = grid.model.cluster_size(**settings) if name in CLUSTERS else None
            n = sizes if each is None else sizes * each
            fits = are_distinct(sizes_of_one(grid.model, n, count, settings))
            large_enough = sizes.ravel()[fits.reshape(len(fits), -1).all(axis=1)]
            kept[name] = tuple(large_enough.tolist()) or kept[name]
    return kept


def stops_by_formula(grid: Grid) -> Array:
    """By kind, look and cell, the chance of ending there with a success and without one.

    Where τ is estimated it is taken as known, and without any formula no project stops early.
    """
    chances = np.zeros((2, int(grid.values["looks"].max()), grid.size))
    chances[1, -1] = 1
    for own in (grid, knowing_tau(grid)):
        with suppress(NoFormulaError):
            for batch in own.batches():
                chances[..., batch.index] = stops_by_look(grid.model, batch.cells)
            break
    return chances


def has_exact_stops(grid: Grid) -> bool:
    try:
        stops_by_look(grid.model, next(grid.batches()).take(slice(1)).cells)
    except NoFormulaError:
        return False
    return grid.model.has_exact_formulas


def simulated_stops(grid: Grid, runner: Runner, draws: int) -> Array:
    """The same by simulation. Every design has the same draws, whatever the plan's seed."""
    is_shared = is_built_in(grid.model) and draws == whole_blocks(draws)
    streams = Streams(replace(grid, criteria=()), 0, SHARED if is_shared else "common", "stops")
    stop = np.full(grid.size * streams.per_cell, draws // streams.per_cell)
    counts = np.zeros((2, int(grid.values["looks"].max()), stop.size))
    for own, _, found in runner.through(streams, stop, lambda _, task: partial(_counted, task)):
        counts[..., own] += found
    return np.asarray(counts.reshape(2, -1, grid.size, streams.per_cell).sum(axis=-1) / draws)


def _counted(task: Task) -> Array:
    looks = task.batch.cells.looks
    assert looks
    counts = np.zeros((2, looks.count, len(task.keys)))
    for drawn in task.blocks():
        draws, own = drawn.draws, drawn.block.wanted
        look = np.broadcast_to(draws.by_ending(lambda ending: ending.look), draws.studies.o.shape)
        crossed = draws.by_ending(lambda ending: ending.crossed)
        for kind, at in np.ndindex(2, looks.count):
            counts[kind, at, drawn.rows] += ((look == at) & (crossed != kind))[:, own].sum(axis=1)
    return counts


def expected_cost(grid: Grid, stops: Array, price: Cost, labs: Labs) -> Array:
    """By cell, that of the replications. A lab whose wave is not reached costs nothing."""
    begun, analysed = np.empty((2, *stops.shape[1:]))
    for batch in grid.batches():
        looks = batch.cells.looks
        assert looks
        begun[:, batch.index], analysed[:, batch.index] = np.reshape(looks.labs, (-1, 1)), looks.n
    costs, shape = Costs(price, labs, grid, is_expected=True), (-1, *grid.shape)
    by_look = costs.of_study(analysed.reshape(shape)) + price.per_study * (begun - 1).reshape(shape)
    # Scaled, so that a project which runs to its end costs just the maximum, with its rounding.
    most = Costs(price, labs, grid).of_labs(grid.replication.n)
    return np.asarray(most * (stops.sum(axis=0).reshape(shape) * by_look).sum(axis=0) / by_look[-1])
