"""The working week, and plans that last from day to day."""

import datetime
from dataclasses import dataclass
from typing import Any

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._settings.option import MAPS, option, several, sources, text
from carp_gis._values.dates import moment, one_date
from carp_gis._values.times import Ranges, working_ranges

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


def day_number(name: str | None) -> int:
    """Of a day as plan.json has it. The only day of a plan that has no names is day 0."""
    return DAY_NAMES.index(name) if name else 0


def _periods(value: object) -> Ranges:
    if len(v.clock_ranges(value)) > MOST_PERIODS:
        raise BadValue(
            Message(
                "periods.too_many",
                "a day has at most {most_periods} periods.",
                most_periods=MOST_PERIODS,
            )
        )
    return working_ranges(value)


def _moment(value: object) -> str:
    """It stays text until the kept plan is known."""
    moment(value)
    return str(value)


def _plan_or_folder(value: object) -> object:
    return value if hasattr(value, "_record") else text(value)


def truck_name(value: object) -> str:
    return str(value) if isinstance(value, int) else text(value)


@dataclass(frozen=True, eq=False)
class Lasting:
    keep: Any = option(  # a folder, or from Python a plan
        None,
        _plan_or_folder,
        "plan",
        "DIR",
        Message("help.keep", "Start from this plan, and change as little as is sensible."),
        path="always",
        one_run=True,
    )
    date: datetime.date | None = option(
        None,
        one_date,
        f"{MAPS} check",
        "DATE",
        Message(
            "help.date",
            "The plan's day, or any day of its week, such as 2027-03-01. [default: today]",
        ),
    )
    as_of: str | None = option(
        None,
        _moment,
        "plan",
        "TIME",
        Message(
            "help.as_of",
            'With --keep: what lies before this time, such as "wed 10:00", is past and stays.',
        ),
        one_run=True,
    )
    without: tuple[str, ...] = option(
        (),
        several(truck_name),
        "plan",
        "TRUCK",
        Message(
            "help.without",
            "With --keep: this truck does no more work, or as T3:wed none on that day. Repeatable.",
        ),
        one_run=True,
    )
    assign: Any = option(
        None,
        sources,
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
    periods: Ranges | None = option(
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
