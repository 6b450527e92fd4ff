"""What queues, taps' hours and ranges cost: in driving for an office's week, and in time for a city."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas

import carp_gis
from bench.support.common import arguments, planner, table
from bench.support.maps import CITY_FLEET
from carp_gis._sources.geo.mapdata import SCALE
from carp_gis._sources.osm.osm_file import OsmFile
from carp_gis._values import hours_text

PERIODS = "05:00-07:00,09:30-16:00,21:00-03:00"
# The columns of the office's tables that limit its trucks and its taps.
LIMITS = {"trucks.csv": ["续航(公里)"], "taps.csv": ["开放时间", "同时加水车数"]}
HYDRANTS = 2000


def waits(plan: carp_gis.Plan) -> str:
    return f"{plan.totals['wait_s'] / plan.totals['duration_s']:.1%}"


def office_week(maps: Path, office: Path, seeds: int) -> None:
    trucks, taps = (pandas.read_csv(office / name).drop(columns=LIMITS[name]) for name in LIMITS)
    rows = []
    with planner(maps, "huangpu") as plan:
        week = {"project": office / "week.toml", "periods": PERIODS, "roads": "main"}
        for seed in range(seeds):
            free = plan(**week, seed=seed, fleet=trucks, refill=taps).totals["distance_m"]
            limited = plan(**week, seed=seed, bays=2)
            driven = limited.totals["distance_m"]
            rows.append([seed, free / 1000, driven / 1000, f"{driven / free:.3f}", waits(limited)])
    table(["Seed", "No limits, km", "With them, km", "Ratio", "Waits"], rows)


def one_depot(maps: Path) -> None:
    rows = []
    with planner(maps, "huangpu") as plan:
        for bays in (None, 3, 2, 1):
            made = plan(bays=bays)
            last_s = max(trip["end_s"] for truck in made.trucks for trip in truck["trips"])
            rows.append([bays or "any", hours_text(last_s), hours_text(made.totals["wait_s"])])
    table(["Bays", "The last truck is back after", "Waits"], rows)


def city(maps: Path, rounds: int) -> None:
    """Whole runs with their files, taking turns. Milan's extract has no hydrants, so points of its
    roads stand in for them."""
    nodes = np.array(list(OsmFile(str(maps / "milan.osm.pbf")).roads().nodes.values())) / SCALE
    hydrants = pandas.DataFrame(
        np.random.default_rng(0).choice(nodes, HYDRANTS), columns=["lon", "lat"]
    )
    rows = []
    with planner(maps, "milan") as plan, tempfile.TemporaryDirectory() as out:
        options = {"fleet": CITY_FLEET, "refill": hydrants, "out": out}
        plan(**options | {"out": False}, iterations=1)  # so that the map is in the cache
        for seed in range(rounds):
            seconds, plans = [], []
            for bays in (None, 4):
                began = time.perf_counter()
                plans.append(plan(**options, seed=seed, bays=bays))
                seconds.append(time.perf_counter() - began)
            driving = plans[1].totals["distance_m"] / plans[0].totals["distance_m"]
            rows.append(
                [
                    seed,
                    *seconds,
                    f"{seconds[1] / seconds[0]:.3f}",
                    f"{driving:.3f}",
                    waits(plans[1]),
                ]
            )
    table(["Seed", "Any bays, s", "4 bays, s", "Ratio", "Driving", "Waits"], rows)


def main() -> None:
    parser = arguments(__doc__, "the folder of the real maps", seeds=3)
    parser.add_argument("office", type=Path, help="the folder of the office's week.toml and tables")
    given = parser.parse_args()
    office_week(given.folder, given.office, given.seeds)
    one_depot(given.folder)
    city(given.folder, given.seeds)


if __name__ == "__main__":
    main()
