"""When a row's street is sprayed, from the columns in which cities publish that."""

import re
from typing import NamedTuple

from carp_gis import _values as v
from carp_gis._messages import Message, Text
from carp_gis._settings.tables import WEEK_KEYS
from carp_gis._settings.week import DAY_NAMES
from carp_gis._sources.streets import frequencies, words
from carp_gis._sources.tables import Row, label
from carp_gis._sources.tables.columns import is_clock, is_date
from carp_gis._sources.tables.headings import Heading
from carp_gis._values.dates import OF_THE_MONTH, WEEKS_IN_WORDS, Weeks, as_weeks, weeks_of_month
from carp_gis._values.days import FULL_DAY_NAMES

Hours = tuple[tuple[int, int], ...]
_HOLIDAYS = re.compile(r"(public |bank )?holidays?|节假日|法定节假日")
_SIDE = re.compile(
    r"\b(?:both|either|north|south|east|west|(?:north|south)(?:east|west)|left|right|odd|even)"
    r" sides?\b|[东南西北左右双两]侧"
)
_WHEN_WORDS = (
    "schedule", "sched", "timetable", "day", "days", "weekday", "weekdays", "dow", "week", "weeks",
    "weekly", "daily", "hour", "hours", "time", "times", "frequency", "freq", "interval", "cycle",
    "rota", "星期", "周期", "频次", "频率", "次数", "时段", "时间", "排班", "作业日", "间隔", "周次",
)  # fmt: skip
_OTHER_TIMES = (
    "travel", "drive", "driving", "duration", "length", "cost", "created", "updated", "edited",
    "modified", "stamp", "zone", "traffic", "volume", "更新", "创建", "修改", "录入", "建成",
)  # fmt: skip
_DAY_LETTERS = {"m": "mon", "w": "wed"}  # T and F may be to and from
_SAMPLED_CELLS = 200


class When(NamedTuple):
    """One of a row's times. None means that the row does not say."""

    days: tuple[int, ...] | None = None
    hours: Hours | None = None
    passes: int | None = None
    per_week: int | None = None
    side: str | None = None  # where a cell names the side with its days
    weeks: Weeks | None = None

    @property
    def is_never(self) -> bool:
        return 0 in (self.passes, self.per_week) or () in (self.days, self.weeks)


def is_for_holidays(row: Row) -> bool:
    return bool(_HOLIDAYS.fullmatch(v.tidy(row.cells.get("days", ""))))


def times_of(row: Row) -> list[When]:
    """When the row's street is sprayed. There are several times if its days have different hours,
    or its sides have different days."""
    hours = row.get("hours", words.hours) or row.clock_span()
    usual = _how_often(row)._replace(hours=hours, weeks=_weeks(row))
    stated = row.get("days", _in_words) or row.get("schedule", _in_words) or []
    marked = _marked_days(row)
    if stated and marked and _days_in(stated) != _days_in(marked):
        raise row.error(
            Message(
                "schedule.days_disagree",
                "its days and its columns for each day disagree. Correct one of them.",
            )
        )
    if {"days", "schedule"} <= row.cells.keys():
        stated = [_over(one, other) for one in stated for other in row.need("schedule", _in_words)]
    found = [_over(when, usual) for when in marked or stated] or [usual]
    days = _days_in(found)
    if days and usual.per_week and usual.per_week != len(days):
        row.origin.remark(
            Message(
                "schedule.days_first",
                "its days do not match its times a week, and the days are followed.",
            )
        )
    has_day_columns = not row.table.headings.keys().isdisjoint(DAY_NAMES)
    is_silent = not (marked or stated or usual.per_week)
    if has_day_columns and is_silent and row.cells.keys() & DAY_NAMES:
        return [When(days=())]
    if has_day_columns and is_silent and not row.cells.keys() & {"spray", "rate", "frequency"}:
        return [When(days=())]  # among rows with crosses, a row with none has no day
    return found


def _weeks(row: Row) -> Weeks | None:
    """From a column of weeks, or from a column for each week with a tick in it."""
    if "weeks" in row.cells:
        return row.need("weeks", weeks_of_month)
    if not row.cells.keys() & WEEK_KEYS:
        return None
    ticked = {week for week, key in enumerate(WEEK_KEYS, 1) if row.get(key, _mark) is not None}
    lacking = {week for week, key in enumerate(WEEK_KEYS, 1) if key not in row.table.headings}
    # A table with four such columns, all ticked, means every week.
    return as_weeks(ticked | lacking if lacking == {5} and len(ticked) == 4 else ticked)


def _over(upper: When, lower: When) -> When:
    return When._make(b if a is None else a for a, b in zip(upper, lower, strict=True))


def _days_in(times: list[When]) -> set[int]:
    return {day for when in times for day in when.days or ()}


def _how_often(row: Row) -> When:
    found = {
        "passes": [row.get("passes", lambda cell: frequencies.times(cell, weekly=False))],
        "per_week": [row.get("per_week", lambda cell: frequencies.times(cell, weekly=True))],
        "frequency": row.get(
            "frequency", lambda cell: frequencies.frequencies(cell, row.unit("frequency"))
        ),
    }
    counts: dict[bool, int] = {}
    for key, own in found.items():
        for often in filter(None, own or ()):
            if counts.setdefault(often.weekly, often.times) != often.times:
                raise row.error(
                    Message(
                        "often.disagrees",
                        "frequency and {value} disagree.",
                        value="per_week" if often.weekly else "passes",
                    )
                )
            if often.is_least:
                cell = label(row.cells[key])
                row.origin.remark(
                    Message(
                        "often.least",
                        "{cell!r} is taken as {text}, the least that it asks for.",
                        cell=cell,
                        text=often.text,
                    )
                )
    return When(passes=counts.get(False), per_week=counts.get(True))


def _marked_days(row: Row) -> list[When]:
    """The times from a column for each day, which holds yes or no, the hours, or the number of
    passes."""
    if row.get("every_day", v.yes_no):
        return [When(days=tuple(range(7)))]
    days_of: dict[When, list[int]] = {}
    for day, name in enumerate(DAY_NAMES):
        if (when := row.get(name, _mark)) is not None:
            days_of.setdefault(when, []).append(day)
    return [when._replace(days=tuple(days)) for when, days in days_of.items()]


def _mark(cell: object) -> When | None:
    text = v.tidy(label(cell))
    if text in v.NO or not text.strip("-–—/"):
        return None
    if text in v.YES or text in ("●", "○", "•", "*"):
        return When()
    if re.fullmatch(r"\d[次遍]?", text):
        return When(passes=frequencies.times(cell, weekly=False).times)
    return When(hours=words.hours(cell))


def _in_words(cell: object) -> list[When]:
    """'Mon, Thu', 'Both sides Wed', 'North side Mon 8-10am; south side Tue', '1st and 3rd Monday'
    or '每周2次'."""
    if isinstance(cell, list | tuple):
        return [When(days=v.weekdays(cell))]
    try:
        return [When(days=words.days(cell))]
    except ValueError as error:
        not_days = error
    text = v.tidy(label(cell))
    cuts = [0, *(match.start() for match in list(_SIDE.finditer(text))[1:])]
    if len(cuts) > 1 and not _SIDE.match(text):  # each side follows its days
        cuts = [0, *(match.end() for match in list(_SIDE.finditer(text))[:-1])]
    phrases = (text[start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True))
    try:
        return [when for phrase in phrases for when in _phrase(phrase)]
    except ValueError:
        raise not_days from None


def _phrase(text: str) -> list[When]:
    named = _SIDE.search(text)
    side = words.side(named[0]) if named else None
    parts = filter(None, (part.strip(" ,:-()") for part in _SIDE.sub(" ", text).split(";")))
    times = [when._replace(side=side) for part in parts for when in _by_weeks(part)]
    if not times:
        raise ValueError  # the caller gives its own error
    return times


def _by_weeks(text: str) -> list[When]:
    """Weeks are about the days that follow them, or else about those before them."""
    weeks = [weeks_of_month(match[0]) for match in WEEKS_IN_WORDS.finditer(text)]
    if not weeks:
        return [_days_and_hours(text)]
    if re.search(r"every (2nd|3rd|4th|second|third|fourth) \w+$", text):  # it may be an interval
        raise ValueError  # the caller gives its own error
    parts = WEEKS_IN_WORDS.split(OF_THE_MONTH.sub(" ", text))
    bare = (re.sub(r"\b(and|the|every|each|on|in|only)\b|[和及的]", " ", part) for part in parts)
    first, *others = (
        _days_and_hours(x) if (x := part.strip(" ,:&、")) else When() for part in bare
    )
    if others[-1].days:
        times = [first] * bool(first.days)
        times += [when._replace(weeks=own) for when, own in zip(others, weeks, strict=True)]
    else:
        before = [first, *others[:-1]]
        times = [when._replace(weeks=own) for when, own in zip(before, weeks, strict=True)]
    if not all(when.days for when in times):
        raise ValueError
    hours = others[-1].hours or first.hours
    return [when._replace(hours=when.hours or hours) for when in times]


def _days_and_hours(text: str) -> When:
    if re.search(r"week\b|weekly|\bday\b|daily|[次遍]", text) and not re.search(v.THROUGH, text):
        counts = {often.weekly: often.times for often in frequencies.frequencies(text, "")}
        return When(passes=counts.get(False), per_week=counts.get(True))
    clock = re.search(r"\d|凌晨|[早晚]上?|[上中下]午|\b(noon|midnight)\b", text)
    if not clock:
        return When(days=v.weekdays(text))
    days = text[: clock.start()].strip(" ,:(")
    return When(v.weekdays(days) if days else None, v.clock_ranges(text[clock.start() :]))


def objection(heading: Heading, cells: list[object]) -> tuple[Text, str] | None:
    """Why a column that is not read may not be ignored in a week, and the key as which it might be
    read. That is so if it looks like a schedule."""
    cells = cells[:_SAMPLED_CELLS]
    if (day := _day_in(heading)) and all(map(_is_mark, cells)):
        return Message(
            "column.like_day", "it looks like a day of a schedule, but was not understood."
        ), day
    is_named_so = heading.has_any(_WHEN_WORDS) and not heading.has_any(_OTHER_TIMES)
    is_every_week = heading.has_any(["week"]) and all(v.tidy(label(c)) in v.YES for c in cells)
    if all(map(is_date, cells)) or is_every_week:
        return None
    if is_named_so and heading.has_any(["week", "weeks", "周次"]) and not any(map(_is_when, cells)):
        return Message(
            "column.like_weeks_of_month", "it seems to give the weeks of the month."
        ), "weeks"
    if is_named_so or 2 * sum(map(_is_when, cells)) > len(cells):
        return Message(
            "column.like_schedule", "it looks like a schedule, but was not understood."
        ), "schedule"
    return None


def _is_mark(cell: object) -> bool:
    try:
        _mark(cell)
    except ValueError:
        return is_clock(cell)
    return True


def _day_in(heading: Heading) -> str | None:
    """As in Sweep_Mon, or a bare M."""
    days = zip(DAY_NAMES, FULL_DAY_NAMES, strict=True)
    named = (day for day, word in days if heading.has_any([day, word]))
    return next(named, _DAY_LETTERS.get(v.tidy(heading)))


def _is_when(cell: object) -> bool:
    text = v.tidy(cell)
    day = r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(days?)?"
    if re.search(rf"(^|[,/&-] ?|sides? |and ){day}\b(?! [a-z]{{2,}}$)|\b{day}$", text):
        return True
    often = (
        r"\b(daily|weekly|fortnightly|monthly)\b|\b(a|per|every) (day|week|month)\b|/ ?(day|week)"
    )
    chinese = r"(周|星期|礼拜)[一二三四五六日天]|每[天日周月]|次/|[天日周]\w次|隔[天日周]"
    hours = r"\d(:\d\d| ?[ap]m) ?(-|–|~|to|至) ?\d"
    return bool(re.search(f"{often}|{chinese}|{hours}", text)) or is_clock(cell)
