"""The headings of a tracker's table, and the words in its switches."""

import re
from contextlib import suppress
from dataclasses import replace

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._sources.tables import LATITUDE, LONGITUDE, Column, Kind, is_blank, label
from carp_gis._values.timestamps import stamp_of

UNKNOWN, OFF, ON = -1, 0, 1
_ON = {*v.YES, "open", "opened", "active", "engaged", "high", "running", "spray", "spraying", "wet", "down"}  # fmt: skip
_ON |= {"开", "开启", "打开", "启动", "洒水", "洒水中", "作业", "作业中", "工作", "工作中", "运行", "喷洒", "喷洒中"}  # fmt: skip
_OFF = {*v.NO, "closed", "close", "inactive", "disengaged", "low", "stopped", "idle", "dry", "up"}
_OFF |= {"关", "关闭", "停", "停止", "未洒水", "不洒水", "未作业", "非作业", "未工作", "未开启", "空驶"}  # fmt: skip
_NO_FIX = {*v.NO, "v", "invalid", "no fix", "未定位", "不定位", "无效", "无效定位", "定位失败"}


def switch(cell: object) -> int:
    """A number, such as a flow, is on if it is above 0."""
    if is_blank(cell) or (word := v.tidy(label(cell))) in ("-", "--", "n/a", "null", "none"):
        return UNKNOWN
    if word in _ON | _OFF:
        return ON if word in _ON else OFF
    with suppress(ValueError):
        return ON if v.fraction(word) > 0 else OFF
    raise BadValue(Message("value.on_off", "{value!r} is neither on nor off.", value=cell))


def has_no_fix(cell: object) -> bool:
    return v.tidy(label(cell)) in _NO_FIX


def _has_a_clock(cell: object) -> bool:
    return bool((stamp := stamp_of(cell)) and stamp.time_s)


def _is_no_switch(cell: object) -> bool:
    with suppress(ValueError):
        switch(cell)
        return False
    return True


_COLUMNS = {
    "truck": Column(
        others=(
            "truck", "truck name", "vehicle name", "svehicle name", "vehicle", "plate", "number plate",
            "license plate", "licence plate", "registration", "车牌号", "车牌号码", "车牌", "号牌号码",
            "监控对象", "车辆名称", "车辆", "车号", "车辆编号", "truck id", "truck no", "vehicle id",
            "vehicle no", "device name", "device", "unit", "asset", "asset name", "设备名称",
            "device id", "unit id", "tracker", "imei", "设备号", "终端号", "name", "名称",
        ),
        words=("truck", "vehicle", "车牌"),
        unless=("type", "speed", "serial", "status", "colour", "color", "颜色"),
    ),
    # The time of the fix comes before that of its arrival at a server.
    "time": Column(
        others=(
            "fix time", "gps time", "定位时间", "gps时间", "time", "时间", "timestamp", "message time",
            "position time", "location time", "device time", "event time", "date time", "date/time",
            "date and time", "日期时间", "sdate", "recorded at", "local time", "utc time", "time utc",
            "utc", "date", "日期", "采集时间", "上报时间", "位置上报时间", "server time", "接收时间",
        ),
        words=("time", "timestamp", "时间"),
        unless=("interval", "zone", "idle", "间隔", "时长"),
        fits=stamp_of,
    ),
    "date": Column(others=("date", "日期", "day", "gps date", "定位日期"), never=_has_a_clock),
    "lat": replace(LATITUDE, names=(*LATITUDE.names, "dlatitude")),
    "lon": replace(LONGITUDE, names=(*LONGITUDE.names, "dlongitude")),
    "spray": Column(
        others=(
            "spray", "spraying", "spray on", "spray status", "sprayer", "sprinkler", "洒水", "洒水状态",
            "是否洒水", "洒水开关", "喷洒状态", "pump", "pump on", "water pump", "水泵", "水泵状态",
            "作业状态", "broom", "pto",
        ),
        never=_is_no_switch,
    ),
    "valid": Column(
        others=("valid", "gps valid", "定位状态", "是否定位", "gps状态"),
    ),
    "address": Column(others=("address", "地址", "地理位置", "位置")),
}  # fmt: skip
TRACKS = Kind("tracks", _COLUMNS, ["time", "lat", "lon"])
# What stands before a truck's name in a title above the header.
TRUCK_LABEL = re.compile(
    r"(?i)(?:device|vehicle|truck|plate|unit|车牌号?码?|车辆|监控对象|设备)(?: ?name|名称)? ?(?:[:：] *(.*)|$)"
)
