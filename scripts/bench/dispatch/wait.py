"""How long a dispatcher waits, beside the command of another checkout. The two take turns."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import carp_gis
from bench.lasting import closable
from bench.support.commands import plan_command
from bench.support.common import ROOT, arguments, table
from bench.support.maps import CITY_FLEET, map_options
from carp_gis._solver.run import KEEPING
from carp_gis._solver.strategies.keeping import MENDING

DISTRICTS = ["huangpu", "aachen", "portland"]
CLOSURES, TURNS, SEARCH_S = 5, 3, 2
SAMPLE = "data/helsinki/sample.toml"
Row = list[str]


def compared(work: str, name: str, pairs: list[tuple[float, float]], remark: str = "") -> Row:
    """Each pair is the seconds of this checkout and of the peer."""
    own, peer = np.median(pairs, axis=0)
    print(work, name, np.round(pairs, 1).tolist(), remark, flush=True)
    return [work, name, f"{own:.1f}", f"{peer:.1f}", f"{own / peer:.2f}", remark]


def closures(name: str, options: dict[str, object], peer: Path, scratch: Path) -> Iterator[Row]:
    """Each checkout keeps a fresh plan of its own, whose map is in its cache."""
    own, peers = (options | {"cache_dir": scratch / x, "out": scratch / x / "plan"} for x in "ab")
    plan = partial(carp_gis.plan, quiet=True)
    first = plan(**own)
    plan_command(peer, peers)
    streets = closable(first, np.random.default_rng(0))[:CLOSURES]
    # The search of a kept plan may take this long, and with a limit it does.
    whole_s = KEEPING * first.settings["time_limit"] / MENDING
    by_command, in_memory, excess = [], [], []
    for number, street in enumerate(streets):
        own_s, peer_s = (
            plan_command(
                checkout,
                given | {"keep": given["out"], "out": f"{given['out']}-{number}", "closed": street},
            ).seconds
            for checkout, given in ((ROOT, own), (peer, peers))
        )
        change, began = own | {"keep": first, "out": False, "closed": street}, time.perf_counter()
        cost = plan(**change).totals["cost"]
        in_memory.append((time.perf_counter() - began, peer_s))
        by_command.append((own_s, peer_s))
        excess.append(cost / plan(**change, time_limit=whole_s).totals["cost"] - 1)
    costs = f"{np.mean(excess):+.2%} (at worst {max(excess):+.2%})"
    yield compared("A closure, by the command", name, by_command, costs)
    yield compared("A closure, in a program", name, in_memory)


def fresh(name: str, options: dict[str, object], peer: Path, scratch: Path) -> Row:
    """With an empty cache of maps."""
    options = (
        options | {"time_limit": SEARCH_S} | ({"fleet": CITY_FLEET} if name == "milan" else {})
    )
    runs = [
        plan_command(checkout, options | {"cache_dir": own / "cache", "out": own / "plan"})
        for _, checkout in product(range(TURNS), (ROOT, peer))
        for own in [Path(tempfile.mkdtemp(dir=scratch))]
    ]
    seconds = np.reshape([run.seconds - SEARCH_S for run in runs], (TURNS, 2))
    peaks = f"{runs[0].peak_gb:.2f} GB; the peer {runs[1].peak_gb:.2f}"
    return compared("A fresh plan, outside the search", name, seconds.tolist(), peaks)


def sample_s(checkout: Path, scratch: Path) -> float:
    own = Path(tempfile.mkdtemp(dir=scratch))
    options = {"place": SAMPLE, "cache_dir": own, "out": own / "plan"}
    return plan_command(checkout, options, NUMBA_CACHE_DIR=str(own)).seconds


def measured(case: str, maps: Path, office: Path, peer: Path, scratch: Path) -> list[Row]:
    kind, _, name = case.partition(":")
    if kind == "install":
        pairs = [[sample_s(x, scratch) for x in (ROOT, peer)] for _ in range(TURNS)]
        return [compared("A fresh install, to the map", "the sample", pairs)]
    with map_options(maps, "huangpu" if name == "office" else name) as options:
        if name == "office":
            servers = {key: value for key, value in options.items() if key.endswith("_url")}
            options = servers | {"project": office / "week.toml"}
        if kind == "fresh":
            return [fresh(name, options, peer, scratch)]
        return list(closures(name, options, peer, scratch))


def main() -> None:
    cases = [f"closure:{name}" for name in (*DISTRICTS, "office")]
    cases += [*(f"fresh:{name}" for name in (*DISTRICTS, "milan")), "install"]
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("office", type=Path, help="the folder of the office's week.toml and tables")
    parser.add_argument("peer", type=Path, help="a checkout of another commit")
    parser.add_argument("--cases", nargs="+", default=cases, choices=cases)
    given = parser.parse_args()
    folders, rows = [path.resolve() for path in (given.folder, given.office, given.peer)], []
    for checkout in (ROOT, given.peer):  # so that nothing is left to compile
        with tempfile.TemporaryDirectory() as out:
            plan_command(checkout, {"place": SAMPLE, "refill": "hydrants", "out": out})
    for case in given.cases:
        with tempfile.TemporaryDirectory() as scratch:
            rows += measured(case, *folders, Path(scratch))
    table(["Work", "Map", "Seconds", "The peer's command", "Ratio", "Cost, or peak memory"], rows)


if __name__ == "__main__":
    main()
