"""Streets as offices list them: by name, section, side and class."""

from pathlib import Path

import geopandas
import pytest
import shapely
from helpers.machine import ROOT, SAMPLE
from helpers.town import BLOCK, FAST, Town, command, grid

import carp_gis
from carp_gis import InputError

CASES = ROOT / "tests/cases/tables"


def table(*rows):
    Path("streets.csv").write_text("\n".join(rows) + "\n", "utf-8")
    return "streets.csv"


def sprayed(town, *rows, **options):
    plan = town.plan(streets=table(*rows), **{"roads": "none"} | options)
    assert not plan.notes
    return town.sprayed(plan)


def maple(name):
    return carp_gis.plan(osm=CASES / "maple.osm", streets=CASES / name, **FAST)


def test_abbreviations():
    assert maple("streets-abbreviated.tsv").totals["spray_m"] == pytest.approx(1400, rel=0.01)


def test_even_and_odd_are_both_sides():
    assert maple("streets-even-odd.csv").totals["spray_m"] == pytest.approx(1000, rel=0.01)
    note = grid().plan(streets=table("street,side", "Row 1,even")).notes[0]
    assert "does not tell the even side" in note


def test_each_section_is_by_itself(sample):
    def mannerheimintie(plan):
        return plan.legs.query("spray and street == 'Mannerheimintie'").length_m.sum()

    plan = carp_gis.plan(SAMPLE, streets=CASES / "streets-section.csv", **FAST)
    assert 0.4 * mannerheimintie(sample) < mannerheimintie(plan) <= mannerheimintie(sample) + 1
    assert mannerheimintie(plan) < mannerheimintie(sample) - 50 or "cross street" in plan.notes[0]
    plan = carp_gis.plan(
        SAMPLE, streets=CASES / "streets-cn-unknown.csv", column="spray=是否作业", **FAST
    )
    assert mannerheimintie(plan) == 0


@pytest.mark.parametrize(
    ("rows", "sides"),
    [
        (["street,from,to", "Row 1,Column b,Column c"], ["b1c1", "c1b1"]),
        (["street,limits", "Row 1,Column c to Column b"], ["b1c1", "c1b1"]),
        (["道路名称,起止点", "Row 1,Column b-Column c"], ["b1c1", "c1b1"]),
        (["street", "Row 1 (Column b - Column c)"], ["b1c1", "c1b1"]),
        (["street,from,to,side", "Row 1,Column b,Column c,right"], ["b1c1"]),
        (["street,from,to,side", "Row 1,Column c,Column b,right"], ["c1b1"]),
        (["street,from,to,side", "Row 1,Column b,Column c,north"], ["c1b1"]),
        (["street,side", "Column a,northbound"], ["a0a1", "a1a2", "a2a3"]),
        (["street,from,to,spray", "Row 0,,,yes", "Row 0,Column a,Column c,no"], ["c0d0", "d0c0"]),
    ],
)
def test_sections_and_sides(rows, sides):
    assert sprayed(grid(), *rows) == sides


def test_a_side_depends_on_where_traffic_keeps():
    rows = "street,from,to,side", "Row 1,Column b,Column c,north"
    assert sprayed(grid(), *rows, driving_side="left") == ["b1c1"]


def boulevard():
    """Two carriageways. The lane ends at the southern one, and the northern has no node there."""
    town = Town()
    town.way("a0 c0 e0 g0", name="人民路", oneway="yes")
    town.way("g0,0,20 e0,0,20 a0,0,20", name="人民路", oneway="yes")
    town.way("a0,0,20 a0", "residential", name="西街")
    town.way("g0 g0,0,20", "residential", name="东街")
    town.way("c0 c0,0,-90", "residential", name="小巷")
    town.way("e0,0,-90 e0 e0,0,20 e1", "residential", name="中山路")
    return town


def test_a_section_has_both_carriageways():
    plan = boulevard().plan(roads="none", streets=table("street,section", "人民路,小巷至中山路"))
    wet = plan.legs[plan.legs.spray]
    assert plan.totals["spray_m"] == pytest.approx(4 * BLOCK, abs=1) and len(wet) == 2
    assert wet.total_bounds[[0, 2]] == pytest.approx([10.0018, 10.0036], abs=1e-5)
    north = boulevard().plan(
        roads="none", streets=table("street,section,side", "人民路,小巷-中山路,北侧")
    )
    assert north.legs[north.legs.spray].total_bounds[1] > 0.0001


def test_a_section_too_short_to_cut_out_is_reported_and_as_a_closure_refused():
    town = Town()
    town.way("a0 c0 c0,4,0 g0", name="人民路", oneway="yes")
    town.way("g0,0,20 a0,0,20", name="人民路", oneway="yes")
    town.way("a0,0,20 a0", "residential")
    town.way("g0 g0,0,20", "residential")
    town.way("c0 c0,0,-90", "residential", name="西巷")
    town.way("c0,4,0 c0,4,-90", "residential", name="东巷")
    rows = table("street,section,side", "人民路,西巷至东巷,北侧")
    assert "row 2: its stretch is only a few metres long" in town.plan(streets=rows).notes[0]
    with pytest.raises(InputError, match="row 2: its stretch is only a few metres long"):
        town.plan(closed=rows)


def test_a_section_in_an_own_layer():
    town = grid()
    lines = [
        shapely.LineString([town.at(n)[::-1] for n in way.split()])
        for way in ("a0 b0 c0 d0", "b0 b1", "c0 c1", "b1 c1")
    ]
    names = ["Main Street", "Elm Avenue", "Oak Avenue", "Back Lane"]
    layer = geopandas.GeoDataFrame({"name": names, "spray": "no"}, geometry=lines, crs=4326)
    plan = carp_gis.plan(layer, streets=table("street,from,to", "Main St.,Elm Ave,Oak"), **FAST)
    assert plan.totals["spray_m"] == pytest.approx(2 * BLOCK, abs=1)


def test_a_closed_section():
    town = grid()
    plan = town.plan(closed="Row 1 from Column b to Column c")
    assert plan.totals["unserved_m"] == pytest.approx(2 * BLOCK, abs=1)
    assert "b1 c1" not in town.driven(plan) and "c1 b1" not in town.driven(plan)
    with pytest.raises(InputError, match="cross street 'Column z' matches no street"):
        town.plan(closed=table("street,from,to", "Row 1,Column b,Column z"))


def test_a_closed_line_closes_what_it_runs_along():
    town = grid()
    line = shapely.LineString([town.at(n)[::-1] for n in ("b1,-3,2", "c1,3,2")])
    plan = town.plan(closed=geopandas.GeoDataFrame(geometry=[line], crs=4326))
    assert plan.totals["unserved_m"] == pytest.approx(2 * BLOCK, abs=1)
    assert set(plan.unserved.street) == {"Row 1"}


def test_the_more_specific_row_wins():
    town = grid(3, "residential")
    rows = "street,class,spray,rate", ",residential,yes,1", "Row 0,,yes,3", "Row 1,,no,"
    legs = town.plan(streets=table(*rows)).legs
    water = legs[legs.spray].groupby("street").water_l.sum()
    assert "Row 1" not in water and water["Row 0"] == pytest.approx(3 * water["Row 2"])


def test_rows_that_disagree_are_both_named():
    with pytest.raises(InputError, match=r"row 2 and .*row 4 disagree on rate for Row 1"):
        grid().plan(streets=table("street,rate", "Row 1,2", "Row 2,1", "row 1,3"))
    overlapping = (
        "street,from,to,spray",
        "Row 1,Column a,Column c,yes",
        "Row 1,Column b,Column d,no",
    )
    with pytest.raises(InputError, match=r"row 2 and .*row 3 disagree on whether to spray"):
        grid().plan(streets=table(*overlapping))


def test_an_abbreviation_that_fits_two_streets_is_not_guessed():
    town = grid()
    town.way("d0 e0", "residential", name="Saint John Road")
    town.way("d1 e1", "residential", name="St John Rd")
    assert "fits several streets" in town.plan(streets=table("street", "St. John Road")).notes[0]


def test_what_is_not_found_is_said_once_and_listed_whole():
    rows = [f"Nowhere {n // 2},yes" for n in range(60)]
    plan = grid().plan(streets=table("street,spray", *rows), out="plan")
    assert len(plan.notes) == 11 and "20 more" in plan.notes[-1] and "(and 1 more)" in plan.notes[0]
    assert len(Path("plan/unmatched.txt").read_text("utf-8").splitlines()) == 30


def test_the_table_of_streets_reads_back_to_the_same_plan():
    town = grid(3)
    town.way("c0 d0", "residential", name="Row 0")  # one name, two classes
    town.way("c1 d1")  # no name
    town.way("c2 d2", name="=Odd", ref="Row 1")
    town.way("d0 d1", name="Column a", tunnel="yes")
    town.way("d1 d2", "service", name="Row 2", service="driveway")
    expected = town.plan()
    assert command("streets", "--osm", "town.osm").returncode == 0
    for roads in ("main", "none"):
        again = town.plan(streets="town-streets.csv", roads=roads)
        assert not again.notes and town.driven(again) == town.driven(expected)
    refused = command("streets", "--osm", "town.osm")
    assert refused.returncode == 2 and "already there" in refused.stderr


def test_the_samples_table_of_streets():
    streets = carp_gis.streets(SAMPLE, out="streets.csv")
    assert {"street", "class", "length_m"} <= set(streets) and "Bulevardi" in set(streets.street)
    plans = [carp_gis.plan(SAMPLE, **FAST, streets=source) for source in (None, "streets.csv")]
    assert plans[0].legs.equals(plans[1].legs)


def test_of_several_street_tables_a_later_one_overrules_those_before_it():
    Path("office.csv").write_text("Which,from,to,rate\nRow 1,Column a,Column c,3\nRow 2,,,3\n")
    Path("today.csv").write_text("street,spray\nRow 1,no\n")

    def litres(*tables):
        plan = grid(3).plan(streets=list(tables), column="streets.street=Which")
        assert plan.settings["streets"] == (list(tables) if tables[1:] else tables[0])
        return plan.legs.groupby("street").water_l.sum().round(-1).to_dict()

    assert litres("office.csv")["Row 1"] == 1200
    both = litres("office.csv", "today.csv")
    assert (both.get("Row 1", 0), both["Row 2"]) == (0, 1200)
