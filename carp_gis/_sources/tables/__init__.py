"""Tables as people save them: CSV in any dialect, a workbook, a DataFrame or a layer."""

from carp_gis._sources.tables.cells import heading, is_blank, label
from carp_gis._sources.tables.columns import (
    END_TIME,
    LATITUDE,
    LONGITUDE,
    RATE,
    SPRAY,
    START_TIME,
    STREET_NAME,
    Column,
    Kind,
)
from carp_gis._sources.tables.reader import read_attributes, read_table
from carp_gis._sources.tables.rows import Row
from carp_gis._sources.tables.shapes import SHAPE

__all__ = [
    "END_TIME", "LATITUDE", "LONGITUDE", "RATE", "SHAPE", "SPRAY", "START_TIME", "STREET_NAME", "Column",
    "Kind", "Row", "heading", "is_blank", "label", "read_attributes", "read_table",
]  # fmt: skip
