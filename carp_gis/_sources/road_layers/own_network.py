"""An office's own line layer, an export of OSM or Overture, or an osmnx graph, as map data with
OSM's tags."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import shapely

from carp_gis._messages import Message, Series, Text, listed, sentences
from carp_gis._settings import Settings
from carp_gis._sources.geo.mapdata import DRIVABLE, SCALE, XY, MapData, Tags, steps_m
from carp_gis._sources.layers.files import stored_layers
from carp_gis._sources.layers.reader import LINES, Parts, in_degrees, is_layer, read_layer
from carp_gis._sources.road_layers import osm_layer, overture
from carp_gis._sources.road_layers.network_work import OwnWork
from carp_gis._sources.road_layers.osm_columns import (
    RULING_KEYS,
    Export,
    holds_osm_roads,
    read_export,
)
from carp_gis._sources.road_layers.osm_layer import Line
from carp_gis._sources.road_layers.osmnx_edges import graph_layers, read_graphml
from carp_gis._sources.road_layers.own_columns import (
    MOST_LISTED,
    RATE_TAG,
    SPRAY_TAG,
    Columns,
    used_for,
)
from carp_gis._sources.road_layers.snapping import connect, report_pieces
from carp_gis._sources.streets.rules import StreetRule
from carp_gis._sources.tables.as_layer import table_as_layer
from carp_gis._sources.text import name_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

__all__ = ["RATE_TAG", "SPRAY_TAG", "read_network"]

_NODE_LAYERS = {"edges": "nodes", "lines": "points"}  # as osmnx and GDAL name them
_TABLE_FILE = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_NO_LENGTH = Message("features.no_length", "of no length")
_TWO_WAY = Message(
    "network.two_way",
    "The network has no one-way column, so every street is taken as two-way. If it has one, name "
    "it with --oneway-column.",
)


def read_network(settings: Settings, notes: list[Text]) -> tuple[MapData, list[StreetRule]]:
    """The roads, and what the layer says of the work on them."""
    source, nodes = settings.network, None
    name, title = name_of(source), None
    if isinstance(source, str) and source.lower().endswith(".graphml"):
        source, title = read_graphml(source), name
    elif is_table(source):
        source, title = table_as_layer(source, settings), name
    if isinstance(source, nx.Graph):
        nodes, source = graph_layers(source)
        nodes = in_degrees(name, nodes)
    parts = read_layer(_with_ids(source), LINES, settings.encoding, _holds_roads, title)
    if overture.holds_segments(parts.frame):
        work = OwnWork(parts, settings, is_export=True)
        data = _from_overture(parts, work, name, settings, notes)
    elif holds_osm_roads(parts.frame):
        work = OwnWork(parts, settings, is_export=True)
        nodes = _nodes_beside(source, settings.encoding) if isinstance(source, str) else nodes
        data = _from_export(parts, work, nodes, name, settings, notes)
    else:
        work = OwnWork(parts, settings, is_export=False)
        data = _from_own_layer(parts, work, name, settings, notes)
    return data, work.rules(data)


def is_table(source: Any) -> bool:
    if isinstance(source, str):
        return source.partition("|sheet=")[0].lower().endswith(_TABLE_FILE)
    return hasattr(source, "columns") and not is_layer(source)


def _holds_roads(_: str, frame: GeoDataFrame) -> bool:
    return holds_osm_roads(frame) or overture.holds_segments(frame)


def _with_ids(source: Any) -> Any:
    """osmnx keeps the ids of its features in the index."""
    names = list(getattr(getattr(source, "index", None), "names", ()))
    if names in (["element", "id"], ["element_type", "osmid"]) and hasattr(source, "columns"):
        return source.assign(osm_id=source.index.get_level_values(1))
    return source


def _nodes_beside(source: str, encoding: str | None) -> Any:
    """The layer of nodes that was exported with the roads, if there is one."""
    path = Path(source.partition("|layername=")[0]).expanduser()
    if path.stem in _NODE_LAYERS:
        beside = path.with_stem(_NODE_LAYERS[path.stem])
        path = beside if beside.is_file() else path
    if path.suffix.lower().endswith("json") and path.stem not in _NODE_LAYERS.values():
        return None  # it has one layer
    with stored_layers(str(path), encoding) as layers:
        for layer in layers:
            if layer.name in _NODE_LAYERS.values() and layer.kind == "Point":
                points = layer.read()
                points = points[shapely.get_num_coordinates(points.geometry.values) == 1]
                return in_degrees(source, points) if len(points) else None
    return None


def _shapes(frame: GeoDataFrame) -> list[list[XY]]:
    lines = frame.geometry.values
    points = [
        (x, y) for x, y in np.rint(shapely.get_coordinates(lines) * SCALE).astype(np.int64).tolist()
    ]
    ends = shapely.get_num_coordinates(lines).cumsum().tolist()
    return [points[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _with_length(lines: list[Line]) -> list[Line]:
    kept = []
    for line in lines:
        if len(set(line.points)) > 1:
            kept.append(line)
        else:
            line.entry.leave_out(_NO_LENGTH)
    return kept


def _snapped(lines: list[Line], snap_m: float) -> list[Line]:
    if lines := _with_length(lines):
        # Levels that a layer states are looked at later, when the lines become a map.
        is_stated = any(line.end_levels or line.own_level is not None for line in lines)
        levels = [] if is_stated else [line.level for line in lines]
        shapes = connect([line.points for line in lines], snap_m, levels)
        for line, points in zip(lines, shapes, strict=True):
            line.points = points
    return _with_length(lines)


def _applied(lines: list[Line]) -> list[Line]:
    for line in lines:
        line.entry.apply()
    return lines


def _columns(
    parts: Parts, lines: list[Line], work: OwnWork, name: str, settings: Settings
) -> Columns:
    columns = Columns(parts.frame, name, settings, lines)
    columns.used |= {title: _as_in_a_table(title) for title in work.titles}
    work.mark(lines)
    return columns


def _as_in_a_table(title: str) -> Text:
    return Message("network.as_table", "{column} as in a street table", column=title)


def _with_semicolons(items: Iterable[object]) -> Text:
    return Series(items, Message("join.semicolon", "; "))


def _choose_sprayed(
    lines: list[Line], work: OwnWork, has_column: bool, settings: Settings, notes: list[Text]
) -> None:
    """With `--roads none`, only the street table says what is sprayed. If there is no such table,
    the layer's own columns of work take its place."""
    if settings.roads or (has_column and settings.streets is None):
        return
    for line in lines:
        line.tags[SPRAY_TAG] = "yes" if settings.streets is None and work.has_work(line) else "no"
    if has_column:
        notes.append(
            Message(
                "network.table_first",
                "With --roads none, the street table takes the place of the spray column.",
            )
        )


def _from_own_layer(
    parts: Parts, work: OwnWork, name: str, settings: Settings, notes: list[Text]
) -> MapData:
    lines = [
        Line(points, {"highway": "road", SPRAY_TAG: "no"}, [], entry)
        for points, entry in zip(_shapes(parts.frame), parts.entries, strict=True)
    ]
    columns = _columns(parts, lines, work, name, settings)
    has_spray = columns.take_spray(is_export=False)
    if settings.roads and not has_spray:
        for line in lines:
            line.tags[SPRAY_TAG] = "yes"
        notes.append(
            Message(
                "network.all_sprayed", "The network has no spray column, so every line is sprayed."
            )
        )
    _choose_sprayed(lines, work, has_spray, settings, notes)
    if settings.roads not in ((), Settings.roads):
        notes.append(
            Message(
                "network.no_classes",
                "The network has none of OSM's road classes, so --roads is not used.",
            )
        )
    has_oneways = columns.take_oneway()
    columns.take_name()
    columns.take_rate()
    columns.take_limits()
    columns.take_levels()
    data = osm_layer.as_map(_applied(_snapped(columns.take_status(), settings.snap)), None)
    data.from_osm = False
    report_pieces(data, settings.snap, notes)
    unused = [str(title) for title in columns.titles if title not in columns.used]
    if used := columns.described():
        taken = Message(
            "network.columns", "Columns of the network: {columns}.", columns=_with_semicolons(used)
        )
    else:
        taken = Message("network.no_columns", "None of the network's columns is used.")
    passed = Message("network.unused", "Not used: {columns}.", columns=listed(unused, MOST_LISTED))
    notes.append(sentences(taken, passed if unused else None))
    notes += columns.remarks + [_TWO_WAY] * (not has_oneways)
    return data


def _from_overture(
    parts: Parts, work: OwnWork, name: str, settings: Settings, notes: list[Text]
) -> MapData:
    segments = overture.pieces_of(parts.frame, _shapes(parts.frame), parts.entries)
    # The columns that an office has added are read for whole segments, and then given to each piece.
    wholes = [Line([], {}, [], entry) for entry in parts.entries]
    columns = _columns(parts, wholes, work, name, settings)
    has_spray = columns.take_spray(is_export=True)
    if settings.name_column:
        columns.take_name()
    columns.take_rate()
    _choose_sprayed(wholes, work, has_spray, settings, notes)
    for whole, own in zip(wholes, segments, strict=True):
        if not own:
            whole.entry.leave_out(_NO_LENGTH)
        for piece in own:
            piece.line.tags |= whole.tags
            if has_spray:
                _follow_spray_column(piece.line.tags, is_exact=True)
    pieces = [piece for own in segments for piece in own if _is_road(piece.line)]
    data = osm_layer.as_map(_applied([piece.line for piece in pieces]), None)
    overture.add_turn_bans(data, pieces)
    read = Message(
        "network.overture",
        "The network is read as Overture's road segments, with their access rules and banned "
        "turns.",
    )
    also = Message(
        "network.also_used", "Also used: {columns}.", columns=_with_semicolons(columns.described())
    )
    notes.append(sentences(read, also if columns.used else None))
    return data


def _from_export(
    parts: Parts,
    work: OwnWork,
    nodes: GeoDataFrame,
    name: str,
    settings: Settings,
    notes: list[Text],
) -> MapData:
    frame, export = parts.frame, read_export(parts.frame)
    has_packed_tags = "" in export.columns.values()
    lines = osm_layer.lines_of(export, _shapes(frame), parts.entries)
    # Without these marks it may be drawn by hand, with OSM's words.
    is_exact = has_packed_tags or "fclass" in export.columns or any(line.ways for line in lines)
    columns = _columns(parts, lines, work, name, settings)
    if has_spray := columns.take_spray(is_export=True):
        for line in lines:
            _follow_spray_column(line.tags, is_exact)
    _choose_sprayed(lines, work, has_spray, settings, notes)
    has_oneways = has_packed_tags or "oneway" in export.columns.values() or "reversed" in frame
    if settings.oneway_column or not (is_exact or (has_oneways and export.oneways_fit)):
        for line in lines:
            line.tags.pop("oneway", None)
        has_oneways = columns.take_oneway()
    if settings.name_column or "name" not in export.columns.values():
        columns.take_name()
    columns.take_rate()
    if not is_exact:
        columns.take_levels()
        lines = columns.take_status()

    lines = osm_layer.without_twins(_applied(_with_length(list(filter(_is_road, lines)))))
    merged = [line for line in lines if len(line.ways) > 1]
    if is_exact and settings.snap == Settings.snap:  # in OSM, ends that are apart are meant to be
        data = osm_layer.as_map(osm_layer.rejoined(lines), nodes)
    else:
        data = osm_layer.as_map(osm_layer.rejoined(_snapped(lines, settings.snap)), nodes)
        report_pieces(data, settings.snap, notes)
    notes += [_export_note(export, columns), *columns.remarks, *[_TWO_WAY] * (not has_oneways)]
    has_trunks = any(way.tags["highway"] == "trunk" for way in data.ways.values())
    notes += _export_warnings(export, merged, has_trunks)
    return data


def _follow_spray_column(tags: Tags, is_exact: bool) -> None:
    """A line that the office wants sprayed is a road, and so is one that it drew with no class."""
    is_wanted = tags.setdefault(SPRAY_TAG, "no") == "yes"
    if tags.get("highway") not in DRIVABLE and (is_wanted or not (is_exact or "highway" in tags)):
        tags["highway"] = "road"


def _is_road(line: Line) -> bool:
    """Whether trucks can drive a road of this class. Any other line is left out in the ledger."""
    if (kind := line.tags.get("highway")) is None:
        line.entry.leave_out(Message("features.no_class", "with no road class"))
    elif kind not in DRIVABLE:
        line.entry.leave_out(Message("features.not_for_trucks", "not for trucks"), kind)
    return kind in DRIVABLE


def _export_note(export: Export, columns: Columns) -> Text:
    telling = ("highway", "name", "junction", "bridge", "tunnel", "service", "motorroad")
    used: list[Text | str] = []
    for title, key in export.columns.items():
        if title in columns.used or (key and key not in telling and key not in RULING_KEYS):
            continue
        use = (
            title
            if title == key
            else used_for(title, key or Message("use.other_tags", "any other tag"))
        )
        if key == "oneway" and export.oneway_codes:
            use = Message(
                "network.with_codes", "{column} ({codes})", column=use, codes=export.oneway_codes
            )
        used.append(use)
    return Message(
        "network.osm",
        "The network is read as OSM's roads, with no turn restrictions. Columns: {columns}.",
        columns=listed([*used, *columns.described()]),
    )


def _export_warnings(export: Export, merged: list[Line], has_trunks: bool) -> list[Text]:
    warnings: list[Text] = []
    keys = set(export.columns.values())
    missing = [key for key in ("access", "hgv", "maxweight", "maxheight") if key not in keys]
    if missing and "" not in keys:
        warnings.append(
            Message(
                "network.no_limits",
                "The network has no column for {missing}, so the routes may break such bans and "
                "limits. An OSM file, with --osm, has them all.",
                missing=listed(missing),
            )
        )
    if "motorroad" not in keys and "" not in keys and has_trunks:
        warnings.append(
            Message(
                "network.no_motorroad",
                "The network has no column for motorroad, so expressways cannot be told from "
                "other main roads, and are sprayed like them.",
            )
        )
    if export.cut_short:
        warnings.append(
            Message(
                "network.cut_short",
                "The tags of {cut_short:,} lines are cut short, as a Shapefile cuts long text, "
                "so one-ways and limits may be missing. Export to a GeoPackage.",
                cut_short=export.cut_short,
            )
        )
    if merged:
        length = sum(steps_m(line.points).sum() for line in merged)
        warnings.append(
            Message(
                "network.merged",
                "Edges that osmnx merged from several ways: {count:,}, {length:,.0f} m in all. "
                "Each has the highest class and the strictest limit and access of its parts, and "
                "is sprayed through any underpass; simplify=False keeps them apart.",
                count=len(merged),
                length=length,
            )
        )
    return warnings
