"""GIS layers in any format and CRS that GDAL reads, as plain WGS 84 geometries."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import shapely

from carp_gis._errors import InputError
from carp_gis._sources.text import encoding_of, is_file, read_bytes, read_text, zipped_names

POINTS, LINES, POLYGONS = 0, 1, 2
_WORDS = ("points", "lines", "polygons")


def is_layer(source: Any) -> bool:
    if not isinstance(source, str):
        return hasattr(source, "crs") or isinstance(source, shapely.Geometry)
    return bool(re.search(r"\.((geo)?json|gpkg|shp|km[lz]|zip|gpx|fgb|gml)(\|.*)?$", source, re.I))


def read_layer(source: Any, dimension: int, encoding: str | None = None) -> Any:
    """A GeoDataFrame of single, flat geometries of one dimension, indexed by feature number."""
    import geopandas
    import pandas

    name = source if isinstance(source, str) else "The layer"
    if isinstance(source, str):
        frames = _frames(source, encoding)
    elif isinstance(source, shapely.Geometry):
        frames = {"": geopandas.GeoDataFrame(geometry=[source], crs=4326)}
    elif hasattr(source, "crs"):
        series = isinstance(source, geopandas.GeoSeries)
        frames = {"": geopandas.GeoDataFrame(geometry=source) if series else source}
    else:
        raise InputError(
            f"A {type(source).__name__} is not a layer. Give a file or a GeoDataFrame."
        )
    chosen, found = {}, set()
    for layer, frame in frames.items():
        frame = frame.set_axis(range(1, len(frame) + 1))
        frame = frame[~(shapely.is_missing(frame.geometry.values) | frame.geometry.is_empty)]
        parts = frame.explode(index_parts=False).explode(index_parts=False)
        dimensions = shapely.get_dimensions(parts.geometry.values)
        found |= set(dimensions.tolist())
        if dimension in dimensions:
            chosen[layer] = _in_degrees(name, parts[dimensions == dimension])
    if not chosen:
        holds = " and ".join(_WORDS[d] for d in sorted(found)) or "no geometry"
        raise InputError(f"{name} holds {holds}, but {_WORDS[dimension]} are needed here.")
    if len(chosen) > 1 and not re.search(r"\.km[lz]$", name, re.I):  # KML's layers are folders
        raise InputError(
            f"{name} has several layers of {_WORDS[dimension]}: {', '.join(chosen)}. "
            f'Name one, as in "{name}|layername={next(iter(chosen))}".'
        )
    return pandas.concat(chosen.values())


def _in_degrees(name: str, frame: Any) -> Any:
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


def _frames(source: str, encoding: str | None) -> dict[str, Any]:
    import pyogrio

    path, _, only = source.partition("|layername=")
    read_bytes(path, 100)
    path = str(Path(path).expanduser().resolve())
    targets: list[tuple[Any, str | None]] = [(path, None)]
    if path.lower().endswith((".zip", ".kmz")):
        names = [n for n in zipped_names(path) if "__MACOSX" not in n and not n.endswith(".zip")]
        targets = [
            (f"/vsizip/{{{path}}}/{n}", _dbf_encoding(path, n, encoding))
            for n in names
            if is_layer(n)
        ]
    elif path.lower().endswith("json"):
        targets = [(read_text(path, encoding).strip().encode(), None)]
    elif path.lower().endswith(".shp"):
        targets = [(path, _dbf_encoding(None, path, encoding))]
    frames = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            for target, codec in targets:
                for index, (layer, kind) in enumerate(pyogrio.list_layers(target)):
                    if kind and only in ("", layer):
                        frames[layer] = pyogrio.read_dataframe(target, index, encoding=codec)
    except (RuntimeError, ValueError, OSError, shapely.errors.ShapelyError) as error:
        cause = str(error).split(";")[0].split("' ")[-1][:150]
        raise InputError(
            f"{source} cannot be read as a GIS layer ({cause}). Save it again from your GIS; "
            "a Shapefile needs its .shx, .dbf and .prj beside it."
        ) from None
    if not frames:
        raise InputError(f"{source} holds no {'such ' * bool(only)}layer with geometry.")
    return frames


def _dbf_encoding(archive: str | None, shp: str, given: str | None) -> str | None:
    """A Shapefile with no .cpg does not reliably say its encoding, so look at its text."""

    def beside(ending: str) -> bytes:
        for name in (shp[:-3] + ending, shp[:-3] + ending.upper()):
            if archive and name in zipped_names(archive):
                with zipfile.ZipFile(archive) as files:
                    return files.read(name)
            if not archive and is_file(name):
                return Path(name).read_bytes()
        return b""

    if not shp.lower().endswith(".shp") or (beside("cpg") and not given):
        return None
    dbf = beside("dbf")
    start = int.from_bytes(dbf[8:10], "little")
    headings = b" ".join(dbf[at : at + 11].split(b"\0")[0] for at in range(32, start - 1, 32))
    return encoding_of(headings + b" " + dbf[start:].replace(b"\0", b" "), shp, given)


def read_polygon(source: Any, encoding: str | None) -> Any:
    shapes = read_layer(source, POLYGONS, encoding).geometry.values
    shape = shapely.union_all(shapely.make_valid(shapes, method="structure", keep_collapsed=False))
    if shape.is_empty:
        raise InputError(f"The polygons of {source} enclose nothing. Draw them again.")
    return shape
