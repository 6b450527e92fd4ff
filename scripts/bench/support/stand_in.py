"""A stand-in for Nominatim and Overpass on loopback, for tests and benchmarks."""

import json
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import unquote_plus

HANG_UP = object()  # a reply: the connection is closed with no word


class Raw(NamedTuple):
    body: bytes
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


@dataclass
class StandIn:
    """A reply is bytes, something to send as JSON, an HTTP status, `Raw` or `HANG_UP`.

    It may also be a function that makes one of those from the query.
    """

    nominatim: Any
    overpass: Any
    first: list[Any] = field(default_factory=list)  # Overpass's replies before the usual one
    requests: list[tuple[str, str]] = field(default_factory=list)  # query, user agent
    heads: list[tuple[str, Message]] = field(default_factory=list)  # path as sent, headers
    url: str = ""

    @property
    def options(self) -> dict[str, str]:
        return {"nominatim_url": self.url, "overpass_url": self.url}


@contextmanager
def serving(nominatim: Any, overpass: Any, tls: ssl.SSLContext | None = None) -> Iterator[StandIn]:
    state = StandIn(nominatim, overpass)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.answer(self.path, state.nominatim)

        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            self.answer(body, state.first.pop(0) if state.first else state.overpass)

        def answer(self, query: str, reply: Any) -> None:
            state.requests.append((unquote_plus(query), self.headers["User-Agent"]))
            state.heads.append((self.path, self.headers))
            reply = reply(unquote_plus(query)) if callable(reply) else reply
            if reply is HANG_UP:
                return
            if not isinstance(reply, Raw):
                body = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
                reply = Raw(body, reply if isinstance(reply, int) else 200)
            self.send_response(reply.status)
            usual = {"Content-Length": str(len(reply.body)), "Retry-After": "0"}
            for name, value in (usual | dict(reply.headers)).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.body)

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        state.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield state
        finally:
            server.shutdown()
