"""The checker that every solution passes before it is written. It shares no code with a search."""

from collections import Counter

from carp_gis._errors import bug
from carp_gis._model.arcs import task_of
from carp_gis._model.problem import Problem, Solution


def check(problem: Problem, solution: Solution, claimed_cost: int) -> None:
    if faults := find_faults(problem, solution, claimed_cost):
        raise bug("; ".join(faults[:3]))


def find_faults(problem: Problem, solution: Solution, claimed_cost: int) -> list[str]:
    if len(solution) != len(problem.shifts):
        return [f"{len(solution)} days for {len(problem.shifts)} shifts"]
    arcs = [arc for day in solution for trip in day for arc in trip.arcs]
    if wrong := [a for a in arcs if not 0 <= a < problem.arcs or problem.enter[a] < 0]:
        return [f"arc {arc} does not exist" for arc in wrong]
    served = Counter(task_of(arc) for arc in arcs)
    faults = [
        f"task {task} is served {served[task]} times"
        for task in range(problem.tasks)
        if served[task] != 1
    ]
    for index, (truck, day) in enumerate(zip(problem.shift_trucks, solution, strict=True)):
        here = problem.origins[index]
        for number, trip in enumerate(day, 1):
            name, figures = f"{truck.id} trip {number}", problem.figures(trip)
            if trip.start != here:
                faults.append(f"{name} starts where the truck is not")
            if not trip.arcs:
                faults.append(f"{name} serves nothing")
            if figures.water_ml > truck.tank_ml:
                faults.append(f"{name} overdraws the tank")
            if not problem.may_serve[[task_of(arc) for arc in trip.arcs], index].all():
                faults.append(f"{name} serves what that truck may not")
            if not figures.drivable:
                faults.append(f"{name} has a gap with no legal way across")
            here = trip.end
        if day and here != truck.depot:
            faults.append(f"{truck.id} ends away from its depot")
    if (cost := problem.cost(solution)) != claimed_cost:
        faults.append(f"the cost is {cost}, not {claimed_cost}")
    return faults
