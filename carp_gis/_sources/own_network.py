"""An office's own line layer, an export of OSM or an osmnx graph, as map data with OSM's tags."""

from collections import Counter
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import shapely

from carp_gis._settings import Settings
from carp_gis._sources import osm_layer
from carp_gis._sources.layer_files import stored_layers
from carp_gis._sources.layers import LINES, in_degrees, read_layer
from carp_gis._sources.mapdata import DRIVABLE, SCALE, XY, MapData, Tags, steps_m
from carp_gis._sources.osm_columns import (
    RULING_KEYS,
    Export,
    holds_osm_roads,
    read_export,
)
from carp_gis._sources.osm_layer import Line
from carp_gis._sources.osmnx_edges import graph_layers, read_graphml
from carp_gis._sources.own_columns import RATE_TAG, SPRAY_TAG, Columns, listed
from carp_gis._sources.snapping import connect, report_pieces

__all__ = ["RATE_TAG", "SPRAY_TAG", "read_network"]

_NODE_LAYERS = {"edges": "nodes", "lines": "points"}  # as osmnx and GDAL name them
_TWO_WAY = (
    "The network has no one-way column, so every street is taken as two-way. "
    "If it has one, name it with --oneway-column."
)


def read_network(settings: Settings, notes: list[str]) -> MapData:
    source, nodes = settings.network, None
    name = source if isinstance(source, str) else "The layer"
    if isinstance(source, str) and source.lower().endswith(".graphml"):
        source = read_graphml(source)
    if isinstance(source, nx.Graph):
        nodes, source = graph_layers(source)
        nodes = in_degrees(name, nodes)
    left_out: Counter[str] = Counter()
    frame = read_layer(_with_ids(source), LINES, settings.encoding, left_out, holds_osm_roads)
    if holds_osm_roads(frame):
        if isinstance(source, str):
            nodes = _nodes_beside(source, settings.encoding)
        data = _from_export(frame, nodes, name, settings, left_out, notes)
    else:
        data = _from_own_layer(frame, name, settings, left_out, notes)
    if reasons := [f"{number:,} {why}" for why, number in left_out.most_common() if number]:
        notes.append(f"Features of the network that were left out: {listed(reasons)}.")
    return data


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
                points = layer.read("ignore")
                points = points[shapely.get_num_coordinates(points.geometry.values) == 1]
                return in_degrees(source, points) if len(points) else None
    return None


def _shapes(frame: Any) -> list[list[XY]]:
    lines = frame.geometry.values
    points = [
        (x, y) for x, y in np.rint(shapely.get_coordinates(lines) * SCALE).astype(np.int64).tolist()
    ]
    ends = shapely.get_num_coordinates(lines).cumsum().tolist()
    return [points[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _with_length(lines: list[Line], left_out: Counter[str]) -> list[Line]:
    kept = [line for line in lines if len(set(line.points)) > 1]
    left_out["of no length"] += len(lines) - len(kept)
    return kept


def _snapped(lines: list[Line], snap_m: float, left_out: Counter[str]) -> list[Line]:
    if lines := _with_length(lines, left_out):
        shapes = connect([line.points for line in lines], snap_m, [line.level for line in lines])
        for line, points in zip(lines, shapes, strict=True):
            line.points = points
    return _with_length(lines, left_out)


def _from_own_layer(
    frame: Any, name: str, settings: Settings, left_out: Counter[str], notes: list[str]
) -> MapData:
    lines = [Line(points, {"highway": "road", SPRAY_TAG: "no"}, []) for points in _shapes(frame)]
    columns = Columns(frame, name, settings, [line.tags for line in lines])
    if not columns.take_spray(is_export=False):
        for line in lines:
            line.tags[SPRAY_TAG] = "yes"
        notes.append("The network has no spray column, so every line is sprayed.")
    has_oneways = columns.take_oneway()
    columns.take_name()
    columns.take_rate()
    columns.take_limits()
    data = MapData(from_osm=False)
    for line in _snapped(lines, settings.snap, left_out):
        data.add_line(line.points, line.tags)
    report_pieces(data, settings.snap, notes)
    unused = [str(title) for title in columns.titles if title not in columns.used]
    notes.append(
        f"Columns of the network: {'; '.join(columns.used.values()) or 'none is used'}."
        + f" Not used: {listed(unused)}." * bool(unused)
    )
    notes += columns.remarks + [_TWO_WAY] * (not has_oneways)
    return data


def _from_export(
    frame: Any,
    nodes: Any,
    name: str,
    settings: Settings,
    left_out: Counter[str],
    notes: list[str],
) -> MapData:
    export = read_export(frame)
    has_packed_tags = "" in export.columns.values()
    lines = osm_layer.lines_of(export, _shapes(frame))
    # Without these marks it may be drawn by hand, with OSM's words.
    is_exact = has_packed_tags or "fclass" in export.columns or any(line.ways for line in lines)
    columns = Columns(frame, name, settings, [line.tags for line in lines])
    if columns.take_spray(is_export=True):
        for line in lines:
            _follow_spray_column(line.tags, is_exact)
    has_oneways = has_packed_tags or "oneway" in export.columns.values() or "reversed" in frame
    if settings.oneway_column or not (is_exact or (has_oneways and export.oneways_fit)):
        for line in lines:
            line.tags.pop("oneway", None)
        has_oneways = columns.take_oneway()
    if settings.name_column or "name" not in export.columns.values():
        columns.take_name()
    columns.take_rate()

    lines = _roads(osm_layer.without_twins(lines), left_out)
    merged = [line for line in lines if len(line.ways) > 1]
    if is_exact and settings.snap == Settings.snap:  # in OSM, ends that are apart are meant to be
        data = osm_layer.as_map(osm_layer.rejoined(_with_length(lines, left_out)), nodes)
    else:
        data = osm_layer.as_map(osm_layer.rejoined(_snapped(lines, settings.snap, left_out)), nodes)
        report_pieces(data, settings.snap, notes)
    notes += [_export_note(export, columns), *columns.remarks, *[_TWO_WAY] * (not has_oneways)]
    notes += _export_warnings(export, merged)
    return data


def _follow_spray_column(tags: Tags, is_exact: bool) -> None:
    """A line that the office wants sprayed is a road, and so is one that it drew with no class."""
    is_wanted = tags.setdefault(SPRAY_TAG, "no") == "yes"
    if tags.get("highway") not in DRIVABLE and (is_wanted or not (is_exact or "highway" in tags)):
        tags["highway"] = "road"


def _roads(lines: list[Line], left_out: Counter[str]) -> list[Line]:
    classes = Counter(line.tags.get("highway") for line in lines)
    left_out["with no road class"] += classes.pop(None, 0)
    others = [(kind, number) for kind, number in classes.most_common() if kind not in DRIVABLE]
    kinds = listed([f"{kind} {number:,}" for kind, number in others])
    left_out[f"not for lorries ({kinds})"] += sum(number for _, number in others)
    return [line for line in lines if line.tags.get("highway") in DRIVABLE]


def _export_note(export: Export, columns: Columns) -> str:
    telling = ("highway", "name", "junction", "bridge", "tunnel", "service")
    used = [
        (title if title == key else f"{title} for {key or 'any other tag'}")
        + (f" ({export.oneway_codes})" if key == "oneway" and export.oneway_codes else "")
        for title, key in export.columns.items()
        if (not key or key in telling or key in RULING_KEYS) and title not in columns.used
    ]
    return (
        "The network is read as OSM's roads, with no turn restrictions. "
        f"Columns: {', '.join([*used, *columns.used.values()])}."
    )


def _export_warnings(export: Export, merged: list[Line]) -> list[str]:
    warnings = []
    keys = set(export.columns.values())
    missing = [key for key in ("access", "hgv", "maxweight", "maxheight") if key not in keys]
    if missing and "" not in keys:
        warnings.append(
            f"The network has no column for {', '.join(missing)}, so the routes may break such "
            "bans and limits. An OSM file, with --osm, has them all."
        )
    if export.cut_short:
        warnings.append(
            f"The tags of {export.cut_short:,} lines are cut short, as a Shapefile cuts long text, "
            "so one-ways and limits may be missing. Export to a GeoPackage."
        )
    if merged:
        length = sum(steps_m(line.points).sum() for line in merged)
        warnings.append(
            f"Edges that osmnx merged from several ways: {len(merged):,}, {length:,.0f} m in all. "
            "Each has the highest class and the strictest limit and access of its parts, and is "
            "sprayed through any underpass; simplify=False keeps them apart."
        )
    return warnings
