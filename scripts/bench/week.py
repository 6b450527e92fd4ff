"""A week against single days, against days dealt out by sector, and for a whole city."""

import tempfile
from pathlib import Path

import numpy as np
import pandas

import carp_gis
from bench.scale import measure
from bench.support.common import arguments, planner, table
from bench.support.maps import CITY_FLEET, map_options
from carp_gis._network.tags.rules import directions, is_tunnel
from carp_gis._sources.geo.mapdata import SCALE, steps_m
from carp_gis._sources.osm.osm_file import OsmFile

PERIODS = "04:00-07:00,09:30-12:30"
FLEETS = {"huangpu": "3x10t", "aachen": "3x10t", "portland": "7x10t"}
GRADED = {"fleet": "14x10t", "periods": PERIODS}
DAYS = ("mon", "tue", "wed", "thu", "fri")


def twice_a_week(folder: Path, out: Path, seconds: float) -> None:
    rows = []
    for name, fleet in FLEETS.items():
        with planner(folder, name) as plan:
            day = plan(fleet=fleet).totals["distance_m"]
            options = {"days": "mon-sat", "per_week": 2, "periods": PERIODS, "time_limit": seconds}
            week = plan(fleet=fleet, out=out / name, **options).totals["distance_m"]
        rows.append([name, fleet, 2 * day / 1000, week / 1000, f"{week / (2 * day):.3f}"])
    table(["Map", "Fleet", "Two single days, km", "Week, km", "Ratio"], rows)


def by_grade(folder: Path, out: Path, seconds: float) -> None:
    """Primary roads twice a day, the other main roads daily, residential streets weekly."""
    grades = pandas.DataFrame(
        {"class": ["primary", "residential"], "passes": [2, 1], "per_week": [5, 1]}
    )
    with planner(folder, "aachen") as plan:
        week = plan(streets=grades, days=DAYS, time_limit=seconds, out=out / "graded", **GRADED)
        alone = 0.0
        for ways in sectors(folder, week):
            rows = pandas.concat([grades[:1][["class", "passes"]], pandas.DataFrame({"way": ways})])
            alone += plan(streets=rows, time_limit=seconds / len(DAYS), **GRADED).totals[
                "distance_m"
            ]
    together = week.totals["distance_m"]
    table(
        ["Dealt by sector, km", "Week, km", "Saved"],
        [[alone / 1000, together / 1000, f"{1 - together / alone:.1%}"]],
    )


def sectors(folder: Path, week: carp_gis.Plan) -> list[list[int]]:
    """The residential ways, in wedges round the depot with equal lengths of sides."""
    with map_options(folder, "aachen") as source:
        data = OsmFile(source["osm"]).roads()
    depot, ways = np.array(week.trucks[0]["depot"]) * SCALE, []
    for ident, way in data.ways.items():
        points = np.array([data.nodes[node] for node in way.nodes if node in data.nodes])
        if way.tags["highway"] == "residential" and len(points) > 1 and not is_tunnel(way.tags):
            sides = sum(directions(way.tags)) * steps_m(points).sum()
            ways.append((np.arctan2(*(points.mean(axis=0) - depot)), sides, ident))
    _, lengths, idents = np.array(sorted(ways)).T
    day = (lengths.cumsum() - lengths / 2) * len(DAYS) // lengths.sum()
    return [idents[day == number].astype(int).tolist() for number in range(len(DAYS))]


def city(folder: Path, out: Path, _seconds: float) -> None:
    with map_options(folder, "milan") as source:
        run = measure(
            source
            | {"fleet": CITY_FLEET, "days": "mon-sat", "per_week": 3, "out": str(out / "milan")}
        )
    table(
        ["Driven, km", "Seconds", "Peak GB"],
        [[run["distance_m"] / 1000, run["seconds"], f"{run['gb']:.2f}"]],
    )


def main() -> None:
    cases = {case.__name__: case for case in (twice_a_week, by_grade, city)}
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("--cases", nargs="+", default=list(cases), choices=list(cases))
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "carp-gis-week"))
    args = parser.parse_args()
    for case in args.cases:
        cases[case](args.folder, args.out, args.seconds)


if __name__ == "__main__":
    main()
