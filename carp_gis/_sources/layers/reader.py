"""GIS layers in any format and CRS that GDAL reads, as plain WGS 84 geometries."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from carp_gis._arrays import Shapes
from carp_gis._errors import InputError
from carp_gis._messages import Message, all_of, any_of, listed
from carp_gis._reporting import say
from carp_gis._sources.geo.outline_limits import check_outline
from carp_gis._sources.layers.files import LAYER_FILE, stored_layers
from carp_gis._sources.ledger import Entry, open_account
from carp_gis._sources.text import name_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

POINTS, LINES, POLYGONS = 0, 1, 2
ANY_SHAPE = (POINTS, LINES, POLYGONS)
DEEPEST_COLLECTION = 16
_WORDS = (
    Message("shape.points", "points"),
    Message("shape.lines", "lines"),
    Message("shape.polygons", "polygons"),
)
_DECLARED = {"Point": POINTS, "LineString": LINES, "Polygon": POLYGONS}


class Layer(NamedTuple):
    title: str  # for messages
    frame: GeoDataFrame  # a GeoDataFrame in its own CRS, indexed by feature number from 1


class Parts(NamedTuple):
    """Single, flat geometries of one dimension, in degrees."""

    frame: GeoDataFrame  # indexed by feature number
    entries: list[Entry]  # for each row of the frame


def is_layer(source: Any) -> bool:
    if not isinstance(source, str):
        return hasattr(source, "geom_type") or isinstance(source, shapely.Geometry)
    return bool(LAYER_FILE.search(source))


def is_area(source: Any) -> bool:
    """Whether a layer or a shape in memory has polygons, and no lines that might be its roads."""
    if not is_layer(source):
        return False
    shapes = [source] if isinstance(source, shapely.Geometry) else source.geometry.values
    dimensions = set(shapely.get_dimensions(single_parts(name_of(source), shapes)[0]).tolist())
    return POLYGONS in dimensions and LINES not in dimensions


def layers_of(
    source: Any,
    dimensions: Collection[int],
    encoding: str | None,
    prefer: Callable[[str, Any], bool] | None = None,
) -> list[Layer]:
    """The source's layers that hold shapes of these dimensions, or that hold nothing.

    Of several layers, `prefer` may pick out one by its name and its frame. Otherwise a layer of
    lines and a layer of polygons are both meant, but of two layers of lines the user must name one.
    """
    name = name_of(source)
    frames, unread = _frames(source, dimensions, encoding)
    held = {layer: dimensions_of(name, frame) for layer, frame in frames.items()}
    chosen = [layer for layer in frames if held[layer] & set(dimensions)]
    if not chosen and (others := {*unread.values()}.union(*held.values())):
        raise _wrong_shapes(name, others, dimensions)
    chosen = chosen or list(frames)[:1]
    if len(chosen) > 1 and not re.search(r"\.km[lz]$", name, re.I):  # KML's layers are folders
        preferred = [layer for layer in chosen if prefer and prefer(layer, frames[layer])]
        chosen = preferred if len(preferred) == 1 else chosen
        for dimension in dimensions:
            if len(rivals := [layer for layer in chosen if dimension in held[layer]]) > 1:
                raise InputError(
                    Message(
                        "layer.several",
                        "{name} has several layers of {words}: {rivals}. Name one, as in "
                        '"{name}|layername={other_rivals}".',
                        name=name,
                        words=_WORDS[dimension],
                        rivals=listed(rivals),
                        other_rivals=rivals[0],
                    )
                )
    passed = [*unread, *(layer for layer in frames if layer not in chosen and len(frames[layer]))]
    if passed:
        say(
            Message(
                "layer.chosen",
                "Reading the layer {chosen} of {name}, and not {passed}.",
                chosen=all_of(chosen),
                name=name,
                passed=listed(passed),
            )
        )
    return [
        Layer(f"{name}|layername={layer}" if len(chosen) > 1 else name, _numbered(frames[layer]))
        for layer in chosen
    ]


def read_layer(
    source: Any,
    dimension: int,
    encoding: str | None = None,
    prefer: Callable[[str, Any], bool] | None = None,
    title: str | None = None,
) -> Parts:
    """The shapes of one dimension. The other features are left out in the ledger.

    `title` names a source that is in memory but came from a file.
    """
    import pandas

    frames, entries = [], []
    for layer in layers_of(source, [dimension], encoding, prefer):
        account = open_account(title or layer.title, "feature", counted=True)
        parts = _single_parts(layer.title, layer.frame)
        dimensions = shapely.get_dimensions(parts.geometry.values)
        if dimension not in dimensions:
            raise _wrong_shapes(layer.title, (), [dimension])
        for number in layer.frame.index.difference(parts.index).tolist():
            account.entry(number).leave_out(
                Message("features.no_geometry", "with no usable geometry")
            )
        for number, own in zip(parts.index.tolist(), dimensions.tolist(), strict=True):
            entry = account.entry(number)
            if own == dimension:
                entries.append(entry)
            else:
                entry.leave_out(
                    Message("features.other_shape", "that are {words}", words=_WORDS[own])
                )
                entry.remark(
                    Message("feature.parts_unused", "its {words} are not used.", words=_WORDS[own])
                )
        frames.append(in_degrees(layer.title, parts[dimensions == dimension]))
    return Parts(pandas.concat(frames), entries)


def _wrong_shapes(name: str, held: Collection[int], needed: Collection[int]) -> InputError:
    holds = (
        all_of(_WORDS[own] for own in sorted(held))
        if held
        else Message("shape.none", "no geometry")
    )
    wanted = any_of(_WORDS[dimension] for dimension in needed)
    return InputError(
        Message(
            "layer.wrong_shapes",
            "{name} holds {holds}, but {wanted} are needed here.",
            name=name,
            holds=holds,
            wanted=wanted,
        )
    )


def _numbered(frame: GeoDataFrame) -> GeoDataFrame:
    return frame.set_axis(range(1, len(frame) + 1))


def dimensions_of(name: str, frame: GeoDataFrame) -> set[int]:
    parts, _ = single_parts(name, frame.geometry.values)
    return set(shapely.get_dimensions(parts).tolist())


def single_parts(name: str, shapes: Sequence[Geometry] | Shapes) -> tuple[np.ndarray, np.ndarray]:
    """The points, lines and polygons that the shapes consist of, and the index of each one's shape."""
    parts = np.array(shapes, object)
    owner = np.arange(len(parts))
    for _ in range(DEEPEST_COLLECTION + 1):
        usable = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
        parts, owner = parts[usable], owner[usable]
        if np.all(shapely.get_type_id(parts) < shapely.GeometryType.MULTIPOINT):
            return parts, owner
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    raise InputError(
        Message(
            "layer.nested",
            "{name} has collections nested more than {deepest_collection} deep. Convert it to "
            "single parts in your GIS.",
            name=name,
            deepest_collection=DEEPEST_COLLECTION,
        )
    )


def _single_parts(name: str, frame: GeoDataFrame) -> GeoDataFrame:
    import geopandas

    parts, owner = single_parts(name, frame.geometry.values)
    rows = frame.iloc[owner].copy()
    rows[frame.geometry.name] = geopandas.array.from_shapely(parts, frame.crs)
    return rows


def in_degrees(name: str, frame: GeoDataFrame) -> GeoDataFrame:
    if frame.crs is None or not (frame.crs.is_geographic or frame.crs.is_projected):
        raise InputError(
            Message(
                "layer.no_crs",
                "{name} has no coordinate reference system (CRS). Set one in your GIS and save "
                "it again; a Shapefile needs its .prj file.",
                name=name,
            )
        )
    frame = frame.set_geometry(frame.geometry.force_2d()).to_crs(4326)
    if not are_degrees(frame.geometry.values):
        raise InputError(
            Message(
                "layer.wrong_crs",
                "The coordinates of {name} do not fit its CRS: they are projected, or latitude "
                "and longitude are swapped. Set the right CRS in your GIS and save it again.",
                name=name,
            )
        )
    return frame


def are_degrees(shapes: Shapes) -> bool:
    return bool((np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all())


def _frames(
    source: Any, dimensions: Collection[int], encoding: str | None
) -> tuple[dict[str, Any], dict[str, int]]:
    """By name: the layers that may hold these dimensions, and the dimension of each other one."""
    import geopandas

    if isinstance(source, shapely.Geometry):
        return {"": geopandas.GeoDataFrame(geometry=[source], crs=4326)}, {}
    if isinstance(source, geopandas.GeoSeries):
        return {"": geopandas.GeoDataFrame(geometry=source)}, {}
    if hasattr(source, "crs"):
        return {"": source}, {}
    if not isinstance(source, str):
        raise InputError(
            Message(
                "layer.wrong_type",
                "A {name} is not a layer. Give a file or a GeoDataFrame.",
                name=type(source).__name__,
            )
        )
    only = source.partition("|layername=")[2]
    frames: dict[str, Any] = {}
    unread: dict[str, int] = {}
    with stored_layers(source, encoding) as layers:
        for layer in (layer for layer in layers if only in ("", layer.name)):
            declared = next((d for word, d in _DECLARED.items() if word in layer.kind), None)
            name = layer.name
            while name in frames:  # two folders of a KML file or of an archive may have one name
                name += "'"
            if declared is None or declared in dimensions:
                frames[name] = layer.read()
            else:
                unread[name] = declared
    if not (frames or unread):
        if only:
            raise InputError(
                Message(
                    "layer.unknown", "{source} holds no such layer with geometry.", source=source
                )
            )
        raise InputError(
            Message("layer.none", "{source} holds no layer with geometry.", source=source)
        )
    return frames, unread


def read_polygon(source: Any, encoding: str | None) -> Geometry:
    frame, entries = read_layer(source, POLYGONS, encoding)
    check_outline(frame.geometry.values, name_of(source))
    shapes = shapely.make_valid(frame.geometry.values, method="structure", keep_collapsed=False)
    if (area := shapely.union_all(shapes)).is_empty:
        raise InputError(
            Message(
                "area.encloses_nothing",
                "The polygons of {source} enclose nothing. Draw them again.",
                source=source,
            )
        )
    for entry, shape in zip(entries, shapes, strict=True):
        if shape.is_empty:
            entry.leave_out(Message("features.enclose_nothing", "that enclose nothing"))
        else:
            entry.apply()
    return area
