"""The command's time outside the search, and its peak memory, beside another checkout's.

The two take turns. Each plans a map with an empty cache, and then again with another fleet
and a closed street.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from bench.support.common import ROOT, arguments, table
from bench.support.maps import CITY_FLEET, map_options

SEARCH_S = 2
FLEETS = {"milan": (CITY_FLEET, "12x5t,15x8t,12x10t")}
CLOSED = {"huangpu": "凤阳路", "portland": "Northeast Russell Street", "milan": "Corso 22 Marzo"}


def run(checkout: Path, options: dict[str, Any]) -> tuple[float, float]:
    """Seconds outside the search, and peak GB."""
    flags = [f"--{k.replace('_', '-')}={v}" for k, v in options.items() if k != "place"]
    place = [options["place"]] if "place" in options else []
    command = [sys.executable, "-m", "carp_gis", "plan", *place, *flags, f"--time-limit={SEARCH_S}"]
    as_installed = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    began = time.perf_counter()
    with subprocess.Popen(
        [*command, "--quiet"], cwd=checkout, env=as_installed, stdout=subprocess.DEVNULL
    ) as child:
        _, status, usage = os.wait4(child.pid, 0)
    assert not status, command
    return time.perf_counter() - began - SEARCH_S, usage.ru_maxrss / 1e6


def first_and_again(checkout: Path, folder: Path, name: str) -> list[float]:
    with map_options(folder.resolve(), name) as source, tempfile.TemporaryDirectory() as scratch:
        options = source | {"cache_dir": Path(scratch, "cache"), "out": Path(scratch, "plan")}
        if not any(checkout.glob("carp_gis/*/expressways.py")):  # then it sprays them unasked
            del options["roads"]
        fleets = FLEETS.get(name, ("2x5t,3x8t,3x10t", "3x5t,4x10t"))
        first, gb = run(checkout, options | {"fleet": fleets[0]})
        again, _ = run(checkout, options | {"fleet": fleets[1], "closed": CLOSED[name]})
    return [first, again, gb]


def main() -> None:
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("peer", type=Path, help="a checkout of another commit")
    parser.add_argument("--maps", nargs="+", default=list(CLOSED), choices=list(CLOSED))
    parser.add_argument("--turns", type=int, default=3)
    args = parser.parse_args()
    checkouts, rows = (ROOT, args.peer), []
    for checkout in checkouts:  # so that nothing is left to compile
        with tempfile.TemporaryDirectory() as out:
            run(checkout, {"place": "data/helsinki/sample.toml", "out": out})
    for name in args.maps:
        turns = [
            [first_and_again(checkout, args.folder, name) for checkout in checkouts]
            for _ in range(args.turns)
        ]
        own, peer = np.median(turns, axis=0)
        cells = (f"{a:.2f} ({a / b:.2f})" for a, b in zip(own, peer, strict=True))
        rows.append([name, *cells])
    table(["Map", "First run, s (ratio)", "Again, s (ratio)", "Peak GB (ratio)"], rows)


if __name__ == "__main__":
    main()
