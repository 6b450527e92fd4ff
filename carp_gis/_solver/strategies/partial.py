"""Leaving out the least important work when not all of it fits."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

from carp_gis._model.arcs import arc_of
from carp_gis._model.parts import Part, tasks_of, without_tasks
from carp_gis._model.problem import Problem, Solution, Trip
from carp_gis._model.timetable.days import Clock, Timetable, overtime_s
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget, Start
from carp_gis._solver.run import run_search

# Work is left out and the rest is searched again, up to this many times.
ROUNDS = 4
# The shares of the remaining time that the first search, and each later one, may take.
FIRST_SEARCH, EACH_ROUND = 0.35, 0.45
# The later searches begin at this phase of the cooling.
WARM = 0.15
# At the end, up to this many of the sides that were left out are tried again.
TRIED_AGAIN = 300


class SidesByPriority:
    """The sides in the order in which they are left out, each with all its passes.

    The least important come first. Among equals, the farthest from water do, as they take the
    longest.
    """

    def __init__(self, problem: Problem, priority: np.ndarray) -> None:
        self.problem, self.priority = problem, priority
        passes = defaultdict(list)
        for task, side in enumerate(problem.side.tolist()):
            passes[side].append(task)
        arcs, depots = (
            arc_of(np.arange(problem.tasks)),
            problem.station_stop(np.arange(problem.depots)),
        )
        there, back = problem.prices(depots, arcs[:, None]), problem.prices(arcs[:, None], depots)
        away = (there + back).min(axis=1)
        self.in_order = sorted(passes.values(), key=lambda own: (-priority[own[0]], -away[own[0]]))

    def completed(self, tasks: set[int]) -> set[int]:
        return {task for side in self.in_order if not tasks.isdisjoint(side) for task in side}


def part_without(problem: Problem, left_out: set[int]) -> Part:
    return Part(problem, np.setdiff1d(np.arange(problem.tasks), sorted(left_out)))


def trim(
    sides: SidesByPriority,
    solution: Solution,
    left_out: set[int],
    settings: Settings,
    budget: Budget,
    polishes: bool,
) -> tuple[Solution, set[int]]:
    """Leave out work until the solution is within its shifts. Return it with the tasks that are
    left out. If it `polishes`, any time that remains goes into shortening the routes."""
    problem = sides.problem

    def searched_again(most: float) -> Solution:
        part = part_without(_pinned(problem, solution).with_stretches_parted(), left_out)
        with budget.part(1 if budget.total_s else 1 / 2, most=most) as own:
            found = run_search(part.problem, settings, own, Start(part.inward(solution), WARM))
        return part.outward(found.solution)

    for _ in range(ROUNDS):
        if not overtime_s(problem, solution) or budget.interrupted:
            break
        left_out = left_out | surplus_of(sides, solution, left_out)
        solution = without_tasks(problem, solution, left_out)
        if len(left_out) < problem.tasks and not budget.is_spent:
            solution = searched_again(EACH_ROUND)
    solution, left_out = cut_to_fit(sides, solution, left_out)
    if polishes and budget.total_s and any(solution) and not budget.is_spent:
        polished = searched_again(1.0)
        prices = [sum(problem.price(t) for day in s for t in day) for s in (polished, solution)]
        if not overtime_s(problem, polished) and prices[0] < prices[1]:
            solution = polished
    return take_back(sides, solution, left_out)


def cut_to_fit(
    sides: SidesByPriority, solution: Solution, left_out: set[int]
) -> tuple[Solution, set[int]]:
    problem, clock = sides.problem, Clock(sides.problem)
    while any(lateness := Timetable(clock, solution).lateness_s):
        late = {
            task for day, s in zip(solution, lateness, strict=True) if s for task in tasks_of(day)
        }
        side = next(side for side in sides.in_order if not late.isdisjoint(side))
        left_out = left_out | set(side)
        solution = without_tasks(problem, solution, set(side))
    return solution, left_out


def _pinned(problem: Problem, solution: Solution) -> Problem:
    """The problem in which sides whose passes depend on each other keep their present slots."""
    if not (problem.week and problem.claims):
        return problem
    slots = np.zeros(problem.tasks, int)
    for shift, day in zip(problem.shifts, solution, strict=True):
        slots[tasks_of(day)] = shift.slot
    permitted = problem.week.tied_to(slots, only_coupled=True) & problem.claims.slots
    return replace(problem, claims=replace(problem.claims, slots=permitted))


def surplus_of(sides: SidesByPriority, solution: Solution, left_out: set[int]) -> set[int]:
    """The tasks to leave out so that the lateness ends. They are chosen from the sides that compete
    with late ones for a shift."""
    problem, seconds = sides.problem, np.zeros(sides.problem.tasks)
    for trip in (trip for day in solution for trip in day):
        tasks = tasks_of([trip])
        seconds[tasks] = (
            problem.figures(trip).seconds * problem.service[tasks] / problem.service[tasks].sum()
        )
    lateness = Timetable.of(problem, solution).lateness_s
    stuck = [
        task for day, late in zip(solution, lateness, strict=True) if late for task in tasks_of(day)
    ]
    wanted_shifts = problem.may_serve[stuck].any(axis=0)
    competing = np.asarray(problem.may_serve[:, wanted_shifts].any(axis=1))
    surplus, to_free = set[int](), lateness.sum()
    for side in sides.in_order:
        if to_free > 0 and side[0] not in left_out and competing[side].any():
            surplus.update(side)
            to_free -= seconds[side][competing[side]].sum()
    return surplus


def take_back(
    sides: SidesByPriority, solution: Solution, left_out: set[int]
) -> tuple[Solution, set[int]]:
    """Put sides in again where they fit, but none while a more important one stays out."""
    problem, refused, clock = sides.problem, np.inf, Clock(sides.problem)
    waiting = [side for side in reversed(sides.in_order) if side[0] in left_out]
    for side in waiting[:TRIED_AGAIN]:
        if sides.priority[side[0]] > refused:
            break
        larger = _with_side(problem, solution, side)
        if larger and not (problem.needs_timetable and Timetable(clock, larger).lateness_s.any()):
            solution, left_out = larger, left_out - set(side)
        else:
            refused = sides.priority[side[0]]
    return solution, left_out


def _with_side(problem: Problem, solution: Solution, side: list[int]) -> Solution | None:
    """The solution with all passes of this side added, or None if they do not fit. `side` lists the
    passes of one job after another."""
    larger: Solution | None = solution
    while larger and side:
        week = problem.week
        rosters = week.rosters[week.kind[side[0]]] if week else np.ones((1, 1, 1), bool)
        job, side = side[: rosters.shape[1]], side[rosters.shape[1] :]
        larger = _with_job(problem, larger, job, rosters)
    return larger


def _with_job(
    problem: Problem, solution: Solution, job: list[int], rosters: np.ndarray
) -> Solution | None:
    slots = problem.shift_slots

    @cache
    def with_task(index: int, task: int) -> tuple[float, list[Trip]] | None:
        day_s = sum(problem.figures(trip).seconds for trip in solution[index])
        return _with_task(problem, index, solution[index], day_s, task)

    for roster in rosters:  # in which no two passes have the same slot
        larger = list(solution)
        for task, permitted in zip(job, roster, strict=True):
            options = [
                (*found, index)
                for index in np.flatnonzero(problem.may_serve[task] & permitted[slots]).tolist()
                if (found := with_task(index, task))
            ]
            if not options:
                break
            _, day, index = min(options)
            larger[index] = day
        else:
            return larger
    return None


def _with_task(
    problem: Problem, index: int, day: list[Trip], day_s: float, task: int
) -> tuple[float, list[Trip]] | None:
    """Add a task to a shift's day where it takes the least time. Return that time and the new day,
    or None if it fits neither the tank nor the shift."""
    truck, arc, options = problem.shift_trucks[index], arc_of(task), []
    spare_s = problem.limits_s[index] - day_s
    if spare_s < problem.service[task] * problem.unit_m / problem.pace.spray_m_s:
        return None
    further = Trip(truck.depot if day else problem.origins[index], (), truck.depot)
    for number, trip in enumerate([*day, further]):
        stops = problem.stops(trip)
        there, back = problem.weights(stops[:-1], arc), problem.weights(arc, stops[1:])
        at = int((there + back - problem.weights(stops[:-1], stops[1:])).argmin())
        longer = trip._replace(arcs=(*trip.arcs[:at], arc, *trip.arcs[at:]))
        figures = problem.figures(longer)
        more_s = figures.seconds - (problem.figures(trip).seconds if trip.arcs else 0)
        if figures.drivable and figures.water_ml <= truck.tank_ml and more_s <= spare_s:
            options.append((more_s, [*day[:number], longer, *day[number + 1 :]]))
    return min(options, default=None)
