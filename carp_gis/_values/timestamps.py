"""Dates with times of day, as programs write them, and time zones."""

import datetime
import math
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._values.dates import readings
from carp_gis._values.times import DAY_S
from carp_gis._values.words import tidy

EPOCH = datetime.date(1970, 1, 1)
NO_ZONE = math.nan
_CLOCK = re.compile(
    r"(?:(?P<before>[上下]午) ?)?(?<!\d)(?P<hour>\d\d?)[:时点](?P<minute>\d\d?)"
    r"(?:[:分](?:(?P<second>\d\d?(?:[.,]\d+)?)秒?)?)?"
    r"(?: ?(?P<after>[ap])\.?m\.?)? ?(?P<zone>.*)"
)
_OFFSET = re.compile(r"(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?")
_PACKED = re.compile(r"((?:20)?\d{6})[t _]?(\d\d)(\d\d)(\d\d)(z?)")  # 20270301T060015Z
_THREE_NUMBERS = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)")
_SPREADSHEET_DAYS_IN_1970 = 25_569
_SINCE_1970_S = 9e8, 4e9


class Stamp(NamedTuple):
    day: str  # as it is written; empty if there is only a time of day
    time_s: float  # after that day's midnight
    offset_s: float = NO_ZONE  # ahead of UTC


def stamp_of(cell: object) -> Stamp | None:
    """None if it holds no time."""
    if isinstance(cell, str) and len(cell) > 18 and cell[4] == cell[7] == "-" and cell[13] == ":":
        clock = _clock(cell[11:])  # the usual form, which is worth a short cut
        return clock and Stamp(cell[:10], *clock)
    if isinstance(cell, datetime.timedelta):
        return Stamp("", cell.total_seconds())
    text = tidy(cell).strip("'=\"")  # which keep a spreadsheet from changing it
    if packed := _PACKED.fullmatch(text.removesuffix(".0")):
        day, hour, minute, second, zone = packed.groups()
        text = f"20{day[-6:]} {hour}:{minute}:{second}{zone}"
    if found := _CLOCK.search(text):
        clock = _clock(found[0])
        return clock and Stamp(
            re.sub(r"(?<=\d)t$|[ ,]+(at *)?$", "", text[: found.start()]), *clock
        )
    with suppress(ValueError):
        return _of_a_number(float(text.replace(",", ".")))
    return None


@lru_cache(maxsize=2**17)
def _clock(text: str) -> tuple[float, float] | None:
    found = _CLOCK.fullmatch(tidy(text))
    if not found or (offset_s := _offset_s(found["zone"]) if found["zone"] else NO_ZONE) is None:
        return None
    hour, minute = int(found["hour"]), int(found["minute"])
    second = float((found["second"] or "0").replace(",", "."))
    if half := found["before"] or found["after"]:
        hour = hour % 12 + 12 * (half in ("p", "下午"))
    is_a_time = hour <= 24 and minute < 60 and second < 61
    return (3600 * hour + 60 * minute + second, offset_s) if is_a_time else None


def _offset_s(text: str) -> float | None:
    if not (found := _OFFSET.fullmatch(re.sub(r" ?[(\[].*", "", text))):
        return None
    sign, hours, minutes = found.groups()
    offset_s = (3600 * int(hours or 0) + 60 * int(minutes or 0)) * (-1 if sign == "-" else 1)
    return offset_s if abs(offset_s) <= 14 * 3600 else None


def _of_a_number(number: float) -> Stamp | None:
    """Seconds or milliseconds since 1970, or a spreadsheet's days."""
    for seconds in (number, number / 1000):
        if _SINCE_1970_S[0] < seconds < _SINCE_1970_S[1]:
            return Stamp(str(EPOCH + datetime.timedelta(seconds // DAY_S)), seconds % DAY_S, 0)
    if not (0 < number < 1 or 30_000 < number < 80_000):
        return None
    days, time_s = divmod(round(number * DAY_S), DAY_S)
    day = EPOCH + datetime.timedelta(days - _SPREADSHEET_DAYS_IN_1970)
    return Stamp(str(day) if days else "", time_s)


def dates_by_order(day: str, near: datetime.date) -> list[datetime.date | None]:
    """What a written day means if the day comes first, if the month does, and if the year does."""
    forms = [day] * 3
    if numbers := _THREE_NUMBERS.fullmatch(day):
        one, two, three = numbers.groups()
        forms = [f"{one}.{two}.{three}", f"{two}.{one}.{three}", f"20{one:0>2}-{two}-{three}"]
    return [
        min(readings(form, near), key=lambda own: abs(own - near), default=None) for form in forms
    ]


def time_zone(value: object) -> datetime.tzinfo:
    """'Asia/Shanghai', 'UTC' or '+08:00'."""
    text = tidy(value)
    if text and (offset_s := _offset_s(text)) is not None:
        return datetime.timezone(datetime.timedelta(seconds=offset_s))
    text = {"beijing": "asia/shanghai", "北京": "asia/shanghai", "北京时间": "asia/shanghai"}.get(
        text, text
    )
    for name in available_timezones():
        if tidy(name) == text.replace(" ", "_"):
            return ZoneInfo(name)
    raise BadValue(
        Message(
            "value.time_zone",
            "{value!r} is not a time zone; write it like UTC, +08:00 or Asia/Shanghai.",
            value=value,
        )
    )
