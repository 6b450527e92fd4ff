"""Roads with motorroad=yes, and their ramps."""

import pandas
import pytest
from helpers.town import grid

import carp_gis


@pytest.fixture
def town():
    """A flyover with a ramp at each end, and a slip road that has nothing to do with it."""
    made = grid()
    made.way("a4 d4", "trunk", name="Flyover", motorroad="yes", oneway="yes")
    made.way("a3 a4", "trunk_link", name="Ramp", oneway="yes")
    made.way("d4 e4", "trunk_link", name="Ramp", oneway="yes")
    made.way("e4 d3", "primary_link", name="Ramp", oneway="yes")
    made.way("d3 e2 d2", "primary_link", name="Slip", oneway="yes")
    return made


def others(made):
    return {name for name in made.legs.query("spray").street if name[:3] not in ("Row", "Col")}


def test_they_are_left_dry_and_the_summary_says_how_much(town):
    made = town.plan()
    assert others(made) == {"Slip"} and not len(made.unserved)
    assert "leaves out 0.6 km. To spray them, give --roads main,expressway" in made.summary()


@pytest.mark.parametrize("roads", ["main", "main,expressway", "trunk,primary", "all"])
def test_they_are_sprayed_if_asked_for_and_the_stored_settings_say_the_same(town, roads):
    made = town.plan(roads=roads)
    assert ({"Flyover", "Ramp"} <= others(made)) == (roads not in ("main", "all"))
    assert carp_gis.plan(**made.settings | {"out": False}).legs.equals(made.legs)


def test_a_street_table_may_ask_for_one(town):
    made = town.plan(streets=pandas.DataFrame({"street": ["Flyover"]}))
    assert others(made) == {"Slip", "Flyover"} and "leaves out 0.3 km" in made.summary()
