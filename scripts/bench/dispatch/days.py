"""How little a kept week changes: after a closure on one day, a breakdown, and a street that goes to
another truck. Also how far whole streets have the same days."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas

from bench.support.common import arguments, planner, table
from bench.support.tidiness import difference, split_days
from carp_gis import Plan

Planner = Callable[..., Plan]
AACHEN = {
    "fleet": "2x5t,3x8t,1x10t",
    "days": "mon-sat",
    "periods": "05:00-09:00,10:00-14:00",
    "streets": pandas.DataFrame(
        {
            "class": ["primary", "secondary", "tertiary"],
            "frequency": ["2 a day", "1 a day", "2 a week"],
        }
    ),
}
CLOSED_M, MOVED_M = (500, 2000), (2500, 3500)  # of roadside


def streets_of(plan: Plan, lengths_m: tuple[int, int], day: str | None = None) -> list[str]:
    """The sprayed streets of about this length, in a random order that is the same in each run."""
    legs = plan.legs[plan.legs.spray & (plan.legs.street != "")]
    sides = legs.dissolve("street").to_crs(legs.estimate_utm_crs()).length
    names = sides.index[sides.between(*lengths_m)]
    if day:
        names = names.intersection(legs[legs.day == day].street)
    return [str(name) for name in np.random.default_rng(0).permutation(sorted(names))]


def has_other_days_as_before(plan: Plan, old: Plan, day: str) -> bool:
    now, before = (
        one.legs[one.legs.day != day][["truck", "day", "start_s", "spray", "geometry"]]
        for one in (plan, old)
    )
    return bool(now.reset_index(drop=True).equals(before.reset_index(drop=True)))


def closures(again: Planner, first: Plan, count: int) -> Iterator[float]:
    """The share of Tuesday's trips that stay the same."""
    for street in streets_of(first, CLOSED_M, "tue")[:count]:
        kept = again(closed=f"{street}:tue")
        assert has_other_days_as_before(kept, first, "tue")
        yield difference(kept, first, "tue")["same_trips"]


def breakdowns(again: Planner, first: Plan) -> Iterator[tuple[float, float, float]]:
    """For each truck: the metres that it no longer sprays, those that nobody does, and the share of
    Wednesday's trips that stay the same."""
    for number, truck in enumerate(first.trucks):
        kept = again(as_of="wed 10:00", without=f"{truck['id']}:wed")
        assert has_other_days_as_before(kept, first, "wed")
        yield (
            truck["spray_m"] - kept.trucks[number]["spray_m"],
            first.totals["spray_m"] - kept.totals["spray_m"],
            difference(kept, first, "wed")["same_trips"],
        )


def assignments(again: Planner, first: Plan, count: int) -> Iterator[float]:
    """The share of all trips that stay the same. Of the trucks with the most periods, the street goes
    to the nearest that sprays none of it."""
    legs = first.legs[first.legs.spray].to_crs(first.legs.estimate_utm_crs())
    periods = legs.groupby("truck").period.nunique()
    for street in streets_of(first, MOVED_M)[:count]:
        own = legs[legs.street == street]
        others = legs[
            legs.truck.isin(periods.index[periods == periods.max()].difference(own.truck))
        ]
        if len(others):
            truck = others.truck[others.distance(own.union_all()).idxmin()]
            print(street, truck, flush=True)
            kept = again(assign=pandas.DataFrame({"street": [street], "truck": [truck]}))
            yield difference(kept, first)["same_trips"]


def span(shares: list[float]) -> str:
    return f"{np.mean(shares):.0%} ({min(shares):.0%})"


def measured(plan: Planner, out: Path, seeds: int, count: int) -> list[str]:
    fresh = [plan(seed=seed, out=out / str(seed)) for seed in range(seeds)]
    first, again = fresh[0], partial(plan, keep=fresh[0].folder)
    closed, moved = list(closures(again, first, count)), list(assignments(again, first, count))
    remaining_m, left_out_m, same = zip(*breakdowns(again, first), strict=True)
    print(np.round(closed, 2), np.round(moved, 2), np.round([remaining_m, left_out_m]), flush=True)
    return [
        f"{np.mean([one.totals['distance_m'] for one in fresh]) / 1000:,.0f}",
        f"{np.mean([split_days(one) for one in fresh]):.2f}",
        span(closed),
        span(moved),
        f"{1 - sum(left_out_m) / sum(remaining_m):.0%}",
        span(list(same)),
    ]


def main() -> None:
    parser = arguments(__doc__, "the folder of the real maps", seeds=3)
    parser.add_argument("office", type=Path, help="the folder of the office's week.toml and tables")
    parser.add_argument("--streets", type=int, default=5, help="how many to close, and to move")
    given = parser.parse_args()
    weeks, columns = {"huangpu": {"project": given.office / "week.toml"}, "aachen": AACHEN}, []
    for name, week in weeks.items():
        with planner(given.folder, name) as plan, tempfile.TemporaryDirectory() as out:
            own = partial(plan, **week, roads="main")
            columns.append(measured(own, Path(out), given.seeds, given.streets))
    figures = [
        "Driven, km",
        "Split days",
        "A closure: Tuesday's trips that stay",
        "A street moved: all trips that stay",
        "A breakdown: its work that others take on",
        "A breakdown: Wednesday's trips that stay",
    ]
    table(["Figure", *weeks], zip(figures, *columns, strict=True))


if __name__ == "__main__":
    main()
