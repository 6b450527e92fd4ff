"""The timetable of a whole solution. Trucks fill in the order in which they come to a tap."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property

import numpy as np

from carp_gis._arrays import Floats
from carp_gis._model.problem import Problem, Solution, Trip, TripFigures
from carp_gis._model.taps import Tap
from carp_gis._model.timetable.bays import PATIENCE_S, Bays
from carp_gis._model.timetable.outing import Outing
from carp_gis._values.times import DAY_S

WEEK_S, SUNDAY = 7 * DAY_S, 6
_ROUNDING = 1e-6

Group = list[tuple[int, int]]  # shifts, each with a day on which it is driven


class Clock:
    """Works out the times of one problem's solutions. The same trips always get the same times."""

    def __init__(
        self, problem: Problem, figures: Callable[[Trip], TripFigures] | None = None
    ) -> None:
        self.problem, self.figures = problem, cache(figures) if figures else problem.figures

    @cached_property
    def joins_days(self) -> bool:
        """Whether one day's night shift can meet the next day's morning shift at a tap."""
        problem = self.problem
        if not (problem.week and any(tap.bays for tap in problem.taps)):
            return False
        last_s = max((shift.end_s for shift in problem.shifts if shift.limit_s), default=0)
        return last_s - min(shift.start_s for shift in problem.shifts) > DAY_S

    @cached_property
    def groups(self) -> list[Group]:
        """The shifts that can get in each other's way. Of days that are planned alike, the first
        stands for all, unless the days are joined."""
        problem, groups = self.problem, defaultdict[int, Group](list)
        for number, shift in enumerate(problem.shifts):
            days = problem.week.slots[shift.slot].days if problem.week else (0,)
            for day in days if self.joins_days else days[:1]:
                groups[0 if self.joins_days else day].append((number, day))
        return list(groups.values())

    def days_s(self, solution: Solution) -> Floats:
        """As `Problem.days_s`, from the figures that are already known."""
        return np.array(
            [sum(self.figures(trip).seconds for trip in day) for day in solution], float
        )

    def distances_m(self, solution: Solution) -> Floats:
        """By shift."""
        return np.array([sum(self.figures(t).distance_m for t in day) for day in solution], float)

    def run(self, group: Group, solution: Solution) -> list[Outing]:
        """The times of the group's shifts that have any trips."""
        outings = self._outings(group, solution)
        cycle_s = WEEK_S if self.joins_days else None
        bays = {tap: Bays(tap, cycle_s) for tap in self._taps_in(group, solution)}
        if self.joins_days:
            # Monday morning must leave room for Sunday night, which has no times yet. So it first
            # queues with a rehearsal of the Sunday before, which then gives its bays back.
            rehearsal = self._outings(
                [(shift, -1) for shift, day in group if day == SUNDAY], solution
            )
            self._queue([*rehearsal, *outings], bays, until_s=SUNDAY * DAY_S)
            for outing in rehearsal:
                outing.withdraw(bays)
        self._queue(outings, bays)
        for outing in outings if bays else ():
            outing.start_later(bays)
        return outings

    def _queue(
        self, outings: list[Outing], bays: Mapping[Tap, Bays], until_s: float = np.inf
    ) -> None:
        """Let the outings go on, the earliest first, up to this time. Of trucks that come at the same
        moment, the one with the least time to spare fills first."""
        limits_s = self.problem.limits_s
        ranked = sorted(
            outings, key=lambda outing: (limits_s[outing.shift] - outing.work_s, -outing.work_s)
        )
        coming = sorted(
            (o.begins_s + o.end_s, rank) for rank, o in enumerate(ranked) if not o.is_over
        )
        while coming and coming[0][0] < until_s:
            outing = ranked[rank := heapq.heappop(coming)[1]]
            outing.go_on(bays)
            if not outing.is_over:
                heapq.heappush(coming, (outing.begins_s + outing.end_s, rank))

    def _taps_in(self, group: Group, solution: Solution) -> set[Tap]:
        used = {self.problem.taps[trip.start] for shift, _ in group for trip in solution[shift]}
        return {tap for tap in used if tap.can_hold_up}

    def _outings(self, group: Group, solution: Solution) -> list[Outing]:
        problem, outings, under_way = self.problem, [], set()
        for shift, day in group:
            if solution[shift]:
                trips = [(problem.taps[trip.start], self.figures(trip)) for trip in solution[shift]]
                workday = problem.truck_index[shift], day
                has_worked = workday in under_way or problem.shift_trucks[shift].has_worked
                starts_full = problem.start_full and not has_worked
                under_way.add(workday)
                outings.append(Outing(shift, problem.shifts[shift], day, trips, starts_full))
        return outings

    def over_range_m(self, outings: list[Outing]) -> list[float]:
        """For each outing, its share of what its truck drives beyond its range that day."""
        problem, driven_m = self.problem, defaultdict[tuple[int, int], float](float)
        workdays = [(problem.truck_index[outing.shift], outing.day) for outing in outings]
        for workday, outing in zip(workdays, outings, strict=True):
            driven_m[workday] += outing.distance_m
        return [
            outing.distance_m * max(0.0, 1 - problem.ranges_m[outing.shift] / (driven_m[day] or 1))
            for day, outing in zip(workdays, outings, strict=True)
        ]

    def lateness_s(self, outings: list[Outing]) -> list[float]:
        """For each outing, how far it is from holding, as a time: what it takes beyond its limit,
        what it drives beyond its range, and an hour for each tap that it finds shut."""
        problem = self.problem
        return [
            max(0.0, outing.used_s - problem.limits_s[outing.shift] - _ROUNDING)
            + over_m / problem.pace.dry_m_s
            + PATIENCE_S * sum(passage.is_shut for passage in outing.passages)
            for outing, over_m in zip(outings, self.over_range_m(outings), strict=True)
        ]


class Timetable:
    """The arrays are by shift. For one that is driven on several days, they have the worst."""

    def __init__(self, clock: Clock, solution: Solution) -> None:
        self.clock, self.problem = clock, clock.problem
        self.outings = [outing for group in clock.groups for outing in clock.run(group, solution)]

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "Timetable":
        return cls(Clock(problem), solution)

    def _by_shift(self, values: Iterable[float]) -> Floats:
        worst = np.zeros(len(self.problem.shifts))
        np.maximum.at(worst, np.array([outing.shift for outing in self.outings], int), list(values))
        return worst

    @cached_property
    def lateness_s(self) -> Floats:
        return self._by_shift(self.clock.lateness_s(self.outings))

    @cached_property
    def used_s(self) -> Floats:
        return self._by_shift(outing.used_s for outing in self.outings)

    @cached_property
    def distances_m(self) -> Floats:
        return self._by_shift(outing.distance_m for outing in self.outings)

    @cached_property
    def over_range_m(self) -> Floats:
        return self._by_shift(self.clock.over_range_m(self.outings))

    @property
    def longest_day_s(self) -> float:
        """The most time that a truck needs on one day, from the start of each of its shifts."""
        ends_s = self._by_shift(outing.end_s for outing in self.outings)
        return float(np.bincount(self.problem.workdays, ends_s).max())

    def repeats(self, outing: Outing) -> int:
        """For how many days of the week this outing stands."""
        return (
            1 if self.clock.joins_days else self.problem.days_of(self.problem.shifts[outing.shift])
        )

    @property
    def wait_s(self) -> float:
        return sum(self.repeats(outing) * sum(outing.waits_s) for outing in self.outings)

    @property
    def work_s(self) -> float:
        return sum(self.repeats(outing) * outing.work_s for outing in self.outings)


def overtime_s(problem: Problem, solution: Solution) -> float:
    """How far the worst shift is from holding. It is zero for a plan that can be kept to."""
    if not (problem.is_limited or problem.needs_timetable):
        return 0.0
    return float(Timetable.of(problem, solution).lateness_s.max())
