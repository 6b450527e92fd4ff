"""Tables and layers that are dropped on the app, corrected and edited there."""

import datetime
import io
import json
from pathlib import Path

import geopandas
import pytest
import shapely
from helpers.app import TOWN
from helpers.workbooks import write_xlsx

LAT, LON = TOWN.at("d3")
ROW_1 = shapely.LineString([TOWN.at(name)[::-1] for name in ("a1", "d1")])


def workbook(**sheets):
    return write_xlsx(io.BytesIO(), sheets).getvalue()


def layer(shape, **facts):
    feature = {"type": "Feature", "properties": facts, "geometry": shapely.geometry.mapping(shape)}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


def table(tab, name):
    return tab.get(f"tables/{name}").json()


@pytest.mark.parametrize(
    ("name", "content", "option"),
    [
        ("a.csv", "plate,capacity (t),lat,lon\nX,8,0,10\n", "fleet"),
        ("a.csv", "车牌号,罐体容积(吨),状态\n洒01,5,在用\n".encode("gbk"), "fleet"),
        ("a.csv", f"name,lat,lon,hours\nWell,{LAT},{LON},06:00-18:00\n", "refill"),
        ("a.csv", f"名称,经度,纬度,流量(升/分钟)\n北,{LON},{LAT},800\n", "refill"),
        ("a.csv", "道路等级,是否洒水,频次\n主干道,是,每日1次\n", "streets"),
        ("a.csv", "street,max tank\nRow 1,3t\n", "streets"),
        ("a.csv", "street,start date,end date\nRow 1,2020-03-01,2090-03-05\n", "closed"),
        ("a.csv", "street,truck\nRow 1,T1\n", "assign"),
        ("a.geojson", layer(shapely.Point(LON, LAT)), "refill"),
        ("a.geojson", layer(ROW_1, truck="T1"), "assign"),
        ("a.geojson", layer(ROW_1, closed="yes"), "closed"),
        ("a.geojson", layer(ROW_1.buffer(0.001), name="Ward"), "area"),
        ("map", TOWN.xml(), "osm"),
    ],
    ids=lambda value: value if len(value) < 10 else "",
)
def test_a_file_goes_where_its_content_belongs(opened, name, content, option):
    tab = opened()
    assert tab.drop({name: content}).ok and not tab.wait()["problem"]
    assert tab.stated[option] == f"inputs/{name}"


def test_one_workbook_may_hold_all_three_tables(opened):
    tab = opened()
    sheets = {
        "Notes": [["Kept by the depot"]],
        "Rules": [["street", "spray"], ["Row 1", "no"]],
        "Lorries": [["plate", "tank (t)"], ["A", 3]],
        "Water": [["name", "lat", "lon"], ["Well", LAT, LON]],
    }
    tab.drop({"office.xlsx": workbook(**sheets)})
    assert tab.wait()["trucks"] == ["A"] and tab.state["taps"][0]["name"] == "Well"
    assert table(tab, "streets")["rows"] == [[2, ["Row 1", "no"]]]


def test_the_parts_of_a_shapefile_are_the_roads_of_a_new_project(opened):
    lines = [shapely.LineString([(10, 0), (10.002, 0)]), shapely.LineString([(10, 0), (10, 0.002)])]
    geopandas.GeoDataFrame({"name": ["A", "B"]}, geometry=lines, crs=4326).to_file("roads.shp")
    tab = opened(osm=None)
    tab.drop({path.name: path.read_bytes() for path in Path().glob("roads.*")})
    assert tab.stated["network"] == "inputs/roads.zip"
    assert tab.wait()["toSpray"] == pytest.approx(890, abs=1)


def test_columns_are_corrected_from_a_list_and_an_error_stands_at_its_cell(opened):
    tab, own = opened(), {"table": "fleet", "index": 0}
    assert tab.drop({"a.csv": "Sign,Holds\nRed,3000\nBlue,lots\n"}).status_code == 400
    tab.drop({"a.csv": "Sign,Holds\nRed,3000\nBlue,lots\n"}, role="fleet")
    assert table(tab, "fleet")["problem"]["code"] == "header.missing"
    tab.do("edit", {"type": "ReadColumn", "column": 0, "key": "tank", **own})
    tab.do("edit", {"type": "ReadColumn", "column": 1, "key": "tank", "unit": "L", **own})
    tab.do("edit", {"type": "ReadColumn", "column": 0, "key": "name", **own})
    shown = table(tab, "fleet")
    assert [(x["key"], x["unit"]) for x in shown["columns"]] == [("name", ""), ("tank", "L")]
    assert (shown["problem"]["row"], shown["problem"]["heading"]) == (3, "Holds")
    assert tab.edit("SetCells", line=3, cells={1: "4000"}, **own)["groups"] == [[1, 3], [1, 4]]

    tab.drop({"b.csv": "Sign,Holds\nGreen,5000\n"}, role="fleet")
    assert tab.wait()["trucks"] == ["Green"]
    tab.drop({"c.csv": "name,tank\nGrey,5t\n"})
    assert tab.wait()["trucks"] == ["Grey"] and "column" not in tab.stated


def test_an_edit_leaves_the_dropped_file_and_every_other_cell_as_they_were(opened):
    rows = [
        ["车辆台账（单位：吨）"],
        ["车牌号", "罐容", "上班时间", "下班时间"],
        ["007", 3, datetime.time(5), datetime.time(13, 30)],
        ["B", 4.5, datetime.time(6), datetime.time(14)],
        ["C", 2, datetime.time(6), datetime.time(14)],
    ]
    tab, own = opened(), {"table": "fleet", "index": 0}
    tab.drop({"trucks.xlsx": (content := workbook(Trucks=rows))})
    dropped = Path(tab.state["file"]).with_name("inputs") / "trucks.xlsx"
    tab.edit("RemoveRow", line=4, **own)
    tab.edit("AddColumn", key="driver", **own)
    tab.edit("SetCells", line=None, cells={0: "D", 1: "5", 4: "Day driver"}, **own)
    tab.edit("PlanAfresh")
    trucks = [(x["id"], x["tank_l"], x.get("hours"), x["driver"]) for x in tab.saved().trucks]
    assert trucks == [
        ("007", 3000, "05:00-13:30", None),
        ("C", 2000, "06:00-14:00", None),
        ("D", 5000, None, "Day driver"),
    ]
    assert dropped.read_bytes() == content


@pytest.mark.parametrize("language", ["en", "zh"])
@pytest.mark.parametrize("name", ["fleet", "refill", "streets", "closed", "assign"])
def test_each_column_that_can_be_added_is_read_as_what_it_was_added_for(name, language):
    from carp_gis._app.edits.grid import heading_for, kind_of
    from carp_gis._settings import settings_for
    from carp_gis._settings.tables import TABLE_KEYS
    from carp_gis._sources.tables.cells import Sheet
    from carp_gis._sources.tables.header import header_of_layer

    kind = kind_of(name, settings_for("plan", {"days": "mon-fri"}))
    keys = [key for key in TABLE_KEYS[name] if key in kind.columns]
    sheet = Sheet(rows={0: [heading_for(kind, key, language) for key in keys]})
    assert header_of_layer(sheet, kind, []).places == {key: at for at, key in enumerate(keys)}


def test_typed_trucks_become_a_table_and_a_layer_of_taps_can_be_added_to(opened):
    tab = opened()
    tab.edit("TypeTrucks", groups=[["2", "3"], ["1", "4,5"]])
    tab.edit("SetCells", table="fleet", index=None, line=2, cells={0: "Red"})
    assert tab.state["trucks"] == ["Red", "T2", "T3"] and tab.state["groups"] == [[2, 3], [1, 4.5]]
    tab.drop({"taps.geojson": layer(shapely.Point(LON, LAT), name="Well", bays=2)})
    taps = tab.edit("PlaceTap", at=TOWN.at("b2")[::-1])["taps"]
    assert [(tap["name"], tap["at"]) for tap in taps] == [
        ("Well", [LON, LAT]),
        ("Tap 2", list(TOWN.at("b2")[::-1])),
    ]


def test_a_project_file_is_dropped_with_its_tables(opened):
    tab = opened()
    project = 'osm = "maps/our town.osm"\nfleet = \'C:\\office\\trucks.csv\'\ndays = "mon-fri"\n'
    tab.drop({"week.toml": project, "our town.osm": TOWN.xml(), "trucks.csv": "name,tank\nA,3t\n"})
    assert not tab.wait()["problem"] and tab.state["trucks"] == ["A"]
    assert len(tab.state["weekdays"]) == 5
