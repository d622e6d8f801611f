"""simrep assess, and the options of any command that reads a table of studies."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simrep.cli import shell
from simrep.errors import InputError

if TYPE_CHECKING:
    from simrep.tables.options import Options

TableName = Annotated[
    str,
    typer.Argument(help="A text file, a workbook, an SPSS, Stata or R file, or a bundled name."),
]
Column = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=HEADER", help="Name a column that is not recognised. Repeatable."),
]
Layout = Annotated[str | None, typer.Option(help="Which layout, where the columns fit several.")]
Decimal = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark, where it is in doubt.")
]
Encoding = Annotated[str | None, typer.Option(help="The text encoding, such as cp1250.")]
Sheet = Annotated[
    str | None, typer.Option(help="The sheet of a workbook, or the data frame in an R file.")
]
Original = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LABEL",
        help="The original's row among labs; or none, first, marked, or all to combine several. "
        "Repeatable.",
    ),
]
OriginalResult = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[FINDING=]RESULT",
        help='The original of a table of labs, from its paper: "t(58) = 2.31". Repeatable.',
    ),
]
Event = Annotated[
    str | None,
    typer.Option(
        metavar="VALUE", help="The value to count, where each participant has one of two."
    ),
]
Conversion = Annotated[
    str, typer.Option(metavar="exact|database", help="How other effect sizes become r.")
]
StandardErrors = Annotated[
    str,
    typer.Option(
        metavar="computed|reported",
        help="Whether a reported p-value or interval fixes a study's precision.",
    ),
]


def assess(
    table: TableName,
    output: shell.Output = None,
    criteria: Annotated[
        str, typer.Option(metavar="A,B", help="By default all that the settings allow.")
    ] = "all",
    assignments: shell.Assignments = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Summarise within each of its values too.")
    ] = None,
    column: Column = None,
    layout: Layout = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    original: Original = None,
    original_result: OriginalResult = None,
    event: Event = None,
    pairwise: Annotated[
        bool, typer.Option("--pairwise", help="Compare every two studies instead of pooling labs.")
    ] = False,
    conversion: Conversion = "exact",
    standard_errors: StandardErrors = "computed",
    plugins: shell.Plugins = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
    explain: shell.Explain = False,
) -> None:
    """Score a table of real studies."""
    options = table_options(locals())
    from simrep.jobs.assess import score_table

    finished = score_table(
        table,
        options,
        output,
        criteria=criteria,
        assignments=assignments or (),
        by=by,
        plugins=plugins or (),
        report=not no_report,
    )
    shell.conclude(finished, as_json=as_json, explain=explain)


def table_options(given: Mapping[str, Any]) -> "Options":
    """From a command's arguments, which have the options' names."""
    from simrep.tables.options import Options  # slow to import

    own = {one.name: given[one.name] for one in fields(Options) if given.get(one.name) is not None}
    lists = {name: tuple(value) for name, value in own.items() if isinstance(value, list)}
    return Options(columns=_roles(given["column"]), **own | lists)


def _roles(pairs: list[str] | None) -> dict[str, str]:
    """The header that --column gives each role."""
    headers = {}
    for pair in pairs or ():
        role, equals, header = (part.strip() for part in pair.partition("="))
        if not role or not equals or role in headers:
            raise InputError(
                f"--column {pair}: write each role once, as role=header, such as r_o=Original"
            )
        headers[role] = header
    return headers
