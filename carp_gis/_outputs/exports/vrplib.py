"""The problem and its solution in VRPLIB, for other solvers."""

import io
from itertools import pairwise

import numpy as np

from carp_gis._errors import InputError
from carp_gis._messages import Message, all_of
from carp_gis._model.arcs import arc_of, task_of
from carp_gis._model.paths.distances import FULL_MATRIX_ROWS
from carp_gis._model.paths.graph import TICK
from carp_gis._model.problem import Problem, Solution
from carp_gis._outputs.names import file_name


def check_exportable(problem: Problem) -> None:
    causes = {
        Message("vrplib.tanks", "several tank sizes"): len(
            {truck.tank_l for truck in problem.trucks}
        )
        > 1,
        Message("vrplib.stations", "several depots or refill points"): problem.stations > 1,
        Message("vrplib.either", "streets served in either direction"): (
            problem.enter[1 : problem.arcs : 2] >= 0
        ).any(),
        Message("vrplib.arcs", "more than {most:,} arcs", most=FULL_MATRIX_ROWS - 1): problem.tasks
        >= FULL_MATRIX_ROWS,
    }
    if found := [cause for cause, present in causes.items() if present]:
        raise InputError(
            Message(
                "vrplib.unsupported",
                "--export-vrplib is for one tank size, one depot and directed arcs, but this "
                "plan has {found}. Use a fleet such as 1x10t, or leave the option out.",
                found=all_of(found),
            )
        )


def cost_matrix(problem: Problem) -> np.ndarray:
    """The costs between all stops, in whole metres. Row and column 0 are the depot, and the others
    are the tasks."""
    stops = np.append(problem.arcs, arc_of(np.arange(problem.tasks)))
    extra = np.append(problem.trip_cost, problem.service)
    matrix = np.empty((len(stops), len(stops)), np.int32)
    for row, stop in enumerate(stops):
        matrix[row] = np.rint((problem.weights(stop, stops) // TICK + extra) * problem.unit_m)
    np.fill_diagonal(matrix, 0)
    return matrix


def vrplib_files(name: str, problem: Problem, solution: Solution) -> dict[str, bytes]:
    matrix, out = cost_matrix(problem), io.StringIO()
    out.write(
        f"NAME : {file_name(name, 'plan').encode('ascii', 'ignore').decode().lower() or 'plan'}\n"
        f"TYPE : CVRP\nDIMENSION : {len(matrix)}\nCAPACITY : {int(problem.trucks[0].tank_l)}\n"
        "EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
    )
    out.writelines(" ".join(map(str, row.tolist())) + "\n" for row in matrix)
    out.write("DEMAND_SECTION\n")
    # Rounded down to litres, so that every trip of the plan still fits.
    out.writelines(f"{n} {ml // 1000}\n" for n, ml in enumerate([0, *problem.demand_ml], 1))
    out.write("DEPOT_SECTION\n1\n-1\nEOF\n")
    routes = [[task_of(arc) + 1 for arc in trip.arcs] for day in solution for trip in day]
    cost = sum(int(matrix[a, b]) for route in routes for a, b in pairwise([0, *route, 0]))
    lines = [f"Route #{n}: {' '.join(map(str, route))}\n" for n, route in enumerate(routes, 1)]
    return {
        "instance.vrp": out.getvalue().encode(),
        "instance.sol": f"{''.join(lines)}Cost {cost}\n".encode(),
    }
