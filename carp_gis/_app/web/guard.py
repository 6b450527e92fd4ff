"""What every request must pass, and what every answer says of itself.

The key is the first part of the path. So each link and each script of the page carries it, and no
cookie does, which a browser would send to any other port of this computer too.
"""

import hmac
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Response

HOSTS = ("127.0.0.1", "localhost")
# The only other server, which the page asks for a background only if the user tells it to.
TILES = "https://tile.openstreetmap.org"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; "
    f"img-src 'self' data: {TILES}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_REFUSAL = "Open the whole address that carp-gis printed, or start the app again.\n请打开 carp-gis 显示的完整地址，或重新启动应用。\n"


def guarded(application: WSGIApplication, key: str) -> WSGIApplication:
    def answer(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        host, origin = environ.get("HTTP_HOST", ""), environ.get("HTTP_ORIGIN")
        given, slash, path = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        is_own_host = host in (f"{name}:{environ['SERVER_PORT']}" for name in HOSTS)
        has_key = hmac.compare_digest(given.encode(errors="replace"), key.encode())
        if not (is_own_host and has_key and origin in (None, f"http://{host}")):
            return secured(Response(_REFUSAL, 403, mimetype="text/plain"))(environ, start)
        return application(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": slash + path}, start)

    return answer


def secured(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    return response
