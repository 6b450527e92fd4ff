"""The cells of a street table, as offices fill them in. Each parser raises ValueError."""

import re

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._settings import classes_named
from carp_gis._sources.tables import label

ACTIONS = {
    **dict.fromkeys(("add", "include", "spray", "增加", "添加", "洒水", "作业", "需要"), True),
    **dict.fromkeys(("leave out", "remove", "exclude", "skip", "排除", "删除"), False),
    **dict.fromkeys(("no spray", "do not spray", "不洒", "不洒水", "不作业", "不需要"), False),
}
CLOSURES = {
    **dict.fromkeys(("closed", "close", "blocked", "active", "current", "ongoing", "in progress"), True),
    **dict.fromkeys(("road closed", "full closure", "fully closed", "all-lanes-closed"), True),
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
    **dict.fromkeys(("高架", "高架路", "高架道路"), ("expressway",)),
    **dict.fromkeys(("主干路", "主干道", "一级", "一级道路", "省道"), ("primary",)),
    **dict.fromkeys(("次干路", "次干道", "二级", "二级道路", "县道"), ("secondary",)),
    **dict.fromkeys(("支路", "三级", "三级道路", "乡道"), ("tertiary",)),
    **dict.fromkeys(("街巷", "背街小巷", "四级", "四级道路"), ("unclassified", "residential")),
}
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
_PRIORITIES = {
    word: number
    for number, names in enumerate(
        (
            "high highest top first 1st a 高 一 重点", "medium normal second 2nd b 中 二 一般",
            "low third 3rd c 低 三", "lowest fourth 4th d 四", "fifth 5th e 五",
        ),
        1,
    )
    for word in names.split()
}  # fmt: skip


def way_or_none(value: object) -> int | None:
    match = re.fullmatch(
        r"(?:w|way[ /]?)?(-?\d+)(?:\.0+)?", re.sub(r"[, ']|\.(?=\d{3}\b)", "", v.tidy(value))
    )
    return int(match[1]) if match else None


def way(value: object) -> int:
    if (ident := way_or_none(value)) is None:
        raise BadValue(
            Message(
                "value.way",
                "{value!r} is not a way id; if a spreadsheet shortened it, type it again.",
                value=value,
            )
        )
    return ident


def spray(value: object) -> bool:
    return ACTIONS[v.tidy(value)] if v.tidy(value) in ACTIONS else v.yes_no(value)


def closed(value: object) -> bool:
    return CLOSURES[v.tidy(value)] if v.tidy(value) in CLOSURES else v.yes_no(value)


def limit(value: object) -> str | None:
    """A cross street or a section; None for the whole street."""
    return None if _WHOLE_STREET.fullmatch(v.tidy(value)) else label(value)


def side(value: object) -> str | None:
    """One side, a direction of travel, both or either."""
    text = v.tidy(label(value))
    if text in SIDES or text in ("one-way", "oneway", "单向"):
        return SIDES.get(text)
    word = re.sub(r"[\s._/-]|hand|sides?|only|^路|[侧边面幅]$", "", text)
    if word in _ONE_SIDE:
        return _ONE_SIDE[word]
    travel = re.fullmatch(r"(.+?)(?:bound|b|行|向)|.*(?:[向往至到→]|to)(.+?)(?:方向)?", word)
    towards = _ONE_SIDE.get(travel[1] or travel[2]) if travel else None
    if towards not in ("north", "south", "east", "west"):
        raise BadValue(
            Message(
                "value.side",
                "{value!r} is not a side; write left, right, north, northbound, even, odd, both "
                "or either.",
                value=value,
            )
        )
    return f"{towards}bound"


def class_names(value: object) -> list[str]:
    text = re.sub(
        r"[ -](?=link|street)|(?<=\w) roads?\b", lambda m: "_" * (len(m[0]) == 1), v.tidy(value)
    )
    return [name for name in re.split(r"[\s,;/、]+", text) if name]


def road_classes(value: object) -> tuple[str, ...]:
    """OSM's highway values. Links go with their class."""
    names = classes_named(name for word in class_names(value) for name in GRADES.get(word, [word]))
    if not names:
        raise BadValue(Message("value.road_class", "{value!r} is not a road class.", value=value))
    return names


def days(value: object) -> tuple[int, ...] | None:
    return None if _ANY_TIME.fullmatch(v.tidy(value)) else v.weekdays(value)


def hours(value: object) -> tuple[tuple[int, int], ...] | None:
    return None if _ANY_TIME.fullmatch(v.tidy(value)) else v.clock_ranges(value)


def priority(value: object) -> int:
    """'1', 'Priority 1', 'P1', '一级' or 'high'."""
    text = v.tidy(label(value))
    word = re.sub(r"priority|prio|level|class|tier|^p(?=[ -]?\d)|优先|[第级类#:\s-]", "", text)
    if not (word in _PRIORITIES or word.isdecimal()):
        raise BadValue(
            Message(
                "value.priority",
                "{value!r} is not a priority; write a number, with 1 for the highest.",
                value=value,
            )
        )
    return _PRIORITIES.get(word) or v.whole(1, 999)(word)
