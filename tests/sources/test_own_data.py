import zipfile
from pathlib import Path

import geopandas
import networkx
import numpy as np
import pytest
import shapely
from helpers.inputs import UTM, layer, shape
from helpers.machine import SAMPLE
from helpers.town import BLOCK, FAST, STEP, Town, command, grid

import carp_gis
from carp_gis import InputError


@pytest.mark.parametrize(
    "name", ["area.geojson", "area.gpkg", "area.shp", "area.kml", "area.zip", "frame", "box"]
)
def test_an_area_in_any_form(name):
    town = grid()
    area = layer([shape(town, "a0,-9,-9 b0,50,-9 b3,50,9 a3,-9,9", shapely.Polygon)])
    if name == "area.zip":
        area.to_crs(UTM).to_file("part.shp")
        with zipfile.ZipFile(name, "w") as archive:
            for part in Path().glob("part.*"):
                archive.write(part, f"folder/{part.name}")
    elif "." in name:
        area.to_crs(4326 if name.endswith("kml") else UTM).to_file(
            name, "KML" if name.endswith("kml") else None
        )
    box = "{},{},{},{}".format(*town.at("a0,-9,-9"), *town.at("b3,50,9"))
    plan = town.plan(area={"frame": area.to_crs(UTM), "box": box}.get(name, name))
    assert plan.totals["spray_m"] == pytest.approx(2 * (6 * BLOCK + 4 * (BLOCK + 50)), abs=2)


def test_a_plans_own_area_file_is_an_area():
    town = grid()
    spray_m = town.plan(area="250m", out="plan").totals["spray_m"]
    assert town.plan(area="plan/area.geojson").totals["spray_m"] == pytest.approx(spray_m, abs=0.5)


def test_a_box_with_longitude_first():
    with pytest.raises(InputError, match="seem to be swapped"):
        grid().plan(area="10,0,10.002,0.002", depot=None)


def test_a_radius():
    assert grid().plan(area="0.05km").totals["spray_m"] == pytest.approx(200, abs=1)
    with pytest.raises(InputError, match="--depot"):
        grid().plan(area="50m", depot=None)


def test_layers_that_cannot_be_used():
    town = grid()
    layer([shapely.Point(10, 0)]).to_file("points.gpkg")
    with pytest.raises(InputError, match="holds points, but lines are needed"):
        carp_gis.plan(network="points.gpkg")
    layer([shape(town, "a0 b0")]).to_crs(UTM).to_file("lines.shp")
    Path("lines.prj").unlink()
    with pytest.raises(InputError, match=r"no coordinate reference system"):
        carp_gis.plan(network="lines.shp")
    Path("cut.geojson").write_text('{"type": "FeatureCollection", "features": [{"ty')
    with pytest.raises(InputError, match="cannot be read as a GIS layer"):
        town.plan(area="cut.geojson")
    for name in ("one", "two"):
        layer([shape(town, "a0 b0")]).to_file("both.gpkg", layer=name)
    with pytest.raises(InputError, match="several layers of lines: one, two"):
        carp_gis.plan(network="both.gpkg")
    with pytest.raises(InputError, match="no column 'wet'"):
        carp_gis.plan(network="both.gpkg|layername=two", spray_column="wet")


def test_an_own_network_is_joined_split_and_reported():
    town = Town()
    lines = [
        shapely.force_3d(shape(town, "a0 c0"), 12),
        shapely.force_3d(shape(town, "b0,0,0.6 b1"), 12),  # a T-junction that falls short
        shapely.force_3d(
            shapely.MultiLineString([shape(town, "b1,0.5,0 c1"), shape(town, "c1 c0")]), 3
        ),
        None,
        shapely.force_3d(shape(town, "a5 b5"), 0),
    ]
    columns = {
        "路名": ["人民路", "中山路", "后街", "", "孤岛"],
        "wet": ["是", "是", "否", "", "是"],
    }
    columns |= {"dir": ["", "1", "0", "", ""], "lpm": [None, 5, None, None, None]}
    layer(lines, **columns).to_crs(UTM).to_file("roads.shp", encoding="gbk")
    Path("roads.cpg").unlink()
    options = FAST | {
        "spray_column": "WET",
        "oneway_column": "dir",
        "rate_column": "lpm",
        "depot": town.at("a0"),
    }
    plan = carp_gis.plan(network="roads.shp", **options)
    water = plan.legs.groupby("street").water_l.sum().to_dict()
    assert water == pytest.approx({"人民路": 8 * BLOCK, "中山路": 5 * BLOCK, "后街": 0}, rel=0.01)
    assert set(plan.unserved.street) == {"孤岛"} and "2 pieces" in plan.notes[0]
    assert "3 pieces" in carp_gis.plan(network="roads.shp", snap=0.1, **options).notes[0]


def test_an_export_of_the_sample_sprays_the_same_length(sample):
    import osmium

    ways = osmium.FileProcessor(SAMPLE.with_name("helsinki.osm.pbf")).with_locations()
    rows = [
        {key: way.tags.get(key) for key in ("highway", "name", "oneway", "tunnel")}
        | {"geometry": shapely.LineString(points)}
        for way in ways
        if way.is_way()
        and len(points := [(n.lon, n.lat) for n in way.nodes if n.location.valid()]) > 1
    ]
    plan = carp_gis.plan(
        geopandas.GeoDataFrame(rows, crs=4326).to_crs(3067), area=sample.area, roads="all", **FAST
    )
    wanted = [p.totals["spray_m"] + p.totals["unserved_m"] for p in (plan, sample)]
    assert wanted[0] == pytest.approx(wanted[1], rel=0.01)


def test_an_osmnx_graph():
    import osmnx

    town = grid()
    town.way("d3 e3 e2 d2", oneway="yes", name="Loop")
    graph = osmnx.graph_from_xml(town.save())
    expected = town.plan().totals["spray_m"]
    for form in (graph, osmnx.project_graph(graph)):
        assert carp_gis.plan(form, **FAST).totals["spray_m"] == pytest.approx(expected, abs=1)
    with pytest.raises(InputError, match="MultiDiGraph"):
        carp_gis.plan(networkx.path_graph(3))


def test_road_classes_and_a_street_table():
    town = grid(3, "residential")
    town.way("c2 d2", name="High Street")
    assert len(town.sprayed(town.plan(roads="residential"))) == 24
    Path("streets.csv").write_text(
        "street,way,spray,rate,sides\nrow 0,,yes,3,\n,2,add,,either\nHigh Street,,no,,\nColum b,,yes,,\n"
    )
    plan = town.plan(streets="streets.csv")
    legs = plan.legs
    water = legs[legs.spray].groupby("street").water_l.sum().to_dict()
    assert water == pytest.approx({"Row 0": 12 * BLOCK, "Column a": 4 * BLOCK}, abs=1)
    assert "row 5: 'Colum b' matches no street" in plan.notes[0] and "Column b" in plan.notes[0]


def test_nobody_drives_what_is_closed():
    town = grid()
    works = shape(town, "c2,-20,-20 c2,20,-20 c2,20,20 c2,-20,20", shapely.Polygon)
    layer([works]).to_crs(UTM).to_file("works.gpkg")
    plan = town.plan(closed=["Row 1", "works.gpkg", "way/7"])
    assert not plan.legs.intersects(works).any() and not {"Row 1", "Row 3"} & set(plan.legs.street)
    assert "closed today" in set(plan.unserved.reason)
    with pytest.raises(InputError, match=r"'Rwo 1' matches no street.*Row 1"):
        town.plan(closed="Rwo 1")


def test_a_project_file_and_the_command_line_over_it():
    Path("office").mkdir()
    grid().save("office/town.osm")
    Path("office/trucks.csv").write_text("name,tank\nBlue,9t\n")
    text = 'osm = "town.osm"\nfleet = "trucks.csv"\ndepot = [0, 10]\nlitres-per-metre = 1\niterations = 300\nout = "today"\n'
    Path("office/day.toml").write_text(text, "utf-8-sig")
    assert command("plan", "office/day.toml", "--litres-per-metre", 1.5).returncode == 0
    plan = carp_gis.Plan.load("office/today")
    assert plan.settings["litres_per_metre"] == 1.5 and plan.trucks[0]["id"] == "Blue"
    for line, message in {
        "flet = 1": "Did you mean fleet",
        "format = 2": "newer",
        "a = b": "not valid TOML",
    }.items():
        Path("office/day.toml").write_text(f"{text}{line}\n")
        with pytest.raises(InputError, match=message):
            carp_gis.plan(project="office/day.toml")


def rough_circle(vertices, roughness_m):
    angle = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    radius = 250 + roughness_m * np.random.default_rng(0).random(vertices)
    points = np.c_[np.cos(angle), np.sin(angle)] * radius[:, None] / BLOCK * STEP
    return shapely.Polygon(np.add(points, [10, 0]))


def test_a_finely_drawn_boundary_is_planned():
    town = grid()
    expected = town.plan(area="250m").totals["spray_m"]
    plan = town.plan(area=rough_circle(200_000, 0))
    assert plan.totals["spray_m"] == pytest.approx(expected, rel=0.01)


def test_boundaries_beyond_the_limits_are_refused():
    nested = shapely.box(10, 0, 10.1, 0.1)
    for _ in range(20):
        nested = shapely.GeometryCollection([nested])
    rings = [shapely.Point(10, 0).buffer(size / 1000).exterior for size in range(1, 81)]
    bands = [
        shapely.Polygon(outer, [inner])
        for inner, outer in zip(rings[::2], rings[1::2], strict=True)
    ]
    for message, area in {
        "too jagged": rough_circle(200_000, 100),
        "limit is 250,000": rough_circle(250_001, 0),
        "nested more than 16 deep": nested,
        "more than 50 rings": shapely.MultiPolygon(bands),
    }.items():
        with pytest.raises(InputError, match=message):
            grid().plan(area=area)
