"""Attributes of a layer that are themselves lists or records, as in WZDx and Overture."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from carp_gis._sources.tables import is_blank

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def records_of(frame: GeoDataFrame) -> list[dict[str, Any]]:
    """Each feature's attributes as plain Python values. Those that are empty are left out."""
    columns = frame.drop(columns=frame.geometry.name)
    rows = zip(*(columns[title].tolist() for title in columns), strict=True)
    return [_plain(dict(zip(columns, row, strict=True))) for row in rows] or [
        {} for _ in frame.index
    ]


def _plain(value: object) -> Any:
    """Depending on its format and on GDAL, a nested value comes as JSON text or as an array."""
    if isinstance(value, str) and value.startswith(("{", "[")):
        with suppress(ValueError):
            value = json.loads(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        pairs = ((key, _plain(inner)) for key, inner in value.items())
        return {key: inner for key, inner in pairs if inner not in (None, [], {})}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return None if is_blank(value) else value


def as_list(value: object) -> list[Any]:
    """A value that may be one thing, several or none."""
    return value if isinstance(value, list) else [] if value is None else [value]
