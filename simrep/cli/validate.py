"""simrep validate."""

from pathlib import Path
from typing import Annotated

import typer

from simrep.cli import shell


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
