"""Every field of the forms, once: its kind, the option that it stands for, and its labels."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis import core

from .compat import ADVANCED, FILE, FOLDER, LINES, POINTS, POLYGONS, tr
from .styles import DAYS


class Field(NamedTuple):
    kind: str
    option: str  # empty if the algorithm itself reads it
    label: str
    detail: Any = None  # geometry types, a file filter, a parent layer, or choices by their values


_TABLE = "CSV, Excel (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods);;* (*)"
_TRACKS = "CSV, Excel, GPX (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.gpx *.gz);;* (*)"
_OSM = "OSM (*.pbf *.osm *.xml *.bz2 *.gz);;* (*)"
_TOML = "TOML (*.toml)"
_LANGUAGES = {"en": "English", "zh": "简体中文"}
_STYLES = {
    "tidy": tr("Tidy: territories and few turns"),
    "shortest": tr("Shortest"),
}

# fmt: off
FIELDS = {
    "PROJECT": Field("file", "", tr("Project file, which the fields here override"), _TOML),
    "PLACE": Field("text", "place", tr("District: place name")),
    "EXTENT": Field("extent", "area", tr("District: extent")),
    "AREA": Field("layer", "area", tr("District: polygons"), [POLYGONS]),
    "DEPOT": Field("point", "depot", tr("Depot")),
    "FLEET": Field("text", "fleet", tr("Fleet, such as 2x5t,3x8t,3x10t")),
    "FLEET_TABLE": Field("file", "fleet", tr("Fleet table, in place of the above"), _TABLE),
    "SHIFT": Field("text", "shift", tr("Shift, such as 8h")),
    "STREETS": Field("file", "streets", tr("Street table"), _TABLE),
    "CLASSES": Field("text", "roads", tr("Road classes: main, all, none or a list")),
    "REFILLS": Field("layer", "refill", tr("Refill points"), [POINTS]),
    "HYDRANTS": Field("box", "refill", tr("Refill at OSM's hydrants"), "hydrants"),
    "BAYS": Field("text", "bays", tr("Trucks that can fill at a depot at once")),
    "FILL_RATE": Field("text", "fill_rate", tr("Rate of filling, in litres a minute")),
    "START_FULL": Field("box", "start_full", tr("Trucks start the day filled"), True),
    "OSM": Field("file", "osm", tr("OSM file, to work offline"), _OSM),
    "ROADS": Field("layer", "network", tr("Own road layer, in place of OSM"), [LINES]),
    "SPRAY_COLUMN": Field("column", "spray_column", tr("Road layer: what to spray"), "ROADS"),
    "ONEWAY_COLUMN": Field("column", "oneway_column", tr("Road layer: one-way"), "ROADS"),
    "NAME_COLUMN": Field("column", "name_column", tr("Road layer: street name"), "ROADS"),
    "RATE_COLUMN": Field("column", "rate_column", tr("Road layer: litres per metre"), "ROADS"),
    "LANGUAGE": Field("choice", "lang", tr("Language of the map and sheets"), _LANGUAGES),
    "STYLE": Field("choice", "style", tr("Style of the routes"), _STYLES),
    "CLOSED": Field("layer", "closed", tr("Streets or areas to close"), [LINES, POLYGONS, POINTS]),
    "CLOSED_DAYS": Field("text", "", tr("Close them only on these days, such as tue")),
    "WITHOUT": Field("text", "without", tr("Truck that is out, such as T3 or T3:wed")),
    "AS_OF": Field("text", "as_of", tr("Keep all before this time, such as wed 10:00")),
    "DONE": Field("file", "done", tr("GPS tracks that say what was sprayed by then"), _TRACKS),
    "DATE": Field("text", "date", tr("Date, such as 2027-03-01")),
    "ASSIGN": Field("layer", "assign", tr("Territories or streets, with their trucks"), [POLYGONS, LINES]),
    "ASSIGN_COLUMN": Field("column", "assign_column", tr("Their column of trucks, if not truck"), "ASSIGN"),
    "KEEP": Field("folder", "", tr("Plan to keep, if not the one shown")),
    "REOPEN": Field("box", "", tr("Reopen all that was closed before")),
    "UNASSIGN": Field("box", "", tr("Drop the earlier assignments")),
    "DAYS": Field("text", "days", tr("Working days, such as mon-fri")),
    "PERIODS": Field("text", "periods", tr("Periods, such as 05:00-07:00,09:30-12:00")),
    "PASSES": Field("text", "passes", tr("Passes in a day")),
    "PER_WEEK": Field("text", "per_week", tr("Days a week on which a street is sprayed")),
    "PARTIAL": Field("box", "partial", tr("Leave out what does not fit"), True),
    "SKIP_SCRAPS": Field("box", "skip_scraps", tr("Leave out short sides that cost much driving"), True),
    "SIZES": Field("text", "", tr("Fleet sizes, such as 4-8 or 5,10,15")),
    "RATE": Field("text", "litres_per_metre", tr("Litres per metre")),
    "TIME_LIMIT": Field("text", "time_limit", tr("Seconds of search")),
    "COMMAND": Field("text", "", tr("Path of another carp-gis program")),
    "FOLDER": Field("folder", "", tr("Plan folder")),
    "DAY": Field("choice", "", tr("Only this day of a week"), DAYS),
    "SAVE_PROJECT": Field("save", "", tr("Save as a project file"), _TOML),
}
# fmt: on


def label(name: str) -> str:
    return FIELDS[name].label


def parameter(name: str, advanced: bool = False) -> core.QgsProcessingParameterDefinition:
    """None has a default, which would override the project file unasked."""
    kind, detail, title = FIELDS[name].kind, FIELDS[name].detail, label(name)
    makers = {
        "text": lambda: core.QgsProcessingParameterString(name, title, optional=True),
        "extent": lambda: core.QgsProcessingParameterExtent(name, title, optional=True),
        "point": lambda: core.QgsProcessingParameterPoint(name, title, optional=True),
        "box": lambda: core.QgsProcessingParameterBoolean(name, title, False),
        "layer": lambda: core.QgsProcessingParameterFeatureSource(
            name, title, detail, optional=True
        ),
        "column": lambda: core.QgsProcessingParameterField(
            name, title, None, detail, optional=True
        ),
        "choice": lambda: core.QgsProcessingParameterEnum(
            name, title, list(detail.values()), optional=True
        ),
        "file": lambda: core.QgsProcessingParameterFile(
            name, title, FILE, optional=True, fileFilter=detail
        ),
        "folder": lambda: core.QgsProcessingParameterFile(
            name, title, FOLDER, optional=name != "FOLDER"
        ),
        "save": lambda: core.QgsProcessingParameterFileDestination(
            name, title, detail, optional=True, createByDefault=False
        ),
    }
    made = makers[kind]()
    if advanced:
        made.setFlags(made.flags() | ADVANCED)
    return made
