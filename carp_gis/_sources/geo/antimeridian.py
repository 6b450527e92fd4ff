"""A district at the 180th meridian, where longitudes jump and OSM cuts its roads."""

from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry
from shapely.affinity import translate

from carp_gis._messages import Message, Text, sentences
from carp_gis._sources.geo.mapdata import SCALE, MapData, steps_m
from carp_gis._values import Point

WORLD = shapely.box(-180, -90, 180, 90)
_NEAR = 170  # degrees of longitude


def unwrapped(shape: Geometry) -> Geometry:
    """A shape that seems to span the globe, with its longitudes running on past 180."""
    west, _, east, _ = shape.bounds
    if east - west <= 180:
        return shape
    moved = shapely.transform(shape, lambda points: points + (points[:, :1] < 0) * [360, 0])
    return moved if 0 < moved.bounds[2] - moved.bounds[0] < 2 * (180 - _NEAR) else shape


def on_one_side(
    area: Geometry, depots: list[Point], data: MapData | None, notes: list[Text]
) -> tuple[Geometry, MapData | None]:
    """The part of the area on the depot's side, or else on the side with more roads.

    It comes with the map less its nodes on the other side: a road to them would run round the globe.
    """
    area = unwrapped(area)
    west, _, east, _ = area.bounds
    if east - west > 180 or max(-west, east) < _NEAR:
        return area, data
    sides = {1 if east > 0 else -1: area}
    if max(-west, east) > 180:
        whole = shapely.make_valid(area if east > 0 else translate(area, 360), method="structure")
        halves = {1: whole.intersection(WORLD), -1: translate(whole, -360).intersection(WORLD)}
        sides = {side: half for side, half in halves.items() if half.area}
    size = {side: _roads_m(half, data) if data else half.area for side, half in sides.items()}
    side = max(sides, key=lambda s: (bool(depots) and s * depots[0].lon > 0, size[s]))
    if size.get(-side):
        notes.append(_left_out(side, size[-side] if data else None))
    if data:
        nodes = {node: at for node, at in data.nodes.items() if side * at[0] > 0}
        node_tags = {node: tags for node, tags in data.node_tags.items() if node in nodes}
        data = replace(data, nodes=nodes, node_tags=node_tags, source="")
    return sides[side], data


def _left_out(side: int, roads_m: float | None) -> Text:
    across = Message(
        "meridian.across", "The district lies across the 180th meridian, which routes do not cross."
    )
    if side > 0:
        part = Message(
            "meridian.west",
            "The part at western longitudes is left out: plan that with a depot there.",
        )
    else:
        part = Message(
            "meridian.east",
            "The part at eastern longitudes is left out: plan that with a depot there.",
        )
    length = Message("meridian.roads", "It has {length:,.0f} m of roads.", length=roads_m)
    return sentences(across, part, length if roads_m else None)


def _roads_m(area: Geometry, data: MapData) -> float:
    shapely.prepare(area)
    total = 0.0
    for way in data.ways.values():
        points = np.array([data.nodes[n] for n in way.nodes if n in data.nodes]).reshape(-1, 2)
        inside = shapely.intersects_xy(area, points / SCALE)
        total += steps_m(points)[inside[1:] & inside[:-1]].sum()
    return total
