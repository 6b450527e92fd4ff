"""When each truck may work: its own hours, the periods and its breaks, as the problem's shifts."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from carp_gis._errors import InputError
from carp_gis._messages import Message, located
from carp_gis._model.trucks import Break, Shift, Truck, leeway_in
from carp_gis._model.week import Week
from carp_gis._settings import Settings
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._values.times import DAY_S, clock_seconds, every_day, range_text

# On a map each shift and each range is planned this much shorter, so that the rounding of lengths
# cannot make a truck run over.
SHIFT_MARGIN_S, RANGE_MARGIN_M = 2.0, 5.0


class Window(NamedTuple):
    """A stretch in which a truck may be out, in seconds after the midnight before its working day."""

    period: int
    start_s: float
    end_s: float  # infinite with no shift


def day_start_s(fleet: Sequence[ListedTruck], settings: Settings) -> int:
    """The time of day from which the plan's times count."""
    if settings.periods:
        return settings.periods[0][0]
    if all(truck.hours for truck in fleet):
        return min(truck.hours[0][0] for truck in fleet)
    return clock_seconds(settings.start_time)


def windows_of(truck: ListedTruck, settings: Settings) -> list[Window]:
    """With periods, a truck that has hours works where the two overlap. One whose shift is a length
    works the first periods of the day, until that is used up."""
    left_s = truck.shift_s or math.inf
    if not settings.periods:
        start_s = clock_seconds(settings.start_time)
        return [Window(0, *hours) for hours in truck.hours or [(start_s, start_s + left_s)]]
    windows = []
    for period, (start_s, end_s) in enumerate(settings.periods):
        if truck.hours:
            on_duty = every_day(truck.hours)
            windows += [Window(period, max(a, start_s), min(b, end_s)) for a, b in on_duty]
        else:
            windows.append(Window(period, start_s, min(end_s, start_s + left_s)))
            left_s -= end_s - start_s
    if not (windows := [window for window in windows if window.start_s < window.end_s]):
        fault = Message(
            "shift.no_period",
            "the shift of {name}, {hours}, lies outside the periods {periods}. Change it, or "
            "leave the truck out.",
            name=truck.name,
            hours=range_text(*truck.hours),
            periods=range_text(*settings.periods),
        )
        raise InputError(located(truck.place, fault))
    return windows


def trucks_of(
    fleet: Sequence[ListedTruck],
    homes: Sequence[int],
    week: Week | None,
    settings: Settings,
    on_a_map: bool = True,
) -> tuple[Truck, ...]:
    """The problem's trucks. `homes` has the depot of each."""
    periods = [slot.period for slot in week.slots] if week else [0]
    crew, trucks = crews(fleet, settings), []
    for truck, home in zip(fleet, homes, strict=True):
        windows = windows_of(truck, settings)
        breaks = _breaks_of(truck, windows, settings)
        daily = [
            (window.period, shift)
            for window in windows
            if (shift := _shift_in(window, breaks, SHIFT_MARGIN_S * on_a_map))
        ]
        if not daily:
            raise InputError(
                located(
                    truck.place,
                    Message(
                        "break.whole_shift",
                        "the breaks of {name} leave it no time to work. Shorten them, or leave "
                        "the truck out.",
                        name=truck.name,
                    ),
                )
            )
        shifts = tuple(
            shift._replace(slot=slot)
            for slot, period in enumerate(periods)
            for own, shift in daily
            if own == period
        )
        range_m = (
            math.inf if truck.range_m is None else max(0, truck.range_m - RANGE_MARGIN_M * on_a_map)
        )
        trucks.append(
            Truck(
                truck.name,
                truck.tank_l,
                home,
                shifts,
                breaks=breaks,
                range_m=range_m,
                crew=crew[truck.name],
            )
        )
    return tuple(trucks)


def crews(fleet: Sequence[ListedTruck], settings: Settings) -> dict[str, int]:
    """By the truck's name. Each joins the first crew with which it shares a period, or founds one."""
    periods = {
        truck.name: frozenset(window.period for window in windows_of(truck, settings))
        for truck in fleet
    }
    founders: list[frozenset[int]] = []
    for own in sorted(set(periods.values()), key=lambda own: (len(own), sorted(own))):
        if all(own.isdisjoint(founder) for founder in founders):
            founders.append(own)
    founders.sort(key=min)
    return {
        name: next(number for number, founder in enumerate(founders) if own & founder)
        for name, own in periods.items()
    }


def _breaks_of(truck: ListedTruck, windows: list[Window], settings: Settings) -> tuple[Break, ...]:
    if truck.break_s:
        return (_in_the_middle(windows, truck.break_s),)
    first_s, last_s = windows[0].start_s, windows[-1].end_s
    if truck.hours:
        _check_breaks(truck, truck.hours[0][0], truck.hours[-1][1])
    elif truck.shift_s and not settings.periods:
        _check_breaks(truck, first_s, last_s)
    last_s = min(last_s, first_s + DAY_S)
    return tuple(Break(a, b - a) for a, b in every_day(truck.breaks) if a < last_s and b > first_s)


def _check_breaks(truck: ListedTruck, start_s: float, end_s: float) -> None:
    for hours in truck.breaks:
        if not any(start_s <= a and b <= end_s for a, b in every_day([hours])):
            fault = Message(
                "break.outside",
                "the break of {name}, {hours}, lies outside its shift, {shift}. Change one of "
                "them.",
                name=truck.name,
                hours=range_text(hours),
                shift=range_text((int(start_s), int(end_s))),
            )
            raise InputError(located(truck.place, fault))


def _in_the_middle(windows: list[Window], length_s: float) -> Break:
    """A break with no set time. If the truck is off duty for that long near the middle of its
    working time anyway, the break is then."""
    lengths_s = [window.end_s - window.start_s for window in windows]
    if (day_s := sum(lengths_s)) == math.inf:
        return Break(None, length_s)
    leeway_s = leeway_in(day_s)
    to_go_s = [day_s / 2 - before_s for before_s in accumulate(lengths_s, initial=0.0)]
    for (window, after), rest_s in zip(pairwise(windows), to_go_s[1:], strict=False):
        if abs(rest_s) <= leeway_s and after.start_s - window.end_s >= length_s:
            return Break(window.end_s, length_s)
    window, rest_s = [own for own in zip(windows, to_go_s, strict=False) if own[1] > 0][-1]
    latest_s = max(window.start_s + length_s / 2, window.end_s - length_s / 2)
    middle_s = min(window.start_s + max(rest_s, length_s / 2), latest_s)
    return Break(middle_s - length_s / 2, length_s, leeway_s)


def _shift_in(window: Window, breaks: tuple[Break, ...], margin_s: float) -> Shift | None:
    """A break at an end of the window shortens it, and the others are taken on the way."""
    _, start_s, end_s = window
    within = []
    for pause in breaks:
        if pause.start_s is None:
            within.append(pause)
        elif pause.start_s <= start_s:
            start_s = max(start_s, pause.start_s + pause.length_s)
        elif pause.start_s + pause.length_s >= end_s:
            end_s = min(end_s, pause.start_s)
        else:
            within.append(pause)
    limit_s = end_s - start_s - sum(pause.length_s for pause in within) - margin_s
    if limit_s <= 0:
        return None
    return Shift(None if limit_s == math.inf else limit_s, 0, start_s, tuple(within))
