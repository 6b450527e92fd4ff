"""One request to a server: made by osmnx, with bounded retries and errors that name the cause."""

import os
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from http.client import IncompleteRead
from importlib.metadata import version
from types import SimpleNamespace
from typing import Any
from urllib.parse import parse_qsl, unquote_to_bytes, urlsplit

import requests

from carp_gis._errors import ServiceError
from carp_gis._messages import Message, Text, sentences
from carp_gis._reporting import say
from carp_gis._sources.osm.server import NOMINATIM_PACING, OFFLINE, TIMEOUT_S, Server
from carp_gis._sources.osm.session import new_session

TRIES = 3
PAUSE_S = 30.0
RECONNECT_S = 2.0
# The time allowed for connecting to each of a server's addresses.
CONNECT_S = 15
_DROPPED = (
    ConnectionResetError, ConnectionAbortedError, BrokenPipeError, IncompleteRead, ssl.SSLEOFError,
    requests.exceptions.ChunkedEncodingError,
)  # fmt: skip
_globals = threading.Lock()


def _signed(server: Server, request: requests.PreparedRequest) -> requests.PreparedRequest:
    """Put back what `Server.base` leaves out. The query goes as it was typed: a key may hold a +."""
    parts = urlsplit(server.url)
    if parts.username is not None:
        login = unquote_to_bytes(parts.username), unquote_to_bytes(parts.password or "")
        requests.auth.HTTPBasicAuth(*login)(request)
    if parts.query:
        ours = urlsplit(str(request.url))
        given = dict(parse_qsl(parts.query, keep_blank_values=True))
        pairs = [p for p in ours.query.split("&") if p and p.partition("=")[0] not in given]
        query = "&".join([requests.utils.requote_uri(parts.query), *pairs])
        request.url = ours._replace(query=query).geturl()
    return request


class _Busy(Exception):
    def __init__(self, status: int, pause_s: float) -> None:
        self.status, self.pause_s = status, pause_s


@dataclass
class _Addresses:
    """A server's name may stand for several machines. A connection tries them in their order, and
    each new try of a request begins with the next."""

    host: str
    turn: int = 0
    count: int = 0

    def in_turn(self, resolve: Callable[..., list[Any]]) -> Callable[..., list[Any]]:
        def getaddrinfo(host: object, *more: Any, **named: Any) -> list[Any]:
            found = resolve(host, *more, **named)
            if host != self.host or not found:
                return found
            self.count = len(found)
            return found[self.turn % self.count :] + found[: self.turn % self.count]

        return getaddrinfo


def _is_ailing(error: Exception) -> bool:
    """Whether the machine that was reached is at fault, so that another may do better."""
    if isinstance(error, requests.HTTPError):
        return error.response is not None and error.response.status_code >= 500
    return isinstance(error, requests.ReadTimeout)


def ask(server: Server, request: Callable[[object], Any], language: str = "en") -> Any:
    """Call `request` with osmnx, set up for this server."""
    addresses = _Addresses(urlsplit(server.url).hostname or "")
    for attempt in range(1, TRIES + 1):
        try:
            with _osmnx(server, language, addresses) as osmnx:
                return request(osmnx)
        except _Busy as busy:
            trouble = Message(
                "server.busy",
                "{server} is busy (HTTP {status}).",
                server=server.title,
                status=busy.status,
            )
            pause_s = busy.pause_s
        except (OSError, ValueError) as error:
            if _cause(error, _DROPPED):
                trouble = Message(
                    "server.dropped", "{server} dropped the connection.", server=server.title
                )
                pause_s = RECONNECT_S
            elif _is_ailing(error) and attempt < min(TRIES, addresses.count):
                trouble = Message(
                    "server.one_address",
                    "{server} failed at one of its addresses.",
                    server=server.title,
                )
                pause_s = 0
            else:
                raise ServiceError(sentences(*_explain(server, error), OFFLINE)) from None
        addresses.turn += 1
        if attempt < TRIES:
            again = Message(
                "server.again",
                "Trying again in {pause:g} s (try {attempt} of {tries}).",
                pause=pause_s,
                attempt=attempt + 1,
                tries=TRIES,
            )
            say(sentences(trouble, again))
            time.sleep(pause_s)
    last = Message("server.last_try", "That was the last of {tries} tries.", tries=TRIES)
    raise ServiceError(sentences(trouble, last, server.remedy, OFFLINE))


def _watch(response: requests.Response, **_: object) -> None:
    """Sees each reply before osmnx, which would wait for a busy server for ever."""
    if response.status_code in (429, 502, 503, 504):
        asked = response.headers.get("Retry-After", "")
        raise _Busy(response.status_code, min(int(asked), 120) if asked.isdecimal() else PAUSE_S)
    if not response.is_redirect:
        response.raise_for_status()


def _request_options(server: Server, users: dict[str, Any]) -> dict[str, Any]:
    """What the user has told osmnx, such as `proxies` and `verify`, holds here too."""
    options = users | {"hooks": {"response": _watch}}
    parts = urlsplit(server.url)
    if parts.query or parts.username is not None:
        login = users.get("auth")

        def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
            request.prepare_auth(login)
            return _signed(server, request)

        options["auth"] = sign
    # requests itself reads only the first two.
    variables = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR")
    options.setdefault("verify", next(filter(None, map(os.environ.get, variables)), True))
    return options


@contextmanager
def _osmnx(server: Server, language: str, addresses: _Addresses) -> Iterator[Any]:
    """osmnx keeps its settings in globals, calls `requests` with no session, ties Overpass to one of
    its addresses, and pauses even before its first request. All of that is changed for one request,
    and then put back."""
    import osmnx

    agent = f"carp-gis/{version('carp-gis')} (sprinkler route planner)"
    with _globals, new_session() as session, ExitStack() as changes:
        ours = {
            "use_cache": False,
            "log_console": False,
            "log_file": False,
            "doh_url_template": None,
            "overpass_rate_limit": False,
            "http_user_agent": agent,
            "http_referer": agent,
            "http_accept_language": language,
            "requests_timeout": (CONNECT_S, TIMEOUT_S + 20),
            "requests_kwargs": _request_options(server, osmnx.settings.requests_kwargs),
            f"{server.service.lower()}_url": server.base,
        }
        calls = SimpleNamespace(Request=requests.Request, get=session.get, post=session.post)
        for owner, name, value in (
            *((osmnx.settings, key, value) for key, value in ours.items()),
            (osmnx._nominatim, "requests", calls),
            (osmnx._nominatim, "time", NOMINATIM_PACING),
            (osmnx._overpass, "requests", calls),
            (osmnx._http, "_config_dns", lambda url: None),
            (socket, "getaddrinfo", addresses.in_turn(socket.getaddrinfo)),
        ):
            changes.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        if server.service == "Nominatim":
            changes.callback(NOMINATIM_PACING.restart)
        yield osmnx


def _cause(error: BaseException, kinds: Any) -> Any:
    """The error of these kinds that lies behind `error`, if any. urllib3 nests them as arguments."""
    if isinstance(error, kinds):
        return error
    inner = (error.__cause__, getattr(error, "reason", None), *error.args)
    found = (_cause(one, kinds) for one in inner if isinstance(one, BaseException))
    return next(filter(None, found), None)


def _explain(server: Server, error: Exception) -> Iterator[Text]:
    """The cause and the remedy. The error's own words would quote the address with its key."""
    errors, title = requests.exceptions, server.title
    status = error.response.status_code if isinstance(error, errors.HTTPError) else None
    if refused := _cause(error, ssl.SSLCertVerificationError):
        why = (getattr(refused, "verify_message", None) or "it cannot be verified").rstrip(".")
        yield Message(
            "server.untrusted",
            "The certificate of {server} is not trusted ({why}). If your office inspects its "
            "traffic, install its root certificate on this computer, or name its file in "
            "REQUESTS_CA_BUNDLE. Check this computer's clock too.",
            server=title,
            why=why,
        )
    elif isinstance(error, errors.InvalidSchema) and "SOCKS" in str(error):
        yield Message(
            "server.socks",
            "{server} is behind a SOCKS proxy, which needs a package: pip install PySocks.",
            server=title,
        )
    elif status == 407 or isinstance(error, errors.ProxyError | errors.InvalidProxyURL):
        yield Message(
            "server.proxy",
            "The proxy cannot be reached, or lets no request through to {server}. Check its "
            "address and login in HTTPS_PROXY, HTTP_PROXY or the system's settings.",
            server=title,
        )
    elif status:
        yield Message(
            "server.refused",
            "{server} refused the request (HTTP {status}).",
            server=title,
            status=status,
        )
        if status in (401, 403):
            yield Message("server.key", "If it needs a key, check that in its address.")
        yield server.remedy
    elif isinstance(error, errors.SSLError):
        yield Message(
            "server.insecure",
            "No secure connection to {server} could be made. Check that it speaks https, and "
            "that any certificate file in REQUESTS_CA_BUNDLE is in PEM format.",
            server=title,
        )
    elif isinstance(error, errors.ReadTimeout):
        yield Message("server.slow", "{server} did not answer in time.", server=title)
        yield server.remedy
    elif isinstance(error, errors.ConnectionError | errors.Timeout):
        yield Message(
            "server.unreachable", "{server} cannot be reached. Check the network.", server=title
        )
    elif isinstance(error, errors.RequestException | ValueError):
        yield Message(
            "server.garbled", "{server} sent a reply that is cut off or not JSON.", server=title
        )
        yield server.remedy
    else:  # requests cannot find a file of certificates, and its message names only that file
        yield Message(
            "server.no_certificates",
            "{server} was not asked: {cause}. Check REQUESTS_CA_BUNDLE and SSL_CERT_FILE.",
            server=title,
            cause=error,
        )
