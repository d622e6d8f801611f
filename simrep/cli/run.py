"""simrep run and simrep report."""

from pathlib import Path
from typing import Annotated, Any

import typer

from simrep.cli import shell

_FILES = ("results.nc", "results.csv")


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
        str | None, typer.Option(metavar="threads|processes|dask", help="By default threads.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.")
    ] = None,
    plugins: shell.Plugins = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
) -> None:
    """Simulate a scenario and check it against the formulas."""
    from simrep.scenario.document import read_document
    from simrep.scenario.overrides import apply_profile, assign, override
    from simrep.scenario.schema import ScenarioFile

    document = read_document(scenario, "scenario")
    where: dict[str, Any] = apply_profile(document, profile) if profile else {}
    for assignment in assignments or ():
        assign(document, assignment, ScenarioFile)
    override(document, {"reps": reps, "seed": seed}, "--{}")

    from simrep.scenario.scenario import from_document

    shell.load_plugins(plugins)
    checked = from_document(document)

    from simrep.engine import simulation
    from simrep.engine.backends import Workers
    from simrep.report.run_page import run_page, run_summary
    from simrep.results import storage
    from simrep.results.check import validate
    from simrep.results.folder import default_folder
    from simrep.results.spreadsheet import write_csv

    if backend or scheduler:
        of_profile = where.get("scheduler") if backend == "dask" else None
        where |= {"backend": backend, "scheduler": scheduler or of_profile}
    workers = Workers(**where | ({} if jobs is None else {"jobs": jobs}))
    folder = output or default_folder(checked.name)
    with shell.drafting(folder) as draft:
        results = simulation.run(checked, workers, folder, progress=True)
        check = validate(results)
        storage.write_netcdf(results, draft / "results.nc")
        write_csv(draft / "results.csv", storage.long_form(results))
        page = run_page(results, check)
        supersedes = storage.contains(results, folder / "results.nc")
        files = shell.deliver(page, draft, _FILES, no_report=no_report, supersedes=supersedes)
        simulation.finish(folder)
    shell.conclude(page, run_summary(results, check) if as_json else None, files)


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
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
) -> None:
    """Check and draw stored results again."""
    if (results / "plan.json").is_file() and not (results / "results.nc").exists():
        results /= "plan.json"
    if results.suffix == ".json":
        from simrep.planning.answer import open_plan
        from simrep.report.plan_page import plan_page

        answer = open_plan(results)
        page, summary = plan_page(answer), answer.to_dict()
    else:
        from simrep.report.run_page import run_page, run_summary
        from simrep.results.check import validate, with_check
        from simrep.results.storage import open_results

        stored = open_results(results)
        check = validate(stored)
        page, summary = run_page(with_check(stored), check), run_summary(stored, check)
    files = []
    if not no_report:
        with shell.drafting(output or (results if results.is_dir() else results.parent)) as draft:
            files = shell.deliver(page, draft, (), no_report=False)
    shell.conclude(page, summary if as_json else None, files)
