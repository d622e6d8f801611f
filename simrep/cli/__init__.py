"""The command line: parse, call, print. Heavy imports wait until a command runs."""

import atexit
import gc
import sys
import traceback
from typing import Annotated

import typer

from simrep.cli import assess, catalogue, fit, run, size
from simrep.cli.app import app as serve_page
from simrep.cli.shell import INTERNAL_ERROR, guarded
from simrep.text.spelling import spell_out
from simrep.version import __version__

app = typer.Typer(
    help="Simulate, check and plan replication studies. Start with: simrep examples",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    size.size,
    run.run,
    run.plan,
    assess.assess,
    fit.fit,
    serve_page,
    run.reproduce,
    run.validate,
    run.report,
    run.verify,
    catalogue.criteria,
    catalogue.examples,
    catalogue.init,
    catalogue.schema,
):
    app.command()(guarded(command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"simrep {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # What imports make lives to the end. Searching it for garbage takes a fifth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    spell_out(sys.stdout, sys.stderr)
    try:
        app(prog_name="simrep")
    except Exception:  # Python would exit 1, which here is a verdict
        traceback.print_exc()
        sys.exit(INTERNAL_ERROR)
