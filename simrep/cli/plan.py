"""simrep plan."""

from typing import Annotated

import typer

from simrep.cli import shell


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
