"""simrep run, plan and reproduce, and report, validate and verify for what they store."""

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


def plan(
    plan: Annotated[str, typer.Argument(help="A YAML, TOML or JSON file, or a bundled name.")],
    output: shell.Output = None,
    method: Annotated[
        str | None, typer.Option(metavar="auto|exact|optuna", help="Replaces the file's method.")
    ] = None,
    seed: shell.Seed = None,
    jobs: shell.Jobs = None,
    assignments: shell.Assignments = None,
    plugins: shell.Plugins = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
    explain: shell.Explain = False,
) -> None:
    """Find the cheapest design that meets a plan's targets, or judge the labs at hand."""
    from simrep.jobs.inputs import read_plan

    problem = read_plan(
        plan, assignments=assignments or (), plugins=plugins or (), method=method, seed=seed
    )

    from simrep.jobs.plan import solve_plan  # only now, so that bad input is refused at once

    with shell.warning_if_slow(problem.warnings):
        finished = solve_plan(problem, output, jobs=jobs, report=not no_report)
    shell.conclude(finished, as_json=as_json, explain=explain)


def reproduce(
    output: shell.Output = None,
    data: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TABLE",
            help="Real pairs: RProjects, of the R package ReplicationSuccess; those of the track "
            "record; or a folder with both. Repeatable.",
        ),
    ] = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
    explain: shell.Explain = False,
) -> None:
    """Recompute the papers' numbers and figures."""
    from simrep.jobs.reproduce import reproduce_papers

    finished = reproduce_papers(data or (), output, report=not no_report)
    shell.conclude(finished, as_json=as_json, explain=explain)


def validate(
    results: Annotated[Path, typer.Argument(help="A folder of results, or a results.nc.")],
    formula: Annotated[
        str | None,
        typer.Argument(
            metavar="[FILE.py[:FUNCTION]]",
            help="A function such as f(effect_r, se_r), which gives the probability of success.",
        ),
    ] = None,
    criterion: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="Whose formula it is, if the results hold several."),
    ] = None,
    as_json: shell.Json = False,
) -> None:
    """Test a formula of your own against stored results."""
    from simrep.jobs.validate import validate_stored

    shell.conclude(validate_stored(results, formula, criterion), as_json=as_json)


def verify(
    results: Annotated[
        Path, typer.Argument(help="A folder of results, a results.nc or a plan.json.")
    ],
    plugins: shell.Plugins = None,
    jobs: shell.Jobs = None,
    as_json: shell.Json = False,
) -> None:
    """Run stored results again, and check that they and their files agree."""
    shell.load_plugins(plugins)

    from simrep.jobs.verify import verify_stored

    shell.conclude(verify_stored(results, jobs), as_json=as_json)
