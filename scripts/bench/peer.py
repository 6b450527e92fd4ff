"""The tuned engine beside PyVRP on real maps: one 10 t truck, no balance."""

from dataclasses import replace
from typing import Any

import numpy as np

from bench.common import ONE_TANK, arguments, plot_histories, problem_of, side_by_side, table, tuned
from bench.pyvrp_peer import checked_cost, metres_matrix, pyvrp_data, run_pyvrp


def compare(args: Any, name: str) -> tuple[list[Any], dict[str, list[Any]]]:
    problem = problem_of(args.folder, name, **ONE_TANK)
    data, (matrix, _) = pyvrp_data(problem), metres_matrix(problem)
    tuned(problem, 0.01, 0)

    def run(solver: str, seconds: float, seed: int, threads: int = 1) -> tuple[float, list[Any]]:
        if solver == "PyVRP":
            solution, history = run_pyvrp(problem, data, seconds, seed)
            assert solution, "PyVRP found no feasible solution"
        else:
            result = tuned(replace(problem, threads=threads), seconds, seed)
            solution, history = result.solution, [(t, c * problem.unit_m) for t, c in result.history]
        cost = checked_cost(problem, matrix, solution) / 1000
        return cost, [*((t, c / 1000) for t, c in history), (seconds, cost)]

    seeds, long = range(args.seeds), args.long
    cases = [("PyVRP", long), ("carp-gis", long), ("carp-gis", 10), ("carp-gis", 5)]
    runs = side_by_side(run, [(*case, seed) for case in cases for seed in seeds], args.jobs)
    peer, ours, ten, five = (np.mean([runs[*case, seed][0] for seed in seeds]) for case in cases)
    two = np.mean([run("carp-gis", 10, seed, threads=2)[0] for seed in seeds])
    # PyVRP's course does not depend on its time limit, so its long run also gives its 10 s figure.
    traces = [runs["PyVRP", long, seed][1] for seed in seeds]
    early = np.mean([min((c for t, c in trace if t <= 10), default=trace[0][1]) for trace in traces])
    row = [name, problem.tasks, early, peer, five, ten, two, ours, f"{ten / early:.3f}", f"{five / peer:.3f}"]
    print(row, flush=True)
    own = [[*runs["carp-gis", seconds, seed][1]] for seconds in (5, 10, long) for seed in seeds]
    return row, {f"carp-gis, runs of 5, 10 and {long:g} s": own, "PyVRP": traces}


def main() -> None:
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("--maps", nargs="+", default=["huangpu", "aachen", "portland", "porto-alegre"])
    parser.add_argument("--long", type=float, default=100)
    args = parser.parse_args()
    rows, panels = zip(*(compare(args, name) for name in args.maps), strict=True)
    long = f"{args.long:g} s"
    header = ["Map", "Arcs", "PyVRP 10 s", f"PyVRP {long}", "5 s", "10 s", "10 s, 2 threads", long]
    table([*header, "10 s ÷ PyVRP 10 s", f"5 s ÷ PyVRP {long}"], rows)
    for label, a, b in (("10 s against PyVRP's", 5, 2), (f"{long} against 10 s", 7, 5), ("two threads against one", 6, 5)):
        print(f"{label}: {np.mean([row[a] / row[b] - 1 for row in rows]):+.2%}")
    plot_histories(args.plots / "peer.png", dict(zip(args.maps, panels, strict=True)), "km")


if __name__ == "__main__":
    main()
