"""simrep app."""

from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from simrep.cli import shell
from simrep.errors import InputError


def app(
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="By default 8642, or another if that is in use."
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    plugins: shell.Plugins = None,
) -> None:
    """Size, plan, explore and score on a page in your browser."""
    if find_spec("shiny") is None:
        raise InputError('the page needs Shiny; in simrep\'s folder, run: pip install ".[app]"')
    shell.load_plugins(plugins)

    from simrep.app.server import serve

    def announce(address: str) -> None:
        typer.echo(f"simrep is at {address} until you press Ctrl-C.")

    with suppress(KeyboardInterrupt):  # the usual way to stop
        serve(port, plugins or (), announce, browser=not no_browser)
