"""simrep reproduce."""

from typing import Annotated

import typer

from simrep.cli import shell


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
