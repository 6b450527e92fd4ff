"""How well and how fast tracks are checked, beside Valhalla's matcher, and what a month takes."""

import datetime
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import carp_gis
from bench.support.commands import command
from bench.support.common import arguments, planner, table
from bench.support.maps import MAPS, as_plain_pbf
from bench.support.tracks import MONDAY, Conditions, other_drive, scores, tracks_of
from carp_gis._reporting import quietly
from carp_gis._settings import settings_for
from carp_gis._tracks.checking import Checker
from carp_gis._tracks.dates import days_to_check

DISTRICTS = ["huangpu", "aachen", "portland"]
CASES = {"15 s": (15, False), "30 s": (30, False), "15 s, with the spray": (15, True)}
A_MONTH, EVERY_S = 1_000_000, 7  # points, and the seconds between two of them
PEER = Path(__file__).parents[1] / "support" / "valhalla_peer.py"
Figures = tuple[float, float, float]  # missed and found, false alarms, and points a second


def due_lines(plan: carp_gis.Plan) -> list[Any]:
    return list(plan.legs.query("spray").geometry)


def own_figures(plan: carp_gis.Plan, tracks: pd.DataFrame, true: list[Any]) -> Figures:
    coverage = carp_gis.check(plan, tracks, out=False, quiet=True).coverage
    with quietly():
        checker = Checker(plan._record, [tracks], settings_for("check", {}), [MONDAY])
        (day,) = days_to_check(checker.points, checker.ground, None, [])
    began = time.perf_counter()
    checker.checked(day, True, lambda _: None)
    rate = len(tracks) / (time.perf_counter() - began)
    return *scores(due_lines(plan), coverage.query("done").geometry, true), rate


def peer_figures(
    python: str, file: Path, plan: carp_gis.Plan, tracks: pd.DataFrame, true: list[Any]
) -> Figures:
    """It matches the tracks twice, and the second time counts, with its tiles in memory."""
    tracks = tracks.assign(time=(tracks.time - tracks.time.min()).dt.total_seconds())
    by_truck = [
        own[["time", "lat", "lon"]].to_numpy().tolist() for _, own in tracks.groupby("truck")
    ]
    with tempfile.TemporaryDirectory() as scratch:
        (given := Path(scratch, "tracks.json")).write_text(json.dumps(by_truck))
        run = [python, "-P", PEER, as_plain_pbf(file, Path(scratch, "map.osm.pbf")), given, given]
        reply = json.loads(subprocess.check_output(run).splitlines()[-1])
    said = map(shapely.LineString, reply["lines"])
    return *scores(due_lines(plan), said, true), len(tracks) / reply["seconds"]


def accuracy(maps: Path, name: str, seeds: int, peer: str | None) -> Iterator[list[str]]:
    with planner(maps, name) as plan:
        planned = plan(roads="main", time_limit=3)
        drives = [other_drive(plan, planned, seed, time_limit=2) for seed in range(seeds)]
    carp_gis.check(planned, tracks_of(drives[0], Conditions()), out=False, quiet=True)  # compiles
    for case, (every_s, has_spray) in CASES.items():
        own, peers = [], []
        for seed, driven in enumerate(drives):
            tracks = tracks_of(driven, Conditions(every_s), seed)
            tracks = tracks if has_spray else tracks.drop(columns="spray")
            true = due_lines(driven) if has_spray else list(driven.legs.geometry)
            own.append(own_figures(planned, tracks, true))
            if peer and not has_spray:
                peers.append(peer_figures(peer, maps / MAPS[name][0], planned, tracks, true))
        means = [np.mean(figures, axis=0) for figures in (own, peers) if figures]
        cells = [x for a, b, rate in means for x in (f"{a:.3f}", f"{b:.3f}", f"{rate:,.0f}")]
        yield [name, case, *cells, *([f"{means[0][2] / means[1][2]:.1f}"] if peers else [""] * 4)]


def a_month(maps: Path) -> None:
    """The whole command, from a CSV file to the check's folder."""
    with planner(maps, "portland") as plan, tempfile.TemporaryDirectory() as scratch:
        planned, days = plan(roads="main", time_limit=3, out=Path(scratch, "plan")), []
        driven = other_drive(plan, planned, 0, time_limit=2)
        while sum(map(len, days)) < A_MONTH:
            date = MONDAY + datetime.timedelta(len(days))
            days.append(tracks_of(driven, Conditions(EVERY_S), len(days), date))
        pd.concat(days).to_csv(file := Path(scratch, "tracks.csv"), index=False)
        took = command(["check", str(planned.folder), str(file)])
    row = [f"{sum(map(len, days)):,}", len(days), took.seconds, f"{took.peak_gb:.2f}"]
    table(["Points", "Days", "Seconds", "Peak GB"], [row])


def main() -> None:
    parser = arguments(__doc__, "the folder of maps", seeds=3)
    parser.add_argument("--maps", nargs="+", default=DISTRICTS)
    parser.add_argument("--valhalla", metavar="PYTHON", help="a Python that has pyvalhalla")
    given = parser.parse_args()
    rows = [
        row
        for name in given.maps
        for row in accuracy(given.folder, name, given.seeds, given.valhalla)
    ]
    figures = ["Found", "False alarms", "Points a second"]
    table(["Map", "Tracks", *figures, *(f"Valhalla: {x}" for x in figures), "Speed ratio"], rows)
    a_month(given.folder)


if __name__ == "__main__":
    main()
