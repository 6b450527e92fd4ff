"""An office's own line layer, or an osmnx graph, as map data with OSM's tags."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._settings import Settings
from carp_gis._sources.layers import LINES, read_layer
from carp_gis._sources.mapdata import DRIVABLE, SCALE, XY, Flat, MapData, Tags, steps_m, xy
from carp_gis._sources.tables import RATE, SPRAY, STREET_NAME, heading, is_blank, label

SPRAY_TAG, RATE_TAG = "carp:spray", "carp:rate"
_ONEWAY = ("oneway", "单行", "单行道", "单向")
_DIRECTIONS = {
    **dict.fromkeys(("-1", "-1.0", "reverse", "backward", "tf", "反向"), "-1"),
    **dict.fromkeys(("forward", "ft", "正向", "单向", "单行"), "yes"),
    **dict.fromkeys(("both", "b", "双向"), "no"),
}


def read_network(settings: Settings, notes: list[str]) -> MapData:
    if isinstance(settings.network, nx.Graph):
        return _from_graph(settings.network)
    frame = read_layer(settings.network, LINES, settings.encoding)
    source = settings.network if isinstance(settings.network, str) else "The layer"

    def column(option: str, usual: Sequence[str], parse: Callable[[Any], str]) -> list[str] | None:
        asked = getattr(settings, f"{option}_column")
        titles = {heading(title)[0]: title for title in frame.columns}
        found = [
            titles[key] for n in ([asked] if asked else usual) if (key := heading(n)[0]) in titles
        ]
        if asked and not found:
            raise InputError(
                f"--{option}-column: {source} has no column {asked!r}. "
                f"It has {', '.join(map(str, frame.columns.drop(frame.geometry.name)))}."
            )
        values = []
        for feature, value in frame[asked if asked in frame else found[0]].items() if found else ():
            try:
                values.append("" if is_blank(value) else parse(value))
            except ValueError as error:
                raise InputError(f"{source}, feature {feature}, {found[0]}: {error}.") from None
        return values or None

    columns = {
        SPRAY_TAG: column("spray", SPRAY, _word),
        "oneway": column("oneway", _ONEWAY, lambda x: _DIRECTIONS.get(v.tidy(x)) or _word(x)),
        "name": column("name", STREET_NAME, label),
        RATE_TAG: column("rate", RATE, lambda x: str(v.within(0, 100)(x))),
    }
    if columns[SPRAY_TAG] is None and "highway" not in frame:
        columns[SPRAY_TAG] = ["yes"] * len(frame)
        notes.append("The network has no spray column, so every line is sprayed.")
    elif columns[SPRAY_TAG] is None:  # as osmnx and QuickOSM export roads
        columns["highway"] = [_first(value) for value in frame["highway"]]
        columns["tunnel"] = [_first(value) for value in frame.get("tunnel", [""] * len(frame))]
    lines = [[xy(*point) for point in line.coords] for line in frame.geometry]
    data = MapData(from_osm=False)
    for index, line in enumerate(_connect(lines, settings.snap)):
        tags = {key: values[index] for key, values in columns.items() if values and values[index]}
        if "highway" not in columns:
            tags = {"highway": "road", SPRAY_TAG: "no"} | tags
        if tags.get("highway") in DRIVABLE:
            data.add_line(line, tags)
    _report_pieces(data, settings.snap, notes)
    return data


def _word(value: Any) -> str:
    return "yes" if v.yes_no(value) else "no"


def _connect(lines: list[list[XY]], tolerance_m: float) -> list[list[XY]]:
    """Join ends that nearly meet, then join loose ends to a line that passes by."""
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
    inserts = defaultdict(list)
    for end, index in shapely.STRtree(shapes).query(spots, "dwithin", tolerance_m).T.tolist():
        point, line = ends[end], lines[index]
        if point not in line and not any((point, other) in joined for other in line):
            inserts[index].append((shapes[index].project(spots[end]), point))
    for index, extra in inserts.items():
        along = [0, *np.hypot(*np.diff(flat.of_xy(lines[index]), axis=0).T).cumsum()]
        merged = sorted([*zip(along, lines[index], strict=True), *extra], key=lambda p: p[0])
        lines[index] = [point for _, point in merged]
    return lines


def _report_pieces(data: MapData, tolerance_m: float, notes: list[str]) -> None:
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
        spots = [(length, np.array(data.nodes[node]) / SCALE) for length, node in pieces[1:6]]
        listed = "; ".join(
            f"{length:,.0f} m at {v.Point(lat, lon)}" for length, (lon, lat) in spots
        )
        notes.append(
            f"The network is in {len(pieces)} pieces that stay apart at --snap {tolerance_m:g} m. "
            f"Beside the largest: {listed}{'; …' * (len(pieces) > 6)}."
        )


def _first(value: Any) -> str:
    """osmnx lists the values of the ways that it merged into one edge."""
    if isinstance(value, list | tuple | np.ndarray):
        return min(map(str, value), default="")
    return "" if is_blank(value) else str(value)


def _from_graph(graph: Any) -> MapData:
    import osmnx

    if not (
        graph.is_directed() and graph.is_multigraph() and graph.graph.get("crs") and graph.edges
    ):
        raise InputError("The graph must be an osmnx MultiDiGraph, with edges and a CRS.")
    edges = osmnx.convert.graph_to_gdfs(graph, nodes=False).to_crs(4326)
    data = MapData(from_osm=False)
    lines: dict[tuple[XY, ...], Tags] = {}
    for record in edges.to_dict("records"):
        line = tuple(xy(*point[:2]) for point in record.pop("geometry").coords)
        tags = {key: text for key, value in record.items() if (text := _first(value))}
        implied = (
            tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
        )
        if line[::-1] in lines and tags.get("oneway") != "True":
            lines[line[::-1]]["oneway"] = "yes" if implied else "no"
        elif tags.get("highway") in DRIVABLE:
            lines[line] = tags | {"oneway": "yes"}
    for line, tags in lines.items():
        data.add_line(list(line), tags)
    return data
