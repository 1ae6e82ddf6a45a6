"""Serving on loopback, to whoever has the token."""

import errno
import json
import os
import re
import secrets
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from socket import SO_REUSEADDR, SOL_SOCKET, socket
from typing import Any, Literal

from cheroot import wsgi
from cheroot.server import HTTPConnection, HTTPRequest
from flask import Flask, Response, abort, render_template, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound

from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import reason
from mpidecon.viewer.messages import Request

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8765
MOST_BYTES = 1 << 22  # of a request's body, and of its headers
THREADS = 32  # a browser makes six requests at once, and some take minutes
PATIENCE = 300  # seconds for which a connection may be silent
# Any port, since a tunnel may have another at its near end.
OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.IGNORECASE)
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

Kind = Literal["result", "raw", "assignment"]
"""Of what the page shows."""
Route = Callable[[Request], bytes | dict[str, Any]]
"""Bytes are sent as they are, and all else as JSON."""


class Connection(HTTPConnection):
    """A path that begins with // is refused for its token like any other, and not as malformed."""

    RequestHandlerClass: Any = staticmethod(partial(HTTPRequest, strict_mode=False))


class Server(wsgi.Server):
    """Listens once it is made. Without a port, it takes the usual one if that is free."""

    ConnectionClass = Connection
    max_request_body_size = max_request_header_size = MOST_BYTES

    def __init__(
        self, routes: Mapping[str, Route], port: int | None, kind: Kind = "result"
    ) -> None:
        self.routes, self.token, self._asked = routes, secrets.token_urlsafe(24), port
        super().__init__(
            (LOOPBACK, USUAL_PORT if port is None else port),
            _application(routes, self.token, kind),
            numthreads=THREADS,
            request_queue_size=2 * THREADS,
            timeout=PATIENCE,
        )
        os.environ.pop("LISTEN_PID", None)  # or cheroot would take a socket from systemd instead
        self.prepare()

    def bind_socket(self, listener: socket, address: Any) -> socket:  # type: ignore[override]
        """cheroot's own error would not tell a taken port from any other failure."""
        listener.setsockopt(
            SOL_SOCKET, SO_REUSEADDR, 1
        )  # so that a restart can have any port again
        try:
            listener.bind(address)
        except OSError as error:
            if self._asked is not None or error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"cannot listen on port {address[1]} ({reason(error)}); "
                    "pass --port 0 for a free one"
                ) from None
            listener.bind((LOOPBACK, 0))
        return listener

    @property
    def port(self) -> int:
        return int(self.bind_addr[1])

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/?token={self.token}"


def _application(routes: Mapping[str, Route], token: str, kind: Kind) -> Flask:
    """The page is at /?token=TOKEN, its files at /TOKEN/NAME and its routes at /TOKEN/api/NAME.

    A cookie would also go to every other server on this host.
    """
    app = Flask(__name__, static_url_path=f"/{token}")
    app.url_map.merge_slashes = False
    app.register_error_handler(Exception, _refusal)

    @app.before_request
    def admit() -> None:
        if not OWN_HOST.fullmatch(request.headers.get("Host", "")):
            abort(403, "open the viewer as localhost or 127.0.0.1")
        given = request.path.split("/")[1] or request.args.get("token", "")
        if not secrets.compare_digest(given.encode(), token.encode()):
            abort(403, "use the whole address that mpidecon view printed")

    @app.get("/")
    def page() -> str:
        return render_template("page.html", token=token, kind=kind)

    @app.post(f"/{token}/api/<name>")
    def call(name: str) -> Response:
        route = routes.get(name) or abort(404)
        answer = route(Request.parsed(request.get_data()))
        if isinstance(answer, bytes):
            return Response(answer, mimetype="application/octet-stream")
        return Response(json.dumps(answer, allow_nan=False), mimetype="application/json")

    @app.after_request
    def secured(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    return app


def _refusal(error: Exception) -> Response:
    """As text for the page to show. Flask's own would log the address, which holds the token."""
    match error:
        case NotFound() | MethodNotAllowed():
            status, message = 404, "there is no such page"
        case HTTPException(code=int(status)):
            message = str(error.description)
        case InputError():
            status, message = 400, str(error)
        case _:
            traceback.print_exception(error)
            status, message = 500, f"the server failed: {error!r}"
    return Response(message.encode(errors="replace"), status, mimetype="text/plain")
