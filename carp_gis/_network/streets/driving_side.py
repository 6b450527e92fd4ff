"""Whether traffic keeps left, as the shape of the roads tells it."""

import numpy as np
import shapely

from carp_gis._network.streets.roads import Edge
from carp_gis._sources.geo.mapdata import Flat

WIDEST_MEDIAN_M = 40


def driving_side(edges: list[Edge], flat: Flat) -> str:
    """Guess from the roundabouts and the dual carriageways, each of which counts by its length. If
    there are none, traffic keeps right."""
    voters = [e for e in edges if e.road.oneway and (e.road.name or e.road.roundabout)]
    if not voters:
        return "right"
    points = flat.of_xy([p for e in voters for p in e.points[:: 1 if e.roads[0] else -1]])
    voter = np.repeat(np.arange(len(voters)), [len(edge.points) for edge in voters])
    first = np.flatnonzero(voter[1:] == voter[:-1])  # of each segment's two points
    start, end = points[first], points[first + 1]
    name = np.unique([edge.road.name for edge in voters], return_inverse=True)[1][voter[first]]
    circle = np.array([edge.road.roundabout for edge in voters])[voter[first]]
    length = np.maximum(np.hypot(*(end - start).T), 1e-9)
    heading, middle = (end - start) / length[:, None], (start + end) / 2

    lines = shapely.linestrings(np.stack([start, end], axis=1))
    surroundings = shapely.box(*(middle - WIDEST_MEDIAN_M).T, *(middle + WIDEST_MEDIAN_M).T)
    a, b = shapely.STRtree(lines).query(surroundings)
    alike = np.where(circle[a], circle[b], (name[a] == name[b]) & ~circle[b])
    a, b = a[alike], b[alike]
    facing = (heading[a] * heading[b]).sum(axis=1) < -0.9
    a, b = a[facing], b[facing]
    paired = shapely.distance(shapely.points(middle)[a], lines[b]) <= WIDEST_MEDIAN_M
    # In both shapes, traffic that keeps left has the oncoming traffic on its right.
    across = middle[b] - middle[a]
    to_the_right = np.sign(heading[a, 1] * across[:, 0] - heading[a, 0] * across[:, 1])
    votes = np.sign(np.bincount(a[paired], to_the_right[paired], len(length)))
    return "left" if (votes * length).sum() > 0.3 * (abs(votes) * length).sum() else "right"
