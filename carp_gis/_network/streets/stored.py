"""A plan's road network as network.json, so that tracks can be matched to it with no map at hand."""

from itertools import chain
from typing import Annotated, NamedTuple

import msgspec
import numpy as np

from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._network.link_numbers import both_links
from carp_gis._network.streets.links import Links
from carp_gis._network.streets.roads import Edge, RoadNetwork, measured
from carp_gis._network.tags.selection import Duty, Road
from carp_gis._network.tags.street_names import StreetNames
from carp_gis._sources.geo.mapdata import SCALE, Flat
from carp_gis._values.times import Ranges

Index = Annotated[int, msgspec.Meta(ge=0, lt=2**31)]
Step = Annotated[int, msgspec.Meta(gt=-(2**32), lt=2**32)]
NO_ROAD = 0  # the roads are numbered from 1


class _StoredRoad(NamedTuple):
    """All but the last are the fields of `Road`."""

    way: int
    name: str
    kind: str
    oneway: bool
    roundabout: bool
    tunnel: bool
    level: bool
    blocked: str | None
    condition: str
    spray: bool
    rate: float
    either: bool
    hours: Ranges  # within which it may be sprayed; with none, at any time


class StoredNetwork(msgspec.Struct):
    roads: list[_StoredRoad]
    sides: list[Index]  # by link: its road
    tails: list[Index]  # by link: the vertex at which it starts
    sizes: list[Annotated[int, msgspec.Meta(ge=2, lt=2**31)]]  # by edge: its number of points
    steps: list[Step]  # x and y of all those points, each as its difference from the one before
    bans: list[Annotated[list[Index], msgspec.Meta(min_length=2)]]
    barriers: list[tuple[Index, str]]
    cautions: list[tuple[Index, str]]
    clipped: list[Index]
    has_all_junctions: bool
    keeps_left: bool


def stored_network(network: RoadNetwork, links: Links) -> StoredNetwork:
    numbers: dict[_StoredRoad, int] = {}
    by_identity = {id(None): NO_ROAD}  # most links share their road with others
    for key, road in dict(zip(map(id, links.roads), links.roads, strict=True)).items():
        if road:
            by_identity[key] = numbers.setdefault(_as_stored(road), len(numbers) + 1)

    def at_vertices(texts: dict[int, str]) -> list[tuple[int, str]]:
        return sorted((links.number[at], text) for at, text in texts.items() if at in links.number)

    return StoredNetwork(
        roads=list(numbers),
        sides=[by_identity[id(road)] for road in links.roads],
        tails=links.tail.tolist(),
        sizes=[len(edge.points) for edge in network.edges],
        steps=np.diff(links.points, axis=0, prepend=0).ravel().tolist(),
        bans=sorted(map(list, network.bans)),
        barriers=at_vertices(network.barriers),
        cautions=at_vertices(network.cautions),
        clipped=sorted(links.number[at] for at in network.clipped if at in links.number),
        has_all_junctions=network.has_all_junctions,
        keeps_left=network.keeps_left,
    )


def _as_stored(road: Road) -> _StoredRoad:
    is_limited = all(duty.hours for duty in road.duties)
    hours = {span for duty in road.duties for span in duty.hours or ()} if is_limited else ()
    shared = {field: getattr(road, field) for field in _StoredRoad._fields[:-1]}
    return _StoredRoad(**shared, hours=tuple(sorted(hours)))


def restored_network(data: bytes) -> RoadNetwork:
    """Raises ValueError, or an error of msgspec, if the data is not such a network. Compiled code
    walks the result, so each number is checked."""
    stored = msgspec.json.decode(data, type=StoredNetwork)
    _check(stored)
    roads = [None, *(Road(*one[:-1], (Duty(hours=one.hours or None),)) for one in stored.roads)]
    corners = np.reshape(stored.steps, (-1, 2)).cumsum(axis=0)
    points = list(zip(*corners.T.tolist(), strict=True))
    edges, first = [], 0
    for index, size in enumerate(stored.sizes):
        along, against = both_links(index)
        sides = roads[stored.sides[along]], roads[stored.sides[against]]
        own = points[first : first + size]
        edges.append(Edge(stored.tails[along], stored.tails[against], own, sides, (), inside=True))
        first += size
    return RoadNetwork(
        edges=measured(edges),
        bans=list(map(tuple, stored.bans)),
        barriers=dict(stored.barriers),
        cautions=dict(stored.cautions),
        clipped=set(stored.clipped),
        flat=Flat(float(np.median(corners[:, 1])) / SCALE),
        names=StreetNames({}),
        skipped_restrictions=0,
        has_all_junctions=stored.has_all_junctions,
        keeps_left=stored.keeps_left,
    )


def _check(stored: StoredNetwork) -> None:
    links = 2 * len(stored.sizes)
    is_whole = (
        0 < links == len(stored.sides) == len(stored.tails)
        and len(stored.steps) == 2 * sum(stored.sizes)
        and max(stored.sides) <= len(stored.roads)
        and np.reshape(stored.sides, (-1, 2)).any(axis=1).all()
        and max(chain.from_iterable(stored.bans), default=0) < links
        and (
            np.abs(np.reshape(stored.steps, (-1, 2)).cumsum(axis=0)) <= (180 * SCALE, 90 * SCALE)
        ).all()
    )
    if not is_whole:
        raise BadValue(Message("stored.network", "its parts do not fit together"))
