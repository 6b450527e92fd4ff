"""What refill points save, and a day with a shift and refill points beside PyVRP."""

from typing import Any

import numpy as np

from bench.support.common import arguments, problem_of, side_by_side, table, tuned
from bench.support.maps import HUANGPU_REFILLS, PORTLAND_DEPOTS
from bench.support.pyvrp_peer import checked_cost, metres_matrix, pyvrp_data, run_pyvrp
from carp_gis._model.timetable.days import overtime_s

REFILLS = {
    "aachen": {"hydrants": "hydrants"},
    "huangpu": {"three points": HUANGPU_REFILLS, "one point beside the depot": "31.2185,121.4795"},
    "portland": {"one point": PORTLAND_DEPOTS[1]},
}


def savings(args: Any, name: str) -> list[list[Any]]:
    options = {"depot only": None} | REFILLS[name]
    problems = {
        key: problem_of(args.folder, name, refill=at, threads=1) for key, at in options.items()
    }

    def run(key: str, seed: int) -> tuple[float, float]:
        problem = problems[key]
        result = tuned(problem, 10, seed)
        driven = sum(problem.figures(trip).distance_m for day in result.solution for trip in day)
        return result.cost * problem.unit_m / 1000, (
            driven - problem.service.sum() * problem.unit_m
        ) / 1000

    runs = side_by_side(
        run, [(key, seed) for key in options for seed in range(args.seeds)], args.jobs
    )
    figures = {key: np.array([runs[key, seed] for seed in range(args.seeds)]).T for key in options}
    base = figures["depot only"][1].mean()
    return [
        [name, key, cost.mean(), np.ptp(cost), dry.mean(), f"{dry.mean() / base - 1:+.0%}"]
        for key, (cost, dry) in figures.items()
    ]


def beside_pyvrp(args: Any) -> None:
    problem = problem_of(args.folder, "huangpu", refill=HUANGPU_REFILLS, shift="6h", threads=1)
    data, (matrix, _) = pyvrp_data(problem), metres_matrix(problem)
    tuned(problem, 0.01, 0)

    def run(peer: bool, seed: int) -> float:
        solution = (
            run_pyvrp(problem, data, 60, seed)[0] if peer else tuned(problem, 10, seed).solution
        )
        if solution is None:
            return np.inf
        assert overtime_s(problem, solution) <= 10 * peer  # PyVRP's times are rounded
        return checked_cost(problem, matrix, solution) / 1000

    runs = side_by_side(
        run, [(peer, seed) for peer in (True, False) for seed in range(args.seeds)], args.jobs
    )
    peer, ours = (np.mean([runs[p, seed] for seed in range(args.seeds)]) for p in (True, False))
    table(["PyVRP 60 s, km", "carp-gis 10 s, km", "Ratio"], [[peer, ours, f"{ours / peer:.3f}"]])


def main() -> None:
    args = arguments(__doc__, "the folder of maps", seeds=3, jobs=True).parse_args()
    beside_pyvrp(args)
    rows = [row for name in REFILLS for row in savings(args, name)]
    table(
        ["Map", "Water", "Cost, km", "Spread of seeds, km", "Dry, km", "Dry against depot only"],
        rows,
    )


if __name__ == "__main__":
    main()
