"""The ways of OSM, put together again from the lines of an export."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING, Any

import shapely

from carp_gis._sources.geo.mapdata import ROAD_NODE_KEYS, XY, MapData, Tags, Way, steps_m, xy
from carp_gis._sources.ledger import Entry
from carp_gis._sources.road_layers import oneway_codes
from carp_gis._sources.road_layers.osm_columns import (
    ID_KEYS,
    Export,
    in_osm_words,
    read_export,
    way_ids,
)
from carp_gis._sources.road_layers.osmnx_edges import merged_tags

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_EDGE_KEYS = ("u", "v", "from", "to", "reversed")  # osmnx's own
# A merged edge does not tell how much of it is a tunnel. A short one is taken for a street with an
# underpass: better to spray that too than to miss the street.
UNDERPASS_M = 1000


@dataclass
class Line:
    points: list[XY]
    tags: Tags
    ways: list[int]  # the OSM ways that it was made of, if the source tells
    entry: Entry  # of its feature
    # Where a layer states them: the level at its start and at its end, and that in between.
    end_levels: tuple[str, str] | None = None
    own_level: str | None = None

    @property
    def level(self) -> str:
        """Empty on the ground."""
        if self.own_level is not None:
            return self.own_level
        bridge, tunnel = (self.tags.get(key, "no") for key in ("bridge", "tunnel"))
        if bridge == "no" and tunnel in ("no", "building_passage"):
            return ""
        return self.tags.get("layer", "1" if bridge != "no" else "-1")


def lines_of(export: Export, shapes: list[list[XY]], entries: list[Entry]) -> list[Line]:
    """Each row as a line that runs as its OSM way does."""
    _translate_oneways(export)
    lines = []
    for values, points, entry in zip(export.rows, shapes, entries, strict=True):
        stated = {
            key: words
            for key, texts in values.items()
            if key not in ID_KEYS and key not in _EDGE_KEYS
            if (words := [word for text in texts if (word := in_osm_words(key, text))])
        }
        tags = merged_tags(stated)
        is_reversed = values.get("reversed") in (["True"], ["1"]) and tags.get("oneway") != "yes"
        ways = way_ids(values)
        if len(ways) > 1 and "tunnel" in tags and steps_m(points).sum() < UNDERPASS_M:
            del tags["tunnel"]
        lines.append(Line(points[::-1] if is_reversed else points, tags, ways, entry))
    return lines


def _translate_oneways(export: Export) -> None:
    """Geofabrik's B and osmnx's False say only that the way has no one-way tag.

    They become no tag, since a roundabout or a motorway is one-way without one.
    """
    keys = {title.lower() for title in export.columns}
    cells = [values.get("oneway", [""])[0] for values in export.rows]
    reading = oneway_codes.read_codes("oneway", cells, True, from_to="fclass" in keys)
    export.oneways_fit = reading.mostly_fits or not reading.misfits
    if not reading.meanings.keys() <= {"", "yes", "no", "-1", "reversible", "alternating"}:
        export.oneway_codes = reading.describe()
    untagged = ("b", "false", "0") if "osmid" in keys else ("b", "false")
    for values, code in zip(export.rows, reading.codes, strict=True):
        if len(values.get("oneway", ())) != 1 or code not in reading.meanings:
            continue
        if reading.meanings[code] == oneway_codes.NEITHER:
            values["access"] = ["no"]
        if code in untagged or reading.meanings[code] == oneway_codes.NEITHER:
            del values["oneway"]
        else:
            values["oneway"] = [reading.meanings[code]]


def without_twins(lines: list[Line]) -> list[Line]:
    """Keep one line for each two-way street, for which osmnx has an edge in each direction."""
    kept: dict[Any, Line] = {}
    for number, line in enumerate(lines):
        points = tuple(line.points)
        if line.tags.get("oneway", "no") == "no":
            points = min(points, points[::-1])
        kept.setdefault((points, *sorted(line.ways)) if line.ways else number, line)
    return list(kept.values())


def rejoined(lines: list[Line]) -> list[Line]:
    """The pieces of each way, joined end to end where their tags are the same."""
    groups = defaultdict(list)
    for number, line in enumerate(lines):
        is_piece = len(line.ways) == 1 and not line.end_levels
        alike = (line.ways[0], frozenset(line.tags.items())) if is_piece else number
        groups[alike].append(line)
    return [line for pieces in groups.values() for line in _chains(pieces)]


def _chains(pieces: list[Line]) -> Iterator[Line]:
    starting = defaultdict(list)
    for piece in pieces:
        starting[piece.points[0]].append(piece)
    arriving = Counter(piece.points[-1] for piece in pieces)
    for start in sorted(starting, key=lambda point: arriving[point] - len(starting[point])):
        while starting[start]:
            points = [start]
            while starting[points[-1]]:
                points += starting[points[-1]].pop().points[1:]
            yield replace(pieces[0], points=points)


def as_map(lines: list[Line], points: GeoDataFrame | None) -> MapData:
    """Lines meet where they share a vertex, unless one passes over or under the other there."""
    data = MapData(exact_junctions=any(x.end_levels or x.own_level for x in lines))
    nodes: dict[tuple[XY, str], int] = {}
    uses = Counter(way for line in lines for way in line.ways)
    spare = count(-1, -1) if uses else count(1)  # never the id of another OSM way
    for line, levels in zip(lines, _levels_along(lines), strict=True):
        spots = list(zip(line.points, levels, strict=True))
        is_whole = len(line.ways) == 1 and uses[line.ways[0]] == 1
        references = [nodes.setdefault(spot, len(nodes) + 1) for spot in spots]
        data.ways[line.ways[0] if is_whole else next(spare)] = Way(references, line.tags)
    data.nodes = {node: point for (point, _), node in nodes.items()}
    if points is not None:
        _add_node_tags(data, points)
    return data


def _levels_along(lines: list[Line]) -> Iterator[list[str]]:
    """For each line, the level of each of its vertices."""
    ending: dict[XY, list[str]] = defaultdict(list)
    for line in lines:
        start, end = line.end_levels or (line.own_level or "",) * 2
        ending[line.points[0]].append(start)
        ending[line.points[-1]].append(end)
    # A line that has only one level rises to it from its ends, unless it was cut where it crosses
    # another: then two lines of each level end there.
    crossings = {
        point
        for point, levels in ending.items()
        if len(set(levels)) > 1 and sum(count > 1 for count in Counter(levels).values()) > 1
    }
    for number, line in enumerate(lines):
        level = line.level
        if not line.end_levels:
            stays_up = crossings if line.own_level is not None else ()
            yield ["" if p in ending and p not in stays_up else level for p in line.points]
            continue
        start, end = line.end_levels
        if line.own_level is not None or start == end:
            between = [line.own_level or start] * (len(line.points) - 2)
        else:  # a slope meets only the lines that end on it
            between = [ending.get(point, [f"slope {number}"])[0] for point in line.points[1:-1]]
        yield [start, *between, end]


def _add_node_tags(data: MapData, points: GeoDataFrame) -> None:
    """Barriers, limits and hydrants, from the export's layer of points."""
    node_at = {point: node for node, point in data.nodes.items()}
    places = shapely.get_coordinates(points.geometry.values).tolist()
    for values, place in zip(read_export(points).rows, places, strict=True):
        if not values.keys().isdisjoint(ROAD_NODE_KEYS):
            node = node_at.get(xy(*place), len(data.nodes) + 1)
            data.nodes[node] = xy(*place)
            data.node_tags[node] = {key: texts[0] for key, texts in values.items()}
