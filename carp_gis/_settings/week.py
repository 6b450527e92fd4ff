"""The working week, and plans that last from day to day."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._settings.option import MAPS, option, source, text

DAY_S = 86_400
DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY_TITLES = (
    Message("page.day_mon", "Mon"),
    Message("page.day_tue", "Tue"),
    Message("page.day_wed", "Wed"),
    Message("page.day_thu", "Thu"),
    Message("page.day_fri", "Fri"),
    Message("page.day_sat", "Sat"),
    Message("page.day_sun", "Sun"),
)
MOST_PERIODS = 8
EVENING_S = 18 * 3600


def clock_text(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(int(seconds) % DAY_S // 60, 60))


def range_text(*ranges: tuple[int, int]) -> str:
    ends = ("24:00" if end - start == DAY_S == end else clock_text(end) for start, end in ranges)
    return ",".join(
        f"{clock_text(start)}-{end}" for (start, _), end in zip(ranges, ends, strict=True)
    )


def _periods(value: object) -> tuple[tuple[int, int], ...]:
    """The periods in seconds after the midnight before the first one. Those of one night belong to
    the same working day."""
    ranges = v.clock_ranges(value)
    if len(ranges) > MOST_PERIODS:
        raise BadValue(
            Message(
                "periods.too_many",
                "a day has at most {most_periods} periods.",
                most_periods=MOST_PERIODS,
            )
        )
    listed_first = (
        value[0] if isinstance(value, list | tuple) else re.split("[,;，；、]", str(value))[0]
    )
    first, first_end = v.clock_ranges(listed_first)[0]
    dawn = first if first >= EVENING_S or first_end > DAY_S else min(ranges)[0]
    periods = sorted((a + DAY_S, b + DAY_S) if a < dawn else (a, b) for a, b in ranges)
    for one, other in pairwise([*periods, (dawn + DAY_S, periods[0][1] + DAY_S)]):
        if other[0] < one[1]:
            raise BadValue(
                Message(
                    "periods.overlap",
                    "{one} and {other} overlap.",
                    one=range_text(one),
                    other=range_text(other),
                )
            )
    return tuple(periods)


@dataclass(frozen=True, eq=False)
class Lasting:
    keep: str | None = option(
        None,
        text,
        "plan",
        "DIR",
        Message("help.keep", "Start from this plan, and change as little as is sensible."),
        path="always",
        one_run=True,
    )
    assign: Any = option(
        None,
        source,
        "plan",
        "FILE",
        Message(
            "help.assign", "A table or layer of streets, each with the truck that must spray it."
        ),
        path="always",
    )
    assign_column: str | None = option(
        None,
        text,
        "plan",
        "NAME",
        Message("help.assign_column", "That file's column of trucks. [default: truck]"),
    )


@dataclass(frozen=True, eq=False)
class Weekly:
    periods: tuple[tuple[int, int], ...] | None = option(
        None,
        _periods,
        MAPS,
        "TIMES",
        Message(
            "help.periods",
            "When trucks may be out, such as 05:00-07:00,09:30-12:00, in place of --shift and "
            "--start-time.",
        ),
    )
    days: tuple[int, ...] | None = option(
        None,
        v.weekdays,
        MAPS,
        "DAYS",
        Message("help.days", "The working days, such as mon-fri. [default: one day]"),
    )
    passes: int = option(
        1,
        v.whole(1, MOST_PERIODS),
        MAPS,
        "N",
        Message("help.passes", "Passes of each side in a day, each in another period."),
    )
    per_week: int | None = option(
        None,
        v.whole(1, 7),
        MAPS,
        "N",
        Message(
            "help.per_week",
            "Days on which each side is sprayed, evenly spaced. [default: every working day]",
        ),
    )
    partial: bool = option(
        False,
        v.yes_no,
        "plan",
        "",
        Message(
            "help.partial", "If the work does not fit, leave out the least important and report it."
        ),
    )

    @property
    def is_week(self) -> bool:
        return bool(self.periods or self.days)
