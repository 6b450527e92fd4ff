"""Refill points, from a layer or a table."""

from typing import Any

import numpy as np
import shapely

from carp_gis._errors import InputError
from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._sources.layers import POINTS, is_layer, read_layer
from carp_gis._sources.tables import LATITUDE, LONGITUDE, Kind, read_table
from carp_gis._values import Point

MOST_REFILLS = 20_000
REFILLS = Kind("refill", {"lat": LATITUDE, "lon": LONGITUDE}, ["lat", "lon"])


def read_points(source: Any, settings: Settings) -> list[Point]:
    if not is_layer(source):
        rows = read_table(source, REFILLS, settings)
        _check_count(source, len(rows))
        return [row.point() for row in rows]
    layer = read_layer(source, POINTS, settings.encoding)
    _check_count(source, len(layer))
    coordinates = np.asarray(shapely.get_coordinates(layer.geometry.values))
    say(f"Read {len(coordinates)} refill points.")
    return [Point(lat, lon) for lon, lat in coordinates.tolist()]


def _check_count(source: Any, count: int) -> None:
    if count > MOST_REFILLS:
        raise InputError(
            f"{source if isinstance(source, str) else '--refill'} has {count:,} refill points, and "
            f"the limit is {MOST_REFILLS:,}. Keep those in and near the district."
        )
