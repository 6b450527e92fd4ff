"""Giving finished trips to trucks. Nothing here adds to the cost."""

from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

from carp_gis._model.parts import tasks_of
from carp_gis._model.problem import Problem, Solution, Trip, TripFigures
from carp_gis._model.timetable.days import overtime_s


class _Loop(NamedTuple):
    """Trips from a depot back to it, which any truck of that depot may take over."""

    seconds: float
    water_ml: int
    trips: list[Trip]


def _loops(problem: Problem, solution: Solution) -> list[_Loop]:
    loops = []
    for day in solution:
        start = 0
        for end, trip in enumerate(day, 1):
            if trip.end == day[0].start:
                figures = [problem.figures(one) for one in day[start:end]]
                seconds, water = sum(f.seconds for f in figures), max(f.water_ml for f in figures)
                loops.append(_Loop(seconds, water, day[start:end]))
                start = end
    return loops


def _deal(problem: Problem, loops: list[_Loop], pack: bool) -> Solution | None:
    """Give out the loops, the hardest to place first. Each goes to the able truck with the least
    work, or with `pack` to the one with the most. Return None if one fits nowhere."""
    trucks = problem.shift_trucks
    days: Solution = [[] for _ in trucks]
    busy = [0.0] * len(trucks)
    for loop in sorted(
        loops, key=lambda x: (sum(t.tank_ml >= x.water_ml for t in trucks), -x.seconds)
    ):
        able = [
            k
            for k, truck in enumerate(trucks)
            if truck.depot == loop.trips[0].start
            and truck.tank_ml >= loop.water_ml
            and busy[k] + loop.seconds <= problem.limits_s[k]
        ]
        if not able:
            return None
        chosen = (max if pack else min)(able, key=lambda k: (busy[k], trucks[k].tank_l))
        days[chosen] += loop.trips
        busy[chosen] += loop.seconds
    return days


def deal_trips(problem: Problem, trips: list[Trip]) -> Solution:
    """Share round trips from the one depot as evenly as their tanks allow."""
    days = _deal(problem, _loops(problem, [trips]), pack=False)
    assert days is not None
    return days


def _without_needless_refills(problem: Problem, day: list[Trip], tank_ml: int) -> list[Trip]:
    """Join two trips wherever one tankful does for both, at no more cost or time."""
    merged: list[tuple[Trip, TripFigures]] = []
    for trip in day:
        two = problem.figures(trip)
        first = 0 if problem.stations == 1 else max(0, len(merged) - 1)
        for at, (earlier, one) in enumerate(merged[first:], first):
            if one.water_ml + two.water_ml <= tank_ml:
                both = Trip(earlier.start, earlier.arcs + trip.arcs, trip.end)
                new = problem.figures(both)
                if new.cost <= one.cost + two.cost and new.seconds <= one.seconds + two.seconds:
                    merged[at] = both, new
                    break
        else:
            merged.append((trip, two))
    return [trip for trip, _ in merged]


def settle_days(problem: Problem, solution: Solution) -> Solution:
    """Tidy a solution at no extra cost. Needless refills are dropped. Then the trips are dealt to
    as few trucks as the shifts allow or, with no shifts, so that the longest day is shortest."""
    merged = [
        _without_needless_refills(problem, day, truck.tank_ml)
        for truck, day in zip(problem.shift_trucks, solution, strict=True)
    ]
    if not problem.is_uneven(problem.days_s(merged)) or problem.is_uneven(problem.days_s(solution)):
        solution = merged
    is_out = any(shift.origin is not None for shift in problem.shifts)
    if problem.has_fees or is_out:  # then it matters which truck has a trip
        return solution
    other = _deal(problem, _loops(problem, solution), pack=problem.is_time_limited)
    if other is None:
        return solution

    def drawback(days: Solution) -> tuple[float, ...]:
        working = sum(map(bool, days))
        if problem.is_time_limited:
            return overtime_s(problem, days), working
        return -working * problem.shares_work, max(problem.days_s(days))

    return min(solution, other, key=drawback)


def in_fewer_parts(problem: Problem, solution: Solution) -> Solution:
    """Spare a driver a part of a split shift if all its trips fit into another, the earliest first."""
    parts = defaultdict[tuple[int, int], list[int]](list)  # by truck and slot
    for number, shift in enumerate(problem.shifts):
        if shift.limit_s:
            parts[problem.truck_index[number], shift.slot].append(number)
    for own in parts.values():
        for worked, spared in permutations(own, 2):
            are_both_worked = solution[worked] and solution[spared]
            if are_both_worked and problem.may_serve[tasks_of(solution[spared]), worked].all():
                joined = list(solution)
                joined[worked], joined[spared] = solution[worked] + solution[spared], []
                if not overtime_s(problem, joined):
                    solution = joined
    return solution
