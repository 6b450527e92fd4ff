"""The memory of one program that makes many changes, each keeping the last plan."""

import resource

import numpy as np
import psutil

from bench.lasting import closable
from bench.support.common import arguments, planner, table
from bench.support.maps import CITY_FLEET, MAPS

STILL_CLOSED = 3  # each change closes one street, and opens the one that was closed longest ago


def main() -> None:
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("--map", default="aachen", choices=list(MAPS))
    parser.add_argument("--changes", type=int, default=100)
    parser.add_argument("--iterations", type=int, help="for each change, in place of the default")
    given = parser.parse_args()
    fleet, used_mb = {"fleet": CITY_FLEET} if given.map == "milan" else {}, []
    with planner(given.folder, given.map) as plan:
        last = plan(**fleet)
        streets = closable(last, np.random.default_rng(0))
        for number in range(given.changes):
            closed = [streets[(number + ahead) % len(streets)] for ahead in range(STILL_CLOSED)]
            last = plan(**fleet, keep=last, closed=closed, iterations=given.iterations)
            used_mb.append(psutil.Process().memory_info().rss / 1e6)
    fifths = [np.mean(some) for some in np.array_split(used_mb, min(5, len(used_mb)))]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    row = [given.map, given.changes, ", ".join(f"{mb:.0f}" for mb in fifths), f"{peak_mb:.0f}"]
    table(["Map", "Changes", "MB in use, in each fifth of them", "Peak MB"], [row])


if __name__ == "__main__":
    main()
