"""The QGIS plugin. It runs in QGIS's own Python and imports nothing of carp_gis."""

from typing import Any


def classFactory(_iface: object) -> Any:
    from .plugin import Plugin

    return Plugin()
