"""A problem given to PyVRP, and its answer taken back."""

import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem, Solution, Trip


def metres_matrix(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Cost and time between stations, then tasks. Time is in metres of dry driving."""
    stops = np.append(2 * problem.tasks + np.arange(problem.stations), 2 * np.arange(problem.tasks))
    weights = problem.weights(stops[:, None], stops)
    service = np.append(np.zeros(problem.stations), problem.service)
    cost = np.rint((weights // TICK + service) * problem.unit_m).astype(np.int64)
    time = np.zeros_like(cost)
    if problem.is_time_limited:
        spraying = service * problem.pace.dry_m_s / problem.pace.spray_m_s
        dry = weights // TICK - weights % TICK * problem.u_turn
        time = np.rint((dry + spraying) * problem.unit_m).astype(np.int64)
    np.fill_diagonal(cost, 0)
    np.fill_diagonal(time, 0)
    return cost, time


def pyvrp_data(problem: Problem) -> Any:
    cost, time = metres_matrix(problem)
    speed, stations = problem.pace.dry_m_s, problem.stations
    fill = round(problem.usual_fill_s * speed) * problem.is_time_limited
    if problem.is_time_limited:
        fleet = [
            pyvrp.VehicleType(
                1, [int(truck.tank_l)], truck.depot, truck.depot,
                shift_duration=int(truck.working_s * speed), reload_depots=list(range(stations)),
            )
            for truck in problem.trucks
        ]  # fmt: skip
    else:  # each trip is a vehicle, which is the form that PyVRP is best at
        trips = int(problem.demand_ml.sum() / problem.trucks[0].tank_ml)
        fleet = [pyvrp.VehicleType(trips + 10 + trips // 4, [int(problem.trucks[0].tank_l)])]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in cost],
        [pyvrp.Client(stations + i, [int(ml // 1000)]) for i, ml in enumerate(problem.demand_ml)],
        [pyvrp.Depot(i, service_duration=fill) for i in range(stations)],
        fleet,
        [cost],
        [time],
    )


def run_pyvrp(
    problem: Problem, data: Any, seconds: float, seed: int
) -> tuple[Solution | None, list[Any]]:
    """Its best solution (None if it found no feasible one), and its cost against time."""
    with warnings.catch_warnings(action="ignore"):
        result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, display=False)
    times = np.cumsum(result.stats.runtimes)
    history = [
        (t, d.best_cost) for t, d in zip(times, result.stats.data, strict=True) if d.best_feas
    ]
    history = [point for i, point in enumerate(history) if not i or point[1] < history[i - 1][1]]
    if not result.is_feasible():
        return None, history
    days: Solution = [[] for _ in problem.trucks]
    for route in result.best.routes():
        start, arcs = 0, []
        for visit in route:
            if visit.is_client():
                arcs.append(2 * visit.idx)
                continue
            if arcs:
                days[route.vehicle_type()].append(Trip(start, tuple(arcs), visit.idx))
            start, arcs = visit.idx, []
    return days, history


def checked_cost(problem: Problem, matrix: np.ndarray, solution: Solution) -> int:
    """In metres, from the matrix alone, after checking arcs and tanks in whole litres."""
    trips = [
        (truck, trip) for truck, day in zip(problem.trucks, solution, strict=True) for trip in day
    ]
    assert sorted(arc // 2 for _, trip in trips for arc in trip.arcs) == list(range(problem.tasks))
    cost = 0
    for truck, trip in trips:
        tasks = np.array(trip.arcs) // 2
        assert (problem.demand_ml[tasks] // 1000).sum() <= truck.tank_l
        path = [trip.start, *(problem.stations + tasks), trip.end]
        cost += int(matrix[path[:-1], path[1:]].sum())
    return cost
