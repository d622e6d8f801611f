import socket
import sys
import threading
import webbrowser
from http.client import HTTPConnection

import pytest
import uvicorn
from hatchling.builders.wheel import WheelBuilder
from support import ROOT
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

FOREIGN = [
    {"Host": "site.example"},
    {"Host": "127.0.0.1.site.example"},
    {"Host": "site.example", "Origin": "http://site.example"},
    {"Origin": "http://site.example"},
    {"Origin": "http://127.0.0.1:1"},
    {"Origin": "null"},
]


def request(server, path="/", method="GET", headers=None):
    connection = HTTPConnection(server.host, timeout=60)
    connection.request(method, path, headers=headers or {})
    response = connection.getresponse()
    connection.close()
    return response


def handshake(server, headers):
    """The socket always goes to the server; only the headers differ."""
    name, port = server.host.split(":")
    return connect(
        f"ws://{headers.get('Host', server.host)}/websocket/",
        sock=socket.create_connection((name, int(port))),
        origin=headers.get("Origin"),
    )


def test_the_page_itself_is_answered(server):
    own = {"Origin": f"http://{server.host}"}
    response = request(server, headers=own)
    assert response.status == 200
    assert "script-src 'self';" in response.headers["Content-Security-Policy"]
    assert response.headers["Cache-Control"] == "no-store"
    with handshake(server, own) as connection:
        assert "sessionId" in connection.recv()


@pytest.mark.parametrize("headers", FOREIGN, ids=str)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    assert request(server, headers=headers).status == 403
    assert request(server, "/static/app.js", headers=headers).status == 403
    with pytest.raises(InvalidStatus, match="403"), handshake(server, headers):
        pass


def test_nothing_can_be_posted(server):
    assert request(server, "/session/1/upload/1", "POST").status == 405


@pytest.mark.parametrize("path", ["/static/../server.py", "/static/%2e%2e/server.py", "/mine.py"])
def test_an_address_is_not_a_path(server, path):
    assert request(server, path).status == 404


def test_it_listens_on_this_computer_only_and_opens_the_browser_there(cli, monkeypatch):
    bound, opened, called = [], [], threading.Event()
    monkeypatch.setattr(uvicorn.Server, "run", lambda _, own: bound.append(own[0].getsockname()))
    monkeypatch.setattr(webbrowser, "open", lambda address: (opened.append(address), called.set()))
    with socket.create_server(("127.0.0.1", 0)) as usual:
        monkeypatch.setattr("simrep.app.server.USUAL_PORT", usual.getsockname()[1])
        printed = cli("app").stdout
    ((host, port),) = bound
    assert host == "127.0.0.1" and called.wait(60)
    assert opened == [f"http://127.0.0.1:{port}/"] and opened[0] in printed


def test_a_stated_port_that_is_in_use_is_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("app", "--no-browser", "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "in use" in result.stderr


def test_without_the_extra_one_line_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    result = cli("app")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2 and 'pip install ".[app]"' in line


def test_the_wheel_holds_the_script_and_the_style():
    shipped = {file.distribution_path for file in WheelBuilder(str(ROOT)).recurse_included_files()}
    assert {"simrep/app/static/app.js", "simrep/app/static/app.css"} <= {
        path.replace("\\", "/") for path in shipped
    }
