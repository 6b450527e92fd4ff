"""Roads from layers and graphs obey the rules that roads from OSM obey."""

import json
import zipfile
from pathlib import Path

import geopandas
import osmnx
import pyogrio
import pytest
import shapely
from helpers.inputs import layer, shape
from helpers.machine import ROOT
from helpers.town import BLOCK, FAST, Town, grid

import carp_gis
from carp_gis import InputError
from carp_gis._settings import settings_for
from carp_gis._sources.road_layers.own_network import read_network

CASES = ROOT / "tests" / "cases" / "layers"
pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")


def plan(network, **options):
    return carp_gis.plan(network=network, **FAST | {"fleet": "1x8t"} | options)


def read(network, **options):
    notes = []
    data, _ = read_network(settings_for("plan", {"network": network, **options}), notes)
    return data, " ".join(map(str, notes))


def row_of_streets(**columns):
    """A street for each value of the columns, end to end."""
    number = len(next(iter(columns.values())))
    return layer([shape(Town(), f"a{i} a{i + 1}") for i in range(number)], **columns)


def tag_of_each(data, key):
    return [way.tags.get(key) for way in data.ways.values()]


@pytest.mark.parametrize(
    ("name", "options", "spray_m", "unserved_m"),
    [
        ("geofabrik-fclass", {}, 2000, 0),
        ("other-tags", {}, 1700, 0),
        ("osm-tags-dropped", {"truck_height": 3.2}, 1113, 1000),
    ],
)
def test_layers_that_went_wrong(name, options, spray_m, unserved_m):
    totals = plan(CASES / f"{name}.geojson", depot="48.0,11.0", **options).totals
    assert totals["spray_m"] == pytest.approx(spray_m, rel=0.01)
    assert totals["unserved_m"] == pytest.approx(unserved_m, rel=0.01)


@pytest.mark.parametrize("name", ["geofabrik-oneway-ftb", "direction-column-ignored"])
def test_one_ways_are_driven_the_right_way(name):
    made = plan(CASES / f"{name}.geojson", depot="48.0,11.0")
    assert made.totals["spray_m"] == pytest.approx(1400, rel=0.01) and made.unserved.empty
    legs = made.legs
    eastward = {
        (leg.street.split()[0], leg.geometry.coords[-1][0] > leg.geometry.coords[0][0])
        for leg in legs.itertuples()
        if leg.street.startswith(("South", "North"))
    }
    assert eastward == {("South", True), ("North", False)}


def test_changing_one_ways_are_as_from_osm():
    data, _ = read(CASES / "oneway-reversible.geojson")
    assert tag_of_each(data, "oneway") == ["yes", "alternating", None, "reversible"]
    town = Town()
    town.way("a0 b0 b1 a1 a0")
    town.way("b0 c0", oneway="alternating")
    town.way("b1 c1", oneway="reversible")
    lines = [shape(town, names) for names in ("a0 b0 b1 a1 a0", "b0 c0", "b1 c1")]
    roads = layer(lines, highway=["primary"] * 3, oneway=[None, "alternating", "reversible"])
    assert town.sprayed(plan(roads, depot=town.at("a0"))) == town.sprayed(town.plan())


def test_a_merged_edge_keeps_its_main_road():
    made = plan(osmnx.graph_from_xml(CASES / "osmnx-merged-classes.osm"), depot="48.0,11.0")
    assert 2200 * 0.99 <= made.totals["spray_m"] <= 2400 * 1.01
    assert "osmnx merged from several ways" in made.summary()


def test_a_graph_with_each_way_once(monkeypatch):
    monkeypatch.setattr(osmnx.settings, "all_oneway", True)
    graph = osmnx.graph_from_xml(CASES / "osmnx-all-oneway.osm", simplify=False)
    osmnx.save_graphml(graph, "saved.graphml")
    for form in (graph, "saved.graphml"):
        assert plan(form, depot="48.0,11.0").totals["spray_m"] == pytest.approx(2200, rel=0.01)


@pytest.mark.parametrize("name", ["roads.gdb.zip", "cut-heading.shp.zip"])
@pytest.mark.parametrize("folder", ["plain", "go!"])
def test_archives_packed_and_unpacked(name, folder):
    with zipfile.ZipFile(CASES / name) as archive:
        archive.extractall(folder)
    unpacked = next(path for path in Path(folder).iterdir() if path.suffix in (".gdb", ".shp"))
    with zipfile.ZipFile(flat := Path(folder, "flat.zip"), "w") as archive:
        for part in (path for path in Path(folder).rglob("*") if path.is_file() and path != flat):
            archive.write(part, part.name)
    for source in (CASES / name, unpacked, flat):
        assert {"人民路", "Main Street"} <= set(plan(source).legs.street)


@pytest.mark.parametrize(
    ("title", "codes", "expected"),
    [
        ("ONEWAY", ["FT", "TF", None, "B"], ["yes", "-1", None, "no"]),
        ("ONE_WAY", ["F", "T", "B"], ["yes", "-1", "no"]),
        ("oneway", ["T", "F", "F"], ["yes", "no", "no"]),
        ("oneway", ["F", None, None], ["yes", None, None]),
        ("oneway", ["FT", "TF", "N"], ["yes", "-1", "no"]),
        ("IsOneWay", ["Y", "N"], ["yes", "no"]),
        ("DIR_TRAVEL", ["F", "T"], ["yes", "-1"]),
        ("TrafDir", ["W", "A", "T"], ["yes", "-1", "no"]),
        ("trafdir", ["FT", "TF", "TW"], ["yes", "-1", "no"]),
        ("SENS_CIR", [1.0, -1.0, 0.0], ["yes", "-1", "no"]),
        ("directionality", ["in direction", "inOppositeDirection"], ["yes", "-1"]),
        ("通行方向", ["正向", "反向", "双向"], ["yes", "-1", "no"]),
    ],
)
def test_usual_one_way_columns(title, codes, expected):
    data, notes = read(row_of_streets(**{title: codes}))
    assert tag_of_each(data, "oneway") == expected and not data.from_osm
    assert f"{title} for one-ways" in notes and "= along the line on 1" in notes
    assert "two-way" not in notes


def test_a_code_for_neither_way():
    data, _ = read(row_of_streets(Oneway=["FT", "TF", "N", None, None]))
    assert tag_of_each(data, "access") == [None, None, "no", None, None]


@pytest.mark.parametrize(
    ("title", "codes"),
    [
        ("Direction", ["N", "S", "E", None]),
        ("DIR", ["N", None]),
        ("ST_DIR", ["W", "T"]),
        ("oneway", ["N", "N", "N", "S", "E"]),
        ("direction", [1, 2, 3]),
    ],
)
def test_no_one_ways_are_guessed_from_other_values(title, codes):
    data, notes = read(row_of_streets(**{title: codes}))
    assert not any(tag_of_each(data, "oneway"))
    assert "every street is taken as two-way" in notes
    assert f"column {title} was ignored" in notes or f"Not used: {title}" in notes
    drawn, notes = read(row_of_streets(highway=["primary"] * len(codes), **{title: codes}))
    assert not any(tag_of_each(drawn, "oneway")) and "taken as two-way" in notes


def test_a_slip_in_a_one_way_column_is_an_error():
    with pytest.raises(InputError, match="feature 3, oneway: 'yse'"):
        read(row_of_streets(oneway=["yes", "no", "yse"]))
    with pytest.raises(InputError, match="feature 1, side: 'E'"):
        read(row_of_streets(side=["E", "W"]), oneway_column="side")


def test_every_line_left_out_is_counted():
    town = Town()
    shapes = [shape(town, "a0 b0"), shape(town, "b0 b1"), shape(town, "b0 b0"), None]
    shapes += [shapely.Point(10, 0), shape(town, "b0 c0")]
    classes = ["primary", "steps", "primary", "primary", "crossing", None]
    summary = plan(layer(shapes, highway=classes)).summary()
    reasons = ["not for trucks (steps 1)", "of no length", "with no usable geometry"]
    for why in (*reasons, "that are points", "with no road class"):
        assert f"1 {why}" in summary
    assert "every street is taken as two-way" in summary


def test_an_offices_own_highway_column_is_not_osms():
    data, _ = read(row_of_streets(HIGHWAY=["Y", "N"], FCLASS=[1, 4], MaxWeight=[3.5, 0]))
    assert not data.from_osm and tag_of_each(data, "maxweight") == ["3.5", None]


def test_headings_as_other_formats_mangle_them():
    tags = {
        "highway": "primary",
        "motor_vehicle": "destination",
        "hgv:conditional": "no @ (weight>7.5)",
        "maxweight:conditional": "none @ destination",
        "maxweight": "3.5",
        "maxweightrating": "12",
        "oneway:hgv": "yes",
    }
    roads = row_of_streets(**{key: [value] for key, value in tags.items()}, osm_id=["77"])
    roads.to_file("cut.shp")
    packed = [",".join(f'"{key}"=>"{value}"' for key, value in tags.items()), json.dumps(tags)]
    laundered = roads.rename(
        columns=lambda key: key if key == "geometry" else key.upper().replace(":", "_")
    )
    for form in (
        "cut.shp",
        laundered,
        *(row_of_streets(osm_id=[77], other_tags=[p]) for p in packed),
    ):
        data, _ = read(form)
        assert data.from_osm and data.ways[77].tags == tags


def test_tags_that_a_shapefile_cut_short_are_reported():
    data, notes = read(row_of_streets(highway=["primary"], other_tags=['"hgv"=>"no","onew']))
    assert tag_of_each(data, "hgv") == ["no"] and "cut short" in notes


def test_merged_values_take_the_strictest():
    roads = row_of_streets(
        osmid=["[1, 2]", "[3, 4]"],
        highway=["['residential', 'secondary']", "['steps', 'primary']"],
        access=["['yes', 'private']", ""],
        maxheight=["['4', '2.1']", ""],
    )
    data, _ = read(roads)
    assert [way.tags for way in data.ways.values()] == [
        {"highway": "secondary", "access": "private", "maxheight": "2.1;4"},
        {"highway": "primary", "hgv": "no"},
    ]
    assert max(data.ways) < 0


def test_an_export_is_joined_only_where_osm_is():
    town = Town()
    lines = [shape(town, names) for names in ("a1 b1 c1", "b0 b1 b2", "c1,0.5,0 d1")]
    roads = layer(lines, osm_id=[5, 6, 7], highway=["primary"] * 3, bridge=[None, "yes", None])
    ways = read(roads)[0].ways
    assert not set(ways[5].nodes) & {*ways[6].nodes, *ways[7].nodes}


def test_every_export_of_a_town_gives_its_plan(monkeypatch):
    town = grid()
    town.way("d3 e3 e2 d2", oneway="-1", name="Loop")
    town.way("a0 a0,-40,0 a0,-40,-40 a0,0,-40 a0", junction="circular")
    town.way("d0 e0", hgv="no")
    town.way("d1 e1 f1")
    town.node("e1", barrier="bollard")
    expected = town.sprayed(town.plan(closed="way/3"))
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["highway", "oneway", "junction", "hgv"])
    monkeypatch.setattr(osmnx.settings, "useful_tags_node", ["barrier"])
    graph = osmnx.graph_from_xml("town.osm", simplify=False)
    osmnx.save_graph_geopackage(graph, "osmnx.gpkg")
    osmnx.save_graphml(graph, "osmnx.graphml")
    for name in ("points", "lines"):
        pyogrio.read_dataframe("town.osm", name).to_file("gdal.gpkg", layer=name)
    for form in (graph, osmnx.project_graph(graph), "osmnx.gpkg", "osmnx.graphml", "gdal.gpkg"):
        made = plan(form, depot=town.at("a0"), closed="way/3")
        assert town.sprayed(made) == expected, form
        assert made._record.document["from_osm"]


def test_the_roads_are_found_among_other_layers():
    row_of_streets(fclass=["river"]).to_file("all.gpkg", layer="waterways")
    row_of_streets(fclass=["primary"], oneway=["B"]).to_file("all.gpkg", layer="roads")
    assert plan("all.gpkg").totals["spray_m"] == pytest.approx(2 * BLOCK, abs=1)
    geopandas.read_file("all.gpkg", layer="roads").to_file("roads.gpkg")
    Path("go!").mkdir()
    assert plan(Path("roads.gpkg").rename("go!/roads.gpkg")).totals["trips"] == 1
