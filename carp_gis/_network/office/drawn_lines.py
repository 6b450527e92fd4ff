"""The parts of roads that an office's lines lie on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry
from shapely.ops import substring

from carp_gis._network.link_numbers import both_links, edge_of, runs_against
from carp_gis._network.office.sections import CARRIAGEWAYS_M, Span
from carp_gis._network.streets.kerb import SLIVER_M, SPACING_M, along_the_kerb
from carp_gis._network.streets.matching import REACH_M, Carriageways, Lines, on_streets
from carp_gis._network.streets.roads import RoadNetwork

GAP_M = 30  # a line may be off the roads for this long, as where it cuts a corner
NARROW_MEDIAN_M = 12  # a line on one carriageway stands for the other too, if that is so near
# Between two points of a line, a street may be this many times as long as the straight line.
LONGEST_WAY_ROUND = 3


class Drawn(NamedTuple):
    line: Geometry  # in metres
    street: tuple[int, ...]  # the edges of the street that its row names, if the map has that
    has_side: bool  # so that it needs both carriageways, to choose from


class Laid(NamedTuple):
    spans: list[Span]
    gaps: list[tuple[float, float]]  # along the line: where it lies on no road
    line: Geometry  # that those are measured along


class LineLayer:
    """Lays lines on these edges of the network."""

    def __init__(
        self, network: RoadNetwork, edges: Sequence[int], reach_m: float = REACH_M
    ) -> None:
        self.network, self.edges, self.reach_m = network, np.array(edges, int), reach_m
        self.tree = shapely.STRtree(network.lines(edges))
        self._usable = set(edges)

    def lay(self, drawn: Sequence[Drawn]) -> list[list[Laid]]:
        """For each line one result, or two where it was led along both carriageways of a street."""
        first = self._on_own_street_or_any(drawn)
        followed = [
            [one._replace(line=line) for line in self._followed(one, laid, own_gaps)]
            for one, (laid, own_gaps) in zip(drawn, first, strict=True)
        ]
        again = iter(self._on_own_street_or_any([one for own in followed for one in own]))
        return [
            [next(again)[0] for _ in own] or [laid]
            for own, (laid, _) in zip(followed, first, strict=True)
        ]

    def _on_own_street_or_any(
        self, drawn: Sequence[Drawn]
    ) -> list[tuple[Laid, list[tuple[float, float]]]]:
        """Lay each line on the street that its row names, even if another is nearer. What is left
        of it goes on any street. Return each result with the stretches that are off the named
        street."""
        own = self._in_batches(drawn)
        astray = [
            i for i, one in enumerate(drawn) if one.street and (own[i].gaps or not own[i].spans)
        ]
        anywhere = self._in_batches([drawn[i]._replace(street=()) for i in astray])
        found = [(laid, laid.gaps) for laid in own]
        for index, laid in zip(astray, anywhere, strict=True):
            spans = list(dict.fromkeys(own[index].spans + laid.spans))
            found[index] = laid._replace(spans=spans), own[index].gaps
        return found

    def _in_batches(self, drawn: Sequence[Drawn]) -> list[Laid]:
        batches = defaultdict(list)
        for index, one in enumerate(drawn):
            batches[one.street, one.has_side].append(index)
        laid: dict[int, Laid] = {}
        for (street, has_side), indices in batches.items():
            lines = np.array([drawn[index].line for index in indices])
            apart_m = CARRIAGEWAYS_M if has_side else NARROW_MEDIAN_M
            near = self.edges[
                np.unique(self.tree.query(lines, "dwithin", self.reach_m + apart_m)[1])
            ]
            edges = np.intersect1d(near, street) if street else near
            laid |= dict(zip(indices, self._batch(lines, edges.tolist(), apart_m), strict=True))
        return [laid[index] for index in range(len(drawn))]

    def _batch(self, lines: np.ndarray, edges: list[int], apart_m: float) -> Iterator[Laid]:
        # For each line: by edge and direction, its points that the line lies on.
        points: list[dict[tuple[int, bool], set[int]]] = [defaultdict(set) for _ in lines]
        along: list[list[float]] = [[] for _ in lines]
        counts, lengths = {}, {}
        if edges:
            network = self.network
            links = [network.driven_link(edge) for edge in edges]
            streets = network.link_lines(links)
            kerb = along_the_kerb(streets, SPACING_M, network.keeps_left)
            twins = Carriageways(self._oneway_names(edges), apart_m)
            near = on_streets(kerb, Lines(lines), lambda *_: Lines(streets), self.reach_m, twins)
            sizes = np.bincount(kerb.line)
            rank = near.point - (sizes.cumsum() - sizes)[kerb.line[near.point]]
            counts = dict(zip(edges, sizes.tolist(), strict=True))
            lengths = dict(zip(edges, shapely.length(streets).tolist(), strict=True))
            columns = near.line, kerb.line[near.point], rank, near.cosine > 0, near.along_m
            for line, street, at, agrees, along_m in zip(
                *(c.tolist() for c in columns), strict=True
            ):
                edge, is_reversed = edge_of(links[street]), runs_against(links[street])
                at = counts[edge] - 1 - at if is_reversed else at
                points[line][edge, agrees != is_reversed].add(at)
                along[line].append(along_m)
        for line, own, places in zip(lines, points, along, strict=True):
            spans = [
                Span(edge, start, end, onward)
                for (edge, onward), marked in own.items()
                for start, end in _stretches(
                    sorted(marked), counts[edge], lengths[edge], line.length
                )
            ]
            steps = pairwise([0.0, *sorted(places), line.length])
            yield Laid(spans, [(a, b) for a, b in steps if b - a > GAP_M], line)

    def _oneway_names(self, edges: list[int]) -> np.ndarray:
        numbers = {"": 0}
        roads = (self.network.edges[edge].road for edge in edges)
        return np.array([numbers.setdefault(r.name * r.oneway, len(numbers)) for r in roads])

    def _followed(
        self, one: Drawn, laid: Laid, own_gaps: list[tuple[float, float]]
    ) -> list[Geometry]:
        """The line, redrawn to follow its street; nothing if it already does.

        A line may give only a few points of a street that bends. A divided street gives two lines,
        one for each carriageway.
        """
        gaps = own_gaps if one.street else laid.gaps
        if not gaps:
            return []
        corners = shapely.get_coordinates(one.line)
        along = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
        courses: list[list[Geometry]] = [[corners[0]], [corners[0]]]
        is_changed = False
        for (a, b), (start, end) in zip(pairwise(corners), pairwise(along), strict=True):
            is_off = any(min(end, last) - max(start, first) > GAP_M for first, last in gaps)
            street = (one.street or self._only_street(a, b)) if is_off else ()
            there, back = self._way(street, a, b), self._way(street, b, a)[::-1]
            is_changed |= bool(there or back)
            courses[0] += there or back or [b]
            courses[1] += back or there or [b]
        lines = [shapely.LineString(course) for course in courses] if is_changed else []
        return lines[:1] if lines and lines[0].equals(lines[1]) else lines

    def _edges_at(self, spot: Geometry) -> list[int]:
        return list(
            self.edges[self.tree.query(shapely.Point(spot), "dwithin", self.reach_m)].tolist()
        )

    def _only_street(self, a: Any, b: Any) -> tuple[int, ...]:
        """The edges of the one street that passes both spots."""
        edges = self.network.edges
        names = [{edges[edge].road.name for edge in self._edges_at(spot)} for spot in (a, b)]
        if len(shared := (names[0] & names[1]) - {""}) != 1:
            return ()
        return tuple(edge for edge in self.edges.tolist() if edges[edge].road.name in shared)

    def _way(self, street: tuple[int, ...], a: Any, b: Any) -> list[Geometry]:
        """The points of the shortest drive along the street from spot a to spot b, if it has one."""
        import networkx as nx

        network, graph = self.network, nx.DiGraph()
        edges = self._usable.intersection(street)
        links = [x for edge in edges for x in both_links(edge) if network.road(x)]
        if not links:
            return []

        def add(tail: Any, head: Any, line: Geometry, detour_m: float = 0) -> None:
            weight = line.length + 2 * detour_m
            if weight < graph.get_edge_data(tail, head, {}).get("weight", np.inf):
                graph.add_edge(tail, head, weight=weight, line=line)

        spots = shapely.points([a, b])
        for link, line in zip(links, network.link_lines(links), strict=True):
            (off_a, off_b), (start, end) = line.distance(spots), line.project(spots)
            add(network.tail(link), network.head(link), line)
            if off_a <= self.reach_m:
                add("a", network.head(link), substring(line, start, line.length), off_a)
            if off_b <= self.reach_m:
                add(network.tail(link), "b", substring(line, 0, end), off_b)
            if max(off_a, off_b) <= self.reach_m and start < end:
                add("a", "b", substring(line, start, end), off_a + off_b)
        try:
            length, path = nx.bidirectional_dijkstra(graph, "a", "b")
        except (nx.NodeNotFound, nx.NetworkXNoPath):
            return []
        if length > LONGEST_WAY_ROUND * spots[0].distance(spots[1]):
            return []
        return list(shapely.get_coordinates([graph.edges[step]["line"] for step in pairwise(path)]))


def _stretches(
    points: list[int], count: int, length_m: float, line_m: float
) -> Iterator[tuple[float, float]]:
    """The shares of an edge that a line covers, from which of its `count` points it lies on.

    An end near a junction is taken to be at it, and a sliver beyond a junction is dropped.
    """
    step_m = length_m / count
    breaks = [i for i in range(1, len(points)) if (points[i] - points[i - 1]) * step_m > SLIVER_M]
    for first, after in pairwise([0, *breaks, len(points)]):
        start_m, end_m = points[first] * step_m, (points[after - 1] + 1) * step_m
        if end_m - start_m > min(SLIVER_M, length_m / 2, line_m / 2):
            start = 0 if start_m < SLIVER_M else start_m / length_m
            yield start, 1 if length_m - end_m < SLIVER_M else end_m / length_m
