"""How the longest day and the distance depend on the number of trucks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from carp_gis._errors import InputError
from carp_gis._model.instance import Problem, Truck
from carp_gis._progress import say
from carp_gis._settings import Settings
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
        fleet = replace(problem, trucks=_fleet_of(problem, size))
        solution = run_search(evened(problem, fleet.trucks), settings, budget).solution
        if fleet.overtime_s(solution) and not budget.interrupted:
            other = run_search(fleet, settings, budget).solution
            solution = solution if fleet.overtime_s(other) else other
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
