"""simrep reproduce."""

from typing import Annotated

import typer

from simrep.cli import shell


def reproduce(
    output: shell.Output = None,
    data: Annotated[
        str | None,
        typer.Option(
            metavar="TABLE", help="RProjects, of the R package ReplicationSuccess, as CSV."
        ),
    ] = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
) -> None:
    """Recompute the papers' numbers and figures."""
    from simrep.papers.reproduction import all_claims, papers_page, read_projects
    from simrep.results.folder import default_folder
    from simrep.results.spreadsheet import write_csv

    projects = read_projects(data) if data else None
    with shell.drafting(output or default_folder("reproduce")) as draft:
        claims = all_claims(projects)
        write_csv(draft / "reproduced.csv", [claims])
        page = papers_page(claims, projects)
        files = shell.deliver(page, draft, ("reproduced.csv",), no_report=no_report)
    shell.conclude(page, {"ok": page.ok, "numbers": claims} if as_json else None, files)
