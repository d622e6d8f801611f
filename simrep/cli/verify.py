"""simrep verify."""

from pathlib import Path
from typing import Annotated

import typer

from simrep.cli import shell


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
