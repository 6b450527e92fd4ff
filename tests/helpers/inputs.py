"""Small inputs: layers, fleets and replies of Nominatim."""

from pathlib import Path

import geopandas
import shapely

from carp_gis._settings import settings_for
from carp_gis._sources.fleet.trucks import read_fleet

UTM = 32632


def shape(town, names, kind=shapely.LineString):
    return kind([town.at(name)[::-1] for name in names.split()])


def layer(geometries, **columns):
    return geopandas.GeoDataFrame(columns, geometry=geometries, crs=4326)


def fleet(source, **options):
    if isinstance(source, bytes):
        Path("fleet.csv").write_bytes(source)
        source = "fleet.csv"
    return read_fleet(settings_for("plan", {"fleet": source, **options}))


def result(name, box, kind="boundary"):
    west, south, east, north = box
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {
        "class": kind, "type": "administrative", "osm_type": "relation", "osm_id": 1,
        "display_name": name, "lat": str(south), "lon": str(west),
        "geojson": {"type": "Polygon", "coordinates": [ring]},
    }  # fmt: skip


BOX = (9.9995, -0.0005, 10.0032, 0.0032)
