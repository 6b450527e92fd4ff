"""Refill points, from a layer or a table, with their names, hours, bays and flows."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import shapely

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._settings import Settings
from carp_gis._sources.fleet.columns import UNLIMITED
from carp_gis._sources.layers.reader import POINTS, single_parts
from carp_gis._sources.ledger import Entry
from carp_gis._sources.tables import (
    END_TIME,
    LATITUDE,
    LONGITUDE,
    SHAPE,
    START_TIME,
    Column,
    Kind,
    Row,
    label,
    read_table,
)
from carp_gis._sources.tables.columns import has_digit, is_date
from carp_gis._values import Point
from carp_gis._values.times import Ranges, every_day, joined

MOST_REFILLS = 20_000
_ALWAYS = re.compile(
    r"(open )?(always|all day|any ?time|24 ?(h|hrs?|hours?|/7|x7)?)( open)?"
    r"|(全天候?|全日|24 ?小时|全天 ?24 ?小时|随时|不限)(开放)?"
)
_SHUT = (
    "closed",
    "off",
    "out of service",
    "out of order",
    "停用",
    "关闭",
    "暂停",
    "停水",
    "维修",
    "维修中",
)
_COLUMNS = {
    "lat": LATITUDE,
    "lon": LONGITUDE,
    "shape": SHAPE,
    "start_time": replace(START_TIME, others=("opens", "opening time", *START_TIME.others)),
    "end_time": replace(END_TIME, others=("closes", "close", "closing time", "关闭时间", *END_TIME.others)),
    "hours": Column(
        others=(
            "opening hours", "open hours", "opening times", "hours open", "operating hours", "open",
            "开放时间", "开放时段", "供水时间", "供水时段", "取水时间", "取水时段", "可用时间", "可用时段",
            "营业时间", "工作时间",
        ),
        fits=lambda cell: has_digit(cell) or _ALWAYS.fullmatch(v.tidy(cell)) or v.tidy(cell) in _SHUT,
        never=is_date,
    ),
    "bays": Column(
        others=(
            "bay", "number of bays", "filling bays", "fill bays", "trucks at once", "同时加水车数",
            "同时加水数", "同时加水", "加水位", "加水位数", "加水车位", "加水车位数", "车位数", "车位",
        ),
        fits=has_digit,
    ),
    "flow": Column(
        others=(
            "flow rate", "fill rate", "filling rate", "water flow", "流量", "出水流量", "加水流量",
            "供水流量", "加水速度",
        ),
        fits=has_digit,
        units=v.FLOW_UNITS,
        unit="l/min",
    ),
    "name": Column(
        others=(
            "name", "tap", "tap name", "refill point", "water point", "station", "site", "label",
            "名称", "取水点", "取水点名称", "加水点", "加水点名称", "站点", "站点名称", "点位名称",
        ),
    ),
}  # fmt: skip
REFILLS = Kind(
    "refill", _COLUMNS, ["lat|shape", "lon|shape"], shapes=[POINTS], takes_any_layer=True
)


class TapFacts(NamedTuple):
    """What the office says of a refill point."""

    name: str = ""
    hours: Ranges = ()  # with none it is always open
    bays: int | None = None
    flow_l_min: float | None = None


class Refill(NamedTuple):
    point: Point
    origin: Entry
    facts: TapFacts = TapFacts()


def read_refills(source: Any, settings: Settings) -> list[Refill]:
    rows = read_table(source, REFILLS, settings)
    refills = [
        Refill(point, row.origin, _facts(row))
        for row in filter(_is_in_service, rows)
        for point in _points(row)
    ]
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


def _is_in_service(row: Row) -> bool:
    if is_shut := v.tidy(row.cells.get("hours")) in _SHUT:
        row.origin.leave_out(Message("refill.shut", "it is closed, so no truck refills there."))
    return not is_shut


def _facts(row: Row) -> TapFacts:
    is_counted = v.tidy(row.cells.get("bays")) not in UNLIMITED
    hours = row.get("hours", _hours) or row.clock_span() or ()
    is_always = len(every_day(hours)) == 1
    return TapFacts(
        row.get("name", label) or "",
        () if is_always else joined(hours),
        row.get("bays", v.bays) if is_counted else None,
        row.get("flow", lambda cell: v.flow(cell, row.unit("flow"))),
    )


def _hours(cell: object) -> Ranges:
    if _ALWAYS.fullmatch(text := v.tidy(label(cell))):
        return ()
    return v.clock_ranges(re.sub(r"^(mo-su|mon-sun|daily|every day|每天|每日) ?", "", text))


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
