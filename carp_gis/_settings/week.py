"""The working week, and plans that last from day to day."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from carp_gis import _values as v
from carp_gis._settings.option import MAPS, option, source, text

DAY_S = 86_400
DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MOST_PERIODS = 8
EVENING_S = 18 * 3600


def clock_text(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(int(seconds) % DAY_S // 60, 60))


def range_text(*ranges: tuple[int, int]) -> str:
    ends = ("24:00" if end - start == DAY_S == end else clock_text(end) for start, end in ranges)
    return ",".join(
        f"{clock_text(start)}-{end}" for (start, _), end in zip(ranges, ends, strict=True)
    )


def _periods(value: Any) -> tuple[tuple[int, int], ...]:
    """In seconds after the midnight before the first. A night's periods stay in one working day."""
    ranges = v.clock_ranges(value)
    if len(ranges) > MOST_PERIODS:
        raise ValueError(f"a day has at most {MOST_PERIODS} periods")
    listed_first = value[0] if isinstance(value, list | tuple) else re.split("[,;，；、]", value)[0]
    first, first_end = v.clock_ranges(listed_first)[0]
    dawn = first if first >= EVENING_S or first_end > DAY_S else min(ranges)[0]
    periods = sorted((a + DAY_S, b + DAY_S) if a < dawn else (a, b) for a, b in ranges)
    for one, other in pairwise([*periods, (dawn + DAY_S, periods[0][1] + DAY_S)]):
        if other[0] < one[1]:
            raise ValueError(f"{range_text(one)} and {range_text(other)} overlap")
    return tuple(periods)


@dataclass(frozen=True, eq=False)
class Lasting:
    """From day to day"""

    keep: str | None = option(
        None,
        text,
        "plan",
        "DIR",
        "Start from this plan, and change as little as is sensible.",
        path=True,
    )
    assign: Any = option(
        None,
        source,
        "plan",
        "FILE",
        "A table or layer of streets, each with the truck that must spray it.",
        path=True,
    )
    assign_column: str | None = option(
        None, text, "plan", "NAME", "That file's column of trucks. [default: truck]"
    )


@dataclass(frozen=True, eq=False)
class Weekly:
    """The working week"""

    periods: tuple[tuple[int, int], ...] | None = option(
        None,
        _periods,
        MAPS,
        "TIMES",
        "When trucks may be out, such as 05:00-07:00,09:30-12:00, in place of --shift and --start-time.",
    )
    days: tuple[int, ...] | None = option(
        None, v.weekdays, MAPS, "DAYS", "The working days, such as mon-fri. [default: one day]"
    )
    passes: int = option(
        1,
        v.whole(1, MOST_PERIODS),
        MAPS,
        "N",
        "Passes of each side in a day, each in another period.",
    )
    per_week: int | None = option(
        None,
        v.whole(1, 7),
        MAPS,
        "N",
        "Days on which each side is sprayed, evenly spaced. [default: every working day]",
    )
    partial: bool = option(
        False,
        v.yes_no,
        "plan",
        "",
        "If the work does not fit, leave out the least important and report it.",
    )

    @property
    def is_week(self) -> bool:
        return bool(self.periods or self.days)
