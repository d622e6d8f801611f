"""simrep run and simrep report."""

from pathlib import Path
from typing import Annotated

import typer

from simrep.cli import shell


def run(
    scenario: Annotated[str, typer.Argument(help="A YAML, TOML or JSON file, or a bundled name.")],
    output: shell.Output = None,
    reps: Annotated[
        float | None, typer.Option(metavar="INTEGER", help="Draws for each cell, such as 1e6.")
    ] = None,
    seed: shell.Seed = None,
    jobs: shell.Jobs = None,
    profile: Annotated[
        str | None, typer.Option(help="quick, publication, cluster, or a file of your own.")
    ] = None,
    assignments: shell.Assignments = None,
    backend: Annotated[
        str | None,
        typer.Option(
            metavar="threads|processes|dask",
            help="By default threads, or processes for a model of raw data.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.")
    ] = None,
    plugins: shell.Plugins = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
    explain: shell.Explain = False,
) -> None:
    """Simulate a scenario and check it against the formulas."""
    from simrep.jobs.inputs import read_run

    checked, workers = read_run(
        scenario,
        profile=profile,
        assignments=assignments or (),
        plugins=plugins or (),
        reps=reps,
        seed=seed,
        jobs=jobs,
        backend=backend,
        scheduler=scheduler,
    )

    from simrep.jobs.run import run_scenario

    with shell.warning_if_slow(checked.warnings):
        finished = run_scenario(checked, workers, output, report=not no_report, progress=True)
    shell.conclude(finished, as_json=as_json, explain=explain)


def report(
    results: Annotated[
        Path, typer.Argument(help="A folder of results, a results.nc or a plan.json.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR", help="Where to write. By default beside the results."
        ),
    ] = None,
    plugins: shell.Plugins = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
    explain: shell.Explain = False,
) -> None:
    """Check and draw stored results again."""
    shell.load_plugins(plugins)

    from simrep.jobs.report import report_stored

    finished = report_stored(results, output, report=not no_report)
    shell.conclude(finished, as_json=as_json, explain=explain)
