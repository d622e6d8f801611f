"""simrep size."""

from pathlib import Path
from typing import Annotated

import typer

from simrep.cli import shell


def size(
    result: Annotated[
        str,
        typer.Argument(
            help='The original\'s result, in quotes: "t(58) = 2.31", "r = .3, N = 84" or '
            '"OR = 1.8, 95% CI [1.1, 2.9], N = 300".'
        ),
    ],
    design: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="independent, paired, one_sample or correlation. By default what the result "
            "implies, or else independent.",
        ),
    ] = None,
    power: Annotated[float, typer.Option(help="The power to reach.")] = 0.8,
    alpha: Annotated[float, typer.Option(help="The level of the two-sided test.")] = 0.05,
    assurance: Annotated[
        float, typer.Option(help="The confidence of the rules safeguard and bias_corrected.")
    ] = 0.8,
    field: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The literature whose prior is used: psychology (the default), medicine, "
            "economics, ecology, education, political_science or social_science.",
        ),
    ] = None,
    sesoi: Annotated[
        float | None,
        typer.Option(metavar="X", help="The smallest effect of interest, in the result's units."),
    ] = None,
    n: Annotated[
        int | None,
        typer.Option("--n", metavar="N", help="Give the power of so many participants in all."),
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Write this rule's paragraph for a preregistration."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="Write a report with power curves."),
    ] = None,
    as_json: shell.Json = False,
) -> None:
    """Find how many participants the replication of a reported result needs."""
    asked = {name: value for name, value in locals().items() if name not in ("output", "as_json")}
    from simrep.jobs.size import size_replication
    from simrep.planning.size.sizing import sizing_of

    shell.conclude(size_replication(sizing_of(**asked), output), as_json=as_json)
