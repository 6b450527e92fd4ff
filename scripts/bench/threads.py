"""Two threads against one, for the same ten seconds: one 10 t truck, no balance."""

from dataclasses import replace
from typing import Any

import numpy as np

from bench.common import ONE_TANK, arguments, problem_of, side_by_side, table, tuned


def compare(args: Any, name: str) -> tuple[float, float]:
    problem = problem_of(args.folder, name, **ONE_TANK)
    tuned(problem, 0.01, 0)

    def run(threads: int, seed: int) -> float:
        return tuned(replace(problem, threads=threads), 10, seed).cost * problem.unit_m / 1000

    one, two = (
        np.mean(list(side_by_side(run, [(threads, s) for s in range(args.seeds)], cores).values()))
        for threads, cores in ((1, args.jobs), (2, 1))
    )
    return one, two


def main() -> None:
    args = arguments(__doc__, "the folder of maps").parse_args()
    costs = {
        name: compare(args, name) for name in ("huangpu", "aachen", "portland", "porto-alegre")
    }
    rows = [[name, one, two, f"{two / one - 1:+.2%}"] for name, (one, two) in costs.items()]
    table(["Map", "One thread, km", "Two threads, km", "Change"], rows)
    print(f"Mean: {np.mean([two / one - 1 for one, two in costs.values()]):+.2%}")


if __name__ == "__main__":
    main()
