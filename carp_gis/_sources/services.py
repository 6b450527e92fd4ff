"""Requests to Nominatim and Overpass: made by osmnx, with bounded retries and a cache."""

import hashlib
import json
import os
import socket
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import platformdirs
import requests

from carp_gis._errors import ServiceError
from carp_gis._progress import say
from carp_gis._settings import Settings

TRIES = 3
PAUSE_S = 30.0
TIMEOUT_S = 180
_OFFLINE = "To work with no server, download an extract and pass it with --osm."
_globals = threading.Lock()


class _Busy(Exception):
    def __init__(self, status: int, pause_s: float) -> None:
        self.status, self.pause_s = status, pause_s


def _watch(response: requests.Response, **_: Any) -> None:
    """Sees each reply before osmnx, which would wait for a busy server for ever."""
    if response.status_code in (429, 502, 503, 504):
        asked = response.headers.get("Retry-After", "")
        raise _Busy(response.status_code, min(int(asked), 120) if asked.isdecimal() else PAUSE_S)
    if not response.is_redirect:
        response.raise_for_status()


@contextmanager
def _osmnx(settings: Settings) -> Iterator[Any]:
    """osmnx keeps its settings in globals and patches `socket`; the caller gets both back."""
    import osmnx

    agent = f"carp-gis/{version('carp-gis')} (sprinkler route planner)"
    ours = {
        "use_cache": False,
        "log_console": False,
        "doh_url_template": None,
        "overpass_rate_limit": False,
        "http_user_agent": agent,
        "http_referer": agent,
        "requests_timeout": TIMEOUT_S + 20,
        "requests_kwargs": {"hooks": {"response": _watch}},
        "nominatim_url": settings.nominatim_url.rstrip("/").removesuffix("/search"),
        "overpass_url": settings.overpass_url.rstrip("/").removesuffix("/interpreter"),
    }
    with _globals:
        theirs, resolver = {key: getattr(osmnx.settings, key) for key in ours}, socket.getaddrinfo
        vars(osmnx.settings).update(ours)
        try:
            yield osmnx
        finally:
            vars(osmnx.settings).update(theirs)
            socket.getaddrinfo = resolver


def _ask(settings: Settings, service: str, url: str, request: Callable[[Any], Any]) -> Any:
    name = f"{service} at {urlsplit(url).hostname}"
    remedy = f"Try later, or name another server with --{service.lower()}-url. {_OFFLINE}"
    for attempt in range(1, TRIES + 1):
        try:
            with _osmnx(settings) as osmnx:
                return request(osmnx)
        except _Busy as busy:
            if attempt < TRIES:
                say(f"{name} is busy (HTTP {busy.status}). Trying again in {busy.pause_s:g} s.")
                time.sleep(busy.pause_s)
        except requests.HTTPError as error:
            status = getattr(error.response, "status_code", "error")
            raise ServiceError(f"{name} refused the request (HTTP {status}). {remedy}") from None
        except (requests.ConnectionError, requests.Timeout):
            raise ServiceError(f"{name} cannot be reached. Check the network. {_OFFLINE}") from None
        except (requests.RequestException, ValueError):
            raise ServiceError(
                f"{name} sent a reply that is cut off or not JSON. {remedy}"
            ) from None
    raise ServiceError(f"{name} is still busy after {TRIES} tries. {remedy}")


def _cached(
    settings: Settings, key: str, fetch: Callable[[], Any], keep: Callable[[Any], Any]
) -> Any:
    folder = Path(settings.cache_dir or platformdirs.user_cache_dir("carp-gis", False)).expanduser()
    path = folder / "replies" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    if not settings.refresh:
        with suppress(OSError, ValueError):
            return json.loads(path.read_bytes())
    reply = fetch()
    if keep(reply):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}.tmp")
            draft.write_text(json.dumps(reply), "utf-8")
            draft.replace(path)
        except OSError as error:
            say(f"The download cannot be kept in {folder} ({error.strerror}). See --cache-dir.")
    return reply


def nominatim(settings: Settings, query: str) -> list[dict[str, Any]]:
    def request(osmnx: Any) -> Any:
        return osmnx._nominatim._download_nominatim_element(query, limit=40)

    url = settings.nominatim_url
    return _cached(
        settings, f"{url} {query}", lambda: _ask(settings, "Nominatim", url, request), bool
    )


def overpass(settings: Settings, statement: str) -> list[dict[str, Any]]:
    query, url = f"[out:json][timeout:{TIMEOUT_S}];{statement}out;", settings.overpass_url

    def request(osmnx: Any) -> Any:
        reply = osmnx._overpass._overpass_request(OrderedDict(data=query))
        if "remark" in reply or not isinstance(reply.get("elements"), list):
            raise ServiceError(
                f"Overpass sent only a partial reply ({reply.get('remark', 'no elements')}), "
                f"and a plan from it would miss streets. Try later or a smaller area. {_OFFLINE}"
            )
        return reply["elements"]

    return _cached(
        settings, f"{url} {query}", lambda: _ask(settings, "Overpass", url, request), lambda _: True
    )
