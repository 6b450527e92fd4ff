"""The tidy style beside the shortest, and beside itself with no scraps, with the default fleet and
time. Plans are kept in --out."""

import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from bench.support.common import arguments, planner, table
from bench.support.maps import CITY_FLEET, DISTRICTS, PORTLAND_DEPOTS, ROADS
from bench.support.tidiness import measure

RATIOS = ("driven_km", "cross_turns", "turn_backs", "short_gaps", "short_runs")
KINDS: dict[str, dict[str, Any]] = {
    "shortest": {"style": "shortest"},
    "tidy": {},
    "no-scraps": {"skip_scraps": True},
}
SCRAP_RATIOS = ("sprayed_km", "driven_km", "turn_backs", "short_runs")
HARDER: dict[str, tuple[str, dict[str, Any]]] = {
    "aachen, hydrants": ("aachen", {"refill": "hydrants"}),
    "portland, two depots and a shift": ("portland", {"depot": PORTLAND_DEPOTS, "shift": "12h"}),
    "milan, 40 trucks": ("milan", {"fleet": CITY_FLEET}),
}


def _print_with_means(rows: dict[str, dict[str, float]]) -> None:
    keys = list(next(iter(rows.values())))
    rows = rows | {"mean": {key: np.mean([row[key] for row in rows.values()]) for key in keys}}
    table(["Map", *keys], ([name, *(f"{row[k]:.3f}" for k in keys)] for name, row in rows.items()))


def main() -> None:
    parser = arguments(__doc__, "the folder of maps", seeds=3)
    parser.add_argument("--maps", nargs="*", default=DISTRICTS)
    parser.add_argument("--roads", default=ROADS, help="the road classes to spray")
    parser.add_argument("--harder", action="store_true", help="also refills, depots and a city")
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "carp-gis-tidy"))
    args = parser.parse_args()
    rows, scrap_rows = {}, {}
    for name in args.maps:
        runs: dict[str, list[dict[str, float]]] = {kind: [] for kind in KINDS}
        with planner(args.folder, name) as plan:
            for seed, (kind, options) in product(range(args.seeds), KINDS.items()):
                out = args.out / f"{name}-{kind}-{seed}"
                runs[kind].append(measure(plan(seed=seed, roads=args.roads, out=out, **options)))
        shortest, tidy, lean = (
            {k: np.mean([run[k] for run in own]) for k in own[0]} for own in runs.values()
        )
        rows[name] = {key: tidy[key] / shortest[key] for key in RATIOS}
        rows[name] |= {key: tidy[key] for key in ("mixing", "split_streets")}
        rows[name]["shortest_day"] = min(run["shortest_day"] for run in runs["tidy"])
        rows[name]["longest_day"] = max(run["longest_day"] for run in runs["tidy"])
        scrap_rows[name] = {key: lean[key] / tidy[key] for key in SCRAP_RATIOS}
        print(
            name, "shortest:", {key: round(float(x), 3) for key, x in shortest.items()}, flush=True
        )
    for figures_by_map in (rows, scrap_rows) if rows else ():
        _print_with_means(figures_by_map)
    for case, (name, options) in HARDER.items() if args.harder else ():
        with planner(args.folder, name) as plan:
            figures = measure(plan(roads=args.roads, out=args.out / f"{name}-harder", **options))
        print(case, {key: round(float(x), 3) for key, x in figures.items()}, flush=True)


if __name__ == "__main__":
    main()
