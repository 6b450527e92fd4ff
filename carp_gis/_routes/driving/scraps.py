"""What a plan says of its scraps: where they are, and how much driving they cost."""

from carp_gis._model.arcs import task_of
from carp_gis._model.problem import Problem, Solution
from carp_gis._network.reduction import Reduction
from carp_gis._network.scraps import Scraps
from carp_gis._routes.driving.layers import scrap_sides
from carp_gis._routes.record.record import Record


def add_scraps(record: Record, whole: Reduction, scraps: Scraps, sprayed: Solution | None) -> None:
    """`whole` has the scraps among its tasks. `sprayed` is its solution, or None if they were left
    out, and then their cost is a guess."""
    record.scraps = scrap_sides(whole, scraps.links)
    if sprayed is None:
        cost_m = scraps.guess_m * _mean_passes(whole.problem, scraps.tasks)
    else:
        cost_m = _saving_m(whole.problem, sprayed, set(scraps.tasks))
    totals = record.document["totals"]
    totals["scraps_m"] = round(sum(side["properties"]["length_m"] for side in record.scraps), 1)
    totals["scraps_cost_m"] = round(max(0.0, cost_m), 1)


def _saving_m(problem: Problem, solution: Solution, tasks: set[int]) -> float:
    """How much shorter the same trips would be without these tasks."""
    saving_m = 0.0
    for shift, trips in zip(problem.shifts, solution, strict=True):
        for trip in trips:
            rest = trip._replace(arcs=tuple(arc for arc in trip.arcs if task_of(arc) not in tasks))
            if rest != trip and (shorter := problem.figures(rest)).drivable:
                shorter_by_m = problem.figures(trip).distance_m - shorter.distance_m
                saving_m += problem.days_of(shift) * shorter_by_m
    return saving_m


def _mean_passes(problem: Problem, tasks: list[int]) -> float:
    """How often each of the sides that these tasks serve is sprayed in the whole plan."""
    if not tasks:
        return 0.0
    days = [1] * len(tasks)
    if week := problem.week:
        slots = week.possible_slots()[tasks].argmax(axis=1)
        days = [len(week.slots[slot].days) for slot in slots]
    return sum(days) / len(set(problem.side[tasks].tolist()))
