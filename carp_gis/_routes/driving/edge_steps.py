"""A solution of an edge list, as steps from vertex to vertex."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from carp_gis._errors import bug
from carp_gis._model.arcs import task_of
from carp_gis._model.paths.graph import TICK, shortest_paths
from carp_gis._model.problem import Solution, Trip
from carp_gis._network.problem.edge_list import EdgeProblem
from carp_gis._network.problem.shifts import day_start_s
from carp_gis._routes.driving.totals import document, trip_entry
from carp_gis._routes.driving.verify_times import as_driven, time_faults
from carp_gis._routes.driving.workdays import lay_out, timetable_for
from carp_gis._routes.record.document import TripEntry
from carp_gis._routes.record.record import Record
from carp_gis._settings import Settings


def _names(vertices: list[str]) -> list[Any]:
    """Numbers stay numbers in plan.json, if all the names are."""
    plain = all(name.isascii() and name.isdigit() and str(int(name)) == name for name in vertices)
    return [int(name) if plain else name for name in vertices]


def _trip(edge_problem: EdgeProblem, names: list[Any], trip: Trip) -> TripEntry:
    problem, steps, dry = edge_problem.problem, [], 0
    paths = shortest_paths(problem.graph, gaps := problem.gaps(trip))
    for ends, target in zip(gaps, problem.stops(trip)[1:].tolist(), strict=True):
        dry += int(problem.graph.parts_along(paths[ends]).sum()) // TICK
        steps += [[names[a], names[b], False] for a, b in pairwise(paths[ends])]
        if target < problem.arcs:
            steps.append([names[ends[1]], names[problem.leave[target]], True])
    tasks = [task_of(arc) for arc in trip.arcs]
    spray, water = int(problem.service[tasks].sum()), int(problem.demand_ml[tasks].sum()) / 1000
    entry = trip_entry(problem, spray, dry, water, 0)
    entry["steps"] = steps
    return entry


def on_edges(edge_problem: EdgeProblem, solution: Solution, settings: Settings) -> Record:
    problem, names, fleet = edge_problem.problem, _names(edge_problem.vertices), edge_problem.fleet
    start_s = day_start_s(fleet, settings)
    entries = {trip: _trip(edge_problem, names, trip) for day in solution for trip in day}
    weeks = lay_out(timetable_for(problem, solution, entries), solution, entries, start_s, settings)
    driven = []
    for truck, week in zip(problem.trucks, weeks, strict=True):
        for pause in week.breaks:  # one on the road cannot begin before the filling is over
            trip = week.trips[pause["trip"] - 1].entry
            pause["start_s"] = max(pause["start_s"], trip["start_s"] + trip["fill_s"])
        for number, timed in enumerate(week.trips, 1):
            tap = problem.taps[solution[timed.outing.shift][timed.rank].start]
            driven.append(as_driven(truck, tap, week, number, start_s))
    if faults := set(time_faults(driven, fleet, settings)):
        raise bug(f"the routes have {' and '.join(sorted(faults))}")
    stations = [names[node] for node in problem.enter[problem.arcs :]]
    place = Path(edge_problem.edges.source).stem
    plan = document(place, problem, fleet, weeks, stations, geographic=False)
    plan["in_metres"] = not edge_problem.edges.benchmark
    return Record(plan)


def notation(steps: list[list[Any]]) -> str:
    """The paper's way to write a trip: 1-6=5=1, where = is sprayed and - is dry."""
    return str(steps[0][0]) + "".join(f"{'=' if served else '-'}{to}" for _, to, served in steps)
