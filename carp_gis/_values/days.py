"""Days of the week, in English and Chinese."""

import re
from itertools import combinations, pairwise

from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._values.times import THROUGH
from carp_gis._values.words import tidy

Days = tuple[int, ...]  # Monday is 0
FULL_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS = {
    **{f"{name}s"[:size]: day for day, name in enumerate(FULL_DAY_NAMES) for size in range(2, 11)},
    **{"m": 0, "w": 2, "weds": 2, "r": 3, "f": 4, "天": 6},
    **{name: day for day, name in enumerate("一二三四五六日")},
}
_GROUPS = {
    r"daily|every ?day|\ball( days| week)?\b|每天|每日|天天": "mon-sun",
    r"week ?days?|work(ing)? ?days?|工作日": "mon-fri",
    r"week ?ends?|周末|双休日": "sat-sun",
}
_DAY = "|".join(sorted(_DAYS, key=len, reverse=True))


def weekdays(value: object) -> tuple[int, ...]:
    """'mon-wed', 'M and Th' or '周一、周四' as sorted numbers; Monday is 0."""
    items = value if isinstance(value, list | tuple) else [value]
    text = tidy(",".join(map(str, items)))
    for words, span in _GROUPS.items():
        text = re.sub(words, f",{span},", text)
    text = re.sub(r"(周|星期|礼拜) ?([1-7])", lambda day: "一二三四五六日"[int(day[2]) - 1], text)
    text = re.sub(r"\b(every|each|on|from|only)\b|每|周|星期|礼拜|\.", " ", text)
    text = re.sub(rf" *(?:{THROUGH}) *", "-", text)
    days: set[int] = set()
    for part in filter(None, re.split(r"[\s,;/&+、和及与]+|\band\b", text)):
        runs = [_run(word, value) for word in part.split("-")]
        days.update(day for run in runs for day in run)
        if len(runs) == 2:  # with more dashes it is a list, as in Mon-Wed-Fri
            first, last = runs[0][-1], runs[1][0]
            days.update((first + step) % 7 for step in range((last - first) % 7))
    if not days:
        raise BadValue(
            Message(
                "days.none",
                "{value!r} names no day; write it like mon-fri or mon,thu.",
                value=value,
            )
        )
    return tuple(sorted(days))


def _run(word: str, value: object) -> list[int]:
    """The days of one word, such as 'thu', 'mwf' or '一三五'."""
    names = re.findall(rf"{_DAY}|t|s", word)
    is_one_style = len({len(name) > 2 for name in names}) == 1  # "month" is not Mon and Th
    if "".join(names) != word or not is_one_style:
        raise BadValue(
            Message(
                "days.unreadable",
                "{value!r} is not days of the week; write it like mon-fri or mon,thu.",
                value=value,
            )
        )
    # A lone T is Tuesday only where Thursday is spelt otherwise, or Wednesday follows.
    is_tuesday = re.search(r"t\W*(w|th|r)", tidy(value)) and not re.search(
        r"w\W*t(?!h)", tidy(value)
    )
    known = _DAYS | ({"t": 1} if is_tuesday else {})
    if word == "mtwtf":
        return [0, 1, 2, 3, 4]
    if not known.keys() >= set(names):
        raise BadValue(
            Message(
                "days.ambiguous",
                "{value!r} has a letter that fits two days; write Tu, Th, Sa or Su.",
                value=value,
            )
        )
    return [known[name] for name in names]


def evenly_spaced(days: Days, count: int) -> tuple[Days, ...]:
    """The choices of `count` working days whose gaps are most even, counting the gap over the
    weekend.

    If some of the choices divide the days among them with no overlap, as Mon/Thu and Tue/Fri do,
    only those are returned. The days of each can then have the same routes.
    """

    def unevenness(chosen: Days) -> int:
        return sum((b - a) ** 2 for a, b in pairwise([*chosen, chosen[0] + 7]))

    least = min(map(unevenness, combinations(days, count)))
    best = [chosen for chosen in combinations(days, count) if unevenness(chosen) == least]
    used = sorted({day for chosen in best for day in chosen})
    for family in combinations(best, len(used) // count):
        if sorted(day for chosen in family for day in chosen) == used:
            return family
    return tuple(best)
