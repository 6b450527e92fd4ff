"""Which edges lie in the district. One that crosses the boundary is cut there."""

from typing import Any

import numpy as np
import shapely

from carp_gis._network.roads import NEAR_NODE_M, RoadNetwork
from carp_gis._sources.outline_limits import thinned

ON_BOUNDARY_M = 2.0  # a street this near to the boundary forms it


class _Cutter:
    """Cuts segments at an area's outline. An overlay would visit all its vertices every time."""

    def __init__(self, area: Any) -> None:
        self.area = area
        rings = shapely.get_rings(shapely.get_parts(area))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        sides = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
        self.outline = shapely.STRtree(shapely.linestrings(sides))

    def inside(self, segment: Any) -> np.ndarray:
        """The start and end of each stretch in the area, in metres along the segment."""
        met = self.outline.geometries[self.outline.query(segment, "intersects")]
        cuts = shapely.points(shapely.get_coordinates(shapely.intersection(segment, met)))
        stops = np.unique([0, *segment.project(cuts), segment.length])
        stretches = np.column_stack([stops[:-1], stops[1:]])
        return stretches[shapely.intersects(self.area, segment.interpolate(stretches.mean(axis=1)))]


def mark_inside(network: RoadNetwork, area: Any) -> None:
    exact = thinned(network.flat.metres(area))
    loose = exact.buffer(ON_BOUNDARY_M, quad_segs=2)
    shapely.prepare([exact, loose])
    edges = np.array(
        [i for i, e in enumerate(network.edges) if any(r and r.spray for r in e.roads)]
    )
    if not len(edges):
        return
    lines = network.lines(edges.tolist())
    covered = shapely.covers(loose, lines)
    for index in edges[covered]:
        network.edges[index].inside = True
    crossing = ~covered & shapely.intersects(loose, lines)
    cutters = _Cutter(exact), _Cutter(loose)
    spans = {
        int(index): _spans(line, *cutters)
        for index, line in zip(edges[crossing], lines[crossing], strict=True)
    }
    lengths = dict(zip(edges[crossing].tolist(), shapely.length(lines[crossing]), strict=True))
    cuts = {i: [end / lengths[i] for span in parts for end in span] for i, parts in spans.items()}
    for index, pieces in network.split_into_parts(cuts).items():
        for piece, share in pieces:
            middle = share * lengths[index]
            network.edges[piece].inside = any(start <= middle <= end for start, end in spans[index])


def _spans(line: Any, exact: _Cutter, loose: _Cutter) -> list[tuple[float, float]]:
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
