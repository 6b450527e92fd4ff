"""The tidy style beside the shortest, with the default fleet and time. Plans are kept in --out."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from bench.support.common import arguments, planner, table
from bench.support.maps import CITY_FLEET, DISTRICTS, PORTLAND_DEPOTS
from bench.support.tidiness import measure

RATIOS = ("driven_km", "cross_turns", "short_gaps")
HARDER: dict[str, tuple[str, dict[str, Any]]] = {
    "aachen, hydrants": ("aachen", {"refill": "hydrants"}),
    "portland, two depots and a shift": ("portland", {"depot": PORTLAND_DEPOTS, "shift": "12h"}),
    "milan, 40 trucks": ("milan", {"fleet": CITY_FLEET}),
}


def main() -> None:
    parser = arguments(__doc__, "the folder of maps", seeds=3)
    parser.add_argument("--maps", nargs="*", default=DISTRICTS)
    parser.add_argument("--harder", action="store_true", help="also refills, depots and a city")
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "carp-gis-tidy"))
    args = parser.parse_args()
    rows = {}
    for name in args.maps:
        with planner(args.folder, name) as plan:
            runs: dict[str, list[dict[str, float]]] = {"shortest": [], "tidy": []}
            for seed in range(args.seeds):
                for style, own in runs.items():
                    own.append(
                        measure(
                            plan(style=style, seed=seed, out=args.out / f"{name}-{style}-{seed}")
                        )
                    )
        shortest, tidy = (
            {k: np.mean([run[k] for run in own]) for k in own[0]} for own in runs.values()
        )
        rows[name] = tidy | {key: tidy[key] / shortest[key] for key in RATIOS}
        rows[name]["shortest_day"] = min(run["shortest_day"] for run in runs["tidy"])
        rows[name]["longest_day"] = max(run["longest_day"] for run in runs["tidy"])
        print(
            name, "shortest:", {key: round(float(x), 3) for key, x in shortest.items()}, flush=True
        )
    if rows:
        keys = list(rows[args.maps[0]])
        rows["mean"] = {key: np.mean([row[key] for row in rows.values()]) for key in keys}
        table(
            ["Map", *keys], ([name, *(f"{row[k]:.3f}" for k in keys)] for name, row in rows.items())
        )
    for case, (name, options) in HARDER.items() if args.harder else ():
        with planner(args.folder, name) as plan:
            figures = measure(plan(out=args.out / f"{name}-harder", **options))
        print(case, {key: round(float(x), 3) for key, x in figures.items()}, flush=True)


if __name__ == "__main__":
    main()
