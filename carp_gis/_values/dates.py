"""Dates, weeks of the month and moments of a week, in English and Chinese."""

import datetime
import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._values.days import FULL_DAY_NAMES, weekdays
from carp_gis._values.times import THROUGH, time_of_day
from carp_gis._values.words import tidy

LAST_WEEK = -1
EVERY_WEEK = frozenset(range(1, 6))
Weeks = tuple[int, ...]  # of the month: 1 has its first seven days, and LAST_WEEK its last seven

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?:[ ,-]+(?P<year>\d{4}|\d\d(?!:)))?"
_FORMS = [
    re.compile(rf"{form}(?![\d:])(?:[ t,]*(?:\d\d?[:.点时]|[上下中]午|\d\d? ?[ap]m).*)?")
    for form in (
        r"(?P<year>\d{4}) ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?) ?[日号]?",
        r"(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<month>\d\d?) ?月 ?(?P<day>\d\d?) ?[日号]?",
        rf"{_DAY}\.?[ -](?:of )?{_MONTH}{_YEAR}",
        rf"{_MONTH}[ -]{_DAY}{_YEAR}",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4}|\d\d)?",
        r"(?P<one>\d\d?)[-/](?P<other>\d\d?)(?:[-/](?P<year>\d{4}|\d\d))?",
    )
]
_WEEKDAY = (
    rf"\(?(?:\b(?:{'|'.join(name[:3] for name in FULL_DAY_NAMES)})[a-z]*|(?:周|星期).)[.,]?\)?"
)
_NEAR_DAYS = {"today": 0, "今天": 0, "tomorrow": 1, "明天": 1}
_SPREADSHEET_DAYS, _SPREADSHEET_ZERO = range(30_000, 80_000), date(1899, 12, 30)
_MILLISECONDS = range(10**11, 10**13)  # since 1970, as ArcGIS exports a date

_ORDINALS = {
    word: number
    for number, words in enumerate(
        ("1 1st first 一", "2 2nd second 二", "3 3rd third 三", "4 4th fourth 四", "5 5th fifth 五"), 1
    )
    for word in words.split()
} | {"last": LAST_WEEK, "最后": LAST_WEEK}  # fmt: skip
_AND = rf"(?:[ ,/&+、和及与]|\band\b|{THROUGH})+"
_NTH = r"\b(?:1st|2nd|3rd|4th|5th|first|second|third|fourth|fifth|last)\b"
_NUMBER = "第?[1-5一二三四五]个?(?:周(?![一二三四五六日天]))?"
# The weeks as they stand before or after the days of a cell. In 第1、3周周一 the first 周 is theirs.
WEEKS_IN_WORDS = re.compile(
    rf"\(?(?:{_NTH}(?:{_AND}{_NTH})*(?: weeks?)?|\bweeks? [1-5](?:{_AND}[1-5](?! ?[:ap\d]))*"
    rf"|(?=第){_NUMBER}(?:(?:{_AND})?{_NUMBER})*|最后一[个周])\)?"
)
OF_THE_MONTH = re.compile(r"\b(?:of|in) (?:the|each|every) month\b|\bmonthly\b|每个?月的?")
_ALL_WEEKS = re.compile(r"all|any|weekly|(all|every|each) weeks?|每周|全部|不限")


def readings(value: object, near: date) -> list[date]:
    """The dates that a cell may mean, the earliest first: two for 03/04/2027, and none if it is no
    date. One with no year is taken in the year that brings it nearest to `near`."""
    if (stamp := _timestamp(value)) is not None:
        return [stamp]
    text = re.sub(_WEEKDAY, " ", tidy(value).removesuffix(".0")).strip()
    if not (match := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)):
        return []
    said = match.groupdict()
    if said.get("one"):
        pairs = [(said["one"], said["other"]), (said["other"], said["one"])]
    else:
        pairs = [(said.get("month") or _MONTHS.index(said["name"]) + 1, said["day"])]
    years = range(near.year - 1, near.year + 2)
    if year := int(said.get("year") or 0):
        year += 2000 * (year < 100)
        years = range(year, year + 1)
    found = (_nearest(years, int(month), int(day), near) for month, day in pairs)
    return sorted(set(filter(None, found)))


def _timestamp(value: object) -> date | None:
    """The date of what a program wrote. A time with a zone is taken by this computer's clock."""
    if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d[T ]", value):
        with suppress(ValueError):
            value = datetime.datetime.fromisoformat(value)
    if isinstance(value, datetime.datetime):
        if value.tzinfo:
            with suppress(ValueError, OverflowError, OSError):
                return date.fromtimestamp(value.timestamp())
        return date(value.year, value.month, value.day)
    if isinstance(value, date):
        return value
    number = int(match[1]) if (match := re.fullmatch(r"(\d+)(\.\d+)?", tidy(value))) else 0
    if number in _SPREADSHEET_DAYS:
        return _SPREADSHEET_ZERO + timedelta(number)
    if number in _MILLISECONDS:
        return datetime.datetime.fromtimestamp(number / 1000, datetime.UTC).date()
    return None


def _nearest(years: range, month: int, day: int, near: date) -> date | None:
    dates = []
    for year in years:
        with suppress(ValueError):
            dates.append(date(year, month, day))
    return min(dates, key=lambda own: abs(own - near), default=None)


def one_date(value: object) -> date:
    today = date.today()
    if tidy(value) in _NEAR_DAYS:
        return today + timedelta(_NEAR_DAYS[tidy(value)])
    found = readings(value, today)
    if len(found) != 1 or not 1900 < found[0].year < 3000:
        raise BadValue(
            Message(
                "date.unreadable",
                "{value!r} is not one date; write it like 2027-03-01.",
                value=str(value),
            )
        )
    return found[0]


def is_in_weeks(day: date, weeks: Weeks) -> bool:
    """Whether it is, say, the 1st or the 3rd Monday of its month."""
    is_last = (day + timedelta(7)).month != day.month
    return (day.day + 6) // 7 in weeks or (is_last and LAST_WEEK in weeks)


def weeks_of_month(value: object) -> Weeks | None:
    """'1,3', '1st and 3rd', '1-4', 'last' or '第1、3周'. It is None for every week."""
    items = value if isinstance(value, list | tuple) else [value]
    text = OF_THE_MONTH.sub(" ", tidy(",".join(map(str, items))).removesuffix(".0")).strip()
    if _ALL_WEEKS.fullmatch(text):
        return None
    text = re.sub(rf" *(?:{THROUGH}) *", "-", text.replace("最后一", "最后"))
    text = re.sub(
        r"weeks?|\bw(?=\d)|\band\b|[()第个周]|(?<=[一二三四五])(?=[一二三四五])", " ", text
    )
    weeks: set[int] = set()
    # A full stop is a comma to a spreadsheet that has read 1,3 as a number.
    for part in filter(None, re.split(r"[\s,.;/&+、和及与]+", re.sub(" *- *", "-", text))):
        ends = [_ORDINALS.get(word, 0) for word in part.split("-")]
        if 0 in ends or len(ends) > 2 or ends != sorted(ends):
            weeks.clear()
            break
        weeks.update(week for week in range(ends[0], ends[-1] + 1) if week)
    if not weeks:
        raise BadValue(
            Message(
                "weeks.unreadable",
                "{value!r} is not weeks of the month; write it like 1,3 or last.",
                value=value,
            )
        )
    return as_weeks(weeks)


def as_weeks(weeks: set[int]) -> Weeks | None:
    return None if weeks >= EVERY_WEEK else tuple(sorted(weeks))


class Moment(NamedTuple):
    """A time as it was typed: on a date, on a day of the week, or on neither."""

    time_s: int
    weekday: int | None = None
    on: date | None = None


def moment(value: object) -> Moment:
    """'wed 10:00', '周三10点', '2027-03-03 10:00' or '10:00'."""
    text = re.sub(r"(?<=\d)t(?=\d)|\bat\b", " ", tidy(value))
    text = re.sub(r"(?<=\d:\d\d):\d\d(\.\d+)?$", "", text)  # a program's seconds
    for cut in range(len(text)):
        is_within_a_number = cut and text[cut - 1 : cut + 1].isdigit()
        if not is_within_a_number and (time_s := time_of_day(text[cut:])) is not None:
            if not (day := text[:cut].strip(" ,")):
                return Moment(time_s)
            with suppress(ValueError):
                (weekday,) = weekdays(day)
                return Moment(time_s, weekday)
            with suppress(ValueError):
                return Moment(time_s, on=one_date(day))
    raise BadValue(
        Message(
            "moment.unreadable",
            '{value!r} is not a time in the plan; write it like "wed 10:00", or 10:00 in a plan '
            "of one day.",
            value=str(value),
        )
    )
