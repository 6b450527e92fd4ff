"""GeoJSON features, as plain dicts."""

from typing import Any

import numpy as np

from carp_gis._sources.geo.mapdata import SCALE

Feature = dict[str, Any]


def feature(kind: str, coordinates: Any, /, **properties: Any) -> Feature:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def degrees(points: Any) -> Any:
    return (np.asarray(points) / SCALE).tolist()


def line_of(item: Feature) -> list[list[float]]:
    points: list[list[float]] = item["geometry"]["coordinates"]
    return points
