"""Which edges lie in the district. One that crosses the boundary is cut there."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from carp_gis._network.streets.roads import NEAR_NODE_M, UNIT_M, RoadNetwork
from carp_gis._sources.geo.outline_limits import thinned

# A street that is this near to the boundary runs along it, and counts as inside.
ON_BOUNDARY_M = 2.0


class _Crossing(NamedTuple):
    spans: list[tuple[float, float]]  # of an edge that lie inside, in metres from its start
    length: float


class _Cutter:
    """Cuts segments where they cross an area's outline.

    Shapely's intersection would do it too, but visits every vertex of the outline for each segment.
    """

    def __init__(self, area: Geometry) -> None:
        self.area = area
        rings = shapely.get_rings(shapely.get_parts(area))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        sides = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
        self.outline = shapely.STRtree(shapely.linestrings(sides))

    def inside(self, segment: Geometry) -> np.ndarray:
        """The start and end of each stretch in the area, in metres along the segment."""
        met = self.outline.geometries[self.outline.query(segment, "intersects")]
        cuts = shapely.points(shapely.get_coordinates(shapely.intersection(segment, met)))
        stops = np.unique([0, *segment.project(cuts), segment.length])
        stretches = np.column_stack([stops[:-1], stops[1:]])
        return stretches[shapely.intersects(self.area, segment.interpolate(stretches.mean(axis=1)))]


class Boundary:
    def __init__(self, network: RoadNetwork, area: Geometry) -> None:
        self._network = network
        self._exact = thinned(network.flat.metres(area))
        self._loose = self._exact.buffer(ON_BOUNDARY_M, quad_segs=2)
        shapely.prepare([self._exact, self._loose])
        self._crossings: dict[bytes, _Crossing] = {}  # most lines are asked about several times

    @cached_property
    def _cutters(self) -> tuple[_Cutter, _Cutter]:
        return _Cutter(self._exact), _Cutter(self._loose)

    def touches(self, shape: Geometry) -> bool:
        """Whether a shape in metres has any part in the district."""
        return bool(self._loose.intersects(shape if shape.is_valid else shape.envelope))

    def _sort(self, edges: list[int]) -> tuple[list[int], dict[int, _Crossing]]:
        """The edges that lie wholly inside, and those that cross the boundary."""
        if not edges:
            return [], {}
        lines, numbers = self._network.lines(edges), np.array(edges)
        covered = shapely.covers(self._loose, lines)
        crossing = ~covered & shapely.intersects(self._loose, lines)
        return numbers[covered].tolist(), {
            int(edge): self._crossing(line)
            for edge, line in zip(numbers[crossing], lines[crossing], strict=True)
        }

    def _crossing(self, line: Geometry) -> _Crossing:
        if (key := line.wkb) not in self._crossings:
            self._crossings[key] = _Crossing(_spans(line, *self._cutters), line.length)
        return self._crossings[key]

    def lengths_inside(self, edges: Collection[int]) -> dict[int, float]:
        """For each of these edges, how many of its metres lie in the district."""
        covered, crossing = self._sort(sorted(edges))
        lengths = dict.fromkeys(edges, 0.0)
        lengths |= {edge: self._network.edges[edge].length * UNIT_M for edge in covered}
        return lengths | {e: sum(b - a for a, b in own.spans) for e, own in crossing.items()}

    def mark_inside(self) -> None:
        """Mark the edges to spray that lie in the district, and cut those that cross its boundary."""
        network = self._network
        wet = [i for i, edge in enumerate(network.edges) if any(r and r.spray for r in edge.roads)]
        covered, crossing = self._sort(wet)
        for index in covered:
            network.set_inside(index, True)
        cuts = {
            index: [end / length for span in spans for end in span]
            for index, (spans, length) in crossing.items()
        }
        for index, pieces in network.split_into_parts(cuts).items():
            spans, length = crossing[index]
            for piece, share in pieces:
                network.set_inside(piece, any(a <= share * length <= b for a, b in spans))


def _spans(line: Geometry, exact: _Cutter, loose: _Cutter) -> list[tuple[float, float]]:
    """The stretches of a line that count as inside, in metres from its start."""
    points, spans, done = shapely.get_coordinates(line), [], 0.0
    for segment in shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)):
        part, near = exact.inside(segment), loose.inside(segment)
        part_m, near_m = np.diff(part).sum(), np.diff(near).sum()
        if near_m > min(part_m + 10 * ON_BOUNDARY_M, segment.length - 1e-6):
            part = near  # it runs along the boundary, not across it
        spans += (done + part).tolist()
        done += segment.length
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start - merged[-1][1] < NEAR_NODE_M:
            start = merged.pop()[0]
        merged.append((start, end))
    return [(start, end) for start, end in merged if end - start > 0.4]
