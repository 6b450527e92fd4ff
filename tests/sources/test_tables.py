import datetime
from pathlib import Path

import openpyxl
import pytest
from helpers.inputs import fleet

from carp_gis import InputError
from carp_gis._settings import settings_for
from carp_gis._sources.fleet.trucks import ListedTruck

CLEAN = (
    "name,tank,count,lat,lon,shift\n沪A12345,8t,1,31.218,121.48,7.5h\n沪B,5500 L,2,31.218,121.48,\n"
)
EXPECTED = [
    ListedTruck("沪A12345", 8000, (31.218, 121.48), 27000),
    ListedTruck("沪B-1", 5500, (31.218, 121.48)),
    ListedTruck("沪B-2", 5500, (31.218, 121.48)),
]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("gbk"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.upper().replace(",", " , ").encode(),
        ("Our trucks, 2026\n\n" + CLEAN.replace("\n", "\n,,,,,\n\n")).encode(),
        CLEAN.replace("5500 L", '"5,500 L"').replace("7.5h", "7:30").encode(),
        CLEAN.replace("8t", "８ｔ").replace("5500 L", "5.5 m³").encode(),
        "序号,车牌号,水箱容量（吨）,数量,纬度,经度,班次\n1,沪A12345,8,,31.218,121.48,7.5小时\n"
        "2,沪B,5.5,2,31.218,121.48,\n合计,,13.5,3,,,\n".encode("gbk"),
    ],
)
def test_a_fleet_however_it_was_saved(content):
    assert fleet(content) == EXPECTED


def test_the_tables_shifts_win_and_that_is_said(capsys):
    assert [truck.shift_s for truck in fleet(CLEAN.encode(), shift="1h")] == [27000, 3600, 3600]
    assert "own shifts hold" in capsys.readouterr().err


def test_excel():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (
        ["Fleet"],
        [None, "Name", "Tank", "Count", "Lat", "Lon", "Shift"],
        [None, "沪A12345", "8t", 1, 31.218, 121.48, datetime.time(7, 30)],
        [],
        [None, "沪B", "5500l", 2.0, 31.218, 121.48],
    ):
        sheet.append(row)
    book.save("fleet.xlsx")
    assert fleet("fleet.xlsx") == EXPECTED
    with pytest.raises(InputError, match="not a whole Excel"):
        fleet(Path("fleet.xlsx").read_bytes()[:500])


def test_other_code_pages():
    with pytest.raises(InputError, match="stray byte in line 3"):
        fleet("name,tank\n洒水车一,8t\n".encode() + b"Zo\xeb,5t\n")
    assert [truck.name for truck in fleet(b"name,tank\n12.0,8t\nA\0,5t\n")] == ["12", "A"]
    assert fleet("name,tank\nMüller,8t\n".encode("cp1252"))[0].name == "Müller"
    assert fleet("name,tank\n灑水車,8t\n".encode("big5"), encoding="big5")[0].name == "灑水車"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,tank\nA,8t\nB,8\n", "row 3, tank: '8' has no unit"),
        ("name,tank\nA,8 buckets\n", "row 2.*unknown unit"),
        ("name,tank\nA,-8t\n", "row 2.*more than 0"),
        ("name,tank\nA,\n", "row 2, tank: the cell is empty"),
        ("name,tank\nA,8t\na,5t\n", "row 3: a is also in row 2"),
        ("name,tank\nA,8,5t\n", "row 2.*more cells"),
        ("name,tank,count\nA,8t,1.5\n", "row 2.*whole number"),
        ("name,tank,lat,lon\nA,8t,121.4,31.2\n", "row 2.*swapped"),
        ("name,tank,lat,lon\nA,8t,31.2,\n", "row 2, lon: the cell is empty"),
        ("name,size\nA,8t\n", "no column tank"),
        ("name,tank,capacity\nA,8t,5t\n", "both mean tank"),
        ("name,tank\n", "no rows"),
        ("", "empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, message):
    with pytest.raises(InputError, match=message):
        fleet(text.encode())


@pytest.mark.parametrize(
    ("spec", "tanks"),
    [
        ("2x5t,1x8000l", [5000, 5000, 8000]),
        ("1 X 2.5 m3, 2×1t", [2500, 1000, 1000]),
        ("1x2m3,1x3m3", [2000, 3000]),
        ("1x7,5t，8吨", [7500, 8000]),
    ],
)
def test_fleet_text(spec, tanks):
    assert [truck.tank_l for truck in fleet(spec)] == tanks


@pytest.mark.parametrize(
    "spec", ["0x5t", "2x0t", "2x5", "-1x5t", "two", "", "9999x5t", "1x8000t", "2x5,3x8t"]
)
def test_senseless_fleets(spec):
    with pytest.raises(InputError, match="--fleet"):
        fleet(spec)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("litres_per_metre", 0), ("litres_per_metre", "nan"), ("litres_per_metre", -2),
        ("oneway_passes", 3), ("u_turn_penalty", -1), ("balance", "much"), ("shift", "0h"),
        ("time_limit", 0), ("threads", 0), ("depot", "95,200"), ("start_time", "25:00"),
        ("tiles", "javascript:alert(1)"), ("tiles", "http://127.0.0.1/{key}/{z}/{x}/{y}"),
        ("roads", "highways"), ("lang", "fr"), ("truck_height", "400"),
    ],
)  # fmt: skip
def test_senseless_settings(name, value):
    with pytest.raises(InputError, match="--" + name.replace("_", "-")):
        settings_for("plan", {name: value})
