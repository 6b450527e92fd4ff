"""The headings of the fleet table."""

import re

from carp_gis import _values as v
from carp_gis._sources.tables import END_TIME, LATITUDE, LONGITUDE, START_TIME, Column, label
from carp_gis._sources.tables.columns import has_digit

STATES = {
    **dict.fromkeys(("active", "available", "in service", "in use", "ok", "operational", "working"), True),
    **dict.fromkeys(("正常", "在用", "可用", "使用中", "运行", "良好", "完好"), True),
    **dict.fromkeys(("inactive", "unavailable", "out of service", "repair", "in repair", "retired", "sold", "scrapped"), False),
    **dict.fromkeys(("维修", "维修中", "停用", "报废", "已报废", "故障", "不可用"), False),
}  # fmt: skip
UNLIMITED = ("unlimited", "no limit", "any", "none", "∞", "不限", "无限制", "无")
WEIGHT_UNITS = {  # in tonnes
    **dict.fromkeys(("t", "ton", "tons", "tonne", "tonnes", "吨"), 1.0),
    **dict.fromkeys(("kg", "kgs", "千克", "公斤"), 0.001),
    **dict.fromkeys(("lb", "lbs", "pounds"), 0.00045359237),
}
EXTENT_UNITS = {  # in metres
    **{name: size for name, size in v.LENGTH_UNITS.items() if size <= 1},
    **{"cm": 0.01, "厘米": 0.01, "mm": 0.001, "毫米": 0.001, "in": 0.0254, "inches": 0.0254},
}
TIMES_SIGN = r" ?[x×*] ?"


def _extent(name: str, *chinese: str) -> Column:
    return Column(
        others=(*(f"{kind} {name}" for kind in ("truck", "vehicle", "overall")), *chinese),
        unless=("spray", "shift", "tank", "hose", "洒水", "罐"),
        never=lambda cell: not has_digit(cell),
        units=EXTENT_UNITS,
    )


def _cost(*units: str, chinese: str, others: tuple[str, ...] = ()) -> Column:
    words = ("cost", "running cost", "price", "rate")
    english = (f"{word}{per}{unit}" for word in words for per in (" per ", "/") for unit in units)
    own = (
        f"{each}{chinese}{word}" for each in ("每", "单", "") for word in ("成本", "费用", "单价")
    )
    return Column(others=(*english, *own, *others), fits=has_digit)


COLUMNS = {
    "lat": LATITUDE,
    "lon": LONGITUDE,
    "start_time": START_TIME,
    "end_time": END_TIME,
    "tank_l": Column(units=v.TANK_UNITS, unit="l", form_of="tank"),
    "tank_t": Column(("tank_m3",), units=v.TANK_UNITS, unit="t", form_of="tank"),
    "tank": Column(
        (
            "capacity", "tank size", "volume", "水箱", "水箱容量", "水箱容积", "罐容", "罐体容积",
            "容量", "容积", "吨位", "载水量",
        ),
        others=(
            "tank capacity", "water capacity", "tank volume", "water tank", "有效容积",
            "罐体有效容积", "罐体容量", "water", "payload", "额定载质量", "核定载质量", "载质量",
            "额定载重", "载重量", "载重",
            "罐体总容量", "罐体总容积",
        ),
        words=(
            "tank", "capacity", "volume", "payload", "litres", "liters", "gallons", "水箱", "水罐",
            "罐容", "容积", "容量", "载水", "装水", "载质量", "载重", "吨位",
        ),
        unless=(
            "fuel", "diesel", "engine", "battery", "seat", "seating", "pump", "hopper", "total",
            "gross", "flow", "油", "电池", "发动机", "垃圾", "合计", "总容量", "总容积", "总吨位",
        ),
        fits=has_digit,
        units=v.TANK_UNITS,
    ),
    "count": Column(
        ("quantity", "qty", "数量", "台数", "辆数", "车辆数"),
        others=(
            "number of trucks", "number of vehicles", "no of trucks", "no of vehicles",
            "truck count", "vehicle count", "车辆数量", "车辆台数", "count of trucks",
        ),
    ),
    "shift": Column(
        ("hours", "shift_h", "班次时长", "班时", "工时", "工作时长", "工作时间", "时长"),
        others=(
            "shift length", "shift hours", "shift time", "working hours", "work hours",
            "hours per day", "daily hours", "作业时长", "作业时间", "作业时段", "工作时段", "班次",
        ),
        words=("shift", "时长", "工时"),
        unless=(
            "start", "end", "no", "number", "id", "week", "month", "year", "refill", "fill", "加水",
            "累计", "周", "月", "年", "break", "lunch", "休", "餐", "cost", "pay", "成本", "费", "价",
        ),
        fits=has_digit,
        units=v.TIME_UNITS | dict.fromkeys(("h/day", "hours/day", "小时/天", "小时/日"), 3600.0),
        unit="h",
    ),
    "break": Column(
        others=(
            "breaks", "break time", "break length", "lunch", "lunch break", "lunch time", "meal break",
            "rest", "rest break", "rest time", "午休", "午休时间", "午休时段", "午休时长", "休息",
            "休息时间", "休息时段", "休息时长", "用餐时间", "就餐时间", "午餐时间",
        ),
        fits=has_digit,
        units=v.TIME_UNITS,
    ),
    "range": Column(
        others=(
            "daily range", "driving range", "battery range", "max range", "max distance",
            "max daily distance", "distance limit", "续航", "续航里程", "续驶里程", "最大里程",
            "日最大里程", "里程上限", "日里程上限",
        ),
        fits=has_digit,
        units=v.LENGTH_UNITS | dict.fromkeys(("km/day", "公里/天", "公里/日"), 1000.0),
        unit="km",
    ),
    "cost_per_km": _cost("km", "kilometre", "kilometer", chinese="公里", others=("km cost",)),
    "cost_per_mile": _cost("mile", "mi", chinese="英里"),
    "cost_per_hour": _cost(
        "hour", "h", "hr", chinese="小时", others=("hourly cost", "hourly rate", "时薪", "工时费")
    ),
    "driver": Column(
        others=("driver name", "drivers", "驾驶员", "驾驶员姓名", "司机", "司机姓名", "驾驶人")
    ),
    "available": Column(
        ("in service", "是否可用", "是否在用"),
        others=("active", "status", "状态", "车辆状态", "使用状态"),
        fits=lambda cell: v.tidy(label(cell)) in {*STATES, *v.YES, *v.NO} and not has_digit(cell),
        yes_no=True,
    ),
    "weight": Column(
        others=(
            "gross weight", "gross vehicle weight", "gross mass", "gross vehicle mass", "gvw",
            "gvwr", "gvm", "total weight", "loaded weight", "laden weight", "max weight",
            "truck weight", "vehicle weight", "总质量", "总重", "总重量", "最大总质量", "满载质量",
            "满载总质量", "车重",
        ),
        unless=("empty", "kerb", "curb", "tare", "unladen", "water", "空", "整备"),
        never=lambda cell: not has_digit(cell),
        units=WEIGHT_UNITS,
    ),
    "axle_load": Column(
        others=("axle weight", "max axle load", "轴荷", "轴重", "最大轴荷"),
        never=lambda cell: not has_digit(cell),
        units=WEIGHT_UNITS,
    ),
    "height": _extent("height", "车高", "高度", "整车高度", "高"),
    "width": _extent("width", "车宽", "宽度", "整车宽度", "宽"),
    "length": _extent("length", "车长", "长度", "整车长度", "长"),
    "size": Column(
        others=("dimensions", "overall dimensions", "l x w x h", "外形尺寸", "外廓尺寸", "整车尺寸"),
        never=lambda cell: len(re.split(TIMES_SIGN, v.tidy(cell))) != 3,
        units=EXTENT_UNITS,
    ),
    # A plate comes before 车辆名称, which is often the type of vehicle.
    "name": Column(
        others=(
            "车牌", "车牌号", "车牌号码", "车号", "号牌号码", "号牌", "牌照", "牌照号", "name",
            "truck", "plate", "number plate", "vehicle", "registration", "reg", "reg no", "rego",
            "licence plate", "license plate", "truck name", "truck id", "truck no", "truck number",
            "truck #", "vehicle id", "vehicle no", "vehicle number", "vehicle #", "fleet no",
            "fleet number", "unit #", "unit no", "unit number", "unit id", "车辆编号", "自编号",
            "名称", "车名", "车辆", "车辆名称", "asset id", "asset no", "unit", "id", "编号",
        ),
        words=("plate", "registration", "vehicle name", "call sign", "车牌", "号牌"),
        unless=(
            "date", "year", "expiry", "state", "colour", "color", "driver", "depot", "日期", "颜色",
            "种类", "司机", "驾驶员",
        ),
        never=lambda cell: v.tidy(cell) in ("t", "l", "m3", "kg", "gal", "吨", "升", "辆", "台"),
    ),
}  # fmt: skip
