"""Joining the lines of a layer that were drawn near each other, and reporting what stays apart."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from carp_gis import _values as v
from carp_gis._messages import Message, Text, listed
from carp_gis._sources.geo.mapdata import SCALE, XY, Flat, MapData, steps_m


def connect(
    lines: list[list[XY]], tolerance_m: float, levels: Sequence[str] = ()
) -> list[list[XY]]:
    """Join ends that nearly meet, then join loose ends to a line that passes by on their level."""
    flat = Flat(lines[0][0][1] / SCALE)
    tolerance_m = max(tolerance_m, 0.02)  # what rounding to seven decimals may have moved
    meeting: dict[XY, int] = defaultdict(int)
    for line in lines:
        for point in line:
            meeting[point] += 1
    ends = sorted({line[at] for line in lines for at in (0, -1)}, key=lambda p: (-meeting[p], p))
    spots = shapely.points(flat.of_xy(ends))
    # The two ends of one short line are meant to be apart.
    apart = {(line[a], line[b]) for line in lines for a, b in ((0, -1), (-1, 0))}
    moved: dict[XY, XY] = {}
    for a, b in sorted(shapely.STRtree(spots).query(spots, "dwithin", tolerance_m).T.tolist()):
        if moved.setdefault(ends[a], ends[a]) == ends[a] and (ends[a], ends[b]) not in apart:
            moved.setdefault(ends[b], ends[a])
    lines = [[moved[line[0]], *line[1:-1], moved[line[-1]]] for line in lines]

    shapes = np.array([shapely.LineString(flat.of_xy(line)) for line in lines])
    ends = sorted(set(moved.values()))
    spots = shapely.points(flat.of_xy(ends))
    joined = {(p, q) for line in lines for a, b in pairwise(line) for p, q in ((a, b), (b, a))}
    ending_on = {(line[at], on) for line, on in zip(lines, levels, strict=False) for at in (0, -1)}
    inserts = defaultdict(list)
    for end, index in shapely.STRtree(shapes).query(spots, "dwithin", tolerance_m).T.tolist():
        point, line = ends[end], lines[index]
        if levels and (point, levels[index]) not in ending_on:
            continue
        if point not in line and not any((point, other) in joined for other in line):
            inserts[index].append((shapes[index].project(spots[end]), point))
    for index, extra in inserts.items():
        along = [0, *np.hypot(*np.diff(flat.of_xy(lines[index]), axis=0).T).cumsum()]
        merged = sorted([*zip(along, lines[index], strict=True), *extra], key=lambda p: p[0])
        lines[index] = [point for _, point in merged]
    return lines


def report_pieces(data: MapData, tolerance_m: float, notes: list[Text]) -> None:
    graph = nx.Graph()
    for way in data.ways.values():
        length = steps_m([data.nodes[node] for node in way.nodes])
        graph.add_weighted_edges_from(zip(way.nodes, way.nodes[1:], length, strict=False))
    pieces = sorted(
        (
            (graph.subgraph(nodes).size("weight"), min(nodes))
            for nodes in nx.connected_components(graph)
        ),
        reverse=True,
    )
    if len(pieces) > 1:
        spots = [(length, np.array(data.nodes[node]) / SCALE) for length, node in pieces[1:]]
        others = [
            Message(
                "network.piece",
                "{length:,.0f} m at {point}",
                length=length,
                point=v.Point(lat, lon),
            )
            for length, (lon, lat) in spots
        ]
        notes.append(
            Message(
                "network.pieces",
                "The network is in {count} pieces that stay apart at --snap {snap:g} m. Beside "
                "the largest: {others}.",
                count=len(pieces),
                snap=tolerance_m,
                others=listed(others, 5),
            )
        )
