"""The proved gap, (cost - bound) / cost, with one tank size and no balance."""

from typing import Any

import numpy as np

import carp_gis
from bench.support.common import ONE_TANK, ROOT, arguments, side_by_side, table
from bench.support.maps import map_options


def main() -> None:
    parser = arguments(__doc__, "the folder of maps", jobs=True)
    parser.add_argument("--chongqing-seconds", type=float, default=60)
    args = parser.parse_args()
    common = {"bound": True, "out": False, "quiet": True, "threads": 1}

    def run(name: str, fleet: str) -> dict[str, Any]:
        options = ONE_TANK | common | {"fleet": fleet}
        if name.startswith("data"):
            path = ROOT / "data" / "chongqing" / f"{name}.csv"
            return carp_gis.solve(path, bound_time=args.chongqing_seconds, **options).totals
        with map_options(args.folder, name) as source:
            return carp_gis.plan(**source, **options, style="shortest").totals

    maps = [(name, "1x10t") for name in ("portland", "aachen", "huangpu")]
    files = [(f"data{n}", fleet) for n in (4, 3, 2, 1) for fleet in ("1x8t", "1x10t")]
    runs = side_by_side(run, maps + files, args.jobs)
    gaps = {case: 1 - totals["lower_bound"] / totals["cost"] for case, totals in runs.items()}
    rows = [
        [
            *case,
            f"{t['cost']:,.0f}",
            f"{t['lower_bound']:,.0f}",
            "optimal" if t["optimal"] else f"{gaps[case]:.1%}",
        ]
        for case, t in sorted(runs.items())
    ]
    table(["Case", "Fleet", "Cost, m", "Bound, m", "Proved gap"], rows)
    print(f"Mean of the Chongqing cases: {np.mean([gaps[case] for case in files]):.2%}")


if __name__ == "__main__":
    main()
