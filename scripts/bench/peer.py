"""The tuned engine beside PyVRP on real maps: one 10 t truck, no balance."""

from typing import Any

import numpy as np

from bench.support.common import (
    ONE_TANK,
    arguments,
    plot_histories,
    problem_of,
    side_by_side,
    table,
    tuned,
)
from bench.support.pyvrp_peer import checked_cost, metres_matrix, pyvrp_data, run_pyvrp


def compare(args: Any, name: str) -> tuple[list[Any], dict[str, list[Any]]]:
    problem = problem_of(args.folder, name, threads=1, **ONE_TANK)
    data, (matrix, _) = pyvrp_data(problem), metres_matrix(problem)
    tuned(problem, 0.01, 0)

    def run(solver: str, seconds: float, seed: int) -> tuple[float, list[Any]]:
        if solver == "PyVRP":
            solution, history = run_pyvrp(problem, data, seconds, seed)
            assert solution, "PyVRP found no feasible solution"
        else:
            result = tuned(problem, seconds, seed)
            solution, history = (
                result.solution,
                [(t, c * problem.unit_m) for t, c in result.history],
            )
        cost = checked_cost(problem, matrix, solution) / 1000
        return cost, [*((t, c / 1000) for t, c in history), (seconds, cost)]

    long = args.long
    cases = [("PyVRP", long), ("carp-gis", long), ("PyVRP", 10), ("carp-gis", 10), ("carp-gis", 5)]
    jobs = [(*case, seed) for case in cases for seed in range(args.seeds)]
    runs = side_by_side(run, jobs, args.jobs)
    peer, ours, early, ten, five = (
        float(np.mean([cost for job, (cost, _) in runs.items() if job[:2] == case]))
        for case in cases
    )
    row = [
        name,
        problem.tasks,
        early,
        peer,
        five,
        ten,
        ours,
        f"{ten / early:.3f}",
        f"{five / peer:.3f}",
    ]
    print(row, flush=True)
    own, traces = (
        [t for job, (_, t) in runs.items() if job[0] == s] for s in ("carp-gis", "PyVRP")
    )
    return row, {f"carp-gis, runs of 5, 10 and {long:g} s": own, "PyVRP": traces}


def main() -> None:
    parser = arguments(__doc__, "the folder of maps", seeds=3, jobs=True, plots=True)
    parser.add_argument(
        "--maps", nargs="+", default=["huangpu", "aachen", "portland", "porto-alegre"]
    )
    parser.add_argument("--long", type=float, default=100)
    args = parser.parse_args()
    rows, panels = zip(*(compare(args, name) for name in args.maps), strict=True)
    long = f"{args.long:g} s"
    header = ["Map", "Arcs", "PyVRP 10 s", f"PyVRP {long}", "5 s", "10 s", long]
    table([*header, "10 s ÷ PyVRP 10 s", f"5 s ÷ PyVRP {long}"], rows)
    for label, a, b in (
        ("10 s against PyVRP's", 5, 2),
        (f"{long} against 10 s", 6, 5),
    ):
        print(f"{label}: {np.mean([row[a] / row[b] - 1 for row in rows]):+.2%}")
    plot_histories(args.plots / "peer.png", dict(zip(args.maps, panels, strict=True)), "km")


if __name__ == "__main__":
    main()
