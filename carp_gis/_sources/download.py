"""Districts, addresses and roads from the OSM services."""

from typing import Any

import shapely

from carp_gis._errors import InputError
from carp_gis._progress import say, stage
from carp_gis._settings import Settings
from carp_gis._sources.mapdata import DRIVABLE, Flat, MapData
from carp_gis._sources.places import ALTERNATIVES, Place
from carp_gis._sources.services import nominatim, overpass
from carp_gis._values import Point

LARGEST_DOWNLOAD_KM2 = 3000


def find_places(settings: Settings, query: str) -> list[Place]:
    results = nominatim(settings, query)
    if not results:
        raise InputError(f"No place named {query!r} was found. Check the spelling. {ALTERNATIVES}")
    places = [
        Place(
            result["display_name"],
            shapely.make_valid(shapely.geometry.shape(result["geojson"]), method="structure"),
            f"{result.get('addresstype', result.get('type'))}, "
            f"{result.get('osm_type')} {result.get('osm_id')}",
        )
        for result in results
        if result.get("class", result.get("category")) in ("boundary", "place")
        and result.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon")
    ]
    if not places:
        raise InputError(
            f"{query!r} finds only points or buildings, such as "
            f"{results[0].get('display_name', '').split(',')[0]!r}, and no district with a "
            f"boundary. {ALTERNATIVES} An extract passed with --osm may hold the boundary."
        )
    return places


def locate(settings: Settings, address: str, near: Any) -> Point:
    results = nominatim(settings, address)
    if not results:
        raise InputError(f"The address {address!r} was not found. Add the city, or give LAT,LON.")

    def away(result: dict[str, Any]) -> float:
        spot = shapely.Point(float(result["lon"]), float(result["lat"]))
        return 0 if near is None else round(near.distance(spot), 1)

    best = min(results, key=away)
    point = Point(float(best["lat"]), float(best["lon"]))
    say(f"Found {address!r} at {point}: {best.get('display_name')}")
    return point


def download_roads(settings: Settings, region: Any, hydrants: bool) -> MapData:
    """`region` is convex."""
    flat = Flat(region.centroid.y)
    if (size := flat.metres(region).area / 1e6) > LARGEST_DOWNLOAD_KM2:
        raise InputError(
            f"The area is too large to download: {size:,.0f} km² with its margin, and the limit is "
            f"{LARGEST_DOWNLOAD_KM2:,} km². Name one district, or give a part with --area."
        )
    ring = flat.degrees(flat.metres(region).simplify(100)).exterior.coords[:-1]
    inside = '(poly:"{}")'.format(" ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring))
    statements = [
        f'(way["highway"~"^({"|".join(sorted(DRIVABLE))})$"]{inside};>;);',
        f'relation["type"~"^restriction"]{inside};',
        *[f'node["emergency"="fire_hydrant"]{inside};'] * hydrants,
    ]
    data = MapData()
    with stage("download") as report:
        for done, statement in enumerate(statements, 1):
            data.add_overpass(overpass(settings, statement))
            report(done / len(statements))
    return data
