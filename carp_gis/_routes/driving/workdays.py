"""A solution's shifts, laid out over the days and periods on which they are driven."""

from collections import Counter, defaultdict
from typing import NamedTuple

from carp_gis._model.parts import tasks_of
from carp_gis._model.problem import Solution
from carp_gis._network.problem.rosters import Days
from carp_gis._network.reduction import Reduction
from carp_gis._settings import Settings


class Outing(NamedTuple):
    """One truck's trips in one period of one day."""

    shift: int  # an index in `Problem.shifts`
    day: int  # Monday is 0
    period: int  # from 0
    start_s: int  # after the start of the day's first period


def outings(reduction: Reduction, solution: Solution, settings: Settings) -> list[list[Outing]]:
    """For each truck, its outings in the order of the week."""
    problem = reduction.problem
    if not problem.week:
        return [[Outing(shift, 0, 0, 0)] for shift in range(len(problem.shifts))]
    starts = [start for start, _ in settings.periods or [(0, 0)]]
    days_of, by_truck = _days_driven(reduction, solution), defaultdict[str, list[Outing]](list)
    for shift, truck in enumerate(problem.shift_trucks):
        days, period = problem.week.slots[problem.shifts[shift].slot]
        by_truck[truck.id] += [
            Outing(shift, day, period, starts[period] - starts[0]) for day in days_of[days]
        ]
    return [sorted(own, key=lambda outing: outing[1:]) for own in by_truck.values()]


def _days_driven(reduction: Reduction, solution: Solution) -> dict[Days, list[int]]:
    """For each group of days that was planned, the days on which its routes are driven.

    If several groups came out with the same work in the same periods, they all drive the cheapest
    of their routes.
    """
    problem = reduction.problem
    assert problem.week
    work: dict[Days, Counter[object]] = defaultdict(Counter)
    possible = problem.week.possible_slots()
    price: dict[Days, int] = defaultdict(int)
    for shift, trips in zip(problem.shifts, solution, strict=True):
        days = problem.week.slots[shift.slot].days
        own_slots = [index for index, slot in enumerate(problem.week.slots) if slot.days == days]
        for task in tasks_of(trips):
            links, _, duty = reduction.tasks[task]
            periods = possible[task, own_slots].tobytes()
            work[days][links, periods, duty.hours] += 1
        price[days] += sum(map(problem.price, trips))
    driven, model = defaultdict[Days, list[int]](list), dict[object, Days]()
    for days in sorted(work, key=lambda days: (price[days], days)):
        driven[model.setdefault(frozenset(work[days].items()), days)] += days
    return driven
