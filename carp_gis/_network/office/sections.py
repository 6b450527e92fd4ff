"""The part of a street between two cross streets, on all of its carriageways."""

import math
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from carp_gis._arrays import Floats
from carp_gis._network.link_numbers import both_links, edge_of, runs_against
from carp_gis._network.streets.kerb import SLIVER_M, along_the_kerb
from carp_gis._network.streets.matching import Lines
from carp_gis._network.streets.roads import UNIT_M, RoadNetwork

if TYPE_CHECKING:
    import networkx as nx

NEARLY_MEETS_M = 35  # a cross street may end at a slip road, a square or a flyover's foot
# The two carriageways of a street lie at most this far apart.
CARRIAGEWAYS_M = 50
_GAP = -1  # in place of a link, where a path crosses a gap in the street
# A street's name may be interrupted for this long, as it is across a roundabout.
WIDEST_GAP_M = 250


class Span(NamedTuple):
    """A part of an edge, as shares of its length."""

    edge: int
    start: float
    end: float
    onward: bool  # the edge runs from the section's start towards its end
    shared: bool = False  # it lies within a junction, so the next section has it too


class Section(NamedTuple):
    spans: list[Span]
    course: np.ndarray  # from its start to its end, in metres east and north


def _join(
    graph: "nx.MultiDiGraph", one: int, other: int, length_m: float, links: tuple[int, int]
) -> None:
    there, back = links
    graph.add_edge(one, other, length_m=length_m, link=there)
    graph.add_edge(other, one, length_m=length_m, link=back)


class Street:
    """The edges of one name, as a graph with no directions."""

    def __init__(self, network: RoadNetwork, edges: list[int]) -> None:
        self.network, self.edges, ends = network, edges, {}
        for edge in (network.edges[index] for index in edges):
            ends[edge.start], ends[edge.end] = edge.points[0], edge.points[-1]
        self.vertices, self.spots = list(ends), network.flat.of_xy(list(ends.values()))
        self.spot = dict(zip(self.vertices, self.spots.tolist(), strict=True))
        self._bridged = False

    @cached_property
    def graph(self) -> "nx.MultiDiGraph":
        """Only a section needs it."""
        import networkx as nx

        graph = nx.MultiDiGraph()
        for index in self.edges:
            edge = self.network.edges[index]
            _join(graph, edge.start, edge.end, edge.length * UNIT_M, both_links(index))
        return graph

    def whole(self) -> Section:
        """All of the street as one section, which runs along its longest axis."""
        offsets = self.spots - self.spots.mean(axis=0)
        course = np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
        along = dict(zip(self.vertices, (offsets @ course).tolist(), strict=True))
        edges = ((index, self.network.edges[index]) for index in self.edges)
        return Section([Span(i, 0, 1, along[e.end] >= along[e.start]) for i, e in edges], course)

    def meeting(self, other: "Street") -> set[int]:
        """The vertices that it shares with the other street. If it shares none, those that come
        nearest to it, provided that they are near."""
        if shared := self.spot.keys() & other.spot.keys():
            return shared
        away = shapely.distance(shapely.points(self.spots), other.outline)
        near = (away <= NEARLY_MEETS_M) & (away <= away.min() + 5)
        return {self.vertices[index] for index in np.flatnonzero(near)}

    @cached_property
    def outline(self) -> shapely.Geometry:
        return shapely.multilinestrings(self.network.lines(self.edges))

    def far_end(self, start: set[int]) -> set[int]:
        """The other end, if the street begins at these vertices."""
        away = np.hypot(*(self.spots - self.spot[min(start)]).T)
        farthest = self.spots[away.argmax()]
        is_at_an_end = np.hypot(*(self.spots - farthest).T).max() <= away.max() + CARRIAGEWAYS_M
        return {self.vertices[away.argmax()]} if is_at_an_end else set()

    def between(self, start: set[int], end: set[int]) -> Section | None:
        path = self._path(start, end - start)
        if path is None and not self._bridged:
            self._bridge_gaps()
            path = self._path(start, end - start)
        if path is None:
            return None
        vertices, links = path
        spans = [
            Span(edge_of(link), 0, 1, not runs_against(link)) for link in links if link != _GAP
        ]
        course = np.subtract(self.spot[vertices[-1]], self.spot[vertices[0]])
        if self._is_divided and any(self.network.edges[s.edge].road.oneway for s in spans):
            spans += self._beside(vertices, links)
        taken = {span.edge for span in spans}
        for junction in (start, end):
            spans += [s for s in self._within(junction, course) if s.edge not in taken]
        return Section(spans, course)

    def _path(self, start: set[int], end: set[int]) -> tuple[list[int], list[int]] | None:
        """The shortest, as its vertices and its links."""
        import networkx as nx

        if not (start and end):
            return None
        paths = []
        for target in sorted(end):  # with a target, the search need not cover all of a long street
            with suppress(nx.NetworkXNoPath):
                paths.append(
                    nx.multi_source_dijkstra(self.graph, sorted(start), target, weight="length_m")
                )
        if not paths:
            return None
        _, vertices = min(paths, key=lambda path: path[0])
        steps = (self.graph[a][b].values() for a, b in pairwise(vertices))
        return vertices, [min(roads, key=lambda road: road["length_m"])["link"] for roads in steps]

    def _bridge_gaps(self) -> None:
        self._bridged = True
        loose = [i for i, vertex in enumerate(self.vertices) if self.graph.out_degree(vertex) < 3]
        for a, b in cKDTree(self.spots[loose]).query_pairs(WIDEST_GAP_M) if loose else ():
            one, other = self.vertices[loose[a]], self.vertices[loose[b]]
            length = 3 * math.dist(self.spot[one], self.spot[other])  # a real road comes first
            _join(self.graph, one, other, length, (_GAP, _GAP))

    def _within(self, junction: Collection[int], course: Floats) -> list[Span]:
        """The short edges between the carriageways of a cross street."""
        spans = []
        for a, b, road in self.graph.out_edges(junction, data=True):
            if (
                b in junction
                and not runs_against(road["link"])
                and road["length_m"] < CARRIAGEWAYS_M
            ):
                onward = bool(np.subtract(self.spot[b], self.spot[a]) @ course >= 0)
                spans.append(Span(edge_of(road["link"]), 0, 1, onward, shared=True))
        return spans

    @cached_property
    def _is_divided(self) -> bool:
        roads = ((self.network.edges[span.edge].roads, span) for span in self.whole().spans)
        return len({span.onward == bool(r[0]) for r, span in roads if not (r[0] and r[1])}) > 1

    @cached_property
    def carriageways(self) -> set[int]:
        """The one-way edges that have another beside them, for the traffic that goes the other way."""
        network = self.network
        edges = [edge for edge in self.edges if network.edges[edge].road.oneway]
        if len(edges) < 2:
            return set()
        lines = network.link_lines([network.driven_link(edge) for edge in edges])
        middles = along_the_kerb(lines, np.inf, network.keeps_left)
        facing = Lines(lines).beside(
            middles.centre, -middles.heading, CARRIAGEWAYS_M, directed=True
        )
        return {edges[index] for index in facing.point.tolist()}

    @cached_property
    def _oneways(self) -> tuple[np.ndarray, np.ndarray]:
        """The edges, and [edge, start or end, (x, y)]."""
        edges = [self.network.edges[index] for index in self.edges]
        ends = np.array([(self.spot[edge.start], self.spot[edge.end]) for edge in edges])
        chosen = [edge.road.oneway for edge in edges]
        return np.array(self.edges)[chosen], ends[chosen]

    def _beside(self, vertices: list[int], links: list[int]) -> list[Span]:
        """The carriageways that run beside a path. Where they have no junction at the path's ends,
        they are cut level with those."""
        network, points = self.network, [self.spot[vertices[0]]]
        for link, vertex in zip(links, vertices[1:], strict=True):
            points += (
                network.flat.of_xy(network.points(link)[1:]).tolist()
                if link != _GAP
                else [self.spot[vertex]]
            )
        line = shapely.LineString(points)
        low, high = np.add(line.bounds, np.repeat([-CARRIAGEWAYS_M, CARRIAGEWAYS_M], 2)).reshape(
            2, 2
        )
        edges, ends = self._oneways
        near = (ends.max(axis=1) >= low).all(axis=1) & (ends.min(axis=1) <= high).all(axis=1)
        own, spans = {edge_of(link) for link in links}, []
        for edge in (int(edge) for edge in edges[near] if edge not in own):
            shape = shapely.LineString(network.flat.of_xy(network.edges[edge].points))
            feet = shapely.line_locate_point(shape, shapely.points([points[0], points[-1]]))
            start, end = sorted(feet.tolist())
            if end - start < min(SLIVER_M, 0.6 * shape.length, 0.6 * line.length):
                continue
            if shape.interpolate((start + end) / 2).distance(line) <= CARRIAGEWAYS_M:
                first = 0 if start < SLIVER_M else start / shape.length
                last = 1 if end > shape.length - SLIVER_M else end / shape.length
                spans.append(Span(edge, first, last, bool(feet[0] < feet[1])))
        return spans
