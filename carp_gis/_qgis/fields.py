"""Every field of the forms, once: its kind, the option that it stands for, and its labels."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis import core

from .compat import ADVANCED, FILE, FOLDER, LINES, POINTS, POLYGONS, tr
from .styles import DAYS


class Field(NamedTuple):
    kind: str
    option: str  # empty if the algorithm itself reads it
    english: str
    chinese: str
    detail: Any = None  # geometry types, a file filter, a parent layer, or choices by their values


_TABLE = "CSV, Excel (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods);;* (*)"
_OSM = "OSM (*.pbf *.osm *.xml *.bz2 *.gz);;* (*)"
_TOML = "TOML (*.toml)"
_LANGUAGES = {"en": ("English", "English"), "zh": ("简体中文", "简体中文")}
_STYLES = {
    "tidy": ("Tidy: territories and few turns", "规整：分片作业，少转弯"),
    "shortest": ("Shortest", "里程最短"),
}

# fmt: off
FIELDS = {
    "PROJECT": Field("file", "", "Project file, which the fields here override", "项目文件（以本表单所填为准）", _TOML),
    "PLACE": Field("text", "place", "District: place name", "作业区：地名"),
    "EXTENT": Field("extent", "area", "District: extent", "作业区：范围"),
    "AREA": Field("layer", "area", "District: polygons", "作业区：面图层", [POLYGONS]),
    "DEPOT": Field("point", "depot", "Depot", "车场"),
    "FLEET": Field("text", "fleet", "Fleet, such as 2x5t,3x8t,3x10t", "车队（数量x罐容），如 2x5t,3x8t,3x10t"),
    "FLEET_TABLE": Field("file", "fleet", "Fleet table, in place of the above", "车辆表（代替上一项）", _TABLE),
    "SHIFT": Field("text", "shift", "Shift, such as 8h", "班次时长，如 8h"),
    "STREETS": Field("file", "streets", "Street table", "道路表", _TABLE),
    "CLASSES": Field("text", "roads", "Road classes: main, all, none or a list", "洒水道路等级：main、all、none 或列表"),
    "REFILLS": Field("layer", "refill", "Refill points", "加水点", [POINTS]),
    "HYDRANTS": Field("box", "refill", "Refill at OSM's hydrants", "在 OSM 的消防栓加水", "hydrants"),
    "OSM": Field("file", "osm", "OSM file, to work offline", "OSM 文件（离线使用）", _OSM),
    "ROADS": Field("layer", "network", "Own road layer, in place of OSM", "自有道路图层（代替 OSM）", [LINES]),
    "SPRAY_COLUMN": Field("column", "spray_column", "Road layer: what to spray", "道路图层：是否洒水", "ROADS"),
    "ONEWAY_COLUMN": Field("column", "oneway_column", "Road layer: one-way", "道路图层：单行道", "ROADS"),
    "NAME_COLUMN": Field("column", "name_column", "Road layer: street name", "道路图层：路名", "ROADS"),
    "RATE_COLUMN": Field("column", "rate_column", "Road layer: litres per metre", "道路图层：每米用水量", "ROADS"),
    "LANGUAGE": Field("choice", "lang", "Language of the map and sheets", "地图和路单的语言", _LANGUAGES),
    "STYLE": Field("choice", "style", "Style of the routes", "路线风格", _STYLES),
    "CLOSED": Field("layer", "closed", "Streets or areas to close", "要封闭的道路或区域", [LINES, POLYGONS, POINTS]),
    "ASSIGN": Field("layer", "assign", "Territories or streets, with their trucks", "指定了车辆的责任区或道路", [POLYGONS, LINES]),
    "ASSIGN_COLUMN": Field("column", "assign_column", "Their column of trucks, if not truck", "车辆字段（默认为 truck）", "ASSIGN"),
    "KEEP": Field("folder", "", "Plan to keep, if not the one shown", "原方案（默认为当前显示的方案）"),
    "REOPEN": Field("box", "", "Reopen all that was closed before", "解除此前的全部封闭"),
    "UNASSIGN": Field("box", "", "Drop the earlier assignments", "取消此前的车辆指定"),
    "DAYS": Field("text", "days", "Working days, such as mon-fri", "工作日，如 mon-fri 或 周一至周五"),
    "PERIODS": Field("text", "periods", "Periods, such as 05:00-07:00,09:30-12:00", "作业时段，如 05:00-07:00,09:30-12:00"),
    "PASSES": Field("text", "passes", "Passes in a day", "每天洒水遍数"),
    "PER_WEEK": Field("text", "per_week", "Days a week on which a street is sprayed", "每条道路每周洒水天数"),
    "PARTIAL": Field("box", "partial", "Leave out what does not fit", "做不完时舍去次要道路", True),
    "SIZES": Field("text", "", "Fleet sizes, such as 4-8 or 5,10,15", "车辆数，如 4-8 或 5,10,15"),
    "RATE": Field("text", "litres_per_metre", "Litres per metre", "每米用水量（升）"),
    "TIME_LIMIT": Field("text", "time_limit", "Seconds of search", "搜索时间（秒）"),
    "COMMAND": Field("text", "", "Path of another carp-gis program", "其他 carp-gis 程序的路径"),
    "FOLDER": Field("folder", "", "Plan folder", "方案文件夹"),
    "DAY": Field("choice", "", "Only this day of a week", "只显示一周中的这一天", DAYS),
    "SAVE_PROJECT": Field("save", "", "Save as a project file", "另存为项目文件", _TOML),
}
# fmt: on


def label(name: str) -> str:
    return tr(FIELDS[name].english, FIELDS[name].chinese)


def parameter(name: str, advanced: bool = False) -> Any:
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
            name, title, [tr(*words) for words in detail.values()], optional=True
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
