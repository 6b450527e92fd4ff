"""Short sides that cost far more driving than their length."""

import json
from pathlib import Path

import pytest
from helpers.town import grid

import carp_gis
from carp_gis import Plan


def town_with_a_scrap():
    """Far End is 30 m of main road, at the end of a lane of 400 m."""
    town = grid(4)
    town.way("d3 h3", "residential", name="Lane")
    town.way("h3 h3,30,0", name="Far End")
    town.way("d0 d0,200,0", name="Long Stub")
    return town


def scraps_in(folder):
    features = json.loads(Path(folder, "scraps.geojson").read_text("utf-8"))["features"]
    return sorted((f["properties"]["street"], f["geometry"]["coordinates"]) for f in features)


@pytest.mark.parametrize("options", [{}, {"style": "shortest"}, {"sides": "either"}])
def test_a_plan_says_what_its_scraps_cost_and_can_leave_them_out(options):
    town, options = town_with_a_scrap(), options | {"fleet": "1x20t", "iterations": 3000}
    whole = town.plan(out="whole", **options)
    lean = town.plan(out="lean", skip_scraps=True, **options)
    length_m = 30 if "sides" in options else 60
    assert whole.unserved.empty and "Far End" in set(whole.legs[whole.legs.spray].street)
    assert set(lean.unserved.street) == {"Far End"} and "Lane" not in set(lean.legs.street)
    assert all("scrap" in reason for reason in lean.unserved.reason)
    assert scraps_in("whole") == scraps_in("lean")
    for plan in (whole, lean):
        assert plan.totals["scraps_m"] == pytest.approx(length_m, abs=0.2)
        assert plan.totals["scraps_cost_m"] == pytest.approx(860, rel=0.25)
    assert lean.totals["unserved_m"] == lean.totals["scraps_m"]
    assert f"{length_m} m of short sides cost " in Plan.load("whole").summary()
    assert f"{length_m} m of short sides are left out" in lean.summary()
    assert "零碎路段" in lean.summary(messages="zh")


@pytest.mark.parametrize(
    ("option", "table", "is_scrap"),
    [
        ("streets", "street,priority\nFar End,1", False),
        ("streets", "way,spray\n10,yes", False),
        ("assign", "street,truck\nFar End,T1", False),
        ("streets", "class,priority\nprimary,1", True),
    ],
)
def test_a_street_that_a_table_names_is_never_a_scrap(option, table, is_scrap):
    Path("table.csv").write_text(table)
    town = town_with_a_scrap()
    town.plan(skip_scraps=True, out="plan")
    for kept in ({}, {"keep": "plan"}):
        plan = town.plan(skip_scraps=True, **{option: "table.csv"}, **kept)
        assert bool(plan.totals["scraps_m"]) == (not plan.unserved.empty) == is_scrap
        assert ("no scraps to leave out" in plan.summary()) != is_scrap


def test_a_week_has_the_same_scraps_each_day_and_counts_them_all():
    town = town_with_a_scrap()
    for skips in (False, True):
        day, week = (town.plan(days=days, skip_scraps=skips) for days in (None, "mon-wed"))
        assert week.totals["scraps_m"] == day.totals["scraps_m"]
        assert week.totals["scraps_cost_m"] == pytest.approx(
            3 * day.totals["scraps_cost_m"], rel=0.3
        )
        assert ("Far End" in set(week.legs.street)) != skips and "in the week" in week.summary()


def test_a_kept_plan_keeps_its_scraps_where_a_fresh_one_would_not():
    town = town_with_a_scrap()
    town.plan(skip_scraps=True, out="plan")
    before = scraps_in("plan")
    town.way("h3,30,0 h3,30,200", name="New Road")  # Far End now lies on the way there
    assert town.plan(skip_scraps=True).unserved.empty
    kept = town.plan(skip_scraps=True, keep="plan", out="plan")
    assert scraps_in("plan") == before and set(kept.unserved.street) == {"Far End"}


def test_a_closure_makes_no_new_scrap_and_an_old_one_comes_back():
    town = town_with_a_scrap()
    town.way("a3 a3,0,30 a5", name="North")
    town.way("a3,0,30 b3,0,30", "residential", name="Side")
    options = {"skip_scraps": True, "keep": "plan", "out": "plan"}
    town.plan(**options)
    before = scraps_in("plan")
    closed = town.plan(**options, closed=["Lane", "North from Side to end"])
    assert not any("scrap" in reason for reason in closed.unserved.reason)
    town.plan(**options)
    assert scraps_in("plan") == before


def test_the_switch_can_be_turned_on_and_off_in_a_kept_plan():
    town, options = town_with_a_scrap(), {"fleet": "2x3t", "keep": "plan", "out": "plan"}
    first = town.plan(**options)
    lean, again = town.plan(**options, skip_scraps=True), town.plan(**options)
    assert lean.totals["spray_m"] == pytest.approx(first.totals["spray_m"] - 60, abs=0.2)
    assert again.totals["spray_m"] == pytest.approx(first.totals["spray_m"])
    assert sum(trip["was"] is None for truck in lean.trucks for trip in truck["trips"]) <= 2


def test_a_stub_at_the_gate_of_the_depot_is_no_scrap():
    assert town_with_a_scrap().plan(depot="h3,30,0").totals["scraps_m"] == 0


def test_the_instance_and_the_fleet_leave_them_out_too():
    town = town_with_a_scrap()
    options = {"osm": town.save(), "depot": town.at("a0"), "fleet": "1x20t"}
    assert "Far End" not in set(carp_gis.instance(skip_scraps=True, **options).arcs.street)
    whole, lean = (
        carp_gis.fleet(sizes=[1], iterations=3000, skip_scraps=skips, **options)[0]["distance_m"]
        for skips in (False, True)
    )
    assert lean < whole - 500
