"""simrep size."""

from pathlib import Path
from typing import Annotated, Any

import typer

from simrep.cli import assess as tables
from simrep.cli import shell
from simrep.errors import InputError

_OF_A_TABLE = (
    "column",
    "layout",
    "decimal",
    "encoding",
    "sheet",
    "original",
    "original_result",
    "event",
)
_OF_THE_COMMAND = ("result", "table", "output", "as_json", "explain")


def _original(help: str, metavar: str = "X") -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="The original")


def _replication(help: str, *names: str, metavar: str = "X", **keys: Any) -> Any:
    panel = "The replication"
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, **keys)


def _share(written: str | float) -> float:
    """0.15, or 15%."""
    text = str(written)
    return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def _rules(help: str, metavar: str = "X") -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="The rules")


def size(
    result: Annotated[
        str | None,
        typer.Argument(
            help='The original\'s result, in quotes: "t(58) = 2.31", "F(2, 87) = 4.5" or '
            '"OR = 1.8, 95% CI [1.1, 2.9], N = 300". With --sesoi and --design, none is needed.'
        ),
    ] = None,
    table: Annotated[
        Path | None, _original("In place of a result: size each original of this table.", "FILE")
    ] = None,
    design: Annotated[
        str | None,
        _original(
            "independent, paired, one_sample, correlation, between, within, mixed, regression, "
            "welch, cluster, multilevel or as_original. By default what the result implies.",
            "NAME",
        ),
    ] = None,
    groups: Annotated[int | None, _original("Its between-subjects groups.", "N")] = None,
    effect_df: Annotated[float | None, _original("The df1 of a bare η², f or R².")] = None,
    icc: Annotated[float | None, _original("The intraclass correlation of its clusters.")] = None,
    cluster_size: Annotated[
        float | None, _original("Participants in each cluster, as a whole number.", "N")
    ] = None,
    base_rate: Annotated[
        float | None, _original("The second group's risk, for an odds or risk ratio.")
    ] = None,
    alpha_original: Annotated[float, _original("The level that it had to reach.")] = 0.05,
    preregistered: Annotated[
        bool,
        typer.Option(
            "--preregistered",
            help="It would have been published whatever it found.",
            rich_help_panel="The original",
        ),
    ] = False,
    power: Annotated[float, _replication("The power to reach.", parser=_share)] = 0.8,
    alpha: Annotated[float, _replication("The level of the two-sided test.")] = 0.05,
    dropout: Annotated[
        float, _replication("The share of recruits who drop out or are excluded.", parser=_share)
    ] = 0.0,
    sesoi: Annotated[
        str | None,
        _replication("The smallest effect of interest: in the result's units, or as f=0.25."),
    ] = None,
    n: Annotated[
        int | None, _replication("Give the power of so many participants.", "--n", metavar="N")
    ] = None,
    budget: Annotated[
        int | None,
        _replication("The same for so many recruits, less any dropout.", metavar="N"),
    ] = None,
    rule: Annotated[
        str | None, _rules("Lead with this rule, and print its paragraph to preregister.", "NAME")
    ] = None,
    shrinkage: Annotated[
        float, _rules("The share of the effect that shrunk expects to lose.")
    ] = 0.5,
    assurance: Annotated[float, _rules("The confidence of safeguard and bias_corrected.")] = 0.8,
    field: Annotated[
        str | None,
        _rules(
            "The literature of the rule field: psychology (the default), medicine, economics, "
            "ecology, education, political_science or social_science.",
            "NAME",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="Write a report and CSV files."),
    ] = None,
    column: tables.Column = None,
    layout: tables.Layout = None,
    decimal: tables.Decimal = None,
    encoding: tables.Encoding = None,
    sheet: tables.Sheet = None,
    original: tables.Original = None,
    original_result: tables.OriginalResult = None,
    event: tables.Event = None,
    as_json: shell.Json = False,
    explain: shell.Explain = False,
) -> None:
    """Find how many participants the replication of a reported result needs."""
    given = dict(locals())
    asked = {name: given[name] for name in given if name not in _OF_THE_COMMAND + _OF_A_TABLE}
    if result is not None and table is not None:
        raise InputError('give either a result, as in simrep size "t(58) = 2.31", or --table FILE')
    from simrep.jobs.size import size_project, size_replication

    if table:
        finished = size_project(table, tables.table_options(given), asked, output)
    elif idle := [name for name in _OF_A_TABLE if given[name]]:
        raise InputError(f"--{idle[0].replace('_', '-')} says how to read a --table; remove it")
    else:
        finished = size_replication(result, asked, output)
    shell.conclude(finished, as_json=as_json, explain=explain)
