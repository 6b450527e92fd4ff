"""How the longest day and the distance depend on the number of trucks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from carp_gis._errors import InputError
from carp_gis._model.instance import Problem, Solution, Truck
from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._solver.budget import Budget
from carp_gis._solver.run import budget_for, evened, run_search
from carp_gis._values import MOST_TRUCKS

MOST_ROWS = 10
LONGEST_DEFAULT_S = 5


def _fleet_of(problem: Problem, size: int) -> tuple[Truck, ...]:
    """The largest trucks first, but one from each depot before a second from any."""
    trucks = sorted(problem.trucks, key=lambda truck: -truck.tank_l)
    firsts = list({truck.depot: truck for truck in reversed(trucks)}.values())[::-1]
    order = firsts + [truck for truck in trucks if truck not in firsts]
    return tuple(islice(cycle(order), size))


def _shortest_day(fleet: Problem, settings: Settings, budget: Budget) -> Solution:
    """Forcing the days to be even finds how short the longest can be, but pays for that with
    detours. So the routes are those that a shift of that length gives."""
    solution = run_search(evened(fleet, fleet.trucks), settings, budget).solution
    longest = max(fleet.days_s(solution))
    if fleet.overtime_s(solution):
        within = run_search(fleet, settings, budget).solution
        if not fleet.overtime_s(within):
            return within
        limits = [longest + 1] * len(fleet.trucks)
    else:
        limits = [min(longest + 1, truck.shift_s or math.inf) for truck in fleet.trucks]
    trucks = (replace(t, shift_s=s) for t, s in zip(fleet.trucks, limits, strict=True))
    limited = replace(fleet, trucks=tuple(trucks))
    if budget.interrupted or len(fleet.trucks) == 1:
        return solution
    shorter = run_search(limited, settings, budget).solution
    return min(solution, shorter, key=lambda s: (limited.overtime_s(s) > 0, limited.cost(s)))


def compare_fleets(
    problem: Problem, settings: Settings, sizes: Sequence[int]
) -> list[dict[str, Any]]:
    least, given = len({truck.depot for truck in problem.trucks}), len(problem.trucks)
    if not all(least <= size <= MOST_TRUCKS for size in sizes):
        raise InputError(
            f"--sizes: a fleet has {least} (one for each depot) to {MOST_TRUCKS} trucks."
        )
    budget = budget_for(problem, settings)
    if budget.seconds and not settings.time_limit:
        budget.seconds = min(budget.seconds, LONGEST_DEFAULT_S)
    rows: dict[int, dict[str, Any]] = {}

    def add(size: int) -> None:
        if size in rows or budget.interrupted:
            return
        say(f"Planning for {size} truck{'s' * (size > 1)}")
        fleet = problem.with_trucks(_fleet_of(problem, size))
        solution = _shortest_day(fleet, settings, budget)
        figures = [fleet.figures(trip) for day in solution for trip in day]
        rows[size] = {
            "trucks": size,
            "longest_day_s": max(fleet.days_s(solution)),
            "distance_m": sum(figure.distance_m for figure in figures),
            "trips": len(figures),
            "fits_shift": not fleet.overtime_s(solution) if fleet.has_shift else None,
        }

    for size in sizes or [given]:
        add(size)
    if not sizes:
        shifts = [truck.shift_s for truck in problem.trucks if truck.shift_s]
        needed = given * rows[given]["longest_day_s"] / np.mean(shifts) if shifts else given
        top = min(MOST_TRUCKS, max(given, round(needed)) + 2)
        near = (
            range(max(least, round(needed) - 2), min(top, round(needed) + 2) + 1) if shifts else ()
        )
        spread = np.linspace(least, top, MOST_ROWS - len(near)).round().astype(int).tolist()
        for size in sorted({*near, *spread}):
            add(size)
    return [rows[size] for size in sorted(rows)]
