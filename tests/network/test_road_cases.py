"""Small maps with one trap each."""

import re
from itertools import pairwise

import pytest
from helpers.machine import ROOT
from helpers.plans import texts_of
from helpers.town import FAST, Town

import carp_gis
from carp_gis import InputError
from carp_gis._network.tags import reasons

BIG = {"depot": "48.0,10.998656", "truck_weight": 16, "truck_height": 3.2}


def plan(name, **options):
    source = {"osm": ROOT / "tests/cases/roads" / f"{name}.osm", "depot": "48.0,11.0"}
    return carp_gis.plan(**FAST | source | {"fleet": "1x8t"} | options)


@pytest.mark.parametrize(
    ("name", "options", "figure", "metres"),
    [
        ("maxwidth", BIG, "distance_m", 2800),
        ("hgv-conditional-weight", BIG, "distance_m", 2800),
        ("destination-short-cut", BIG, "distance_m", 2800),
        ("maxweight-except-destination", {"truck_weight": 16}, "spray_m", 2000),
        ("hgv-local", {"depot": None}, "unserved_m", 0),
        ("kerb-on-crossing", {}, "spray_m", 2000),
        ("hairpin-at-merge", {"u_turn_penalty": 10000}, "distance_m", 1406),
    ],
)
def test_lengths(name, options, figure, metres):
    assert plan(name, **options).totals[figure] == pytest.approx(metres, rel=0.01)


def test_the_water_alone_is_too_heavy_for_a_bridge():
    streets = set(plan("tank-over-maxweight", fleet="1x10t", depot=None).legs.street)
    assert "Strong Way" in streets and "Weak Bridge" not in streets


def test_turning_back_where_carriageways_merge_is_a_u_turn():
    totals = plan("hairpin-at-merge", u_turn_penalty=50).totals
    assert totals["u_turns"] == 1 and totals["cost"] == pytest.approx(totals["distance_m"] + 50)


def test_the_sheet_says_where_the_map_ends():
    plan("u-turn-at-cut-way", depot=None, out="plan")
    told = texts_of("plan/sheets/T1.html", "td")
    assert any(x.startswith("Turn back onto B 14") and x.endswith(reasons.MAP_ENDS) for x in told)


def test_an_exit_closed_to_lorries_is_counted():
    legs = plan("roundabout-exit-count", depot="47.997302,11.0").legs
    assert legs[legs.turn == "roundabout"].exit.iloc[0] == 2


def test_a_street_behind_a_ban_has_that_reason():
    assert set(plan("behind-access-reason", depot=None).unserved.reason) == {
        reasons.BEHIND_NO_ACCESS
    }


def test_the_further_trucks_are_the_fewest_that_do():
    def plan_with(more):
        fleet = f"2x5t,3x8t,{3 + more}x10t"
        options = {"shift": "6h", "depot": "5.8,-73.0", "iterations": 20_000}
        return plan("more-trucks-overstated", fleet=fleet, **options)

    with pytest.raises(InputError, match=r"add \d+ more trucks") as refusal:
        plan_with(0)
    advised = int(re.search(r"add (\d+)", str(refusal.value))[1])
    assert advised <= 5
    assert max(truck["duration_s"] for truck in plan_with(advised).trucks) <= 6 * 3600
    with pytest.raises(InputError, match="add 1 more truck"):
        plan_with(advised - 1)


def test_a_day_that_nobody_can_work_gets_a_remark():
    options = {"depot": "5.8,-73.0", "fleet": "1x10t"}
    assert "more than one driver can work" in plan("more-trucks-overstated", **options).summary()
    assert "more than one driver" not in plan("kerb-on-crossing").summary()


@pytest.mark.parametrize(("exit_at", "served"), [("a45", True), ("a80", False)])
def test_the_margin_is_widened_once_for_a_far_exit(capsys, exit_at, served):
    town, far = Town(), int(exit_at[1:])
    town.way("a0 c0", name="Ground")
    for start, end in pairwise(["a0", "a2", *(f"a{y}" for y in range(5, far + 1, 5))]):
        town.way(f"{start} {end}", name="Flyover", oneway="yes")
    town.way(f"{exit_at} c{far}", "residential", oneway="yes")
    town.way(f"c{far} c0", "residential", oneway="yes")
    town.district("Centre", "a0,-9,-9 c0,9,-9 c2,9,9 a2,-9,9 a0,-9,-9")
    plan = town.plan("Centre", verbose=True)
    assert ("Flyover" in set(plan.legs[plan.legs.spray].street)) == served
    assert capsys.readouterr().err.count("more of the map round it is used") == 1
