"""How the longest day and the distance depend on the number of trucks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import TypedDict

import numpy as np

from carp_gis._errors import InputError
from carp_gis._messages import Message, Plural
from carp_gis._model.bottleneck import Bottleneck
from carp_gis._model.parts import Part
from carp_gis._model.problem import Problem, Solution
from carp_gis._model.timetable.days import Timetable, overtime_s
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget
from carp_gis._solver.run import budget_for, run_search
from carp_gis._solver.strategies.comparison import distance_and_time
from carp_gis._solver.strategies.shortfall import evened, unservable
from carp_gis._solver.timing.bottleneck import bottleneck
from carp_gis._values import MOST_TRUCKS

MOST_ROWS = 10
LONGEST_DEFAULT_S = 5
# The longest day may be this much longer than the shortest possible, as its last few minutes can
# cost a fifth of the distance.
SLACK = 1.03


class FleetRow(TypedDict):
    trucks: int
    longest_day_s: float  # with its waits and breaks
    distance_m: float
    trips: int
    fits_shift: bool | None
    unserved_m: float  # of sides that none of these trucks may spray
    wait_s: float
    bottleneck: Bottleneck | None


def _fleet_of(problem: Problem, size: int) -> Problem:
    """The problem with a fleet of this size. The largest trucks are taken first, but each depot
    gets one before any gets two."""
    by_tank = sorted(problem.trucks, key=lambda truck: -truck.tank_l)
    firsts = list({truck.depot: truck for truck in reversed(by_tank)}.values())[::-1]
    order = firsts + [truck for truck in by_tank if truck not in firsts]
    return problem.with_fleet(list(islice(cycle(order), size)))


def _what_it_may_spray(fleet: Problem) -> tuple[Problem, float]:
    """The problem without the sides that none of these trucks may spray, and the length of those
    sides."""
    sides = np.unique(fleet.side[unservable(fleet)])
    if not len(sides):
        return fleet, 0.0
    rest = Part(fleet, np.flatnonzero(~np.isin(fleet.side, sides)))
    return rest.problem, float(fleet.service[sides].sum() * fleet.unit_m)


def _row(fleet: Problem, solution: Solution, unserved_m: float) -> FleetRow:
    """The figures for one fleet. In a week, the distance and the trips are those of all its days."""
    timetable, queue = Timetable.of(fleet, solution), bottleneck(fleet, solution)
    fits = not (unserved_m or timetable.lateness_s.any())
    trips = (
        fleet.days_of(shift) * len(day) for shift, day in zip(fleet.shifts, solution, strict=True)
    )
    return {
        "trucks": len(fleet.trucks),
        "longest_day_s": timetable.longest_day_s,
        "distance_m": float(distance_and_time(fleet, solution)[0]),
        "trips": sum(trips),
        "fits_shift": fits if fleet.is_limited else None,
        "unserved_m": unserved_m,
        "wait_s": timetable.wait_s,
        "bottleneck": queue[1] if queue else None,
    }


def _longest_shift_s(fleet: Problem, solution: Solution) -> float:
    return float(Timetable.of(fleet, solution).used_s.max())


def _shortest_day(fleet: Problem, settings: Settings, budget: Budget) -> Solution:
    """A solution whose longest day is about as short as it can be.

    A first search forces the days to be even, which finds that length but pays for it with detours.
    A second search then takes the length as its shift.
    """

    def search(problem: Problem, most: float) -> Solution:
        with budget.part(1, most=most) as part:
            return run_search(problem, settings, part).solution

    if fleet.week:
        return search(fleet.with_stretches_parted(), 1)
    solution = search(evened(fleet), 0.45)
    longest = SLACK * _longest_shift_s(fleet, solution)
    if overtime_s(fleet, solution):
        within = search(fleet, 0.5)
        if not overtime_s(fleet, within):
            return within
        limited = fleet.with_limits([longest] * len(fleet.shifts))
    else:
        limited = fleet.with_limits(np.minimum(longest, fleet.limits_s))
    if budget.interrupted or len(fleet.trucks) == 1:
        return solution
    shorter = search(limited, 1)

    def drawbacks(plan: Solution) -> tuple[bool, float]:
        """A longer day must save three times as large a share of the distance."""
        is_late, day_s = overtime_s(limited, plan) > 0, _longest_shift_s(limited, plan)
        return is_late, limited.cost(plan) * day_s**3

    return min(solution, shorter, key=drawbacks)


def compare_fleets(problem: Problem, settings: Settings, sizes: Sequence[int]) -> list[FleetRow]:
    least, given = len({truck.depot for truck in problem.trucks}), len(problem.trucks)
    if not all(least <= size <= MOST_TRUCKS for size in sizes):
        raise InputError(
            Message(
                "sizes.range",
                "--sizes: a fleet has {least} (one for each depot) to {most_trucks} trucks.",
                least=least,
                most_trucks=MOST_TRUCKS,
            )
        )
    budget = budget_for(problem, settings)
    if budget.seconds and not settings.time_limit:
        budget.seconds = min(budget.seconds, LONGEST_DEFAULT_S)
    rows: dict[int, FleetRow] = {}

    def add(size: int) -> None:
        if size in rows or budget.interrupted:
            return
        say(
            Plural(
                "sizes.planning",
                "Planning for {count} truck.",
                "Planning for {count} trucks.",
                count=size,
            )
        )
        fleet, unserved_m = _what_it_may_spray(_fleet_of(problem, size))
        own = replace(budget)  # each row is a plan, with the whole time limit
        days = _shortest_day(fleet, settings, own) if fleet.tasks else [[] for _ in fleet.shifts]
        rows[size] = _row(fleet, days, unserved_m)

    for size in sizes or [given]:
        add(size)
    if not sizes:
        shifts = [shift.limit_s for shift in problem.shifts if shift.limit_s]
        day_s = sum(shifts) / given / (len(set(problem.week.day)) if problem.week else 1)
        needed = given * rows[given]["longest_day_s"] / day_s if shifts else given
        top = min(MOST_TRUCKS, max(given, round(needed)) + 2)
        near = (
            range(max(least, round(needed) - 2), min(top, round(needed) + 2) + 1) if shifts else ()
        )
        spread = np.linspace(least, top, MOST_ROWS - len(near)).round().astype(int).tolist()
        for size in sorted({*near, *spread}):
            add(size)
    return [rows[size] for size in sorted(rows)]
