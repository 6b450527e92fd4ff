"""How long a dispatcher waits: for a change, for a fresh plan, and after installing."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import carp_gis
from bench.lasting import closable
from bench.support.commands import plan_command
from bench.support.common import arguments, table
from bench.support.maps import CITY_FLEET, map_options
from carp_gis._solver.run import KEEPING
from carp_gis._solver.strategies.keeping import MENDING

DISTRICTS = ["huangpu", "aachen", "portland"]
CLOSURES, TURNS, SEARCH_S = 5, 3, 2
SAMPLE = "data/helsinki/sample.toml"
Row = list[str]


def row_of(work: str, name: str, seconds: Sequence[float], remark: str = "") -> Row:
    print(work, name, np.round(seconds, 1).tolist(), remark, flush=True)
    return [work, name, f"{np.median(seconds):.1f}", remark]


def closures(name: str, options: dict[str, object], scratch: Path) -> Iterator[Row]:
    """Each keeps one fresh plan, whose map is in the cache."""
    options = options | {"cache_dir": scratch, "out": scratch / "plan"}
    plan = partial(carp_gis.plan, quiet=True)
    first = plan(**options)
    # The search of a kept plan may take this long, and with a limit it does.
    whole_s = KEEPING * first.settings["time_limit"] / MENDING
    by_command, in_memory, excess = [], [], []
    for number, street in enumerate(closable(first, np.random.default_rng(0))[:CLOSURES]):
        folders = {"keep": first.folder, "out": scratch / f"plan-{number}"}
        by_command.append(plan_command(options | folders | {"closed": street}).seconds)
        change = options | {"keep": first, "out": False, "closed": street}
        began = time.perf_counter()
        cost = plan(**change).totals["cost"]
        in_memory.append(time.perf_counter() - began)
        excess.append(cost / plan(**change, time_limit=whole_s).totals["cost"] - 1)
    costs = f"{np.mean(excess):+.2%} (at worst {max(excess):+.2%})"
    yield row_of("A closure, by the command", name, by_command, costs)
    yield row_of("A closure, in a program", name, in_memory)


def fresh(name: str, options: dict[str, object], scratch: Path) -> Row:
    """With an empty cache of maps."""
    options = (
        options | {"time_limit": SEARCH_S} | ({"fleet": CITY_FLEET} if name == "milan" else {})
    )
    folders = [scratch / str(turn) for turn in range(TURNS)]
    runs = [plan_command(options | {"cache_dir": x / "cache", "out": x / "plan"}) for x in folders]
    seconds = [run.seconds - SEARCH_S for run in runs]
    return row_of("A fresh plan, outside the search", name, seconds, f"{runs[0].peak_gb:.2f} GB")


def sample_s(scratch: Path) -> float:
    own = Path(tempfile.mkdtemp(dir=scratch))
    options = {"place": SAMPLE, "cache_dir": own, "out": own / "plan"}
    return plan_command(options, NUMBA_CACHE_DIR=str(own)).seconds


def measured(case: str, maps: Path, office: Path, scratch: Path) -> list[Row]:
    kind, _, name = case.partition(":")
    if kind == "install":
        seconds = [sample_s(scratch) for _ in range(TURNS)]
        return [row_of("A fresh install, to the map", "the sample", seconds)]
    with map_options(maps, "huangpu" if name == "office" else name) as options:
        if name == "office":
            servers = {key: value for key, value in options.items() if key.endswith("_url")}
            options = servers | {"project": office / "week.toml"}
        if kind == "fresh":
            return [fresh(name, options, scratch)]
        return list(closures(name, options, scratch))


def main() -> None:
    cases = [f"closure:{name}" for name in (*DISTRICTS, "office")]
    cases += [*(f"fresh:{name}" for name in (*DISTRICTS, "milan")), "install"]
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("office", type=Path, help="the folder of the office's week.toml and tables")
    parser.add_argument("--cases", nargs="+", default=cases, choices=cases)
    given, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as out:  # so that nothing is left to compile
        plan_command({"place": SAMPLE, "refill": "hydrants", "out": out})
    for case in given.cases:
        with tempfile.TemporaryDirectory() as scratch:
            rows += measured(case, given.folder.resolve(), given.office.resolve(), Path(scratch))
    table(["Work", "Map", "Seconds", "Cost, or peak memory"], rows)


if __name__ == "__main__":
    main()
