"""Simulate a scenario, check it against the formulas, and store the results."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from simrep.engine import checkpoint, simulation
from simrep.engine.backends import Workers
from simrep.engine.runner import Report
from simrep.errors import InputError
from simrep.jobs.delivery import Finished, delivering
from simrep.report.runs.run_page import run_page, run_summary
from simrep.results.check import check
from simrep.scenario.scenario import Scenario
from simrep.storage import datasets
from simrep.storage.folder import default_folder


def run_scenario(
    scenario: Scenario,
    workers: Workers,
    folder: Path | None = None,
    *,
    report: bool = True,
    progress: bool | Report = False,
) -> Finished:
    folder = folder or default_folder(scenario.name)
    with _keeping_counts(folder), delivering("run", folder, report=report) as delivery:
        results = simulation.run(scenario, workers, folder, progress)
        validation = check(results)
        datasets.write_results(results, delivery.path)
        page, summary = run_page(results, validation), run_summary(results, validation)
        finished = delivery.finish(page, summary, partial(datasets.contains, results))
        checkpoint.finish(folder)
    return finished


@contextmanager
def _keeping_counts(folder: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            f"out of memory. The counts so far are kept in {folder}: run the same command with "
            "more memory, or with fewer values of a parameter"
        ) from None
