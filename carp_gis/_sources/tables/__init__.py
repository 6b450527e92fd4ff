"""Tables as people save them: CSV in any dialect, a workbook, or a DataFrame."""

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
from carp_gis._sources.tables.reader import read_table
from carp_gis._sources.tables.rows import Row

__all__ = [
    "END_TIME", "LATITUDE", "LONGITUDE", "RATE", "SPRAY", "START_TIME", "STREET_NAME", "Column",
    "Kind", "Row", "heading", "is_blank", "label", "read_table",
]  # fmt: skip
