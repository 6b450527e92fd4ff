"""A stand-in for Nominatim and Overpass on loopback, for tests and benchmarks."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import unquote_plus


@dataclass
class StandIn:
    """A reply is bytes, something to send as JSON, or an HTTP status."""

    nominatim: Any
    overpass: Any
    first: list[Any] = field(default_factory=list)  # Overpass's replies before the usual one
    requests: list[tuple[str, str]] = field(default_factory=list)  # query, user agent
    url: str = ""

    @property
    def options(self) -> dict[str, str]:
        return {"nominatim_url": self.url, "overpass_url": self.url}


@contextmanager
def serving(nominatim: Any, overpass: Any) -> Iterator[StandIn]:
    state = StandIn(nominatim, overpass)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.answer(self.path, state.nominatim)

        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            self.answer(body, state.first.pop(0) if state.first else state.overpass)

        def answer(self, query: str, reply: Any) -> None:
            state.requests.append((unquote_plus(query), self.headers["User-Agent"]))
            body = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
            self.send_response(reply if isinstance(reply, int) else 200)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield state
        finally:
            server.shutdown()
