"""Stretches: the parts of a street between main junctions, with both of its sides.

A stretch is what the public knows as one piece of a street. It gets its days as a whole, and has a
row of the timetable.
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from carp_gis._network.link_numbers import both_links, edge_of
from carp_gis._network.streets.kerb import middles_of
from carp_gis._network.streets.matching import PARALLEL
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork
from carp_gis._network.streets.turns import Turns
from carp_gis._settings import MAIN_ROADS

if TYPE_CHECKING:
    from scipy.cluster.hierarchy import DisjointSet

# A stretch with less roadside than this, such as 400 m of a two-way street, joins a neighbour.
LEAST_SIDES_M = 800
# The two carriageways of a street lie within this distance of each other.
CARRIAGEWAYS_M = 60


def find_stretches(turns: Turns) -> list[list[int]]:
    """The edges to spray, by stretch. None holds edges with different days or hours."""
    network = turns.network
    edges = np.unique(edge_of(np.flatnonzero(turns.links.wanted))).tolist()
    kind = {edge: _kind(network, edge) for edge in edges}
    from scipy.cluster.hierarchy import DisjointSet

    stretches, across_junctions = DisjointSet(edges), list[tuple[int, int]]()
    for vertex, one, other in _meetings(network, kind):
        if _is_main_junction(turns, vertex, network.edges[one].road.name):
            across_junctions.append((one, other))
        else:
            stretches.merge(one, other)
    for one, other in _carriageways(network, edges):
        if kind[one] == kind[other]:
            stretches.merge(one, other)
    _join_short_ones(network, stretches, across_junctions)
    return sorted(sorted(own) for own in stretches.subsets())


def _kind(network: RoadNetwork, edge: int) -> Hashable:
    """The same for edges of one street that are due at the same times."""
    road = network.edges[edge].road
    sides = (network.road(link) for link in both_links(edge) if network.wanted(link))
    times = {duty.times for side in sides if side for duty in side.duties}
    return road.name or road.way, frozenset(times)


def _meetings(network: RoadNetwork, kind: dict[int, Hashable]) -> Iterator[tuple[int, int, int]]:
    """Each vertex at which two edges of one kind meet, with those two."""
    meeting = defaultdict(list)
    for index, own in kind.items():
        edge = network.edges[index]
        for vertex in (edge.start, edge.end):
            meeting[vertex, own].append(index)
    for (vertex, _), edges in meeting.items():
        yield from ((vertex, one, other) for one, other in pairwise(edges))


def _is_main_junction(turns: Turns, vertex: int, street: str) -> bool:
    roads = (turns.network.edges[edge_of(link)].road for link in turns.out[vertex])
    return any(road.name not in ("", street) and road.kind in MAIN_ROADS for road in roads)


def _carriageways(network: RoadNetwork, edges: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Pairs of one-way edges that run against each other, side by side."""
    roads = {edge: network.edges[edge].road for edge in edges}
    one_ways = [edge for edge, road in roads.items() if road.oneway and road.name]
    if not one_ways:
        return
    middles = middles_of(network.link_lines([network.driven_link(edge) for edge in one_ways]))
    pairs = cKDTree(middles.centre).query_pairs(CARRIAGEWAYS_M, output_type="ndarray")
    one, other = pairs.T
    are_opposed = (middles.heading[one] * middles.heading[other]).sum(axis=1) < -PARALLEL
    apart = middles.centre[other] - middles.centre[one]
    ahead_m = np.abs((apart * middles.heading[one]).sum(axis=1))
    lengths_m = np.array([network.edges[edge].length for edge in one_ways]) * UNIT_M
    are_abreast = ahead_m < np.maximum(lengths_m[one], lengths_m[other]) / 2
    for first, second in pairs[are_opposed & are_abreast].tolist():
        yield one_ways[first], one_ways[second]


def _join_short_ones(
    network: RoadNetwork, stretches: "DisjointSet", neighbours: list[tuple[int, int]]
) -> None:
    """The two neighbours that are shortest together are joined first."""
    sides_m = defaultdict[int, float](float)  # by the edge that stands for a stretch
    for edge in stretches:
        sides = sum(map(network.wanted, both_links(edge)))
        sides_m[stretches[edge]] += sides * network.edges[edge].length * UNIT_M

    def lengths_m(pair: tuple[int, int]) -> list[float]:
        return [sides_m[stretches[edge]] for edge in pair]

    waiting = sorted((sum(lengths_m(pair)), pair) for pair in neighbours)
    while waiting:
        together_m, pair = heapq.heappop(waiting)
        own_m = lengths_m(pair)
        if sum(own_m) > together_m:  # one of them has grown since
            heapq.heappush(waiting, (sum(own_m), pair))
        elif min(own_m) < LEAST_SIDES_M and stretches.merge(*pair):
            sides_m[stretches[pair[0]]] = together_m
