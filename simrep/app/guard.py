"""Only the page itself may talk to the server, whatever other sites the browser has open."""

import re
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

# A foreign name that has been pointed at 127.0.0.1 still shows in Host. Any port will do, since a
# tunnel may have another.
_LOCAL = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "connect-src 'self' ws://{host}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


@dataclass(frozen=True)
class Guarded:
    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        headers = Headers(scope=scope)
        if refusal := _refusal(scope, headers):
            return await refusal(scope, receive, send)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = MutableHeaders(scope=message)
                added["Content-Security-Policy"] = _POLICY.format(host=headers["host"])
                added["X-Content-Type-Options"] = "nosniff"
                if not scope["path"].startswith("/lib/"):  # Shiny's scripts, named by version
                    added["Cache-Control"] = "no-store"
            await send(message)

        return await self.app(scope, receive, send_with_policy)


def _refusal(scope: Scope, headers: Headers) -> ASGIApp | None:
    host = ", ".join(headers.getlist("host"))
    is_own = _LOCAL.fullmatch(host) and set(headers.getlist("origin")) <= {f"http://{host}"}
    if scope["type"] == "websocket":
        return None if is_own else WebSocketClose()
    if not is_own:
        return PlainTextResponse("simrep answers only its own page, at 127.0.0.1.", 403)
    if scope["method"] not in ("GET", "HEAD"):  # Shiny's own uploads have no limit, and go to disk
        return PlainTextResponse("Method not allowed.", 405)
    return None
