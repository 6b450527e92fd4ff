"""A solution of an edge list, as steps from vertex to vertex."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from carp_gis._model.arcs import task_of
from carp_gis._model.paths.graph import TICK, Dijkstra, new_dijkstra, shortest_path
from carp_gis._model.problem import Solution, Trip
from carp_gis._network.problem.edge_list import EdgeProblem
from carp_gis._routes.driving.totals import document, trip_entry
from carp_gis._routes.record.document import TripEntry
from carp_gis._routes.record.record import Record


def _names(vertices: list[str]) -> list[Any]:
    """Numbers stay numbers in plan.json, if all the names are."""
    plain = all(name.isascii() and name.isdigit() and str(int(name)) == name for name in vertices)
    return [int(name) if plain else name for name in vertices]


def _trip(
    edge_problem: EdgeProblem, dijkstra: Dijkstra, names: list[Any], trip: Trip, start_s: float
) -> TripEntry:
    problem, steps, dry = edge_problem.problem, [], 0
    for origin, target in pairwise(problem.stops(trip).tolist()):
        path = shortest_path(problem.graph, dijkstra, problem.leave[origin], problem.enter[target])
        dry += int(dijkstra.reach[path[-1]]) // TICK
        steps += [[names[a], names[b], False] for a, b in pairwise(path)]
        if target < problem.arcs:
            steps.append([names[path[-1]], names[problem.leave[target]], True])
    tasks = [task_of(arc) for arc in trip.arcs]
    spray, water = int(problem.service[tasks].sum()), int(problem.demand_ml[tasks].sum()) / 1000
    entry = trip_entry(problem, spray, dry, water, 0, start_s)
    entry["steps"] = steps
    return entry


def on_edges(edge_problem: EdgeProblem, solution: Solution) -> Record:
    problem, names = edge_problem.problem, _names(edge_problem.vertices)
    dijkstra = new_dijkstra(problem.graph)
    days: list[list[TripEntry]] = []
    for trips in solution:
        day, clock = [], 0.0
        for trip in trips:
            day.append(_trip(edge_problem, dijkstra, names, trip, clock))
            clock += day[-1]["duration_s"]
        days.append(day)
    stations = [names[node] for node in problem.enter[problem.arcs :]]
    shifts = [shift.limit_s for shift in problem.shifts]
    place = Path(edge_problem.edges.source).stem
    plan = document(place, problem, days, stations, shifts, geographic=False)
    plan["in_metres"] = not edge_problem.edges.benchmark
    return Record(plan)


def notation(steps: list[list[Any]]) -> str:
    """The paper's way to write a trip: 1-6=5=1, where = is sprayed and - is dry."""
    return str(steps[0][0]) + "".join(f"{'=' if served else '-'}{to}" for _, to, served in steps)
