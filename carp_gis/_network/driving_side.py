"""Whether traffic keeps left, as the shape of the roads tells it."""

from itertools import pairwise

import numpy as np
import shapely

from carp_gis._network.roads import RoadNetwork

WIDEST_MEDIAN_M = 40


def driving_side(network: RoadNetwork) -> str:
    """Roundabouts and dual carriageways vote, by length. With no evidence it is the right."""
    links = [
        2 * index + (edge.roads[0] is None)
        for index, edge in enumerate(network.edges)
        if edge.road.oneway and (edge.road.name or edge.road.roundabout)
    ]
    if not links:
        return "right"
    segments = [(a, b, link) for link in links for a, b in pairwise(network.points(link))]
    start, end = (network.flat.of_xy([segment[i] for segment in segments]) for i in (0, 1))
    roads = [network.edges[link >> 1].road for _, _, link in segments]
    _, name = np.unique([road.name for road in roads], return_inverse=True)
    circle = np.array([road.roundabout for road in roads])
    length = np.maximum(np.hypot(*(end - start).T), 1e-9)
    heading, middle = (end - start) / length[:, None], (start + end) / 2
    lines = shapely.linestrings(np.stack([start, end], axis=1))
    a, b = shapely.STRtree(lines).query(shapely.points(middle), "dwithin", WIDEST_MEDIAN_M)
    # In both shapes, traffic that keeps left has the oncoming traffic on its right.
    facing = (heading[a] * heading[b]).sum(axis=1) < -0.9
    paired = facing & np.where(circle[a], circle[b], (name[a] == name[b]) & ~circle[b])
    across = middle[b] - middle[a]
    to_the_right = np.sign(heading[a, 1] * across[:, 0] - heading[a, 0] * across[:, 1])
    votes = np.sign(np.bincount(a[paired], to_the_right[paired], len(length)))
    return "left" if (votes * length).sum() > 0.3 * (abs(votes) * length).sum() else "right"
