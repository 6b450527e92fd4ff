"""The questions that Nominatim and Overpass are asked."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any, cast

from shapely import Geometry

from carp_gis._errors import ServiceError
from carp_gis._messages import Message
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._sources.geo.mapdata import day_of
from carp_gis._sources.osm.replies import Reply, cached, cached_or_fetched
from carp_gis._sources.osm.server import OFFLINE, TIMEOUT_S, Server

# A bare name:zh is often in both scripts at once, so the simplified one comes first.
_LANGUAGES = {"en": "en", "zh": "zh-Hans,zh-CN;q=0.9,zh;q=0.8"}


def _ask(server: Server, request: Callable[[Any], Reply], language: str = "en") -> Reply:
    from carp_gis._sources.osm.connection import ask  # which is slow to import

    return cast(Reply, ask(server, request, language))


def nominatim(settings: Settings, query: str) -> Reply:
    try:
        return _search(settings, query, {})
    except ServiceError:
        in_english = cached(settings, f"{settings.nominatim_url} {query}")
        if not (in_english and in_english.items):
            raise
        say(
            Message(
                "place.cached_in_english",
                "Nominatim gave no answer, so the cached reply for {query!r}, in English, is used.",
                query=query,
            )
        )
        return in_english


def nominatim_within(settings: Settings, query: str, area: Geometry, follows: Reply) -> Reply:
    box = ",".join(f"{degrees:.5f}" for degrees in area.bounds)
    return _search(settings, query, {"viewbox": box, "bounded": 1}, follows)


def _search(
    settings: Settings, query: str, more: dict[str, Any], follows: Reply | None = None
) -> Reply:
    server, language = Server("Nominatim", settings.nominatim_url), _LANGUAGES[settings.lang]
    if settings.lang != "en":
        more = more | {"accept-language": language}  # some hosted servers ignore the header

    def request(osmnx: Any) -> Reply:
        usual = OrderedDict(format="json", polygon_geojson=1, dedupe=0, limit=40, q=query)
        return Reply(osmnx._nominatim._nominatim_request(usual | more))

    question = " ".join([server.url, query, *(f"{key}={value}" for key, value in more.items())])
    return cached_or_fetched(settings, question, lambda: _ask(server, request, language), follows)


def overpass(settings: Settings, statement: str, follows: Reply | None = None) -> Reply:
    server = Server("Overpass", settings.overpass_url)
    query = f"[out:json][timeout:{TIMEOUT_S}];{statement}out;"

    def request(osmnx: Any) -> Reply:
        reply = osmnx._overpass._overpass_request(OrderedDict(data=query))
        if "remark" in reply or not isinstance(reply.get("elements"), list):
            remark = reply.get("remark", "no elements")
            raise ServiceError(
                Message(
                    "download.partial",
                    "Overpass sent only a partial reply ({remark}), and a plan from it would "
                    "miss streets. Try later or a smaller area. {offline}",
                    remark=remark,
                    offline=OFFLINE,
                )
            )
        return Reply(reply["elements"], day_of(reply.get("osm3s", {}).get("timestamp_osm_base")))

    return cached_or_fetched(
        settings, f"{server.url} {query}", lambda: _ask(server, request), follows
    )
