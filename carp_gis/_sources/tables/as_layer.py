"""A table with a column of shapes, as a layer for a reader that wants all of its columns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from carp_gis._errors import InputError, text_of
from carp_gis._messages import Message, located
from carp_gis._settings import Settings
from carp_gis._sources.ledger import row_place
from carp_gis._sources.tables.cells import cell_at
from carp_gis._sources.tables.columns import Kind
from carp_gis._sources.tables.formats.sheets import sheets_of
from carp_gis._sources.tables.header import Header, find_header
from carp_gis._sources.tables.shapes import SHAPE, shape_of
from carp_gis._sources.text import name_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_SHAPED = Kind("network", {"shape": SHAPE}, ["shape"])


def table_as_layer(source: Any, settings: Settings) -> GeoDataFrame:
    """A GeoDataFrame with a feature for each row below the header."""
    import geopandas

    def header_of(sheet: Any) -> Header:
        return find_header(sheet, _SHAPED, [])

    name = name_of(source)
    for sheet in sheets_of(source, settings.encoding, lambda sheet: header_of(sheet).score):
        if not (header := header_of(sheet)).missing:
            break
    else:
        raise InputError(
            Message(
                "table.no_shapes",
                "{name} has no column of shapes. Head it WKT, and fill it with lines such as "
                "LINESTRING (24.94 60.17, 24.95 60.18); or save the roads as a layer.",
                name=name,
            )
        )
    rows = {line: cells for line, cells in sheet.rows.items() if line > header.lines[-1]}
    shapes = []
    for line, cells in rows.items():
        cell = cell_at(cells, header.places["shape"])
        try:
            shapes.append(None if cell is None else shape_of(cell))
        except ValueError as error:
            raise InputError(located(row_place(name, line), text_of(error))) from None
    columns = {
        str(heading): [cell_at(cells, at) for cells in rows.values()]
        for at, heading in enumerate(header.headings)
        if str(heading) and at != header.places["shape"]
    }
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326)
