"""The columns and the points of an office's tables, as it writes them."""

import pytest
import shapely
from helpers.clock import HOUR_S, table, taps
from helpers.inputs import fleet, layer
from helpers.town import grid

from carp_gis._settings import settings_for
from carp_gis._sources.fleet.refills import read_refills
from carp_gis._values import Point
from carp_gis._values.datums import from_wgs84, to_wgs84

LUNCH = ((11.5 * HOUR_S, 12.5 * HOUR_S),)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("午休", "11:30-12:30", "breaks", LUNCH),
        ("Lunch break", "11:30 AM to 12:30 PM", "breaks", LUNCH),
        ("休息时间", "１１：３０～１２：３０", "breaks", LUNCH),
        ("午休时长(分钟)", "45", "break_s", 2700),
        ("break", "0:30", "break_s", 1800),
        ("break", "30", "break_s", 1800),
        ("break", "0.5", "break_s", 1800),
        ("午休", "1小时", "break_s", 3600),
        ("续航(公里)", "60", "range_m", 60_000),
        ("Range (miles)", "50", "range_m", pytest.approx(80_467, abs=1)),
        ("range", "80,5 km", "range_m", 80_500),
        ("司机", "张师傅", "driver", "张师傅"),
        ("每公里成本(元)", "2.1", "rates", (2.1, 0, "元")),
        ("Cost per hour", "€45", "rates", (0, 45, "€")),
        ("cost/km", "2.5元/公里", "rates", (2.5, 0, "元")),
        ("Cost per mile (USD)", "1.609344", "rates", (pytest.approx(1), 0, "USD")),
        ("班次", "22:00-02:00、04:00-06:00", "hours", ((79_200, 93_600), (100_800, 108_000))),
        ("shift", "06:00-10:00; 10:00-14:00", "hours", ((21_600, 50_400),)),
    ],
)
def test_a_column_of_the_fleet(heading, cell, field, value):
    (truck,) = fleet(f'name,tank,{heading}\nA,8t,"{cell}"\n'.encode())
    assert getattr(truck, field) == value
    assert field == "hours" or truck.shift_s is None


def test_costs_in_another_currency_are_not_added():
    rows = "A,2t,2元,45\nB,2t,¥2,45\nC,2t,2,45\nD,2t,$2,$45"
    plan = grid(5).plan(fleet=table(f"name,tank,cost_per_km,cost_per_hour\n{rows}"))
    *counted, other = (truck["money"] for truck in plan.trucks)
    assert other is None and plan.totals["money"] == pytest.approx(sum(counted))
    assert "it has a cost in $, but the table's first is in 元" in plan.summary()


def test_a_closed_tap_is_left_out_and_taps_of_one_name_are_told_apart():
    town = grid(5)
    rows = {"b1": "East,24/7", "c2": "West,停用", "d3": "East,", "e4": "East (2),"}
    plan = town.plan(refill=taps(town, "name,hours", **rows))
    assert list(plan.depots.name) == ["", "East", "East (3)", "East (2)"]
    assert "row 3: it is closed" in plan.summary() and "has the same name" in plan.summary()


def test_cells_that_say_there_is_none():
    trucks = fleet("name,tank,午休,续航\nA,8t,无,不限\nB,8t,30min,60\nC,8t,0,-\n".encode())
    assert [(truck.break_s, truck.range_m) for truck in trucks] == [
        (0, None),
        (1800, 60_000),
        (0, None),
    ]


@pytest.mark.parametrize(
    ("headings", "cells", "facts"),
    [
        ("名称,开放时间,同时加水车数,流量(升/分钟)", "东,全天,2,800", ("东", (), 2, 800)),
        ("Tap,Opening hours,Bays,Flow (m3/h)", "East,24/7,不限,48", ("East", (), None, 800)),
        ("opens,closes,flow rate", "6:00,18:00,10 L/s", ("", ((21_600, 64_800),), None, 600)),
        ("hours,flow (gpm)", "00:00-24:00,100", ("", (), None, pytest.approx(378.54, abs=0.01))),
        ("供水时间,加水位", "22:00-06:00,1个", ("", ((79_200, 108_000),), 1, None)),
    ],
)
def test_the_columns_of_a_tap(headings, cells, facts):
    source = table(f"lat,lon,{headings}\n31,121,{cells}", "taps.csv")
    (refill,) = read_refills(source, settings_for("plan", {}))
    assert refill.facts == facts


# The first pair is from the tests of eviltransform, and the second from those of coordtransform.
def test_published_points_of_each_datum():
    shanghai, in_gcj02 = Point(31.1774276, 121.5272106), Point(31.17530398, 121.53154186)
    assert from_wgs84(shanghai, "gcj02") == pytest.approx(in_gcj02, abs=1e-7)
    assert to_wgs84(in_gcj02, "gcj02") == pytest.approx(shanghai, abs=1e-7)
    beijing = to_wgs84(Point(39.915, 116.404), "gcj02")
    assert to_wgs84(Point(39.92133699, 116.41036949), "bd09") == pytest.approx(beijing, abs=2e-7)


@pytest.mark.parametrize("datum", ["gcj02", "bd09"])
def test_typed_points_and_tables_are_converted_and_layers_are_not(datum):
    town = grid(8, lat=31.2, lon=121.4)

    def typed(node):
        return "{},{}".format(*from_wgs84(Point(*town.at(node)), datum))

    lat, lon = typed("e4").split(",")
    refill = [
        typed("b1"),
        "{},{} wgs84".format(*town.at("c2")),
        table(f"lat,lon\n{typed('d3')}", "shifted.csv"),
        table(f"WKT,name\nPOINT ({lon} {lat}),E", "shapes.csv"),
        table("lat (WGS84),lon (WGS84)\n{},{}".format(*town.at("f5")), "plain.csv"),
        layer([shapely.Point(town.at("g6")[::-1])]),
    ]
    trucks = table(f"tank,lat,lon\n9t,{typed('h7')}\n9t,,")
    plan = town.plan(
        depot=None,
        fleet=trucks,
        refill=refill,
        datum=datum,
        area=f"{typed('a0,-9,-9')},{typed('h7,9,9')}",
    )
    assert [town.names(point)[0] for point in plan.depots.geometry] == [
        "h7",
        "b1",
        "c2",
        "d3",
        "e4",
        "f5",
        "g6",
    ]
    assert plan.totals["spray_m"] == pytest.approx(town.plan().totals["spray_m"])


def test_a_heading_may_name_its_datum_and_a_datum_abroad_is_remarked_on():
    town = grid(lat=31.2, lon=121.4)
    source = table(
        "高德纬度,高德经度\n{},{}".format(*from_wgs84(Point(*town.at("c2")), "gcj02")), "taps.csv"
    )
    plan = town.plan(refill=source)
    assert town.names(plan.depots.geometry[1]) == ["c2"] and "read as gcj02" in plan.summary()
    assert "--datum gcj02 changes nothing here" in grid().plan(datum="gcj02").summary()
