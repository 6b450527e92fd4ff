"""Refill points, from a layer or a table."""

from typing import Any

import numpy as np
import shapely

from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._sources.layers import POINTS, is_layer, read_layer
from carp_gis._sources.tables import LATITUDE, LONGITUDE, read_table
from carp_gis._values import Point


def read_points(source: Any, settings: Settings) -> list[Point]:
    encoding = settings.encoding
    if is_layer(source):
        coordinates = shapely.get_coordinates(read_layer(source, POINTS, encoding).geometry.values)
        points = [Point(lat, lon) for lon, lat in np.asarray(coordinates).tolist()]
    else:
        rows = read_table(source, {"lat": LATITUDE, "lon": LONGITUDE}, ["lat", "lon"], encoding)
        points = [row.point() for row in rows]
    say(f"Read {len(points)} refill points.")
    return points
