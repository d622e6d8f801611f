"""simrep assess."""

import hashlib
import shlex
from pathlib import Path
from typing import Annotated

import typer

from simrep.cli import shell
from simrep.errors import InputError

_FILES = ("assessed.csv", "summary.csv", "disagreements.csv")


def assess(
    table: Annotated[str, typer.Argument(help="A CSV, TSV or xlsx file, or a bundled name.")],
    output: shell.Output = None,
    criteria: Annotated[
        str, typer.Option(metavar="A,B", help="By default all that the settings allow.")
    ] = "all",
    assignments: shell.Assignments = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Summarise within each of its values too.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER", help="Name a column that is not recognised. Repeatable."
        ),
    ] = None,
    layout: Annotated[
        str | None, typer.Option(help="Which layout, where the columns fit several.")
    ] = None,
    decimal: Annotated[
        str | None,
        typer.Option(metavar="point|comma", help="The decimal mark, where it is in doubt."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The text encoding, such as cp1250.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    plugins: shell.Plugins = None,
    no_report: shell.NoReport = False,
    as_json: shell.Json = False,
) -> None:
    """Score a table of real studies."""
    from simrep.files import locate
    from simrep.jobs.delivery import delivering
    from simrep.observed.assessment import assess_table, request
    from simrep.observed.reading import Options
    from simrep.observed.summary import disagreements, summarize
    from simrep.report.assess_page import assess_page
    from simrep.results.folder import default_folder
    from simrep.scenario.overrides import parse_assignment

    shell.load_plugins(plugins)
    options = Options(_roles(column or []), layout, decimal, encoding, sheet)
    settings = dict(map(parse_assignment, assignments or ()))
    asked = request([name.strip() for name in criteria.split(",")], settings)
    asked.places = {("criteria",): "--criteria", ("parameters",): "--set"}
    assessment = assess_table(table, asked, options)
    summary, disputes = summarize(assessment.table, by), disagreements(assessment.table)

    rerun = _command(
        Path(table).name,
        criteria=criteria,
        by=by,
        layout=layout,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        set=assignments,
        column=column,
        plugin=[path.name for path in plugins or ()],
    )
    checksum = hashlib.sha256(locate(table, "table").read_bytes()).hexdigest()
    page = assess_page(Path(table).stem, assessment, summary, disputes, rerun, checksum)
    facts = {
        "rows": len(assessment.table),
        **assessment.table.attrs,
        "warnings": list(assessment.notices),
        "summary": summary,
    }
    folder, inputs = output or default_folder(Path(table).stem), [locate(table, "table")]
    with delivering("assess", folder, report=not no_report, inputs=inputs) as delivery:
        for name, frame in zip(_FILES, (assessment.table, summary, disputes), strict=True):
            delivery.table(name, frame)
        finished = delivery.finish(page, facts)
    shell.conclude(finished, as_json=as_json)


def _roles(pairs: list[str]) -> dict[str, str]:
    roles = {}
    for pair in pairs:
        role, _, header = (part.strip() for part in pair.partition("="))
        if not role or not header or role in roles:
            raise InputError(
                f"--column {pair}: write each role once, as role=header, such as r_o=Original"
            )
        roles[role] = header
    return roles


def _command(table: str, **flags: str | list[str] | None) -> str:
    """The command line that gives this assessment again."""
    words = ["simrep", "assess", table]
    for flag, given in flags.items():
        values = given if isinstance(given, list) else [given]
        words += [f"--{flag}={value}" for value in values if value]
    return shlex.join(words)
