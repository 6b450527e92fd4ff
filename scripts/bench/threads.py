"""Two threads against one, for the same ten seconds: one 10 t truck, no balance."""

from dataclasses import replace
from typing import Any

import numpy as np

from bench.support.common import ONE_TANK, arguments, problem_of, table, tuned


def compare(args: Any, name: str) -> np.ndarray:
    """Each seed's cost on one thread, and on two. They take turns, as a machine's speed drifts."""
    problem = problem_of(args.folder, name, **ONE_TANK)
    tuned(problem, 0.01, 0)

    def run(threads: int, seed: int) -> float:
        return tuned(replace(problem, threads=threads), 10, seed).cost * problem.unit_m / 1000

    return np.array([[run(threads, seed) for threads in (1, 2)] for seed in range(args.seeds)]).T


def main() -> None:
    args = arguments(__doc__, "the folder of maps", seeds=6).parse_args()
    rows, changes, errors = [], [], []
    for name in ("huangpu", "aachen", "portland", "porto-alegre"):
        one, two = compare(args, name)
        print(name, one.round(1), two.round(1), flush=True)
        changes.append(two.mean() / one.mean() - 1)
        errors.append(np.sqrt((one.var(ddof=1) + two.var(ddof=1)) / args.seeds) / one.mean())
        rows.append([name, one.mean(), two.mean(), f"{changes[-1]:+.2%}", f"{errors[-1]:.2%}"])
    rows.append(
        ["mean", "", "", f"{np.mean(changes):+.2%}", f"{np.linalg.norm(errors) / len(errors):.2%}"]
    )
    table(["Map", "One thread, km", "Two threads, km", "Change", "Standard error"], rows)


if __name__ == "__main__":
    main()
