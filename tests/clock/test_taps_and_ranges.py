"""Queues, opening hours, flows and ranges, and what the plan says binds."""

import re
from collections import Counter
from pathlib import Path

import pandas
import pytest
from helpers.clock import HOUR_S, at, most_at_once, table, taps, trips_of
from helpers.town import command, grid

import carp_gis
from carp_gis import InputError


def test_starts_are_staggered_and_no_depot_is_over_its_bays():
    plan = grid(7).plan(fleet="4x2t", bays=2)
    firsts = sorted(
        (truck["trips"][0]["start_s"], truck["trips"][0]["wait_s"]) for truck in plan.trucks
    )
    assert [wait_s for _, wait_s in firsts] == [0] * 4 and firsts[0][0] == 0 and firsts[2][0] >= 900
    assert most_at_once(trips_of(plan)) == 2 < most_at_once(trips_of(grid(7).plan(fleet="4x2t")))
    assert plan.totals["wait_s"] == pytest.approx(plan.trips.wait_s.sum(), abs=len(plan.trips))


def test_the_summary_names_the_bottleneck_and_the_saving_is_real():
    town = grid(7)
    plan = town.plan(fleet="4x2t", bays=1, out="plan")
    assert "The bottleneck is the depot, where 1 truck can fill at a time" in plan.summary()
    told, wider = plan._record.document["bottleneck"], town.plan(fleet="4x2t", bays=2, keep="plan")
    assert plan.totals["wait_s"] - wider.totals["wait_s"] == pytest.approx(
        told["saves_wait_s"], abs=1
    )
    assert "The same routes, but at other times" in wider.summary()
    assert "bottleneck" not in town.plan(fleet="4x2t", bays=4).summary()


def test_a_refusal_names_the_bottleneck():
    town, options = grid(7), {"fleet": "4x2t", "shift": "3h30"}
    with pytest.raises(
        InputError, match=r"bottleneck is the depot.*With that bay, the work would fit"
    ) as refusal:
        town.plan(**options, bays=1)
    assert "more truck" not in str(refusal.value)
    assert max(trip["end_s"] for trip in trips_of(town.plan(**options, bays=2))) <= 3.5 * HOUR_S
    partial = town.plan(**options, bays=1, partial=True)
    assert 11 <= partial.totals["trips"] <= 13 and partial.totals["unserved_m"] > 0


def test_comparing_fleets_counts_the_waits():
    town = grid(7)
    options = {
        "osm": town.save(),
        "depot": town.at("a0"),
        "fleet": "1x2t",
        "iterations": 300,
        "threads": 1,
        "shift": "3h",
    }
    free, queued = (carp_gis.fleet(**options, sizes=[3, 6], bays=bays) for bays in (None, 1))
    assert free[1]["fits_shift"] and free[1]["longest_day_s"] < 0.65 * free[0]["longest_day_s"]
    assert not queued[1]["fits_shift"] and queued[1]["longest_day_s"] > 17 * 900
    assert min(row["wait_s"] for row in queued) > HOUR_S and not free[0]["wait_s"]
    run = command(
        "fleet",
        "--osm=town.osm",
        "--depot=0,10",
        "--fleet=1x2t",
        "--iterations=300",
        "--sizes=3,6",
        "--bays=1",
    )
    assert "Waiting" in run.stdout and "With 3 trucks or more, a further bay shortens" in run.stdout


def test_fillings_move_to_a_free_tap():
    town = grid(7)
    refill = taps(town, "name,bays", d3="Middle,1", e4="Spare,3")
    crowded = town.plan(fleet="4x1t", refill=refill, depot="a0", iterations=3000)
    alone = town.plan(fleet="4x1t", refill=taps(town, "name,bays", d3="Middle,1"), bays=1)
    assert most_at_once([trip for trip in trips_of(crowded) if trip["tap"] == "Middle"]) == 1
    assert (
        crowded.totals["wait_s"]
        < 0.04 * crowded.totals["duration_s"]
        < 0.1 * alone.totals["wait_s"]
    )


@pytest.mark.parametrize("shift", [None, "12h"])
@pytest.mark.parametrize("hours", ["06:00-08:00", "09:00-18:00"])
def test_a_tap_is_used_while_it_is_open_and_at_no_other_time(hours, shift):
    town = grid(7)
    plan = town.plan(
        fleet="1x2t",
        shift=shift,
        refill=taps(town, "name,hours", f5=f"Far,{hours}"),
        iterations=2000,
    )
    there, (opens, closes) = (
        [trip for trip in trips_of(plan) if trip["tap"] == "Far"],
        map(at, hours.split("-")),
    )
    assert there and all(opens <= trip["start"] <= closes - trip["fill_s"] for trip in there)
    assert plan.totals["wait_s"] < 900


def test_a_kept_plan_leaves_a_tap_that_now_shuts_early():
    town = grid(7)
    first = town.plan(fleet="1x2t", refill=taps(town, "name", f5="Far"), out="plan")
    assert any(trip["tap"] and trip["start"] > at("08:00") for trip in trips_of(first))
    kept = town.plan(
        fleet="1x2t", refill=taps(town, "name,hours", f5="Far,05:00-08:00"), keep="plan"
    )
    assert all(trip["start"] <= at("07:45") for trip in trips_of(kept) if trip["tap"])
    assert kept.totals["spray_m"] == pytest.approx(first.totals["spray_m"])


def test_a_night_shift_and_the_next_morning_share_the_bays():
    fleet = table("name,tank,shift\nNight,1t,23:00-07:00\nDay,1t,04:00-12:00")
    plan = grid(7).plan(fleet=fleet, days="mon-sun", bays=1, refill_time=20, litres_per_metre=1.6)
    days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    week = [
        trip | {"start": (trip["start"] + 24 * HOUR_S * days.index(trip["day"])) % (168 * HOUR_S)}
        for trip in trips_of(plan)
    ]
    assert max(trip["start"] for trip in trips_of(plan)) > at("28:00") and most_at_once(week) == 1


@pytest.mark.parametrize(
    ("options", "at_depot", "at_tap"),
    [  # the fixed minutes, and the litres a minute
        ({}, (15, None), (3, 500)),
        ({"fill_rate": 200}, (3, 200), (3, 500)),
        ({"fill_rate": "12 m3/h", "refill_time": 5}, (5, 200), (5, 500)),
        ({"refill_time": 20, "connect_time": 1}, (20, None), (1, 500)),
    ],
)
def test_a_filling_takes_its_water_over_the_rate(options, at_depot, at_tap):
    town = grid(6)
    plan = town.plan(fleet="1x2t,1x5t", refill=taps(town, "name,flow", e4="Far,500"), **options)
    assert {trip["tap"] for trip in trips_of(plan)} == {None, "Far"}
    for trip in trips_of(plan):
        minutes, flow = at_tap if trip["tap"] else at_depot
        assert trip["fill_s"] / 60 == pytest.approx(
            minutes + (trip["water_l"] / flow if flow else 0), abs=0.01
        )
    assert carp_gis.plan(**plan.settings).trucks == plan.trucks


def test_a_very_slow_tap_is_passed_by():
    town = grid(6)
    plan = town.plan(fleet="1x2t", refill=taps(town, "name,flow", e4="Trickle,20"))
    assert not any(trip["tap"] for trip in trips_of(plan))


def test_a_point_at_the_depot_describes_the_depot():
    town = grid(6)
    plan = town.plan(fleet="3x2t", refill=taps(town, "name,bays", a0="Yard,1"))
    assert most_at_once(trips_of(plan)) == 1 and "it lies at a depot" in plan.summary()


def test_trucks_that_start_full_fill_first_on_their_second_trip():
    plan = grid().plan(
        fleet="2x2t",
        periods="06:00-06:30,09:00-12:00",
        passes=2,
        bays=1,
        start_full=True,
        litres_per_metre=0.8,
        out="plan",
    )
    for truck in plan.trucks:
        assert [trip["fill_s"] for trip in truck["trips"]] == [0] + [900] * (
            len(truck["trips"]) - 1
        )
        assert truck["trips"][0]["start_s"] == 0
    assert Path("plan/sheets/T1.html").read_text("utf-8").count("with a full tank") == 1


@pytest.mark.parametrize(
    "options",
    [{}, {"shift": "8h"}, {"balance": "off"}, {"periods": "05:00-08:00,13:00-18:00", "days": "mon-tue", "refill": "0.0045,10.0045"}],
)  # fmt: skip
def test_a_range_holds_over_the_whole_day(options):
    town = grid(7)
    plan = town.plan(
        fleet=table("name,tank,range\nShort,5t,4\nLong,3t,"), iterations=20_000, **options
    )
    free, alone = (
        town.plan(fleet=fleet, iterations=20_000, **options) for fleet in ("1x5t,1x3t", "1x3t")
    )
    days_m = Counter()
    for trip in plan.trucks[0]["trips"]:
        days_m[trip.get("day")] += trip["distance_m"]
    assert max(days_m.values(), default=0) <= 4000 and (options or days_m[None] > 2500)
    assert (
        free.trucks[0]["distance_m"] > 6000
        and plan.totals["distance_m"] < 1.1 * alone.totals["distance_m"]
    )


def test_ranges_that_are_too_short_together():
    town, fleet = grid(7), "name,tank,range\nA,5t,{0}\nB,5t,{0}"
    with pytest.raises(InputError, match="cannot finish within its trucks' ranges") as refusal:
        town.plan(fleet=table(fleet.format(7)))
    assert "more truck" in str(refusal.value)
    advised = max(map(int, re.findall(r"(\d+) km for", str(refusal.value))))
    assert advised <= 14 and town.plan(fleet=table(fleet.format(advised))).totals["unserved_m"] == 0
    partial = town.plan(fleet=table(fleet.format(7)), partial=True)
    assert all(5500 < truck["distance_m"] <= 7000 for truck in partial.trucks)
    assert set(partial.unserved.reason) == {"left out for lack of time or range; see --partial"}


def test_an_edge_list_has_the_same_timetable():
    edges = pandas.DataFrame(
        {"from": [1, 2, 3, 4], "to": [2, 3, 4, 1], "length_m": 900, "demand_l": 1800}
    )
    fleet = table("name,tank,shift,break,count\nA,2t,21:00-03:00,21:20-21:50,2")
    plan = carp_gis.solve(
        edges, fleet=fleet, bays=1, shift=None, iterations=300, threads=1, out=False
    )
    trips = trips_of(plan)
    assert most_at_once(trips) == 1 and min(trip["start"] for trip in trips) == at("21:00")
    assert all(
        len(truck["breaks"]) == 1
        for truck in plan.trucks
        if truck["trips"] and not truck["trips"][0]["start_s"]
    )


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("0,800,", "row 3, bays: the bays must be"),
        ("1.5,800,", "row 3, bays: the bays must be"),
        ("1,0,", "row 3, flow: a flow must be"),
        ("1,800,06:00-06:02", "row 3: it is open 06:00-06:02, which is too short for a filling"),
        ("1,800,20:00-04:00", "row 3: it is open 20:00-04:00, but the trucks work 06:00-14:00"),
        ("1,800,Mo-Fr 08:00-17:00", "row 3, hours: .* is not a range of times"),
    ],
)
def test_a_tap_that_cannot_be_names_its_row(cells, fault):
    town = grid()
    with pytest.raises(InputError, match=f"taps.csv, {fault}"):
        town.plan(shift="8h", refill=taps(town, "bays,flow,hours", b1="1,800,all day", c2=cells))


@pytest.mark.parametrize("range_km", [0, 0.15])
def test_a_range_too_short_for_any_trip_names_its_row(range_km):
    with pytest.raises(
        InputError, match=r"fleet.csv, row 3: the range of B.*the shortest is 0.20 km"
    ):
        grid().plan(fleet=table(f"name,tank,range\nA,5t,\nB,5t,{range_km}"))


@pytest.mark.parametrize("option", ["bays", "fill_rate"])
def test_an_option_of_zero_is_refused(option):
    with pytest.raises(InputError, match="--" + option.replace("_", "-")):
        grid().plan(**{option: 0})
