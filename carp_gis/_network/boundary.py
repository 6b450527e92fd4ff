"""Which edges lie in the district. One that crosses the boundary is cut there."""

from typing import Any

import numpy as np
import shapely

from carp_gis._network.roads import NEAR_NODE_M, RoadNetwork
from carp_gis._sources.outline_limits import thinned

ON_BOUNDARY_M = 2.0  # a street this near to the boundary forms it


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
    spans = {
        int(index): _spans(line, exact, loose)
        for index, line in zip(edges[crossing], lines[crossing], strict=True)
    }
    for index, parts in spans.items():
        first = len(network.edges)
        length = network.lines([index])[0].length
        network.split({index: [end / length for part in parts for end in part]})
        pieces = [index, *range(first, len(network.edges))]
        lengths = shapely.length(network.lines(pieces))
        for piece, middle in zip(pieces, lengths.cumsum() - lengths / 2, strict=True):
            network.edges[piece].inside = any(start <= middle <= end for start, end in parts)


def _spans(line: Any, exact: Any, loose: Any) -> list[tuple[float, float]]:
    """The stretches of a line that count as inside, in metres from its start."""
    points, spans, done = shapely.get_coordinates(line), [], 0.0
    for segment in shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)):
        part, near = _part_in(exact, segment), _part_in(loose, segment)
        if near.length > min(part.length + 10 * ON_BOUNDARY_M, segment.length - 1e-6):
            part = near  # it runs along the boundary, not across it
        for piece in shapely.get_parts(part):
            if piece.length:
                ends = segment.project(shapely.points(shapely.get_coordinates(piece)))
                spans.append((done + ends.min(), done + ends.max()))
        done += segment.length
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start - merged[-1][1] < NEAR_NODE_M:
            start = merged.pop()[0]
        merged.append((start, end))
    return [(start, end) for start, end in merged if end - start > 0.4]


def _part_in(area: Any, segment: Any) -> Any:
    """Cutting takes time for every vertex of the area, and these two tests do not."""
    if area.covers(segment):
        return segment
    return segment.intersection(area) if area.intersects(segment) else shapely.LineString()
