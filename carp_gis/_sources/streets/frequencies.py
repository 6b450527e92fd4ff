"""How often a street is sprayed, as offices write it. Each parser raises ValueError.

Only the forms listed here are read as a number of times. So an interval, such as "4 weekly" or
1次/2天, can never pass for one.
"""

import re
from typing import NamedTuple

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message, Plural, Text, any_of
from carp_gis._sources.tables import label
from carp_gis._values.units import no_unit

_NUMBERS = {
    "once": "1 x", "twice": "2 x", "thrice": "3 x", "one": "1", "two": "2", "three": "3",
    "four": "4", "five": "5", "six": "6", "seven": "7",
}  # fmt: skip
_CHINESE_NUMBERS = str.maketrans("一两二三四五六七", "12234567")
_DAILY, _WEEKLY = 1.0, 7.0
# A bare period, as in "Frequency (week)", is here so that it can be refused with the reason.
UNITS = {
    f"{times}{period}": days
    for times in ("", "/", "per ", "times/", "次/", "遍/")
    for periods, days in ((("day", "d", "天", "日"), _DAILY), (("week", "wk", "周"), _WEEKLY))
    for period in periods
}

_COUNT = (
    r"(?P<least>(?:at least|min(?:imum)?\.?|≥|>=|不少于|不低于|至少) ?)?x?(?P<count>\d+)"
    rf"(?: ?x?(?:{v.THROUGH}|or|或) ?(?P<most>\d+))?(?P<plus>\+)?"
)
_TIMES = r" ?(?:[x×]|times?|pass(?:es)?|days?|[次遍趟天])"
_OR_MORE = r"(?P<more> or more|以上|及以上)?"
_PERIOD = r"(?P<period>day|d|week|wk|w|天|日|周|星期)"
_ADVERB = r"(?P<period>daily|weekly)"
_WORK = "(?:洒水|作业|冲洗)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_COUNT}(?:{_TIMES})?{_OR_MORE} ?(?:/|每|an? |per |every |each ) ?{_PERIOD}",
        rf"{_COUNT}{_TIMES}{_OR_MORE} ?{_PERIOD}",
        rf"{_COUNT}{_TIMES}{_OR_MORE} ?{_ADVERB}",
        rf"(?:每|1|每1)?{_PERIOD}{_WORK} ?{_COUNT}{_TIMES}{_OR_MORE}",
        rf"每{_PERIOD}{_COUNT}",
        rf"{_ADVERB} {_COUNT}{_TIMES}",
        rf"(?:1[ -])?{_ADVERB}",
        rf"(?:every |each |每){_PERIOD}",
        rf"{_COUNT}(?:{_TIMES})?{_OR_MORE}",
    )
]
_INTERVAL = re.compile(
    r"every (other|\d)|alternat|\bbi-? ?[wdm]|fortnight|month|隔|月|[单双]周"
    r"|\d+[ -]?(weekly|daily|weeks?|wks?|days)$|(/|每|per |in |^)\d+ ?([天日周]|day|week)"
)


class Frequency(NamedTuple):
    times: int
    weekly: bool  # in a week, and not in a day
    is_least: bool  # the cell allows more, as "3-5 a week" does

    @property
    def text(self) -> Text:
        if self.weekly:
            return Plural(
                "often.weekly", "{count} time a week", "{count} times a week", count=self.times
            )
        return Plural("often.daily", "{count} time a day", "{count} times a day", count=self.times)


def frequencies(value: object, unit: str) -> list[Frequency]:
    """'twice a week' or '2次/天'; two for '每周3天, 每天2次'. `unit` serves for a bare number."""
    text = re.sub("[a-z]+", lambda word: _NUMBERS.get(word[0], word[0]), v.tidy(label(value)))
    text = text.translate(_CHINESE_NUMBERS).rstrip(".。")
    found = [_one(part.strip(), value, unit) for part in re.split("[,;、]", text) if part.strip()]
    if not found or len({one.weekly for one in found}) < len(found):
        raise _no_count(value, "")
    return found


def times(value: object, weekly: bool) -> Frequency:
    """For a column that is of times a week, or of times a day."""
    first, *others = frequencies(value, "/week" if weekly else "/day")
    if weekly and first == Frequency(1, False, False):  # "daily"
        first = Frequency(7, True, False)
    if others or first.weekly != weekly:
        if weekly:
            raise BadValue(
                Message(
                    "often.not_weekly", "{value!r} is not a number of times a week.", value=value
                )
            )
        raise BadValue(
            Message("often.not_daily", "{value!r} is not a number of times a day.", value=value)
        )
    return first


def _one(text: str, value: object, unit: str) -> Frequency:
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        raise _no_count(value, text)
    said = match.groupdict()
    count, period = int(said.get("count") or 1), said.get("period")
    if period:
        weekly = period[0] in "w周星"
    elif unit not in UNITS:
        raise BadValue(no_unit(value, any_of(["/day", "/week"])))
    elif count > 1 and not re.search("/|per ", unit):
        raise BadValue(
            Message(
                "often.count_or_interval",
                "{value!r} may be a count or an interval, as it has no unit such as /week.",
                value=value,
            )
        )
    else:
        weekly = UNITS[unit] == _WEEKLY
    if not weekly and re.search(r"\d ?(days?|天)(?![\d次遍趟])", text) and not text.startswith("1"):
        raise _no_count(value, text)  # "2 days" can only be counted in a week
    if said.get("most") and int(said["most"]) < count:
        raise _no_count(value, "")
    is_least = any(said.get(key) for key in ("least", "most", "plus", "more"))
    return Frequency(v.whole(0, 7 if weekly else 24)(max(count, int(is_least))), weekly, is_least)


def _no_count(value: object, text: str) -> ValueError:

    if _INTERVAL.search(text):
        return BadValue(
            Message(
                "often.interval",
                "{value!r} is not a number of times a day or a week, but an interval. Write "
                "the times in a week, such as 3/week, or name the days, such as 1st and 3rd "
                "Monday.",
                value=value,
            )
        )
    return BadValue(
        Message(
            "often.unreadable",
            "{value!r} is not a number of times a day or a week, such as 2/day.",
            value=value,
        )
    )
