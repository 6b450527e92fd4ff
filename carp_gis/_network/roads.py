"""The road network: stretches of road between junctions, and the turns that are banned.

An *edge* is such a stretch. Link `2 * edge` drives along it and link `2 * edge + 1` against it.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, groupby, pairwise
from typing import Any

import numpy as np
import shapely

from carp_gis._network import reasons, rules
from carp_gis._network.restrictions import Ban, Step, read_bans
from carp_gis._network.selection import Road, Sides, classify
from carp_gis._network.size import Size
from carp_gis._settings import MAIN_ROADS, Settings
from carp_gis._sources.district import District
from carp_gis._sources.mapdata import SCALE, XY, Flat, MapData, Way, steps_m

UNIT_M = 0.01
NEAR_NODE_M = 1.0


@dataclass(slots=True)
class Edge:
    start: int  # vertices
    end: int
    points: list[XY]
    roads: Sides
    length: int = 0  # in UNIT_M
    inside: bool = False  # the district

    @property
    def road(self) -> Road:
        road = self.roads[0] or self.roads[1]
        assert road
        return road


@dataclass
class RoadNetwork:
    edges: list[Edge]
    bans: list[Ban]
    barriers: dict[int, str]  # vertex: why no truck may pass
    cautions: dict[int, str]  # vertex: the condition on which a truck passes or turns there
    clipped: set[int]  # vertices where the road goes on beyond the margin
    flat: Flat
    skipped_restrictions: int
    has_all_junctions: bool = True  # a layer may leave out the lanes where traffic turns
    cut_points: set[XY] = field(default_factory=set)  # points that are no nodes of the map
    _new_vertices: Iterator[int] = field(default_factory=lambda: count(2**63))

    def road(self, link: int) -> Road | None:
        return self.edges[link >> 1].roads[link & 1]

    def is_open(self, link: int) -> bool:
        road = self.road(link)
        return road is not None and not road.blocked

    def tail(self, link: int) -> int:
        edge = self.edges[link >> 1]
        return edge.end if link & 1 else edge.start

    def head(self, link: int) -> int:
        return self.tail(link ^ 1)

    def points(self, link: int) -> list[XY]:
        return self.edges[link >> 1].points[:: -1 if link & 1 else 1]

    def points_along(self, links: Sequence[int]) -> list[XY]:
        points = self.points(links[0])
        for link in links[1:]:
            points += self.points(link)[1:]
        return points

    def wanted(self, link: int) -> bool:
        """Whether this side should be sprayed."""
        road = self.road(link)
        return road is not None and road.spray and self.edges[link >> 1].inside

    def wanted_links(self) -> list[int]:
        inside = (index for index, edge in enumerate(self.edges) if edge.inside)
        return [link for i in inside for link in (2 * i, 2 * i + 1) if self.wanted(link)]

    def lines(self, edges: Sequence[int]) -> Any:
        """These edges as Shapely lines, in metres."""
        points = [point for edge in edges for point in self.edges[edge].points]
        owner = np.repeat(np.arange(len(edges)), [len(self.edges[e].points) for e in edges])
        return shapely.linestrings(self.flat.of_xy(points).reshape(-1, 2), indices=owner)

    def split(
        self, cuts: Mapping[int, Sequence[float]], snap_m: float = NEAR_NODE_M
    ) -> dict[tuple[int, float], int]:
        """Cut edges at these shares of their length; return the vertex of each cut.

        The first piece of an edge keeps its number. A cut near a node of the map is made there.
        """
        vertices: dict[tuple[int, float], int] = {}
        pieces = {}
        for index, shares in cuts.items():
            edge = self.edges[index]
            points, at = _with_cuts(edge.points, shares, snap_m)
            self.cut_points |= set(points) - set(edge.points)
            stops = sorted({0, len(points) - 1, *at})
            names = [edge.start, *(next(self._new_vertices) for _ in stops[2:]), edge.end]
            vertex = dict(zip(stops, names, strict=True))
            parts = [
                replace(edge, start=vertex[a], end=vertex[b], points=points[a : b + 1])
                for a, b in pairwise(stops)
            ]
            _measure(parts)
            pieces[index] = [index, *range(len(self.edges), len(self.edges) + len(parts) - 1)]
            self.edges[index] = parts[0]
            self.edges += parts[1:]
            vertices |= {(index, s): vertex[i] for s, i in zip(shares, at, strict=True)}

        def parts_of(link: int) -> list[int]:
            numbers = pieces.get(link >> 1, [link >> 1])
            return [2 * edge + (link & 1) for edge in numbers][:: -1 if link & 1 else 1]

        self.bans = [
            (parts_of(first)[-1], *(p for link in via for p in parts_of(link)), parts_of(last)[0])
            for first, *via, last in self.bans
        ]
        return vertices


def _with_cuts(
    points: list[XY], shares: Sequence[float], snap_m: float
) -> tuple[list[XY], list[int]]:
    """The line with a point added for each cut, and the index of each cut's point."""
    points, along = list(points), [0.0, *steps_m(points).cumsum().tolist()]
    chosen = []
    for target in (share * along[-1] for share in shares):
        after = min(bisect_right(along, target), len(along) - 1)
        nearest = min((after - 1, after), key=lambda i: abs(along[i] - target))
        if abs(along[nearest] - target) > snap_m:
            (x0, y0), (x1, y1) = points[after - 1 : after + 1]
            part = (target - along[after - 1]) / (along[after] - along[after - 1])
            points.insert(after, (round(x0 + part * (x1 - x0)), round(y0 + part * (y1 - y0))))
            along.insert(after, target)
            nearest = after
        chosen.append(along[nearest])
    return points, [along.index(distance) for distance in chosen]


def _measure(edges: list[Edge]) -> None:
    if edges:
        along = np.append(0, steps_m([point for edge in edges for point in edge.points]).cumsum())
        ends = np.cumsum([len(edge.points) for edge in edges])
        lengths = along[ends - 1] - along[np.append(0, ends[:-1])]
        for edge, length in zip(edges, lengths.tolist(), strict=True):
            edge.length = max(1, round(length / UNIT_M))


def build_network(district: District, settings: Settings, size: Size) -> RoadNetwork:
    data = district.data
    ways, beyond = _clip(data, district.region)
    sides = classify(ways, district.changes, settings, size, district.notes)
    vertex_of = _merge_twins(data, {ident: ways[ident] for ident in sides})
    runs = [
        (ident, run)
        for ident in sorted(sides)
        for present, nodes in groupby(ways[ident].nodes, data.nodes.__contains__)
        if present and len(run := [v for v, _ in groupby(vertex_of[n] for n in nodes)]) > 1
    ]
    main = {
        v for ident, run in runs if ways[ident].tags["highway"].startswith(MAIN_ROADS) for v in run
    }
    verdicts = {
        vertex_of[node]: verdict
        for node, tags in data.node_tags.items()
        if node in vertex_of
        and (verdict := rules.node_verdict(tags, vertex_of[node] in main, size)) != rules.FREE
    }
    barriers = {vertex: v.blocked for vertex, v in verdicts.items() if v.blocked}
    cautions = {vertex: v.condition for vertex, v in verdicts.items() if not v.blocked}
    edges, link_of = _edges(runs, sides, verdicts, data.nodes)
    cut_off = _cut_off_ends(data, [ways[ident] for ident in sides], vertex_of, edges)
    cautions |= dict.fromkeys(cut_off, reasons.MAP_ENDS)
    bans, skipped = read_bans(data, size, sides, vertex_of, link_of)
    clipped = {vertex_of[n] for way in beyond for n in way.nodes if n in vertex_of}
    flat = Flat(district.area.centroid.y)
    network = RoadNetwork(
        edges, bans, barriers, cautions, clipped, flat, skipped, settings.network is None
    )
    _close_areas(network, district.changes.closed_areas)
    return network


def _clip(data: MapData, region: Any) -> tuple[dict[int, Way], list[Way]]:
    """The ways that touch the region, and the through roads that do not."""
    located = {i: [data.nodes[n] for n in w.nodes if n in data.nodes] for i, w in data.ways.items()}
    idents = [ident for ident, points in located.items() if len(points) > 1]
    points = np.array([point for ident in idents for point in located[ident]]).reshape(-1, 2)
    owner = np.repeat(np.arange(len(idents)), [len(located[ident]) for ident in idents])
    shapely.prepare(region)
    near = shapely.intersects(region, shapely.linestrings(points / SCALE, indices=owner))
    kept = {ident: data.ways[ident] for ident, keep in zip(idents, near, strict=True) if keep}
    return kept, [
        w for i, w in data.ways.items() if i not in kept and rules.is_through_road(w.tags)
    ]


def _cut_off_ends(
    data: MapData, ways: list[Way], vertex_of: dict[int, int], edges: list[Edge]
) -> list[int]:
    """The dead ends that are none on the ground: the way goes on, but the map lacks its nodes."""
    last_known = {
        vertex_of[a if a in data.nodes else b]
        for way in ways
        if not all(map(data.nodes.__contains__, way.nodes))
        for a, b in pairwise(way.nodes)
        if (a in data.nodes) != (b in data.nodes)
    }
    ends = Counter(v for edge in edges for v in (edge.start, edge.end) if v in last_known)
    return [vertex for vertex, roads in ends.items() if roads == 1]


def _merge_twins(data: MapData, ways: dict[int, Way]) -> dict[int, int]:
    """Each node's vertex. Two nodes at one spot and on one level are one junction, drawn twice."""
    vertex_of: dict[int, int] = {}
    first: dict[tuple[XY, str], int] = {}
    for ident in sorted(ways):
        way, last = ways[ident], None
        level = way.tags.get("layer") or way.tags.get("bridge") or way.tags.get("tunnel") or "0"
        for node in filter(data.nodes.__contains__, way.nodes):
            if last is not None and data.nodes[last] == data.nodes[node]:
                vertex_of.setdefault(node, vertex_of[last])
            vertex = first.setdefault((data.nodes[node], level), vertex_of.get(node, node))
            vertex_of.setdefault(node, vertex)
            last = node
    return vertex_of


def _edges(
    runs: list[tuple[int, list[int]]],
    sides: dict[int, Sides],
    obstacles: Collection[int],
    nodes: dict[int, XY],
) -> tuple[list[Edge], dict[Step, tuple[int, int]]]:
    """The edges, and for the first step of each link: the link, and its number of steps."""
    uses = Counter(vertex for _, run in runs for vertex in run)
    edges: list[Edge] = []
    link_of: dict[Step, tuple[int, int]] = {}
    for ident, run in runs:
        breaks = [i for i in range(1, len(run) - 1) if uses[run[i]] > 1 or run[i] in obstacles]
        for a, b in pairwise([0, *breaks, len(run) - 1]):
            if (step := (run[a], run[a + 1])) in link_of:  # two ways drawn over each other
                link = link_of[step][0]
                edge, new = edges[link >> 1], sides[ident][:: -1 if link & 1 else 1]
                edge.roads = _better(edge.roads[0], new[0]), _better(edge.roads[1], new[1])
                continue
            link_of[step] = 2 * len(edges), b - a
            link_of[run[b], run[b - 1]] = 2 * len(edges) + 1, b - a
            edges.append(Edge(run[a], run[b], [nodes[v] for v in run[a : b + 1]], sides[ident]))
    _measure(edges)
    return edges, link_of


def _better(old: Road | None, new: Road | None) -> Road | None:
    if not (old and new):
        return old or new
    return max(
        old,
        new,
        key=lambda r: (r.blocked == reasons.CLOSED, not r.blocked, r.spray, not r.condition),
    )


def _close_areas(network: RoadNetwork, areas: list[Any]) -> None:
    if areas and network.edges:
        shape = network.flat.metres(shapely.union_all(areas))
        tree = shapely.STRtree(network.lines(range(len(network.edges))))
        for index in tree.query(shape, "intersects"):
            edge = network.edges[index]
            along, against = (road and road._replace(blocked=reasons.CLOSED) for road in edge.roads)
            edge.roads = along, against


def links_out(network: RoadNetwork) -> dict[int, list[int]]:
    """By vertex, every link that starts there, open or not."""
    out = defaultdict(list)
    for index, edge in enumerate(network.edges):
        out[edge.start].append(2 * index)
        out[edge.end].append(2 * index + 1)
    return dict(out)
