"""Shapes that a table holds as text, in the well-known text (WKT) of GIS programs."""

import re
import unicodedata

import shapely
from shapely import Geometry

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._sources.layers.reader import are_degrees
from carp_gis._sources.tables.columns import Column

_WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
    r"\s*Z?M?\s*(\([\s(]*[-+.\d]|\([A-Z]+ ?Z?M? ?\(|EMPTY)",
    re.I,
)
NOT_DEGREES = Message(
    "shape.not_degrees",
    "its coordinates are not longitude and latitude. Put the CRS before it, as in "
    "SRID=3857;LINESTRING(…), or save the table as a layer.",
)


def is_wkt(cell: object) -> bool:
    return isinstance(cell, shapely.Geometry) or bool(_WKT.match(v.tidy(str(cell)[:100])))


SHAPE = Column(
    others=(
        "wkt", "geometry", "geom", "the geom", "wkt geom", "geo shape", "line", "linestring",
        "multilinestring", "polygon", "multipolygon", "point", "location", "几何", "图形",
    ),
    words=("wkt", "geom", "geometry", "shape"),
    never=lambda cell: not is_wkt(cell),
)  # fmt: skip


def shape_of(cell: object) -> Geometry:
    """A flat geometry in degrees. Raises ValueError."""
    text = unicodedata.normalize("NFKC", str(cell))
    match = _WKT.match(text)
    shape = shapely.from_wkt(text[match.start(2) :], on_invalid="ignore") if match else None
    if not match or shape is None:
        raise BadValue(
            Message(
                "shape.unreadable",
                "{cell!r} is not a whole shape, such as LINESTRING (24.94 60.17, 24.95 60.18).",
                cell=str(cell)[:40],
            )
        )
    shape = shapely.force_2d(shape)
    if match[1] and match[1] != "4326":
        shape = _from_crs(shape, int(match[1]))
    if not are_degrees(shape):
        raise BadValue(NOT_DEGREES)
    return shape


def _from_crs(shape: Geometry, code: int) -> Geometry:
    import pyproj

    try:
        to_degrees = pyproj.Transformer.from_crs(code, 4326, always_xy=True)
    except pyproj.exceptions.CRSError:
        raise BadValue(
            Message("shape.unknown_crs", "SRID={code} is not a known CRS.", code=code)
        ) from None
    return shapely.transform(shape, to_degrees.transform, interleaved=False)
