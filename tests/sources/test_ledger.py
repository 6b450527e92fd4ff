"""Every row and feature is applied, or reported with the reason, in a table as in a layer."""

import json
from pathlib import Path

import geopandas
import pandas
import pytest
import shapely
from helpers.town import BLOCK, Town, grid

from carp_gis import CarpGisError, InputError
from carp_gis._sources.streets import closures


def line(town, names):
    return shapely.LineString([town.at(name)[::-1] for name in names.split()])


def point(town, name):
    return shapely.Point(town.at(name)[::-1])


def layer(shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326)


def closed_sides(town, closed, **options):
    unserved = town.plan(closed=closed, **options).unserved
    shut = unserved[unserved.reason == "closed today"] if len(unserved) else unserved
    return sorted("".join(town.names(side)) for side in shut.geometry)


def test_a_reader_that_drops_a_row_stops_the_plan(monkeypatch):
    monkeypatch.setattr(closures, "_is_closed", lambda row, feed: row.line == 2)
    Path("closed.csv").write_text("street\nRow 1\nRow 2\n")
    with pytest.raises(CarpGisError, match=r"closed\.csv, row 3 was neither applied nor reported"):
        grid().plan(closed="closed.csv")


def test_the_summary_shows_some_and_the_folder_lists_all():
    names = [f"Lane {letter * 3}" for letter in "abcdefghijklmnopqrst"]
    made = grid().plan(streets=pandas.DataFrame({"street": names}), out="plan")
    assert "10 more remarks. unmatched.txt lists them all" in made.summary()
    listed = Path("plan/unmatched.txt").read_text("utf-8")
    assert all(name in listed for name in names)


def as_wkt(frame):
    frame.to_wkt().rename(columns={"geometry": "WKT"}).to_csv("closed.csv", index=False)
    return "closed.csv"


def as_wkt_with_a_status(frame):
    return as_wkt(frame.assign(status="closed"))


def as_geopackage(frame):
    frame.to_crs(3857).to_file("closed.gpkg")
    return "closed.gpkg"


def as_one_collection(frame):
    return layer([shapely.GeometryCollection(list(frame.geometry))])


@pytest.mark.parametrize(
    "saved", [lambda frame: frame, as_wkt, as_wkt_with_a_status, as_geopackage, as_one_collection]
)
def test_points_lines_and_polygons_close_together(saved):
    town = grid()
    shapes = [line(town, "a1 b1"), point(town, "c2,50,4"), point(town, "b2,0,50").buffer(0.0001)]
    assert closed_sides(town, saved(layer(shapes))) == [
        *("a1b1", "b1a1", "b2b3", "b3b2", "c2d2", "d2c2")
    ]


def test_a_table_closes_by_latitude_and_longitude_and_a_feature_with_no_shape_by_its_name():
    town = grid()
    lat, lon = town.at("a1,50,0")
    assert closed_sides(town, pandas.DataFrame({"lat": [lat], "lon": [lon]})) == ["a1b1", "b1a1"]
    works = pandas.DataFrame({"name": ["Gas works", "Row 2"], "lat": lat, "lon": lon})
    assert len(closed_sides(town, works)) == 8
    mixed = layer([None, line(town, "a1 b1")], street=["Row 2", None])
    assert len(closed_sides(town, mixed)) == 8
    assert "feature 1: it has no usable geometry, so" in town.plan(closed=mixed).summary()
    assert (
        "feature 1: it has no usable geometry." in town.plan(closed=mixed[["geometry"]]).summary()
    )


@pytest.mark.parametrize("shape", [point, line])
def test_a_closure_that_cannot_be_placed_is_an_error_only_inside_the_district(shape):
    town = grid()
    inside, outside = (
        f"{s},50,50" if shape is point else f"{s},45,45 {s},55,55" for s in ("b1", "z40")
    )
    with pytest.raises(InputError, match=r"(?s)feature 1.*Correct that"):
        town.plan(closed=layer([shape(town, inside)]))
    assert "outside the district" in town.plan(closed=layer([shape(town, outside)])).summary()


def test_a_line_between_two_carriageways_closes_both_and_spares_the_street_beside():
    town = grid()
    town.way("a3 a5,0,-10 a5,0,10 a5,0,25")
    town.way("d3 d5,0,-10 d5,0,10 d5,0,25")
    town.way("a5,0,-10 d5,0,-10", name="Broad Road", oneway="yes")
    town.way("d5,0,10 a5,0,10", name="Broad Road", oneway="yes")
    town.way("a5,0,25 d5,0,25", name="Side Road")
    unserved = town.plan(closed=layer([line(town, "a5 d5")])).unserved
    assert list(unserved.street) == ["Broad Road"] * 2


def feed(town, details=None, shape="a1 b1", **facts):
    core = {"event_type": "work-zone", "direction": "eastbound"} | (details or {})
    feature = {
        "type": "Feature",
        "properties": {"core_details": core, "vehicle_impact": "all-lanes-closed"} | facts,
        "geometry": shapely.geometry.mapping(
            line(town, shape) if isinstance(shape, str) else shape
        ),
    }
    Path("feed.json").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return "feed.json"


LOW = {
    "vehicle_impact": "some-lanes-closed",
    "restrictions": [{"type": "reduced-height", "value": 10, "unit": "feet"}],
}


@pytest.mark.parametrize(
    ("facts", "options", "sides"),
    [
        ({}, {}, ["a1b1"]),
        ({"details": {"direction": "unknown"}}, {}, ["a1b1", "b1a1"]),
        ({"details": {"direction": "westbound"}}, {}, ["a1b1", "b1a1"]),
        ({"details": {"event_type": "detour"}}, {}, []),
        ({"vehicle_impact": "alternating-one-way"}, {}, []),
        ({"event_status": "cancelled"}, {}, []),
        ({"vehicle_impact": "unknown", "restrictions": [{"type": "no-trucks"}]}, {}, ["a1b1"]),
        (LOW, {"truck_height": 3}, []),
        (LOW, {"truck_height": 3.2}, ["a1b1"]),
    ],
)
def test_what_a_work_zone_closes(facts, options, sides):
    town = grid()
    assert closed_sides(town, feed(town, **facts), **options) == sides


def test_a_feature_that_gdal_would_skip_is_an_error():
    town = grid()
    collection = json.loads(layer([line(town, "a1 b1"), line(town, "a2 b2")]).to_json())
    del collection["features"][1]["type"]
    Path("closed.geojson").write_text(json.dumps(collection))
    with pytest.raises(InputError, match='feature 2 does not have "type"'):
        town.plan(closed="closed.geojson")


def test_a_work_zone_that_gives_only_its_ends():
    town = grid()
    ends = shapely.MultiPoint([point(town, "a1"), point(town, "c1")])
    assert closed_sides(town, feed(town, shape=ends)) == ["a1b1", "b1c1"]


def test_a_street_layer_with_a_line_a_point_and_a_polygon():
    town = grid()
    shapes = [line(town, "a1 c1"), point(town, "a2,50,0"), line(town, "b3 d3").buffer(0.00005)]
    wet = town.plan(roads="none", streets=layer(shapes, rate=[1, 2, 3])).legs.query("spray")
    assert wet.groupby("street").water_l.sum().to_dict() == pytest.approx(
        {"Row 1": 4 * BLOCK, "Row 2": 2 * 2 * BLOCK, "Row 3": 3 * 4 * BLOCK}, rel=0.01
    )


def test_a_border_across_a_street_cuts_both_its_sides_at_one_place():
    town = Town()
    town.way("a0 d0")
    west = shapely.box(9.99, -0.01, town.at("b0,50,0")[1], 0.01)
    zones = layer([west, shapely.box(9.99, -0.01, 10.01, 0.01) - west], truck=["T1", "T2"])
    wet = town.plan(fleet="2x5t", assign=zones).legs.query("spray")
    assert len({x for leg in wet.geometry for x, _ in leg.coords}) == 3
