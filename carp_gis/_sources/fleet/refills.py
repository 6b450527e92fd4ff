"""Refill points, from a layer or a table."""

from typing import Any, NamedTuple

import shapely

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._settings import Settings
from carp_gis._sources.layers.reader import POINTS, single_parts
from carp_gis._sources.ledger import Entry
from carp_gis._sources.tables import LATITUDE, LONGITUDE, SHAPE, Kind, Row, read_table
from carp_gis._values import Point

MOST_REFILLS = 20_000
REFILLS = Kind(
    "refill",
    {"lat": LATITUDE, "lon": LONGITUDE, "shape": SHAPE},
    ["lat|shape", "lon|shape"],
    shapes=[POINTS],
    takes_any_layer=True,
)


class Refill(NamedTuple):
    point: Point
    origin: Entry


def read_refills(source: Any, settings: Settings) -> list[Refill]:
    rows = read_table(source, REFILLS, settings)
    refills = [Refill(point, row.origin) for row in rows for point in _points(row)]
    if len(refills) > MOST_REFILLS:
        raise InputError(
            Message(
                "refill.too_many",
                "{source} has {count:,} refill points, and the limit is {most_refills:,}. Keep "
                "those in and near the district.",
                source=rows[0].source,
                count=len(refills),
                most_refills=MOST_REFILLS,
            )
        )
    return refills


def _points(row: Row) -> list[Point]:
    if row.shape is None and not row.table.is_layer:
        return [row.point()]
    parts, _ = single_parts(row.source, [row.shape])
    points = parts[shapely.get_dimensions(parts) == POINTS]
    if not len(points):
        row.origin.leave_out(
            Message("refill.not_point", "it is not a point, so no truck refills there.")
        )
    return [Point(lat, lon) for lon, lat in shapely.get_coordinates(points).tolist()]
