"""The office's changes to the map: its street table, and today's closures."""

import re
from dataclasses import dataclass, field
from typing import Any

from carp_gis import _values as v
from carp_gis._settings import Settings
from carp_gis._sources.layers import is_layer, read_polygon
from carp_gis._sources.tables import RATE, SPRAY, STREET_NAME, Row, label, read_table
from carp_gis._sources.text import looks_like_file

_COLUMNS = {
    "street": STREET_NAME,
    "way": ("way id", "osm id", "osm way id", "osm way"),
    "spray": SPRAY,
    "rate": RATE,
    "sides": ("side", "侧", "方式"),
}
_ACTIONS = {
    **dict.fromkeys(("add", "include", "增加", "添加"), True),
    **dict.fromkeys(("leave out", "remove", "exclude", "skip", "排除", "删除"), False),
}
_SIDES = {
    **dict.fromkeys(("both", "2", "双侧", "两侧"), "both"),
    **dict.fromkeys(("either", "1", "单侧", "任一侧"), "either"),
}


@dataclass(frozen=True)
class StreetRule:
    origin: str  # where the user wrote it
    street: str | None
    way: int | None
    spray: bool = True
    rate: float | None = None
    sides: str | None = None


@dataclass(frozen=True)
class Changes:
    streets: list[StreetRule] = field(default_factory=list)
    closed: list[StreetRule] = field(default_factory=list)
    closed_areas: list[Any] = field(default_factory=list)


def read_changes(settings: Settings) -> Changes:
    changes = Changes()
    if settings.streets is not None:
        changes.streets.extend(_read(settings.streets, settings))
    for item in settings.closed:
        if is_layer(item):
            changes.closed_areas.append(read_polygon(item, settings.encoding))
        elif looks_like_file(item) or hasattr(item, "columns"):
            changes.closed.extend(_read(item, settings))
        else:
            text = label(item)
            changes.closed.append(StreetRule("--closed", text, _way_or_none(text)))
    return changes


def _way_or_none(value: Any) -> int | None:
    match = re.fullmatch(
        r"(?:w|way[ /]?)?(-?\d+)(?:\.0+)?", re.sub(r"[, ']|\.(?=\d{3}\b)", "", v.tidy(value))
    )
    return int(match[1]) if match else None


def _way(value: Any) -> int:
    if (way := _way_or_none(value)) is None:
        raise ValueError(f"{value!r} is not a way id; if a spreadsheet shortened it, type it again")
    return way


def _spray(value: Any) -> bool:
    return _ACTIONS[v.tidy(value)] if v.tidy(value) in _ACTIONS else v.yes_no(value)


def _sides(value: Any) -> str:
    return _SIDES.get(v.tidy(label(value))) or v.one_of("both", "either")(value)


def _read(source: Any, settings: Settings) -> list[StreetRule]:
    return [_rule(row) for row in read_table(source, _COLUMNS, ["street|way"], settings.encoding)]


def _rule(row: Row) -> StreetRule:
    street = row.get("street", label)
    way = row.get("way", _way)
    if street is None and way is None:
        raise row.error("it names neither a street nor a way")
    rate = row.get("rate", v.within(0, 100))
    return StreetRule(
        f"{row.source}, row {row.line}",
        None if way else street,
        way or _way_or_none(street),
        row.get("spray", _spray) is not False and rate != 0,
        rate,
        row.get("sides", _sides),
    )
