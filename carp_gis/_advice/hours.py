"""The shifts, periods and ranges, as the user would state them, that are long enough for some work."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from carp_gis._advice.request import Hours, Periods, Request
from carp_gis._arrays import Floats
from carp_gis._errors import InputError
from carp_gis._model.problem import Problem
from carp_gis._network.problem.rosters import need_of
from carp_gis._network.problem.shifts import RANGE_MARGIN_M, SHIFT_MARGIN_S, windows_of
from carp_gis._settings import Settings, parse_options
from carp_gis._sources.fleet.trucks import ListedTruck
from carp_gis._values.times import DAY_S, every_day, joined, range_text

STEP_S = 300  # periods are lengthened by whole steps
# The longest shift that --shift accepts.
LONGEST_SHIFT_S = 7 * DAY_S


class Lengthener:
    def __init__(self, request: Request) -> None:
        self.request, self.settings = request, request.settings
        self.given = Hours(request.fleet, request.settings.periods)

    def covering(
        self,
        problem: Problem,
        used_s: Floats,
        driven_m: Floats,
        periods: Periods | None,
        margin: float,
    ) -> Hours | None:
        """The given hours and ranges, made long enough for this much time and distance in each shift."""
        hours = (
            self._in_periods(problem, used_s, periods, margin)
            if periods
            else self._longer_shifts(problem, used_s, margin)
        )
        if not hours:
            return None
        daily_m = np.zeros(len(problem.trucks))
        np.maximum.at(
            daily_m, problem.truck_index, np.bincount(problem.workdays, driven_m)[problem.workdays]
        )
        fleet = [
            _with_range(truck, day_m, margin)
            for truck, day_m in zip(hours.fleet, daily_m, strict=True)
        ]
        return hours._replace(fleet=fleet)

    def _longer_shifts(self, problem: Problem, used_s: Floats, margin: float) -> Hours | None:
        """Lengthen each shift to what its truck needs. Those that come from --shift stay equal."""
        fleet, needs = self.given.fleet, []
        for index, truck in enumerate(fleet):
            *earlier, last = ((own.start_s, own.end_s) for own in windows_of(truck, self.settings))
            # In a trial the last part may already be longer, with a break in what was added.
            needs.append(_needed_s(problem, used_s, index, [*earlier, (last[0], math.inf)]))
        usual = (own[0] for own, truck in zip(needs, fleet, strict=True) if truck.has_usual_shift)
        shared_s, longer = max(usual, default=0), []
        for truck, needed_s in zip(fleet, needs, strict=True):
            lengthened = _with_shift(
                truck, [shared_s] if truck.has_usual_shift else needed_s, margin
            )
            longest_s = DAY_S if problem.week or truck.hours else LONGEST_SHIFT_S
            if lengthened != truck and _span_s(lengthened) > longest_s:
                return None
            longer.append(lengthened)
        return Hours(longer, None)

    def _in_periods(
        self, problem: Problem, used_s: Floats, periods: Periods, margin: float
    ) -> Hours | None:
        needed_s = np.array(  # by truck and period
            [_needed_s(problem, used_s, truck, periods) for truck in range(len(problem.trucks))]
        )
        lacking_s = [
            _whole(needed * (1 + margin) - (end - start), STEP_S) if needed > end - start else 0
            for needed, (start, end) in zip(needed_s.max(axis=0), periods, strict=True)
        ]
        if not (longer := self._longer_periods(periods, lacking_s)):
            return None
        fleet = [
            self._for_periods(truck, own, longer, margin)
            for truck, own in zip(self.given.fleet, needed_s, strict=True)
        ]
        return Hours(fleet, longer)

    def _longer_periods(self, periods: Periods, lacking_s: list[int]) -> Periods | None:
        """Periods that are longer by `lacking_s`, or None if they would not fit in the day.

        Adding the same time to the end of each is the simplest to follow, so that is tried first.
        Otherwise only those that lack time are lengthened, at either end. As a last resort each
        pushes those after it along.
        """
        for spares_trucks in (True, False):
            alike = tuple((start, end + max(lacking_s)) for start, end in periods)
            if self._can_be(alike, spares_trucks):
                return alike
            longer = list(periods)
            for index, ((start, end), lack) in enumerate(zip(periods, lacking_s, strict=True)):
                for earlier in range(0, lack + 1, STEP_S):
                    longer[index] = start - earlier, end + lack - earlier
                    if self._can_be(tuple(longer), spares_trucks):
                        break
                else:
                    break
            else:
                return tuple(longer)
        pushed: list[tuple[int, int]] = []
        for (start, end), lack in zip(periods, lacking_s, strict=True):
            later = max(0, pushed[-1][1] - start) if pushed else 0
            pushed.append((start + later, end + later + lack))
        return tuple(pushed) if self._can_be(tuple(pushed), spares_trucks=False) else None

    def _can_be(self, periods: Periods, spares_trucks: bool) -> bool:
        """Whether these periods are valid, and each street may still be sprayed in the same ones.
        With `spares_trucks`, each truck must still work the same ones too."""
        before, after = self.settings, replace(self.settings, periods=periods)
        try:
            if parse_options("plan", {"periods": range_text(*periods)})["periods"] != periods:
                return False
            for duty in self.request.duties:
                if need_of(duty, "", before) != need_of(duty, "", after):
                    return False
            by_clock = (truck for truck in self.given.fleet if truck.hours and spares_trucks)
            return all(
                _periods_worked(truck, before) == _periods_worked(truck, after)
                for truck in by_clock
            )
        except InputError:
            return False

    def _for_periods(
        self, truck: ListedTruck, needed_s: np.ndarray, periods: Periods, margin: float
    ) -> ListedTruck:
        """The truck with a shift that holds this much of each period."""
        used = np.flatnonzero(needed_s).tolist()
        if truck.hours:
            on_duty = every_day(truck.hours)

            def suffices(period: int) -> bool:
                start, end = periods[period]
                return any(min(b, end) - max(a, start) >= needed_s[period] for a, b in on_duty)

            if all(map(suffices, used)):
                return truck
            worked = [periods[period] for period in {*used, *_periods_worked(truck, self.settings)}]
            # Its breaks must stay within its shift.
            first, last = min(worked)[0], max(worked)[1]
            spans = [
                *worked,
                *(own for own in on_duty if own[0] < last and own[1] > first and truck.breaks),
            ]
            start, end = min(spans)[0], max(end for _, end in spans)
            hours = (
                (start % DAY_S, start % DAY_S + end - start) if end - start < DAY_S else (0, DAY_S)
            )
            return replace(truck, shift_s=hours[1] - hours[0], hours=(hours,))
        if not (used and truck.shift_s):
            return truck
        earlier_s = sum(end - start for start, end in periods[: used[-1]])
        if earlier_s + needed_s[used[-1]] <= truck.shift_s:
            return truck
        return replace(truck, shift_s=_whole(earlier_s + needed_s[used[-1]] * (1 + margin), 60))


def _needed_s(
    problem: Problem, used_s: Floats, truck: int, spans: Sequence[tuple[float, float]]
) -> list[float]:
    """For each span of the day, the most time that this truck needs in it on any day, with its breaks."""
    own = np.flatnonzero((problem.truck_index == truck) & (used_s > 0))
    starts_s = np.array([problem.shifts[shift].start_s for shift in own])
    needed_s = []
    for start_s, end_s in spans:
        within = own[(start_s <= starts_s) & (starts_s < end_s)]
        work_s = np.bincount(problem.shift_slots[within], used_s[within] + SHIFT_MARGIN_S).max(
            initial=0
        )
        breaks_s = sum(
            max(0, min(end_s, pause.start_s + pause.length_s) - max(start_s, pause.start_s))
            for pause in problem.trucks[truck].breaks
            if pause.start_s is not None
        )
        needed_s.append(work_s and work_s + breaks_s)
    return needed_s


def _with_shift(truck: ListedTruck, needed_s: list[float], margin: float) -> ListedTruck:
    """`needed_s` has a time for each part of its shift. A part that is too short ends later."""

    def enough(length_s: float, own_s: float) -> int:
        return _whole(own_s * (1 + margin), 60) if own_s > length_s else int(length_s)

    if truck.hours:
        parts = zip(truck.hours, needed_s, strict=True)
        hours = joined((start, start + enough(end - start, own_s)) for (start, end), own_s in parts)
        return replace(truck, shift_s=sum(end - start for start, end in hours), hours=hours)
    if truck.shift_s and needed_s[0] > truck.shift_s:
        return replace(truck, shift_s=enough(truck.shift_s, needed_s[0]))
    return truck


def _span_s(truck: ListedTruck) -> float:
    """From the start of its shift to the end. One by the clock cannot be written as 24 hours."""
    return truck.hours[-1][1] - truck.hours[0][0] + 1 if truck.hours else truck.shift_s or 0


def _with_range(truck: ListedTruck, day_m: float, margin: float) -> ListedTruck:
    if truck.range_m is None or day_m + RANGE_MARGIN_M <= truck.range_m:
        return truck
    return replace(truck, range_m=_whole((day_m + RANGE_MARGIN_M) * (1 + margin), 1000))


def _periods_worked(truck: ListedTruck, settings: Settings) -> set[int]:
    return {window.period for window in windows_of(truck, settings)}


def _whole(amount: float, step: int) -> int:
    return math.ceil(amount / step) * step
