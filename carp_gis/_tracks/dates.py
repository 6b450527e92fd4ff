"""Which days of the tracks are checked, and against which day of the plan."""

import datetime
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Floats, Ints
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, listed, sentences
from carp_gis._routes.days.events import working_spans
from carp_gis._routes.record.record import Record
from carp_gis._settings.calendar import Calendar
from carp_gis._settings.week import day_number
from carp_gis._tracks.fitting import is_near
from carp_gis._tracks.ground import Ground
from carp_gis._tracks.matching.driven import SILENCE_S, STILL_M
from carp_gis._tracks.matching.likeliest import FASTEST_M_S
from carp_gis._tracks.points import MOST_LISTED, Points
from carp_gis._values.times import DAY_S
from carp_gis._values.timestamps import EPOCH

# A day is not checked if it has less than this share of the busiest day's driving,
IDLE_SHARE = 0.02
STALE_SHARE, STALE_DAYS = 0.25, 7  # or than this, if it is also so many days from any busier one.
SHORTEST_INTERVAL_S = 0.02  # points that are usually closer in time have only a date, or an hour
LONGEST_PAUSE_S = 2 * 3600  # of the whole fleet, within one working day that runs past midnight


class TrackedDay(NamedTuple):
    date: datetime.date
    name: str | None  # as the plan has it
    points: Ints

    @property
    def midnight_s(self) -> int:
        return (self.date - EPOCH).days * DAY_S


def calendar_for(record: Record, date: datetime.date | None) -> Calendar:
    """The plan's own dates, unless the user gives others."""
    weekdays = None if record.days == [None] else tuple(map(day_number, record.days))
    own = record.calendar.first if record.calendar else datetime.date.today()
    return Calendar.round(date or own, weekdays)


def has_own_dates(record: Record) -> bool:
    """A plan that was given no date has that of the day on which it was made, which means little."""
    return bool(record.document.get("is_dated"))


def turn_of_the_day_s(record: Record) -> float:
    """The time at which one working day gives way to the next: midnight, or after a night shift
    halfway to the morning's start."""
    starts_s, ends_s = zip(*working_spans(record).values(), strict=True)
    return min(max(0, (max(ends_s) + min(starts_s) - DAY_S) / 2), max(0, min(starts_s)))


def days_to_check(
    points: Points, ground: Ground, date: datetime.date | None, notes: list[Text]
) -> list[TrackedDay]:
    """A plan with no dates of its own is taken to be for every day, or for every week."""
    record, calendar = ground.record, calendar_for(ground.record, date)
    moved_m = _moved_m(points, ground)
    _insist_on_driving(points, moved_m)
    day = ((points.clock_s - turn_of_the_day_s(record)) // DAY_S).astype(int)
    busy = _busy_days(day, moved_m)
    is_dated = bool(date or has_own_dates(record))
    own = [(calendar.date_of(number) - EPOCH).days for number in calendar.days]
    if calendar.weekdays is None and _is_one_stint(
        points.clock_s[np.isin(day, busy) & (moved_m > 0)]
    ):
        main = own[0] if is_dated and own[0] in busy else busy[0]
        day[np.isin(day, busy)], busy = main, [main]

    def is_planned(number: int) -> bool:
        is_working_day = not calendar.weekdays or _date(number).weekday() in calendar.weekdays
        return number in own if is_dated else is_working_day

    if not (checked := sorted(filter(is_planned, busy))):
        raise InputError(_on_other_days(busy, calendar, is_dated))
    notes += _left_out(day, busy, checked, own * is_dated)
    return [
        TrackedDay(_date(x), calendar.name_of(_date(x).weekday()), np.flatnonzero(day == x))
        for x in checked
    ]


def _date(number: int) -> datetime.date:
    return EPOCH + datetime.timedelta(int(number))


def _dates(numbers: list[int]) -> Text:
    return listed((str(_date(number)) for number in sorted(numbers)), MOST_LISTED)


def _moved_m(points: Points, ground: Ground) -> Floats:
    """By point: how far the truck drove to it within the district, as far as that can be followed."""
    away_m = np.hypot(*np.diff(ground.in_metres(points.lon, points.lat), axis=0).T)
    seconds = np.diff(points.time_s)
    is_drive = (np.diff(points.truck) == 0) & (seconds <= SILENCE_S)
    is_drive &= (away_m >= np.minimum(STILL_M, seconds)) & (away_m <= FASTEST_M_S * (seconds + 1))
    return np.append(0, away_m * is_drive) * is_near(ground, points.lon, points.lat)


def _insist_on_driving(points: Points, moved_m: Floats) -> None:
    seconds = np.diff(points.time_s)[np.diff(points.truck) == 0]
    usual_s = np.median(seconds) if len(seconds) else 1
    if moved_m.any() and usual_s >= SHORTEST_INTERVAL_S:
        return
    coarse = Message(
        "tracks.too_sparse",
        "Their points must have times of their own, at most {minutes} minutes apart. Export them in "
        "more detail, or name another column with --column time=HEADING.",
        minutes=SILENCE_S // 60,
    )
    none = Message("tracks.no_driving", "The tracks show no driving in the district.")
    is_followed = SHORTEST_INTERVAL_S <= usual_s <= SILENCE_S
    raise InputError(sentences(none, None if is_followed else coarse))


def _busy_days(day: Ints, moved_m: Floats) -> list[int]:
    """The busiest first. A tracker that was off may send old rows, which make no day of work."""
    days, place = np.unique(day, return_inverse=True)
    driven_m = np.bincount(place, moved_m)
    shares = driven_m / driven_m.max()
    busy: list[int] = []
    for share, number in sorted(zip(shares.tolist(), days.tolist(), strict=True), reverse=True):
        is_apart = all(abs(number - other) >= STALE_DAYS for other in busy)
        if share >= (STALE_SHARE if is_apart else IDLE_SHARE):
            busy.append(number)
    return busy


def _is_one_stint(clock_s: Floats) -> bool:
    return bool(np.ptp(clock_s) <= DAY_S and (np.diff(np.sort(clock_s)) <= LONGEST_PAUSE_S).all())


def _on_other_days(busy: list[int], calendar: Calendar, is_dated: bool) -> Text:
    if not is_dated:
        return Message(
            "tracks.days_off",
            "The tracks are of {dates}, when the plan has no work.",
            dates=_dates(busy),
        )
    return Message(
        "tracks.other_days",
        "The tracks are of other days: {dates}, while the plan is for {planned}. To compare them "
        "all the same, give --date {first}.",
        dates=_dates(busy),
        planned=calendar.title,
        first=str(_date(min(busy))),
    )


def _left_out(day: Ints, busy: list[int], checked: list[int], due: list[int]) -> list[Text]:
    notes: list[Text] = []
    if others := [number for number in busy if number not in checked]:
        notes.append(
            Message(
                "tracks.unplanned_days",
                "The plan is not for these days, so their tracks are left out: {dates}.",
                dates=_dates(others),
            )
        )
    if len(stale := day[~np.isin(day, busy)]):
        notes.append(
            Message(
                "tracks.stale",
                "Stale points, of days with next to no driving, are left out: {count:,} of {dates}.",
                count=len(stale),
                dates=_dates(np.unique(stale).tolist()),
            )
        )
    if untracked := [number for number in due if number not in checked]:
        notes.append(
            Message(
                "tracks.untracked_days",
                "These days of the plan have no tracks, and are not checked: {dates}.",
                dates=_dates(untracked),
            )
        )
    return notes
