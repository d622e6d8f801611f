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
    from simrep.jobs.reproduce import reproduce_papers

    shell.conclude(reproduce_papers(data, output, report=not no_report), as_json=as_json)
