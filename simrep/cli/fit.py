"""simrep fit."""

from typing import Annotated

import typer

from simrep.cli import assess, shell


def fit(
    table: assess.TableName,
    output: shell.Output = None,
    field: Annotated[
        str, typer.Option(help="The literature whose effects lie behind the originals.")
    ] = "psychology",
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="alpha, or how labs are pooled. Repeatable."
        ),
    ] = None,
    column: assess.Column = None,
    layout: assess.Layout = None,
    decimal: assess.Decimal = None,
    encoding: assess.Encoding = None,
    sheet: assess.Sheet = None,
    original: assess.Original = None,
    original_result: assess.OriginalResult = None,
    event: assess.Event = None,
    conversion: assess.Conversion = "exact",
    standard_errors: assess.StandardErrors = "computed",
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
    explain: shell.Explain = False,
) -> None:
    """Fit a track record to your own pairs of studies."""
    options = assess.table_options(locals())
    from simrep.jobs.fit import fit_table

    finished = fit_table(
        table, options, field, output, assignments=assignments or (), report=not no_report
    )
    shell.conclude(finished, as_json=as_json, explain=explain)
