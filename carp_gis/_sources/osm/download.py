"""Districts, addresses and roads from the OSM services."""

from typing import Any

import shapely
from shapely import Geometry

from carp_gis._errors import InputError, ServiceError
from carp_gis._memory import recalled
from carp_gis._messages import Message, Text, listed
from carp_gis._reporting import say, stage
from carp_gis._settings import Settings
from carp_gis._sources.geo.mapdata import DRIVABLE, Flat, MapData
from carp_gis._sources.geo.places import ALTERNATIVES, Place
from carp_gis._sources.osm.replies import Reply
from carp_gis._sources.osm.services import nominatim, nominatim_within, overpass
from carp_gis._values import Point

LARGEST_DOWNLOAD_KM2 = 3000
OLD_DAYS = 90


def _remark_on_age(what: Text | str, *replies: Reply) -> None:
    if (days := max(reply.age_days for reply in replies)) > OLD_DAYS:
        say(
            Message(
                "download.old",
                "The cached download of {what} is {days:,.0f} days old. --refresh downloads it "
                "anew.",
                what=what,
                days=days,
            )
        )


def find_places(settings: Settings, query: str) -> list[Place]:
    reply = nominatim(settings, query)
    _remark_on_age(repr(query), reply)
    if not (results := reply.items):
        raise InputError(
            Message(
                "place.not_found",
                "No place named {query!r} was found. Check the spelling. {alternatives}",
                query=query,
                alternatives=ALTERNATIVES,
            )
        )
    places = [
        Place(
            result["display_name"],
            shapely.make_valid(shapely.geometry.shape(result["geojson"]), method="structure"),
            listed(
                [
                    result.get("addresstype", result.get("type")),
                    f"{result.get('osm_type')} {result.get('osm_id')}",
                ]
            ),
        )
        for result in results
        if result.get("class", result.get("category")) in ("boundary", "place")
        and result.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon")
    ]
    if not places:
        example = results[0].get("display_name", "").split(",")[0]
        raise InputError(
            Message(
                "place.no_boundary",
                "{query!r} finds only points or buildings, such as {example!r}, and no district "
                "with a boundary. {alternatives} An extract passed with --osm may hold the "
                "boundary.",
                query=query,
                example=example,
                alternatives=ALTERNATIVES,
            )
        )
    return places


def locate(settings: Settings, address: str, near: Any) -> Point:
    """Nominatim's best match inside the district `near`, or else the one nearest to it."""
    reply = nominatim(settings, address)
    _remark_on_age(repr(address), reply)
    if not (results := reply.items):
        raise InputError(
            Message(
                "address.not_found",
                "The address {address!r} was not found. Add the city, or give LAT,LON.",
                address=address,
            )
        )

    def outside_m(result: dict[str, Any]) -> float:
        if near is None:
            return 0
        flat, spot = (
            Flat(near.centroid.y),
            shapely.Point(float(result["lon"]), float(result["lat"])),
        )
        return float(flat.metres(near).distance(flat.metres(spot)))

    if all(map(outside_m, results)):  # better-known namesakes may have crowded it out
        try:
            results = results + nominatim_within(settings, address, near, reply).items
        except ServiceError:
            say(
                Message(
                    "address.no_answer",
                    "Nominatim gave no answer when asked for {address!r} inside the district.",
                    address=address,
                )
            )
    best = min(results, key=outside_m)
    point = Point(float(best["lat"]), float(best["lon"]))
    name = best.get("display_name")
    if (away := outside_m(best)) >= 1:
        say(
            Message(
                "address.found_outside",
                "Found {address!r} at {point}, {away:,.0f} m outside the district: {name}",
                address=address,
                point=point,
                away=away,
                name=name,
            )
        )
    else:
        say(
            Message(
                "address.found",
                "Found {address!r} at {point}: {name}",
                address=address,
                point=point,
                name=name,
            )
        )
    return point


def download_roads(settings: Settings, region: Geometry, hydrants: bool) -> MapData:
    """Download the roads of a convex region, with their turn restrictions."""
    flat = Flat(region.centroid.y)
    if (size := flat.metres(region).area / 1e6) > LARGEST_DOWNLOAD_KM2:
        raise InputError(
            Message(
                "download.too_large",
                "The area is too large to download: {size:,.0f} km² with its margin, and the "
                "limit is {largest_download_km2:,} km². Name one district, or give a part with "
                "--area.",
                size=size,
                largest_download_km2=LARGEST_DOWNLOAD_KM2,
            )
        )
    ring = flat.degrees(flat.metres(region).simplify(100)).exterior.coords[:-1]
    inside = '(poly:"{}")'.format(" ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring))
    follow_ups = [
        f'relation["type"~"^restriction"]{inside};',
        *[f'node["emergency"="fire_hydrant"]{inside};'] * hydrants,
    ]
    with stage("download") as report:
        roads = overpass(
            settings, f'(way["highway"~"^({"|".join(sorted(DRIVABLE))})$"]{inside};>;);'
        )
        if not roads.items:
            raise InputError(
                Message(
                    "download.no_roads",
                    "Overpass sent no roads for this area. Check the area. If it has roads, the "
                    "server may hold only another region: try later, or name another with "
                    "--overpass-url.",
                )
            )
        replies = [roads]
        for statement in follow_ups:
            report(len(replies) / (1 + len(follow_ups)))
            replies.append(overpass(settings, statement, roads))
        report(1)
    _remark_on_age(Message("download.roads", "the roads"), *replies)
    if not all(reply.digest for reply in replies if reply.items):  # they could not be cached
        return _map_of(replies, "")
    source = " ".join(reply.digest for reply in replies)
    return recalled(("download", source), lambda: _map_of(replies, source))


def _map_of(replies: list[Reply], source: str) -> MapData:
    data = MapData(date=replies[0].date, source=source)
    for reply in replies:
        data.add_overpass(reply.items)
    return data
