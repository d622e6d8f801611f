"""From a scenario to its Dataset."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from simrep.analytical.calibration import calibrate
from simrep.analytical.error_rates import inflation_warnings
from simrep.engine.backends import Workers
from simrep.engine.checkpoint import finish, seed_for
from simrep.engine.environment import environment
from simrep.engine.failures import Example, run_warnings
from simrep.engine.null_draws import NullDraws
from simrep.engine.paired import paired_differences
from simrep.engine.plugins import plugins_of, rehearsal
from simrep.engine.progress import progress_bar
from simrep.engine.runner import Report, Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import Tallies, simulated_averages
from simrep.errors import log, log_warnings
from simrep.models.model import Model
from simrep.results.check import with_check
from simrep.results.dataset import FAILED, frame, on_grid, warnings_of, with_warnings
from simrep.results.uncertainty import estimates
from simrep.scenario.document import Source
from simrep.scenario.grid import Grid
from simrep.scenario.scenario import Scenario, resolve
from simrep.scenario.schema import DEFAULT_REPS
from simrep.stats.arrays import Array
from simrep.storage.folder import locked


def simulate(
    scenario: Source | Scenario,
    *,
    reps: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    sampling: str | None = None,
    jobs: int | None = None,
    backend: str | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Simulate a scenario, and return each outcome's probability beside its formula.

    Parameters
    ----------
    scenario
        A path, a bundled name, a dict or a Scenario.
    reps, precision, seed, sampling
        These replace the scenario's own: the draws in each cell, or else the Monte Carlo standard
        error to reach; the seed; and "independent", "common" or "sobol" random numbers.
    jobs, backend, scheduler
        The number of workers, by default one a core; "threads", "processes" or "dask"; and the
        address of a Dask scheduler. None of them changes the counts.
    checkpoint
        A folder from which a later call reuses the draws made so far.
    progress
        Whether to show a progress bar.

    Returns
    -------
    xarray.Dataset
        The `probability` of each outcome by swept parameter and criterion, with its Monte Carlo
        standard error `mcse`, its interval and its `analytic` value.

    Examples
    --------
    >>> scenario = {"parameters": {"effect": 0.4, "n": [100, 300]}, "criteria": ["two_trials"]}
    >>> results = simrep.simulate(scenario, reps=20_000, seed=1)
    >>> results.probability.sel(criterion="two_trials", outcome="success").round(1).values
    array([0.3, 0.9])
    """
    checked = resolve(scenario, reps=reps, precision=precision, seed=seed, sampling=sampling)
    workers = Workers(jobs, backend, scheduler)
    with checkpointing(checkpoint) as folder:
        results = run(checked, workers, folder, progress)
    # The scenario's own were logged as it was read.
    log_warnings(warning for warning in warnings_of(results) if warning not in checked.warnings)
    return results


@contextmanager
def checkpointing(path: str | os.PathLike[str] | None) -> Iterator[Path | None]:
    """Hold a checkpoint folder, if one is given, and `finish` it unless the work is cut short."""
    if path is None:
        yield None
        return
    with locked(Path(path)):
        yield Path(path)
        finish(Path(path))


def run(
    scenario: Scenario, workers: Workers, folder: Path | None, progress: bool | Report
) -> xr.Dataset:
    """Simulate, with checkpoints in a folder that the caller holds and will `finish`.

    `progress` asks for a bar, or is a function to report to, which may raise to stop the run.
    """
    grid, file = scenario.grid, scenario.file
    streams = Streams(grid, seed_for(file.seed, folder), file.sampling)
    effort = {} if file.precision else {"reps": file.reps or DEFAULT_REPS}
    with _running(workers, grid, grid.model, folder, progress) as runner:
        warnings = rehearsal(streams)
        begun = runner.stop_if_most_fail(
            streams, effort.get("reps", DEFAULT_REPS), Example.in_a_run
        )
        null_draws = null_draws_of(scenario, runner, streams.seed)
        calibration = calibrate(grid, runner.evaluate, null_draws)
        if calibration.grid.thresholds:  # the first draws were scored at other thresholds
            grid, begun = calibration.grid, None
            streams = replace(streams, grid=grid)
        results = frame(scenario, calibration, runner.formulas(grid), seed=streams.seed, **effort)
        if file.precision:
            tallies = runner.tally(streams, runner.reps_for(file.precision, streams))
        else:
            tallies = runner.tally(streams, np.full(grid.size, effort["reps"]), begun)
        warnings += [*null_draws.warnings, *run_warnings(streams, tallies)]
        made, sampler = int(tallies.draws.sum()), runner.sampler(streams.seed)
        warnings += inflation_warnings(calibration.uncalibrated, sampler, made, runner.evaluate)
        paired = {} if grid.versus is None else paired_differences(grid, tallies, null_draws)
    if runner.reused:
        log.info("Reused %s draws from the checkpoint.", f"{runner.reused:,}")
    results = results.assign(on_grid(grid, _simulated(streams, tallies) | paired))
    del runner, null_draws, begun, tallies  # a large grid's check needs the room
    made_by = json.dumps(environment(plugins_of(grid)))
    results = results.assign_attrs(seed=streams.seed, environment=made_by)
    return with_check(with_warnings(results, warnings))


def null_draws_of(scenario: Scenario, runner: Runner, seed: int) -> NullDraws:
    file = scenario.file
    reps = math.ceil(0.25 / file.precision**2) if file.precision else file.reps or DEFAULT_REPS
    return NullDraws(runner, seed, reps, keeps_errors=scenario.grid.versus is not None)


def formulas_only(scenario: Scenario, workers: Workers, progress: bool | Report) -> xr.Dataset:
    """What `analytic` gives, computed as a run would compute it."""
    with _running(workers, scenario.grid, None, None, progress) as runner:
        calibration = calibrate(scenario.grid, runner.evaluate)
        results = frame(scenario, calibration, runner.formulas(calibration.grid))
        inflated = inflation_warnings(calibration.uncalibrated, evaluate=runner.evaluate)
        return with_warnings(results, inflated)


@contextmanager
def _running(
    workers: Workers, grid: Grid, model: Model | None, folder: Path | None, progress: bool | Report
) -> Iterator[Runner]:
    with ExitStack() as stack:
        runner = Runner(stack.enter_context(workers.started(model, plugins_of(grid))), folder)
        if progress:
            runner.report = progress if callable(progress) else stack.enter_context(progress_bar())
        yield runner


def _simulated(streams: Streams, tallies: Tallies) -> dict[str, Array]:
    variables = estimates(tallies.outcomes)
    variables |= {"reps": tallies.draws.sum(axis=1), "stream": streams.stream_numbers()}
    if streams.grid.measures:
        variables |= simulated_averages(streams.grid, tallies)
    free = next(name for name in FAILED if name not in streams.grid.parameters)
    return variables | {free: tallies.failed.sum(axis=1)}
