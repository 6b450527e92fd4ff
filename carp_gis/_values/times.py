"""Durations, times of day and ranges of them."""

import datetime
import math
import re
from collections.abc import Iterable
from itertools import pairwise

from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._values.numbers import fraction
from carp_gis._values.units import split_unit
from carp_gis._values.words import tidy

DAY_S = 86_400
EVENING_S = 18 * 3600
Ranges = tuple[tuple[int, int], ...]  # starts and ends, in seconds after midnight
TIME_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "小时", "时"), 3600.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "m", "分钟", "分"), 60.0),
    **dict.fromkeys(("s", "sec", "秒"), 1.0),
}
THROUGH = r"[-‐‑–—―~〜→]+|(?<![a-z])(?:to|till|until|through|thru)(?![a-z])|至|到"
_CLOCK = re.compile(
    r"(?P<part>凌晨|清晨|早上|早晨|上午|早|中午|下午|傍晚|晚上|夜间|夜里|晚)? ?"
    r"(?P<hour>\d{1,2}?)(?:(?P<mark> ?[:.h点时] ?)?(?P<minute>[0-5]\d|半)(?::00|分)?|(?P<whole>h|点钟?|时))?"
    r" ?(?P<half>[ap]m?)?"
)
_AFTER_NOON = ("下午", "傍晚")
_NIGHT = ("晚上", "夜间", "夜里", "晚")


def seconds(value: object, unit: str = "h") -> float:
    """'8h', '7.5', '7h30', '7:30' or '450min'."""
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    text = tidy(value)
    if clock := re.fullmatch(r"(\d+) ?(?::|h|小时) ?([0-5]?\d) ?(?::(\d\d)|m|min|分钟?|h)?", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
    figure, size = split_unit(text, TIME_UNITS, unit)
    return fraction(figure) * size


def shift_seconds(value: object, unit: str = "h") -> float:
    if not 0 < (result := seconds(value, unit)) <= 7 * 24 * 3600:
        raise BadValue(
            Message(
                "shift.range",
                "a shift must be above 0 and at most 168 h, and {value} is not; write it like 8h.",
                value=value,
            )
        )
    return result


def clock_time(value: object) -> str:
    match = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.h]([0-5]\d)(?::00)?)?", tidy(value))
    if not match:
        raise BadValue(
            Message(
                "time.unreadable", "{value!r} is not a time of day, such as 06:30.", value=value
            )
        )
    return f"{int(match[1]):02}:{match[2] or '00'}"


def time_of_day(text: str) -> int | None:
    """The seconds after midnight of '10:00', '3pm' or '下午3点'; None if it is no such time."""
    clock = _CLOCK.fullmatch(text.strip())
    return next(iter(_readings(clock)), None) if clock else None


def hours_text(time_s: float) -> str:
    """A length of time as --shift takes it, rounded up to the minute."""
    return "{}h{:02}".format(*divmod(math.ceil(time_s / 60 - 1e-9), 60))


def clock_ranges(value: object) -> Ranges:
    """Starts and ends in seconds after midnight, by start. An end on the next day is past 86,400."""
    items = value if isinstance(value, list | tuple) else [value]
    text = re.sub(r"([ap])\. ?m\b\.?", r"\1m", tidy(",".join(map(str, items))))
    text = re.sub(r"\b(12(:00)? ?)?noon\b", "12pm", text)
    text = re.sub(r"\b(12(:00)? ?)?midnight\b", "12am", text)
    text = re.sub(r"\bfrom\b|从|次日|翌日", "", text)
    # A space parts two ranges too, as where a cell has one on each line.
    parts = re.split(
        r"[,;/&+、和及]|\band\b|(?:(?<=\d)|(?<=[m点时分半])) (?=[\d上下中早晚夜凌])", text
    )
    ranges = sorted({_clock_range(part.strip()) for part in parts if part.strip()})
    if not ranges:
        raise BadValue(
            Message(
                "times.empty",
                "{value!r} is not a range of times, such as 05:00-07:00.",
                value=value,
            )
        )
    return tuple(ranges)


def working_ranges(value: object) -> Ranges:
    """Ranges that make up one working day, in seconds after the midnight before the first one.
    Those of one night belong to the same day."""
    ranges = clock_ranges(value)
    listed_first = (
        value[0] if isinstance(value, list | tuple) else re.split("[,;，；、]", str(value))[0]
    )
    first, first_end = clock_ranges(listed_first)[0]
    dawn = first if first >= EVENING_S or first_end > DAY_S else min(ranges)[0]
    ordered = sorted((a + DAY_S, b + DAY_S) if a < dawn else (a, b) for a, b in ranges)
    for one, other in pairwise([*ordered, (dawn + DAY_S, ordered[0][1] + DAY_S)]):
        if other[0] < one[1]:
            raise BadValue(
                Message(
                    "periods.overlap",
                    "{one} and {other} overlap.",
                    one=range_text(one),
                    other=range_text(other),
                )
            )
    return tuple(ordered)


def joined(ranges: Iterable[tuple[int, int]]) -> Ranges:
    """Ranges that touch or overlap become one."""
    whole: list[tuple[int, int]] = []
    for start, end in sorted(ranges):
        if whole and start <= whole[-1][1]:
            start, earlier_end = whole.pop()
            end = max(end, earlier_end)
        whole.append((start, end))
    return tuple(whole)


def every_day(ranges: Iterable[tuple[int, int]]) -> Ranges:
    """The same hours from the day before to the second day after, which holds any working day."""
    days = range(-DAY_S, 3 * DAY_S, DAY_S)
    return joined((start + day, end + day) for start, end in ranges for day in days)


def clock_seconds(text: str) -> int:
    """The seconds after midnight of a time as `clock_time` gives it."""
    hours, minutes = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes


def clock_text(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(int(seconds) % DAY_S // 60, 60))


def range_text(*ranges: tuple[int, int]) -> str:
    ends = ("24:00" if end - start == DAY_S == end else clock_text(end) for start, end in ranges)
    return ",".join(
        f"{clock_text(start)}-{end}" for (start, _), end in zip(ranges, ends, strict=True)
    )


def _clock_range(text: str) -> tuple[int, int]:
    clocks = [_CLOCK.fullmatch(end.strip()) for end in re.split(THROUGH, text)]
    first, last = clocks if len(clocks) == 2 else (None, None)
    if not (first and last):
        raise BadValue(
            Message(
                "times.unreadable",
                "{text!r} is not a range of times, such as 05:00-07:00.",
                text=text,
            )
        )
    starts, ends = _readings(first), _readings(last)
    if not (starts and ends):
        raise BadValue(
            Message("times.impossible", "{text!r} has a time that no clock shows.", text=text)
        )
    start, end = starts[0] % DAY_S, ends[0]
    # In "8-10am" or "下午1点至3点", one end tells the half of the day of the other.
    if len(starts) > 1 and _names_half(last):
        start = min(starts, key=lambda time: (end - time) % DAY_S or DAY_S)
    elif len(ends) > 1 and _names_half(first):
        end = min(ends, key=lambda time: (time - start) % DAY_S or DAY_S)
    elif len(ends) > 1 and end <= start < ends[1] and not _is_24_hour(first, last):
        raise BadValue(
            Message(
                "times.ambiguous",
                "{text!r} may end by day or by night; write it like 09:00-17:00.",
                text=text,
            )
        )
    if end == start and text != "00:00-00:00":  # as earlier plans stored a whole day
        raise BadValue(
            Message(
                "times.no_length",
                "{text!r} ends when it starts; a whole day is 00:00-24:00.",
                text=text,
            )
        )
    return start, end if end > start else end + DAY_S


def _is_24_hour(first: re.Match[str], last: re.Match[str]) -> bool:
    """Whether the range is surely by the 24-hour clock, as 20:00-10:00 is. Its end is then in the
    morning."""
    is_written_out = all(len(clock["hour"]) == 2 and clock["minute"] for clock in (first, last))
    return is_written_out or (int(first["hour"]) > 12 and len(last["hour"]) == 2)


def _names_half(clock: re.Match[str]) -> bool:
    return bool(clock["half"] or clock["part"])


def _readings(clock: re.Match[str]) -> list[int]:
    """The times that a clock may mean, with the one of the 24-hour clock first."""
    hour, part = int(clock["hour"]), clock["part"]
    minute = 30 if clock["minute"] == "半" else int(clock["minute"] or 0)
    half = clock["half"] and clock["half"][0]
    if hour * 60 + minute > 24 * 60 or (half == "a" and hour > 12):
        return []
    if hour > 12 or hour == 0:
        hours = [hour]
    elif half:
        hours = [hour % 12 + 12 * (half == "p")]
    elif part in _AFTER_NOON or (part == "中午" and hour < 6):
        hours = [hour % 12 + 12]
    elif part in _NIGHT:
        hours = [hour + 12 if hour >= 5 else hour]
    elif part:
        hours = [hour % 12 if part == "凌晨" else hour]
    else:
        hours = [hour] if clock["hour"].startswith("0") else [hour, (hour + 12) % 24]
    return [3600 * hour + 60 * minute for hour in hours]
