"""GIS layers in any format and CRS that GDAL reads, as plain WGS 84 geometries."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from carp_gis._errors import InputError
from carp_gis._progress import say
from carp_gis._sources.layer_files import LAYER_FILE, stored_layers
from carp_gis._sources.outline_limits import check_outline

POINTS, LINES, POLYGONS = 0, 1, 2
DEEPEST_COLLECTION = 16
_WORDS = ("points", "lines", "polygons")
_DECLARED = {"Point": POINTS, "LineString": LINES, "Polygon": POLYGONS}


def is_layer(source: Any) -> bool:
    if not isinstance(source, str):
        return hasattr(source, "crs") or isinstance(source, shapely.Geometry)
    return bool(LAYER_FILE.search(source))


def read_layer(
    source: Any,
    dimension: int,
    encoding: str | None = None,
    left_out: Counter[str] | None = None,
    prefer: Callable[[Any], bool] | None = None,
) -> Any:
    """A GeoDataFrame of single, flat geometries of one dimension, indexed by feature number.

    `left_out` counts the other features, by why. Of several layers, `prefer` may pick out one.
    """
    import pandas

    name = source if isinstance(source, str) else "The layer"
    frames, found = _frames(source, dimension, encoding, lenient=left_out is not None)
    chosen, skipped = {}, {}
    for layer, frame in frames.items():
        parts = _single_parts(name, frame.set_axis(range(1, len(frame) + 1)))
        dimensions = shapely.get_dimensions(parts.geometry.values)
        found |= set(dimensions.tolist())
        if dimension in dimensions:
            chosen[layer] = parts[dimensions == dimension]
            others = dimensions[dimensions != dimension]
            skipped[layer] = Counter(f"that are {_WORDS[other]}" for other in others)
            skipped[layer]["with no usable geometry"] = len(frame) - parts.index.nunique()
    if not chosen:
        holds = " and ".join(_WORDS[d] for d in sorted(found)) or "no geometry"
        raise InputError(f"{name} holds {holds}, but {_WORDS[dimension]} are needed here.")
    if len(chosen) > 1 and not re.search(r"\.km[lz]$", name, re.I):  # KML's layers are folders
        preferred = {layer: frame for layer, frame in chosen.items() if prefer and prefer(frame)}
        if len(preferred) != 1:
            raise InputError(
                f"{name} has several layers of {_WORDS[dimension]}: {', '.join(chosen)}. "
                f'Name one, as in "{name}|layername={next(iter(chosen))}".'
            )
        say(f"Reading the layer {next(iter(preferred))} of {name}.")
        chosen = preferred
    if left_out is not None:
        left_out.update(sum((skipped[layer] for layer in chosen), Counter[str]()))
    return pandas.concat(in_degrees(name, frame) for frame in chosen.values())


def dimensions_in(source: Any, encoding: str | None) -> set[int]:
    frames, declared = _frames(source, POLYGONS, encoding, lenient=True)
    shapes = (frame.geometry.values for frame in frames.values())
    return declared | {int(d) for values in shapes for d in shapely.get_dimensions(values)}


def _single_parts(name: str, frame: Any) -> Any:
    for _ in range(DEEPEST_COLLECTION + 1):
        frame = frame[~(shapely.is_missing(frame.geometry.values) | frame.geometry.is_empty)]
        if np.all(shapely.get_type_id(frame.geometry.values) < shapely.GeometryType.MULTIPOINT):
            return frame
        frame = frame.explode(index_parts=False)
    raise InputError(
        f"{name} has collections nested more than {DEEPEST_COLLECTION} deep. "
        f"Convert it to single parts in your GIS."
    )


def in_degrees(name: str, frame: Any) -> Any:
    if frame.crs is None or not (frame.crs.is_geographic or frame.crs.is_projected):
        raise InputError(
            f"{name} has no coordinate reference system (CRS). Set one in your GIS and save it "
            "again; a Shapefile needs its .prj file."
        )
    frame = frame.set_geometry(frame.geometry.force_2d()).to_crs(4326)
    west, south, east, north = frame.total_bounds
    if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
        raise InputError(
            f"The coordinates of {name} do not fit its CRS: they are projected, or latitude and "
            "longitude are swapped. Set the right CRS in your GIS and save it again."
        )
    return frame


def _frames(
    source: Any, dimension: int, encoding: str | None, lenient: bool
) -> tuple[dict[str, Any], set[int]]:
    """The layers that may hold this dimension, and the dimensions of those that were not read."""
    import geopandas

    if isinstance(source, shapely.Geometry):
        return {"": geopandas.GeoDataFrame(geometry=[source], crs=4326)}, set()
    if isinstance(source, geopandas.GeoSeries):
        return {"": geopandas.GeoDataFrame(geometry=source)}, set()
    if hasattr(source, "crs"):
        return {"": source}, set()
    if not isinstance(source, str):
        raise InputError(
            f"A {type(source).__name__} is not a layer. Give a file or a GeoDataFrame."
        )
    only = source.partition("|layername=")[2]
    frames, unread = {}, set()
    with stored_layers(source, encoding) as layers:
        for layer in (layer for layer in layers if only in ("", layer.name)):
            declared = next((d for word, d in _DECLARED.items() if word in layer.kind), dimension)
            if declared == dimension:
                frames[layer.name] = layer.read("ignore" if lenient else "raise")
            else:
                unread.add(declared)
    if not (frames or unread):
        raise InputError(f"{source} holds no {'such ' * bool(only)}layer with geometry.")
    return frames, unread


def read_polygon(source: Any, encoding: str | None) -> Any:
    shapes = read_layer(source, POLYGONS, encoding).geometry.values
    check_outline(shapes, source if isinstance(source, str) else "The layer")
    shape = shapely.union_all(shapely.make_valid(shapes, method="structure", keep_collapsed=False))
    if shape.is_empty:
        raise InputError(f"The polygons of {source} enclose nothing. Draw them again.")
    return shape
