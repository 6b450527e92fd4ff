"""The paper's two tables again, for the published method, its baseline and the tuned engine."""

from typing import Any

import numpy as np

from bench.support.common import ROOT, arguments, plot_histories, side_by_side, table
from bench.support.pyvrp_peer import checked_cost, metres_matrix, pyvrp_data, run_pyvrp
from carp_gis._model.problem import Problem
from carp_gis._network.problem.edge_list import reduce_edges
from carp_gis._reporting import quietly
from carp_gis._settings import Settings, settings_for
from carp_gis._solver.run import budget_for, run_search
from carp_gis._sources.instances import read_instance

MIXED = {1: "1x5t,1x8t", 2: "1x5t,1x8t,1x10t", 3: "2x5t,2x8t,2x10t", 4: "2x5t,3x8t,3x10t"}
# (file, fleet): the paper's HEGA and MA
PAPER = {
    (1, "mixed"): (20216, None), (1, "1x8t"): (20216, 20216), (1, "1x10t"): (19152, 18702),
    (2, "mixed"): (32712, None), (2, "1x8t"): (33330, 32540), (2, "1x10t"): (30408, 30408),
    (3, "mixed"): (51310, None), (3, "1x8t"): (51016, 52258), (3, "1x10t"): (45073, 45830),
    (4, "mixed"): (73325, None), (4, "1x8t"): (73129, 75365), (4, "1x10t"): (64350, 65270),
}  # fmt: skip
RUNS = {
    "published": {"method": "published"},
    "fitness": {"method": "published", "acceptance": "fitness"},
    "ma": {"method": "ma"},
    "tuned": {"time_limit": 2},
    "balanced": {"time_limit": 5, "balance": 15},
}


def case_of(data: int, fleet: str, kind: str, seed: int) -> tuple[Problem, Settings]:
    options = {"fleet": MIXED[data] if fleet == "mixed" else fleet, "balance": "off", "threads": 1}
    settings = settings_for("solve", options | RUNS[kind] | {"seed": seed})
    edges = read_instance(str(ROOT / "data" / "chongqing" / f"data{data}.csv"), settings)
    return reduce_edges(edges, settings).problem, settings


def peer_cost(data: int, fleet: str, seed: int) -> int:
    """PyVRP's, in the time that `tuned` has."""
    problem, settings = case_of(data, fleet, "tuned", seed)
    solution, _ = run_pyvrp(problem, pyvrp_data(problem), settings.time_limit, seed)
    return checked_cost(problem, metres_matrix(problem)[0], solution)


def run(data: int, fleet: str, kind: str, seed: int) -> tuple[Any, list[float]]:
    problem, settings = case_of(data, fleet, kind, seed)
    with quietly():
        result = run_search(problem, settings, budget_for(problem, settings))
    return result, problem.days_s(result.solution)


def main() -> None:
    args = arguments(__doc__, seeds=5, jobs=True, plots=True).parse_args()
    seeds = range(args.seeds)
    side_by_side(run, [(1, "1x8t", kind, 0) for kind in RUNS], args.jobs)  # compiles
    cases = [
        (*case, kind)
        for case in PAPER
        for kind in list(RUNS)[:4]
        if (case[1], kind) != ("mixed", "ma")
    ]
    cases.append((4, "mixed", "balanced"))
    runs = side_by_side(run, [(*case, seed) for case in cases for seed in seeds], args.jobs)
    of_one_size = [case for case in PAPER if case[1] != "mixed"]
    peers = side_by_side(peer_cost, [(*x, seed) for x in of_one_size for seed in seeds], args.jobs)

    def mean(*case: Any, of: str = "cost") -> float:
        return np.mean([getattr(runs[*case, seed][0], of) for seed in seeds])

    def beside(figure: int | None, *case: Any) -> list[str]:
        return (
            [f"{figure:,}", f"{mean(*case):,.0f} ({mean(*case) / figure - 1:+.1%})"]
            if figure
            else ["", ""]
        )

    rows, times = [], []
    for case, (hega, ma) in PAPER.items():
        name, worst = (
            [f"data{case[0]}", case[1]],
            max(runs[*case, "tuned", s][0].cost for s in seeds),
        )
        rows.append([
            *name, *beside(hega, *case, "published"), beside(hega, *case, "fitness")[1], *beside(ma, *case, "ma"),
            f"{np.mean([peers[*case, s] for s in seeds]):,.0f}" if ma else "", f"{mean(*case, 'tuned'):,.0f}", f"{worst:,}",
        ])  # fmt: skip
        if ma:
            ours, base = (mean(*case, kind, of="seconds") for kind in ("published", "ma"))
            times.append([*name, f"{ours:.2f}", f"{base:.2f}", f"{base / ours:.1f}"])
    table(
        [
            "Data",
            "Fleet",
            "Paper: HEGA",
            "published",
            "by fitness",
            "Paper: MA",
            "ma",
            "PyVRP",
            "tuned",
            "tuned, worst",
        ],
        rows,
    )
    table(["Data", "Fleet", "published, s", "ma, s", "ma ÷ published"], times)
    for seed in seeds:
        result, days = runs[4, "mixed", "balanced", seed]
        print(
            f"data4, balanced: {result.cost:,} m, {np.count_nonzero(days)} trucks, longest day {max(days) / np.mean(days) - 1:+.1%}"
        )
    panels = {
        f"data4, {fleet}": {
            kind: [
                [*(r := runs[4, fleet, kind, seed][0]).history, (r.seconds, r.cost)]
                for seed in seeds
            ]
            for kind in ("tuned", "published", "ma")
        }
        for fleet in ("1x8t", "1x10t")
    }
    plot_histories(args.plots / "convergence.png", panels, "m")


if __name__ == "__main__":
    main()
