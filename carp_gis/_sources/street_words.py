"""The cells of a street table, as offices fill them in. Each parser raises ValueError."""

import re
from typing import Any

from carp_gis import _values as v
from carp_gis._settings import LINKED_ROADS, MAIN_ROADS, ROAD_CLASSES
from carp_gis._sources.tables import label

ACTIONS = {
    **dict.fromkeys(("add", "include", "spray", "增加", "添加", "洒水", "作业", "需要"), True),
    **dict.fromkeys(("leave out", "remove", "exclude", "skip", "排除", "删除"), False),
    **dict.fromkeys(("no spray", "do not spray", "不洒", "不洒水", "不作业", "不需要"), False),
}
CLOSURES = {
    **dict.fromkeys(("closed", "close", "blocked", "active", "current", "ongoing", "in progress"), True),
    **dict.fromkeys(("封闭", "已封闭", "封闭中", "封路", "禁行", "关闭", "施工", "施工中"), True),
    **dict.fromkeys(("open", "opened", "reopened", "lifted", "ended", "finished", "completed"), False),
    **dict.fromkeys(("cancelled", "canceled", "expired", "inactive", "not closed"), False),
    **dict.fromkeys(("开放", "通行", "正常", "正常通行", "未封闭", "解除", "已解除", "已恢复", "已结束"), False),
}  # fmt: skip
SIDES = {
    **dict.fromkeys(("both", "2", "both sides", "both directions", "both ways", "two-way", "双侧", "两侧", "双向"), "both"),
    **dict.fromkeys(("either", "1", "either side", "单侧", "任一侧"), "either"),
}  # fmt: skip
GRADES = {
    **dict.fromkeys(("高速", "高速公路"), ("motorway",)),
    **dict.fromkeys(("快速路", "城市快速路", "国道"), ("trunk",)),
    **dict.fromkeys(("主干路", "主干道", "一级", "一级道路", "省道"), ("primary",)),
    **dict.fromkeys(("次干路", "次干道", "二级", "二级道路", "县道"), ("secondary",)),
    **dict.fromkeys(("支路", "三级", "三级道路", "乡道"), ("tertiary",)),
    **dict.fromkeys(("街巷", "背街小巷", "四级", "四级道路"), ("unclassified", "residential")),
}
_GROUPS = {"main": MAIN_ROADS, "all": (*MAIN_ROADS, "unclassified", "residential")}
_COMPASS = {
    "north": "n 北", "south": "s 南", "east": "e 东", "west": "w 西",
    "northeast": "ne 东北", "northwest": "nw 西北", "southeast": "se 东南", "southwest": "sw 西南",
}  # fmt: skip
_ONE_SIDE = {
    word: side
    for side, others in (_COMPASS | {"left": "l 左", "right": "r 右", "even": "evens 双号", "odd": "odds 单号"}).items()
    for word in (side, *others.split())
}  # fmt: skip
_WHOLE_STREET = re.compile(r"all|(whole|entire|full)( (street|road|length))?|全[线段路程长]|全路段")
_ANY_TIME = re.compile(r"any( ?time| day)?|all day|24 ?h(ours)?|全天|不限")
_TIMES = {"once": 1, "twice": 2, "one": 1, "two": 2, "three": 3, "four": 4}
_TIMES |= {"一": 1, "两": 2, "二": 2, "三": 3, "四": 4, "五": 5, "六": 6}
_DAILY, _WEEKLY = 1.0, 7.0
FREQUENCY_UNITS = {
    f"{times}{period}": days
    for times in ("", "/", "per ", "times/", "次/", "遍/")
    for periods, days in ((("day", "d", "天", "日"), _DAILY), (("week", "wk", "周"), _WEEKLY))
    for period in periods
}
_PRIORITIES = {"high": 1, "高": 1, "medium": 2, "中": 2, "low": 3, "低": 3}


def way_or_none(value: Any) -> int | None:
    match = re.fullmatch(
        r"(?:w|way[ /]?)?(-?\d+)(?:\.0+)?", re.sub(r"[, ']|\.(?=\d{3}\b)", "", v.tidy(value))
    )
    return int(match[1]) if match else None


def way(value: Any) -> int:
    if (ident := way_or_none(value)) is None:
        raise ValueError(f"{value!r} is not a way id; if a spreadsheet shortened it, type it again")
    return ident


def spray(value: Any) -> bool:
    return ACTIONS[v.tidy(value)] if v.tidy(value) in ACTIONS else v.yes_no(value)


def closed(value: Any) -> bool:
    return CLOSURES[v.tidy(value)] if v.tidy(value) in CLOSURES else v.yes_no(value)


def limit(value: Any) -> str | None:
    """A cross street or a section; None for the whole street."""
    return None if _WHOLE_STREET.fullmatch(v.tidy(value)) else label(value)


def side(value: Any) -> str | None:
    """One side, a direction of travel, both or either."""
    text = v.tidy(label(value))
    if text in SIDES or text in ("one-way", "oneway", "单向"):
        return SIDES.get(text)
    word = re.sub(r"[\s._/-]|hand|side|only|^路|[侧边面幅]$", "", text)
    if word in _ONE_SIDE:
        return _ONE_SIDE[word]
    travel = re.fullmatch(r"(.+?)(?:bound|b|行|向)|.*(?:[向往至到→]|to)(.+?)(?:方向)?", word)
    towards = _ONE_SIDE.get(travel[1] or travel[2]) if travel else None
    if towards not in ("north", "south", "east", "west"):
        raise ValueError(
            f"{value!r} is not a side; write left, right, north, northbound, even, odd, both or either"
        )
    return f"{towards}bound"


def class_names(value: Any) -> list[str]:
    text = re.sub(
        r"[ -](?=link|street)|(?<=\w) roads?\b", lambda m: "_" * (len(m[0]) == 1), v.tidy(value)
    )
    return [name for name in re.split(r"[\s,;/、]+", text) if name]


def road_classes(value: Any) -> tuple[str, ...]:
    """OSM's highway values. Links go with their class."""
    check = v.one_of(*_GROUPS, *ROAD_CLASSES)
    groups = _GROUPS | GRADES
    names = [n for word in class_names(value) for n in groups.get(word) or (check(word),)]
    if not names:
        raise ValueError(f"{value!r} is not a road class")
    return tuple(dict.fromkeys(names + [f"{n}_link" for n in names if n in LINKED_ROADS]))


def days(value: Any) -> tuple[int, ...] | None:
    return None if _ANY_TIME.fullmatch(v.tidy(value)) else v.weekdays(value)


def hours(value: Any) -> tuple[tuple[int, int], ...] | None:
    return None if _ANY_TIME.fullmatch(v.tidy(value)) else v.clock_ranges(value)


def priority(value: Any) -> int:
    return _PRIORITIES.get(v.tidy(value)) or v.whole(1, 999)(value)


def frequency(value: Any, unit: str) -> tuple[int, bool]:
    """How many times, and whether in a week rather than a day: 'twice a week', '2次/天'."""
    text = v.tidy(label(value))
    weekly = re.search(r"(一|1 ?(?=周))?(周|星期)|week(ly)?|wk", text)
    period = weekly or re.search(r"(一|1 ?(?=[天日]))?[天日]|daily|day|\bd\b", text)
    rest = text.replace(period[0], " ", 1) if period else text
    count = re.sub(r"\b(a|per|every|each|times?|days?|pass(es)?)\b|[/x×每次遍趟天\s]", "", rest)
    # In "every 2 days" and "两天一次" the number is not a count.
    is_gap = re.search(r"every \w+ \w|隔|(周|天|日)\D*\d.*\d|^每?[2-9两二三] ?[天日周](?!/)", text)
    if is_gap or not (count.isdecimal() or count in _TIMES or (period and not count)):
        raise ValueError(f"{value!r} is not a number of times a day or a week, such as 2/day")
    if not period and unit not in FREQUENCY_UNITS:
        raise ValueError(f"{value!r} has no unit; use /day or /week")
    in_week = bool(weekly) if period else FREQUENCY_UNITS[unit] == _WEEKLY
    return v.whole(0, 7 if in_week else 24)(_TIMES.get(count, count or 1)), in_week


def times(value: Any, weekly: bool) -> int:
    count, in_week = frequency(value, "week" if weekly else "day")
    if weekly and not in_week and count == 1:  # "daily"
        return 7
    if in_week != weekly:
        raise ValueError(f"{value!r} is not a number of times a {'week' if weekly else 'day'}")
    return count
