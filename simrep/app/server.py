"""Serve the page on this computer, until Ctrl-C."""

import socket
import threading
import webbrowser
from collections.abc import Callable, Sequence
from pathlib import Path

import uvicorn
from shiny import App, Inputs, Outputs, Session

from simrep.app.guard import Guarded
from simrep.app.page import page
from simrep.app.view import MAX_UPLOAD
from simrep.app.views import VIEWS
from simrep.app.visit import Visit
from simrep.errors import InputError

HOST = "127.0.0.1"
USUAL_PORT = 8642  # the same for everyone, so that a link works on a colleague's computer


def application(plugins: Sequence[Path] = ()) -> Guarded:
    """`plugins` have been loaded already; the commands on the page name them."""

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        for view in VIEWS.values():
            Visit(view, session, plugins)

    static = {"/static": Path(__file__).parent / "static"}
    return Guarded(App(page, server, static_assets=static, test_mode=False))


def serve(
    port: int | None, plugins: Sequence[Path], announce: Callable[[str], None], *, browser: bool
) -> None:
    """Without a `port` it takes the usual one, or else any that is free."""
    config = uvicorn.Config(
        application(plugins),
        log_level="warning",
        proxy_headers=False,
        ws_max_size=2 * MAX_UPLOAD,  # a file travels as base64, which is a third longer
        ws_per_message_deflate=False,
        ws_ping_interval=None,  # a laptop may sleep
        timeout_graceful_shutdown=1,
    )
    with _listening(port) as listener:
        address = f"http://{HOST}:{listener.getsockname()[1]}/"
        announce(address)
        if browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError:
        if port is None:
            return socket.create_server((HOST, 0))
        raise InputError(
            f"--port {port}: that port is in use or not allowed; choose another, or leave it out"
        ) from None
