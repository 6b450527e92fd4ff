"""Length and axle limits, limits for one direction, and sizes from the fleet table."""

from pathlib import Path

import pytest
from helpers.town import Town

from carp_gis import InputError


def sprayed_on_the_bridge(tags, **options):
    """A ring, of which b0 to b1 has the tags."""
    town = Town()
    town.way("b1 a1 a0 b0")
    town.way("b0 b1", **tags)
    return [side for side in town.sprayed(town.plan(**options)) if side in ("b0b1", "b1b0")]


@pytest.mark.parametrize(
    ("tags", "options", "sides"),
    [
        ({"maxlength": "7"}, {}, ["b0b1", "b1b0"]),
        ({"maxlength": "7"}, {"truck_length": 7.5}, []),
        ({"maxlength": "25'"}, {"truck_length": 7.5}, ["b0b1", "b1b0"]),
        ({"maxaxleload": "2"}, {}, []),
        ({"maxaxleload": "6"}, {"truck_weight": 18}, ["b0b1", "b1b0"]),
        ({"maxaxleload": "6"}, {"axle_load": 9}, []),
        ({"maxweight__forward": "7.5"}, {}, ["b1b0"]),
        ({"maxheight__backward": "3"}, {"truck_height": 3.2}, ["b0b1"]),
        ({"maxweight": "7.5", "maxweight__backward": "none"}, {}, ["b1b0"]),
    ],
)
def test_limits(tags, options, sides):
    assert sprayed_on_the_bridge(tags, **options) == sides


@pytest.mark.parametrize(
    "table",
    [
        "name,tank,GVW (kg),Height (m),Length (m)\nA,5t,9000,3.1,6\nB,8t,16000,2.8,7.5\n",
        "车牌号,水箱容量,总质量(kg),外形尺寸(mm)\nA,5t,9000,6000×2000×3100\nB,8t,16000,7500×2000×2800\n",
    ],
)
def test_the_largest_of_each_dimension_holds_for_all(table):
    Path("fleet.csv").write_text(table, "utf-8")
    town = Town()
    town.way("a0 b0")
    made = town.plan(fleet="fleet.csv")
    said = next(note for note in made.notes if "holds for all trucks" in note)
    assert all(words in said for words in ("16 t (B)", "3.1 m high (A)", "7.5 m long (B)"))
    for tags in ({"maxweight": "15"}, {"maxheight": "3"}, {"maxlength": "7"}):
        assert not sprayed_on_the_bridge(tags, fleet="fleet.csv")
    assert sprayed_on_the_bridge({"maxheight": "3"}, fleet="fleet.csv", truck_height="off")


def test_a_size_that_no_truck_has_is_refused():
    Path("fleet.csv").write_text("name,tank,height (m)\nA,5t,31\n")
    with pytest.raises(InputError, match=r"row 2.*not between 1 and 5 m"):
        sprayed_on_the_bridge({}, fleet="fleet.csv")
