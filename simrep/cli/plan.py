"""simrep plan."""

from typing import Annotated

import typer

from simrep.cli import shell

_FILES = ("plan.json", "frontier.csv", "by_k.csv")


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
) -> None:
    """Find the cheapest design that meets a plan's targets."""
    from simrep.planning.schema import PlanFile
    from simrep.scenario.document import read_document
    from simrep.scenario.overrides import assign, override

    document = read_document(plan, "plan")
    for assignment in assignments or ():
        assign(document, assignment, PlanFile)
    override(document, {"method": method, "seed": seed}, "--{}")

    from simrep.planning.reading import read_problem

    shell.load_plugins(plugins)
    problem = read_problem(document)

    from simrep.engine.backends import Workers
    from simrep.engine.simulation import finish
    from simrep.planning.planner import solve
    from simrep.report.plan_page import plan_page
    from simrep.results.folder import default_folder
    from simrep.results.spreadsheet import write_csv

    workers, folder = Workers(jobs), output or default_folder(problem.name)
    with shell.drafting(folder) as draft:
        answer = solve(problem, workers, folder)
        (draft / "plan.json").write_text(shell.as_json(answer.to_dict()) + "\n", encoding="utf-8")
        write_csv(draft / "frontier.csv", [answer.frontier])
        write_csv(draft / "by_k.csv", [answer.by_k])
        page = plan_page(answer)
        files = shell.deliver(page, draft, _FILES, no_report=no_report)
        finish(folder)
    shell.conclude(page, answer.to_dict() if as_json else None, files)
