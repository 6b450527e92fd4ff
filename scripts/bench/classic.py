"""The public CARP benchmark sets: gaps to the best known costs, or with --bound, lower bounds."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from bench.support.common import arguments, side_by_side, table, tuned
from carp_gis._network.problem.edge_list import reduce_edges
from carp_gis._reporting import quietly
from carp_gis._routes.driving.edge_steps import on_edges
from carp_gis._settings import settings_for
from carp_gis._solver.bound.prove import prove
from carp_gis._sources.instances import read_instance

# set: seconds, threads
SETS = {"gdb": (2, 1), **dict.fromkeys(("val", "egl", "mval", "lpr"), (10, 1))}
SETS |= dict.fromkeys(("egl-g", "hefei", "beijing", "kw"), (60, 2))


def checked_cost(path: Path, trips: list[dict[str, Any]], demands: Iterable[float] = ()) -> float:
    """Walk the plan's steps over the file, which is read here by other code than the product's.

    A step does not say which of two parallel edges it serves, so for such files `demands` gives
    that of each served step in turn.
    """
    text, cheapest, wanted, arcs = path.read_text("latin-1"), {}, defaultdict(list), False
    for line in text.splitlines():
        arcs = "_ARCS" in line if "LIST" in line else arcs
        if line.strip().startswith("("):
            u, v, *values = map(int, re.findall(r"\d+", line))
            for pair in [(u, v)] if arcs else [(u, v), (v, u)]:
                cheapest[pair] = min(cheapest.get(pair, np.inf), values[-2 if values[1:] else 0])
            if values[1:]:
                wanted[(u, v) if arcs else frozenset((u, v))].append((values[0], values[-1]))
    capacity, depot = (int(re.search(rf"{k}\w*\s*:\s*(\d+)", text)[1]) for k in ("CAPACI", "DEPO"))
    dumping = re.search(r"DUMPING_COST\s*:\s*(\d+)", text)
    cost = sum(price for edges in wanted.values() for price, _ in edges)
    left = {key: [demand for _, demand in edges] for key, edges in wanted.items()}
    claimed = iter(demands)
    for trip in trips:
        here, load, cost = depot, 0, cost + int(dumping[1] if dumping else 0)
        for u, v, serving in trip["steps"]:
            assert u == here and (u, v) in cheapest
            key, here = (u, v) if (u, v) in wanted else frozenset((u, v)), v
            if serving:
                assert left.get(key), f"{u}-{v} is served too often"
                demand = next(claimed, left[key][0])
                assert demand in left[key]
                left[key].remove(demand)
                load += demand
            else:
                cost += cheapest[u, v]
        assert here == depot and load == trip["water_l"] <= capacity
    assert not any(left.values())
    return cost


def main() -> None:
    parser = arguments(__doc__, "the folder with best_known.csv", seeds=3, jobs=True)
    parser.add_argument("--sets", nargs="+", default=list(SETS), choices=list(SETS))
    parser.add_argument("--seconds", type=float, help="in place of each set's own time")
    parser.add_argument("--bound", action="store_true")
    args = parser.parse_args()
    known = {}
    for listing in sorted(args.folder.glob("**/best_known.csv")):
        with listing.open() as file:
            known |= {row["instance"]: row for row in csv.DictReader(file) if row["best_known"]}

    def run(name: str, seed: int) -> float:
        row, best = known[name], int(known[name]["best_known"])
        seconds, threads = SETS[row["set"]]
        settings, path = settings_for("solve", {"threads": threads}), args.folder / row["file"]
        edge_problem = reduce_edges(read_instance(str(path), settings), settings)
        if args.bound:  # told of a dearer plan only, so that nothing holds the bound below `best`
            with quietly():
                bound = prove(edge_problem.problem, 2 * best, args.seconds or 2)
            assert bound <= best, f"{name}: the bound {bound} is above the best known, {best}"
            return 100 * (1 - bound / best)
        optimum = best if row["lower_bound"] == row["best_known"] else None
        result = tuned(edge_problem.problem, args.seconds or seconds, seed, optimum)
        plan = on_edges(edge_problem, result.solution, settings).document
        tasks = [arc // 2 for trip in result.solution[0] for arc in trip.arcs]
        demands = edge_problem.problem.demand_ml[tasks] / 1000
        walked = checked_cost(path, plan["trucks"][0]["trips"], demands)
        # On a city the search prices a far drive by way of a hub, and the plan takes the true way.
        assert walked == plan["totals"]["cost"] <= result.cost, (name, walked, result.cost)
        return 100 * (walked / best - 1)

    side_by_side(run, [(next(iter(known)), 0)], args.jobs)  # compiles
    rows = []
    for group in args.sets:
        names = [name for name, row in known.items() if row["set"] == group]
        seconds, threads = (2, 1) if args.bound else SETS[group]
        jobs = [(name, seed) for name in names for seed in range(1 if args.bound else args.seeds)]
        gaps = side_by_side(run, jobs, max(1, args.jobs // threads))
        worst, met = max(gaps, key=gaps.get), sum(gap <= 0 for gap in gaps.values())
        rows.append([
            group, len(names), f"{args.seconds or seconds:g} s × {threads}",
            f"{np.mean(list(gaps.values())):.2f}%", f"{gaps[worst]:.2f}% ({worst[0]})", f"{met} of {len(gaps)}",
        ])  # fmt: skip
        print(rows[-1], {job: round(gap, 2) for job, gap in gaps.items() if gap}, flush=True)
    table(
        [
            "Set",
            "Instances",
            "Time × threads",
            "Mean gap",
            "Worst run",
            "Runs at the best known or below",
        ],
        rows,
    )


if __name__ == "__main__":
    main()
