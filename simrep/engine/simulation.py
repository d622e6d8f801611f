"""From a scenario to its Dataset."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from simrep.engine.backends import Workers
from simrep.engine.checkpoint import Checkpoint, checkpoint_folder, finish, seed_for
from simrep.engine.fingerprint import own_code, plugin_code
from simrep.engine.keys import digest
from simrep.engine.progress import progress_bar
from simrep.engine.runner import Report, Runner
from simrep.engine.streams import Streams
from simrep.engine.tallies import Tallies, simulated_averages
from simrep.engine.task import rehearse
from simrep.errors import log, log_warnings
from simrep.priors import SIZING_RULES
from simrep.results.check import with_check
from simrep.results.dataset import frame, on_grid, warnings_of
from simrep.results.uncertainty import estimates
from simrep.scenario.document import Source
from simrep.scenario.grid import Grid
from simrep.scenario.registry import is_built_in
from simrep.scenario.scenario import Scenario, resolve
from simrep.scenario.schema import DEFAULT_REPS
from simrep.scenario.sweeps import values_of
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

    `scenario` is a path, a bundled name, a dict or a Scenario; `reps`, `precision`, `seed` and
    `sampling` replace what it says. `jobs` (by default one a core), `backend` and `scheduler` never
    change the counts. With a `checkpoint` folder, a later call reuses the draws made so far.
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
    rehearsal(streams)
    effort = {} if file.precision else {"reps": file.reps or DEFAULT_REPS}
    results = frame(scenario, seed=streams.seed, **effort).assign_attrs(seed=streams.seed)
    with ExitStack() as stack:
        runner = Runner(stack.enter_context(workers.started()))
        if folder:
            runner.checkpoint = _checkpoint(streams, checkpoint_folder(folder))
        if callable(progress):
            runner.report = progress
        elif progress:
            runner.report = stack.enter_context(progress_bar())
        if file.precision:
            reps = runner.reps_for(file.precision, streams)
        else:
            reps = np.full(grid.size, effort["reps"])
        tallies = runner.tally(streams, reps)
    if runner.reused:
        log.info("Reused %s draws from the checkpoint.", f"{runner.reused:,}")

    variables = estimates(tallies.outcomes)
    variables |= {"reps": tallies.draws.sum(axis=1), "stream": streams.stream_numbers()}
    if grid.measures:
        variables |= simulated_averages(grid, tallies)
    return with_check(results.assign(on_grid(grid, variables)))


def _checkpoint(streams: Streams, folder: Path) -> Checkpoint:
    layout = Tallies.zeros(streams.grid).layout
    return Checkpoint(folder, digest(code_of(streams.grid), streams.seed, layout).hex())


def _plugins(grid: Grid) -> list[object]:
    parts = (grid.model, *(chosen.criterion for chosen in grid.criteria))
    rules = (SIZING_RULES[str(name)] for name in values_of(grid.stated.get("sizing", ())))
    return [part for part in (*parts, *rules) if not is_built_in(part)]


def code_of(grid: Grid) -> str:
    """The fingerprint of all the code that makes this grid's counts."""
    return own_code() + (plugin_code(*plugins) if (plugins := _plugins(grid)) else "")


def rehearsal(streams: Streams) -> None:
    """Try users' models, rules and criteria on a few draws of each kind of cell."""
    if _plugins(streams.grid):
        count = streams.grid.size * streams.per_cell
        for _, task in streams.tasks(np.zeros(count, dtype=np.int64), np.full(count, 64)):
            rehearse(task)
