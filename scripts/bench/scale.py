"""Time and memory of whole runs, stage by stage, from a district to a city; and start-up.

Milan is run with each seed: its row has the times of the slowest run, and the mean cost.
"""

import gc
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from bench.support.common import arguments, table
from bench.support.maps import CITY_FLEET, map_options

STAGES = ("roads", "matrix", "search", "routes", "writing")


def child(options: dict[str, Any]) -> None:
    """One run in a process of its own, so that its peak memory is its own."""
    gc.set_threshold(100_000)  # as the command does
    import carp_gis
    from carp_gis._reporting import timings
    from carp_gis._solver.strategies import course as run

    arcs, search = [], run.run_search
    run.run_search = lambda problem, *rest: arcs.append(problem.tasks) or search(problem, *rest)
    with timings() as seconds:
        totals = carp_gis.plan(**options).totals
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(json.dumps(totals | {"stages": seconds, "gb": peak, "arcs": arcs[0]}))


def measure(options: dict[str, Any], **environment: str) -> dict[str, Any]:
    began = time.perf_counter()
    command = [sys.executable, "-m", "bench.scale", "--child", json.dumps(options)]
    with tempfile.TemporaryDirectory() as empty:  # so that each run reads its map
        variables = os.environ | environment | {"CARP_GIS_CACHE_DIR": empty}
        done = subprocess.run(command, capture_output=True, text=True, env=variables)
    assert not done.returncode, done.stderr
    return json.loads(done.stdout) | {"seconds": time.perf_counter() - began, "said": done.stderr}


def write_grid(path: Path, size: int) -> None:
    """A city of 100 m blocks in which every fourth street is a two-way main road."""
    with path.open("w") as file:
        file.write('<osm version="0.6">\n')
        for n in range(size * size):
            file.write(
                f'<node id="{n + 1}" lat="{n // size * 0.0009:.7f}" lon="{n % size * 0.0009:.7f}"/>\n'
            )
        for line in range(2 * size):
            nodes = (
                range(line * size, (line + 1) * size)
                if line < size
                else range(line - size, size * size, size)
            )
            refs, kind = (
                "".join(f'<nd ref="{n + 1}"/>' for n in nodes),
                "residential" if line % size % 4 else "secondary",
            )
            file.write(f'<way id="{line + 1}">{refs}<tag k="highway" v="{kind}"/></way>\n')
        file.write("</osm>\n")


def start_up(options: dict[str, Any]) -> None:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "carp_gis", "plan", "--help"], capture_output=True, check=True
        )
        times.append(time.perf_counter() - began)
    with tempfile.TemporaryDirectory() as empty:
        cold, warm = (
            measure(options | {"time_limit": 0.1}, NUMBA_CACHE_DIR=empty) for _ in range(2)
        )
    assert "Setting up" in cold["said"] and "Setting up" not in warm["said"]
    print(
        f"--help: {sorted(times)[2]:.2f} s; compiling on the first run: {cold['seconds'] - warm['seconds']:.0f} s"
    )


def main() -> None:
    parser = arguments(__doc__, "the folder of maps", seeds=3)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "carp-gis-scale"))
    parser.add_argument(
        "--cases",
        nargs="+",
        default=[
            "start",
            "huangpu",
            "aachen",
            "portland",
            "porto-alegre",
            "milan",
            "grid",
            "milan-long",
        ],
    )
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    rows = []
    for case in args.cases:
        name = {"start": "huangpu", "grid": "milan", "milan-long": "milan"}.get(case, case)
        with map_options(args.folder, name) as options:
            if case == "grid":
                write_grid(args.out / "grid.osm", 241)
                options = {"osm": str(args.out / "grid.osm")}
            seconds = {"milan": 60, "milan-long": 600}.get(case, 10)
            options |= {"time_limit": seconds, "out": str(args.out / case)}
            options |= {"fleet": CITY_FLEET} if name == "milan" else {}
            if case == "start":
                start_up(options)
                continue
            seeds = range(args.seeds if case == "milan" else 1)
            runs = [measure(options | {"seed": s, "out": f"{options['out']}-{s}"}) for s in seeds]
        print(case, [(round(run["cost"]), round(run["seconds"], 1)) for run in runs])
        run = max(runs, key=lambda run: run["seconds"])
        stages = run["stages"]
        reading = stages.get("reading", 0) + stages.get("download", 0)
        figures = [reading, *(stages[key] for key in STAGES), run["seconds"] - stages["search"]]
        rows.append(
            [
                case,
                f"{run['spray_m'] / 1000:,.0f}",
                f"{run['arcs']:,}",
                *figures,
                f"{run['gb']:.2f}",
                sum(run["cost"] for run in runs) / len(runs) / 1000,
            ]
        )
        print(rows[-1], flush=True)
    table(
        [
            "Map",
            "Spray, km",
            "Arcs",
            "Reading",
            *map(str.title, STAGES),
            "All but search",
            "Peak GB",
            "Cost, km",
        ],
        rows,
    )


if __name__ == "__main__":
    child(json.loads(sys.argv[2])) if sys.argv[1:2] == ["--child"] else main()
