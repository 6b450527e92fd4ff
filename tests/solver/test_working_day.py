import contextlib
import itertools
import re
from types import SimpleNamespace

import pandas
import pytest
from helpers.town import BLOCK, FAST, Town, command, grid

import carp_gis
from carp_gis import InputError
from carp_gis._solver import budget


def day_from_routes(plan, truck):
    legs = plan.legs[plan.legs.truck == truck["id"]]
    lengths = legs.to_crs("+proj=eqc +R=6371009").length
    driving = lengths[legs.spray].sum() / (12 / 3.6) + lengths[~legs.spray].sum() / (25 / 3.6)
    return driving + 900 * len(truck["trips"])


def test_no_day_is_over_its_shift():
    plan = grid(6).plan(fleet="6x4t", shift="1h30", iterations=3000)
    days = [day_from_routes(plan, truck) for truck in plan.trucks]
    assert max(days) <= 5400 and 0 in days
    assert days == pytest.approx([truck["duration_s"] for truck in plan.trucks], abs=2)


def test_a_shift_too_short_says_what_would_do():
    town, options = grid(6), {"fleet": "2x4t", "iterations": 2000}
    with pytest.raises(InputError, match="cannot finish") as caught:
        town.plan(shift="1h", **options)
    shift, more = re.search(r"found is (\S+): .* add (\d+) more", str(caught.value)).groups()
    assert town.plan(shift=shift, **options).totals["trips"] >= 6
    assert town.plan(shift="1h", **options | {"fleet": f"{2 + int(more)}x4t"}).totals["trips"] >= 6


def test_speeds_and_times_are_settings():
    town = Town()
    town.way("a0 b0", "residential")
    town.way("b0 c0")
    plan = town.plan(spray_speed=3.6, dry_speed=7.2, refill_time=2, start_time="5:30")
    assert plan.trucks[0]["duration_s"] == pytest.approx(120 + 2 * BLOCK + BLOCK, abs=0.2)
    assert (plan.trips.start[0], plan.trips.end[0]) == ("05:30", "05:37")


def far_street():
    town = Town()
    town.way("a0 k0", "residential")
    town.way("k0 l0 m0 n0 o0")
    return town


@pytest.mark.parametrize("how", ["point", "csv", "hydrants"])
def test_refills_save_the_drive_home(how, tmp_path):
    town = far_street()
    town.node("m0,0,8", emergency="fire_hydrant")
    lat, lon = town.at("m0,0,8")
    (tmp_path / "taps.csv").write_text(f"经度;纬度\n{lon};{lat}\n".replace(".", ","), "gbk")
    refill = {"point": (lat, lon), "csv": "taps.csv", "hydrants": "hydrants"}[how]
    plan = town.plan(fleet="1x820l", refill=refill, iterations=3000)
    assert plan.totals["distance_m"] < 0.65 * town.plan(fleet="1x820l").totals["distance_m"]
    trips = plan.trucks[0]["trips"]
    assert trips[0]["start"] == trips[-1]["end"] == [10, 0] and trips[0]["end"] == [10.0108, 0]
    # It cannot turn at the hydrant, which is in mid-block, so it leaves as it came.
    driven = town.driven(plan).replace(" ?", "")
    assert "l0 m0 | m0 l0" not in driven and "n0 m0 | m0 n0" not in driven


def test_a_turn_at_a_refill_is_paid_for():
    town = Town()
    town.way("a0 k0", "residential")
    town.way("k0 l0")
    plan = town.plan(fleet="1x201l", refill=town.at("l0"), u_turn_penalty=50, iterations=2000)
    assert town.driven(plan).replace(" ?", "") == "a0 k0 l0 | l0 k0 a0"
    assert plan.totals["cost"] == pytest.approx(plan.totals["distance_m"] + 50)


def test_points_far_from_any_road():
    town = far_street()
    assert "far from any usable road" in town.plan(refill=town.at("m9")).notes[0]
    with pytest.raises(InputError, match="more than 500 m from any road"):
        town.plan(depot="m9")
    with pytest.raises(InputError, match="no emergency=fire_hydrant"):
        town.plan(refill="hydrants")


def test_each_truck_returns_to_its_own_depot(tmp_path):
    town = grid(6)
    (tmp_path / "fleet.csv").write_text(
        "name,tank,lat,lon,shift\n沪A·123,3t,{},{},9h\nEast,3t,{},{},2h\n".format(
            *town.at("a0"), *town.at("f5")
        ),
        "utf-8",
    )
    plan = town.plan(depot=None, fleet="fleet.csv", iterations=3000)
    assert [truck["id"] for truck in plan.trucks] == ["沪A·123", "East"]
    assert plan.trucks[1]["duration_s"] <= 7200
    for truck, home in zip(plan.trucks, ([10, 0], [10.0045, 0.0045]), strict=True):
        assert truck["depot"] == home
        assert not truck["trips"] or truck["trips"][0]["start"] == truck["trips"][-1]["end"] == home


def test_depots_on_two_islands():
    town = Town()
    town.way("a0 b0")
    town.way("a9 b9")
    plan = town.plan(depot="a0 a9", fleet="2x5t")
    assert town.driven(plan) == "a0 b0 a0 | a9 b9 a9" and plan.unserved.empty


def test_days_that_cannot_be_even_are_not_padded():
    town = grid(5)
    town.way("a9 b9 c9 c8 b8 b9")
    options = {"depot": "a0 a9", "fleet": "2x2.5t", "iterations": 5000}
    plan, free = town.plan(**options), town.plan(balance="off", **options)
    assert plan.trucks[1]["cost"] == free.trucks[1]["cost"] and "not within 15%" in plan.summary()


def test_too_little_work_is_said():
    plan = grid(3).plan(fleet="4x10t")
    assert plan.totals["trips"] == 1 and "too little work" in plan.summary()


def test_fleet_sizes():
    town = grid(6)
    # The water fills eight such tanks, which two trucks can share evenly.
    options = {key: value for key, value in FAST.items() if key != "out"} | {"fleet": "2x3.2t"}
    rows = carp_gis.fleet(osm=town.save(), shift="2h", **options)
    assert [row["trucks"] for row in rows][:3] == [1, 2, 3]
    assert rows[0]["longest_day_s"] > 1.8 * rows[1]["longest_day_s"]
    assert [row["fits_shift"] for row in rows] == [row["longest_day_s"] <= 7200 for row in rows]
    assert not rows[0]["fits_shift"] and rows[-1]["fits_shift"]
    done = command("fleet", "--osm", "town.osm", "--sizes", "2-3", "--iterations", 200)
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["Trucks", "2", "3"]


@pytest.mark.parametrize("size", [2, 3, 5])
def test_a_row_of_fleet_drives_what_plan_does_in_that_day(size):
    town, in_rows, in_plans = grid(8), 0, 0
    for seed in range(6):
        search = {"iterations": 20_000, "threads": 1, "fleet": f"{size}x3t", "seed": seed}
        (row,) = carp_gis.fleet(osm=town.save(), depot=town.at("a0"), sizes=[size], **search)
        plan = town.plan(shift=f"{row['longest_day_s'] + 60:.0f}s", **search)
        in_rows, in_plans = in_rows + row["distance_m"], in_plans + plan.totals["distance_m"]
    assert in_rows == pytest.approx(in_plans, rel=0.03)


@pytest.mark.parametrize(
    ("options", "times"),
    [
        (
            {
                "periods": "05:00-05:40,09:00-09:30",
                "days": "mon-fri",
                "per_week": 3,
                "partial": True,
            },
            1,
        ),
        ({"keep": "old", "closed": "Row 2", "shift": "1h", "partial": True}, 1),
        ({"assign": pandas.DataFrame({"class": ["primary"], "truck": ["T1"]})}, 1),
        ({"shift": "1h"}, 2),
    ],
)
def test_a_time_limit_is_for_all_searches_and_as_long_again_for_advice(options, times, monkeypatch):
    """By a clock that moves on a millisecond whenever it is read."""
    town, ticks, used_s = grid(7), itertools.count(), []
    town.plan(fleet="2x3t", out="old")
    running = budget.Budget.running

    @contextlib.contextmanager
    def counted(self):
        with running(self):
            yield
        used_s.append(self.elapsed_s)

    monkeypatch.setattr(budget, "time", SimpleNamespace(perf_counter=lambda: next(ticks) / 1000))
    monkeypatch.setattr(budget.Budget, "running", counted)
    with pytest.raises(InputError, match="allow that") if times == 2 else contextlib.nullcontext():
        town.plan(fleet="2x3t", iterations=None, time_limit=0.3, **options)
    assert len(used_s) > 1 and sum(used_s) < 1.15 * times * 0.3


def test_full_tanks_and_a_tight_shift_do_not_spoil_the_routes():
    town, options = grid(8), {"fleet": "3x3t", "iterations": 20_000}  # exactly 16 tanks of water
    free = town.plan(shift="3h", **options).totals["distance_m"]
    tight = [town.plan(shift="8299s", seed=seed, **options) for seed in range(6)]
    assert max(plan.totals["distance_m"] for plan in tight) < 1.15 * free
