"""Plans that last from day to day."""

import json
import shutil
from pathlib import Path

import pytest
from helpers.machine import ROOT
from helpers.town import Town, grid

import carp_gis
from carp_gis import InputError

DAY = {"fleet": "4x2t", "iterations": 4000, "depot": "d3"}


@pytest.fixture
def town():
    made = grid(7)
    made.plan(**DAY, out="old")
    return made


def routes(plan):
    return plan.legs.drop(columns="colour").to_wkt().to_csv().splitlines()


def changes(plan):
    return plan._record.document["changes"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"style": "shortest"},
        {"refill": "0.0054,10.0054", "sides": "either"},
        {"shift": "2h", "depot": "a0 g6"},
        {"days": "mon-sat", "per_week": 2, "periods": "04:00-06:00,10:00-12:00"},
        {"shift": "1h", "partial": True},
    ],
)
def test_with_nothing_changed_the_plan_is_the_same(options):
    town = grid(7)
    first = town.plan(**DAY | options, out="plan")
    again = town.plan(**DAY | options, out="plan", keep="plan", seed=7)
    assert routes(again) == routes(first) and "Nothing has changed" in again.summary()
    assert changes(again) == {"moved_m": 0, "trucks": [], "gone": [], "new_trips": 0}
    assert all("As before" in page.read_text("utf-8") for page in Path("plan/sheets").iterdir())


def test_a_plan_of_the_first_release_is_kept():
    stored = ROOT / "tests/stored/format-1"
    old = carp_gis.Plan.load(stored / "plan")
    new = carp_gis.plan(stored / "project.toml", keep=stored / "plan", out=False)
    assert list(new.trips.geometry) == list(old.trips.geometry) and not changes(new)["trucks"]


def test_a_closure_changes_little_and_a_reopening_is_sprayed(town):
    closed = town.plan(**DAY, keep="old", closed="Row 5 (Column a to Column b)", out="closed")
    trips = [trip for truck in closed.trucks for trip in truck["trips"]]
    new = sum(trip["was"] is None for trip in trips)
    assert 0 < new == changes(closed)["new_trips"] <= 0.3 * len(trips)
    sheet = Path(f"closed/sheets/{changes(closed)['trucks'][0]}.html").read_text("utf-8")
    assert "Print only these" in sheet and '<mark class="new">' in sheet
    opened = town.plan(**DAY, keep="closed")
    assert opened.unserved.empty and changes(opened)["new_trips"] <= 0.4 * len(trips)
    assert carp_gis.render("closed").summary() == closed.summary()


def test_dry_driving_stays_unless_another_way_clearly_pays():
    town = Town()
    town.way("a0 a0,20,40 b0,-20,40 b0", "residential")
    town.way("b0 b4 c4 c0", "residential")
    town.way("c0 d0")
    before = town.driven(town.plan(out="old"))
    town.way("a0 b0", "residential")  # saves 50 m
    assert town.driven(town.plan(keep="old")) == before != town.driven(town.plan())
    town.way("b0 c0", "residential")  # saves 800 m
    assert "b4" not in town.driven(town.plan(keep="old"))


def test_a_newer_map_with_other_ways_and_nodes(town):
    newer = Town(lat=0.00002, lon=10.00002)  # 3 m off, and each block a way of its own
    for i, letter in enumerate("abcdefg"):
        for j, other in enumerate("abcdef"):
            newer.way(f"{other}{i} {other}{i},40,1 {'abcdefg'[j + 1]}{i}", name=f"Row {i}")
            newer.way(f"{letter}{j + 1} {letter}{j}", name=f"Column {letter}")
    plan = newer.plan(**DAY | {"fleet": "4x2.01t"}, keep="old")
    assert changes(plan)["moved_m"] == 0 and plan.unserved.empty
    assert changes(plan)["new_trips"] <= 0.5 * plan.totals["trips"]


@pytest.mark.parametrize("fleet", ["3x2t", "5x2t"])
@pytest.mark.parametrize("style", ["tidy", "shortest"])
def test_a_truck_gone_or_added(town, fleet, style):
    plan = town.plan(**DAY | {"fleet": fleet}, keep="old", style=style)
    days = [truck["duration_s"] for truck in plan.trucks]
    assert min(days) > 0 and max(days) <= 1.15 * sum(days) / len(days)
    assert 0 < changes(plan)["moved_m"] < 0.45 * plan.totals["spray_m"]
    assert changes(plan)["gone"] == ["T4"] * (fleet == "3x2t")


def test_new_rates_and_another_shift(town):
    wetter = town.plan(**DAY, keep="old", litres_per_metre=2.5)
    assert (
        wetter.trips.water_l.max() <= 2000
        and changes(wetter)["moved_m"] < 0.2 * wetter.totals["spray_m"]
    )
    longest = max(truck["duration_s"] for truck in carp_gis.Plan.load("old").trucks)
    roomy = town.plan(**DAY, keep="old", shift=f"{longest + 60}s")
    assert not changes(roomy)["trucks"]
    tight = town.plan(**DAY | {"fleet": "5x2t"}, keep="old", shift=f"{0.9 * longest}s")
    assert max(truck["duration_s"] for truck in tight.trucks) <= 0.9 * longest


def test_a_project_file_may_name_the_folder_before_it_exists():
    grid().save()
    Path("day.toml").write_text('osm = "town.osm"\nkeep = "plan"\nout = "plan"\niterations = 200\n')
    assert "kept plan" not in carp_gis.plan("day.toml").summary()
    assert "Nothing has changed" in carp_gis.plan("day.toml").summary()
    with pytest.raises(InputError, match="not a plan folder"):
        grid().plan(keep="plna")


def test_a_plan_of_another_district_or_a_damaged_one_is_refused(town):
    before = Path("old/plan.json").read_bytes()
    with pytest.raises(InputError, match="plan of another district"):
        grid(lat=1.0).plan(keep="old", out="old")
    shutil.copytree("old", "torn")
    Path("torn/routes.geojson").write_text("{")
    with pytest.raises(InputError, match=r"damaged: routes\.geojson"):
        town.plan(keep="torn", out="old")
    assert Path("old/plan.json").read_bytes() == before and json.loads(before)


@pytest.mark.parametrize("apart_m", [0.2, 0.05])
def test_ramps_that_lie_almost_on_each_other_keep_their_trucks(apart_m):
    town = Town()
    town.way("a0 b0 c0", oneway="yes", name="Low")
    town.way(f"a0 b0,0,{apart_m} c0", oneway="yes", name="High")
    town.way("c0 c1 a1 a0", "residential")
    Path("assign.csv").write_text("street,truck\nLow,T1\nHigh,T2\n")
    first = town.plan(fleet="2x5t", assign="assign.csv", out="first")
    again = town.plan(fleet="2x5t", keep="first")
    assert again.legs.equals(first.legs) and changes(again)["moved_m"] == 0


def test_all_trips_are_renewed_for_new_work_only_if_that_saves_much(capsys):
    town, options = grid(8), {"fleet": "2x3t", "iterations": 10_000}
    good = town.plan(closed="Row 3", out="good", **options)
    poor = town.plan(closed="Row 3", out="poor", litres_per_metre=6, **options)  # in many trips
    assert poor.totals["cost"] > 1.1 * good.totals["cost"]
    for folder in ("good", "poor"):
        capsys.readouterr()
        plan = town.plan(keep=folder, **options)
        renewed = changes(plan)["new_trips"] > 0.7 * len(plan.trips)
        assert renewed == ("planned anew" in capsys.readouterr().err) == (folder == "poor")
