"""Serving on loopback, to whoever has the token."""

import errno
import json
import re
import secrets
import socketserver
import traceback
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import reason
from mpidecon.viewer.messages import Request

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8765
MOST_BYTES = 1 << 16  # of a request
# Any port, since a tunnel may have another at its near end.
OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.IGNORECASE)
STATIC = Path(__file__).with_name("static")
TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

Route = Callable[[Request], bytes | dict[str, Any]]
"""Bytes are sent as they are, and all else as JSON."""


class Reply(NamedTuple):
    content: bytes
    type: str
    status: HTTPStatus = HTTPStatus.OK


class Server(socketserver.ThreadingTCPServer):
    """The page is at /?token=TOKEN, its files at /TOKEN/NAME and its routes at /TOKEN/api/NAME.

    A cookie would also go to every other server on this host.
    """

    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, routes: Mapping[str, Route], port: int, page: str) -> None:
        self.routes, self.page, self.token = routes, STATIC / page, secrets.token_urlsafe(24)
        self.files = {
            path.relative_to(STATIC).as_posix(): path
            for path in STATIC.rglob("*")
            if path.suffix in TYPES
        }
        super().__init__((LOOPBACK, port), Handler)

    @classmethod
    def on(
        cls, routes: Mapping[str, Route], port: int | None, page: str = "index.html"
    ) -> "Server":
        """Without a port, on the usual one if that is free."""
        try:
            return cls(routes, USUAL_PORT if port is None else port, page)
        except OSError as error:
            if port is None and error.errno == errno.EADDRINUSE:
                return cls.on(routes, 0, page)
            raise InputError(
                f"cannot listen on port {port} ({reason(error)}); pass --port 0 for a free one"
            ) from None

    @property
    def port(self) -> int:
        return int(self.server_address[1])

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/?token={self.token}"

    def is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.token.encode())


class Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        reply = self._reply()
        self.send_response(reply.status)
        own = {"Content-Type": reply.type, "Content-Length": str(len(reply.content))}
        if reply.status != HTTPStatus.OK:  # its body may not have been read
            own["Connection"] = "close"
        for name, value in (HEADERS | own).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.content)

    do_POST = do_GET

    def handle(self) -> None:
        try:
            super().handle()
        except ConnectionError:  # the page has moved on
            self.close_connection = True

    def log_message(self, format: str, *values: Any) -> None:
        """Addresses hold the token, so they are not logged."""

    def _reply(self) -> Reply:
        if not OWN_HOST.fullmatch(self.headers.get("Host", "")) or self.path[:1] != "/":
            return _refusal(HTTPStatus.FORBIDDEN, "open the viewer as localhost or 127.0.0.1")
        address = urlsplit(self.path)
        token, _, name = address.path[1:].partition("/")
        is_page = address.path == "/"
        if not self.server.is_token(
            parse_qs(address.query).get("token", [""])[0] if is_page else token
        ):
            return _refusal(
                HTTPStatus.FORBIDDEN, "use the whole address that mpidecon view printed"
            )
        if self.command == "POST":
            if name.startswith("api/") and (route := self.server.routes.get(name[4:])):
                return self._call(route)
        elif is_page:
            page = self.server.page.read_text("utf-8").replace("TOKEN", self.server.token)
            return Reply(page.encode(), "text/html; charset=utf-8")
        elif path := self.server.files.get(name):
            return Reply(path.read_bytes(), f"{TYPES[path.suffix]}; charset=utf-8")
        return _refusal(HTTPStatus.NOT_FOUND, "there is no such page")

    def _call(self, route: Route) -> Reply:
        length = self.headers.get("Content-Length", "0")
        if not re.fullmatch(r"[0-9]{1,9}", length) or int(length) > MOST_BYTES:
            return _refusal(HTTPStatus.BAD_REQUEST, f"a request may have {MOST_BYTES} bytes")
        content = self.rfile.read(int(length))
        try:
            answer = route(Request.parsed(content))
            if isinstance(answer, bytes):
                return Reply(answer, "application/octet-stream")
            return Reply(json.dumps(answer, allow_nan=False).encode(), "application/json")
        except InputError as error:
            return _refusal(HTTPStatus.BAD_REQUEST, str(error))
        except Exception as error:
            traceback.print_exc()
            return _refusal(HTTPStatus.INTERNAL_SERVER_ERROR, f"the server failed: {error!r}")


def _refusal(status: HTTPStatus, message: str) -> Reply:
    return Reply(message.encode(errors="replace"), "text/plain; charset=utf-8", status)
