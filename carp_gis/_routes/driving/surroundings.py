"""All that the legs along a link depend on, as one number for each link.

A trip whose links have the numbers that they had in a kept plan has the same legs. Whatever `legs.py`
or `directions/` come to read of the network must be a part of these numbers.
"""

import hashlib
from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from carp_gis._arrays import Ints, hashed
from carp_gis._network.streets.links import Links
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork
from carp_gis._network.streets.turns import Turns
from carp_gis._network.tags.selection import Road
from carp_gis._routes.directions.cross_streets import JUNCTION_M


def surroundings(turns: Turns) -> Ints:
    """By link: a hash of the link itself, and of every link at the junctions at its two ends."""
    links, network = turns.links, turns.network
    roads = _roads(network, links)
    is_cut = np.isin(hashed(*links.start.T), hashed(*np.reshape([*network.cut_points], (-1, 2)).T))
    cautions = np.zeros(len(links.vertices), np.uint64)
    for vertex, condition in network.cautions.items():
        if vertex in links.number:
            cautions[links.number[vertex]] = _number_for(condition)
    own = hashed(
        links.label, links.length, roads, links.exists, turns.open, is_cut, cautions[links.tail],
        links.degree[links.tail],
    )  # fmt: skip
    junction = _junctions(links)
    around = np.zeros(junction.max() + 1, np.uint64)
    np.add.at(around, junction[links.tail], own)
    return hashed(own, around[junction[links.tail]], around[junction[links.head]])


def _junctions(links: Links) -> Ints:
    """By vertex: a number that it shares with those that short links join it to."""
    is_short, size = links.length * UNIT_M <= JUNCTION_M, len(links.vertices)
    ends = links.tail[is_short], links.head[is_short]
    joined = csr_array((np.ones(is_short.sum(), bool), ends), shape=(size, size))
    return np.asarray(connected_components(joined, directed=False)[1])


def _roads(network: RoadNetwork, links: Links) -> Ints:
    """By link. Many share their road, and many roads all but their way."""
    number_for, ways = cache(_number_for), network.names.ways

    def number_of(road: Road) -> int:
        names = road.name, road.kind, ways[road.way].tags["highway"], road.condition
        marks = road.oneway, road.roundabout, road.level, road.spray, road.rate
        return (number_for((names, marks)) + road.way) % 2**64

    distinct = dict(zip(map(id, links.roads), links.roads, strict=True))
    numbers = {key: number_of(road) if road else 0 for key, road in distinct.items()}
    return np.fromiter(map(numbers.__getitem__, map(id, links.roads)), np.uint64)


def _number_for(value: object) -> int:
    return int.from_bytes(hashlib.blake2b(ascii(value).encode(), digest_size=8).digest())
