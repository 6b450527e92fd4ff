"""plan.xlsx, and the money in it."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from helpers.clock import table, taps
from helpers.machine import ROOT
from helpers.town import grid

import carp_gis

FLEET = """name,tank,driver,break,cost_per_km (元),cost_per_hour
=1+1,2t,@someone,07:00-07:30,2.5,40
B,3t,,,1,
C,3t,,,,"""


def sheets_of(folder):
    """By title: the rows as dictionaries."""
    book = openpyxl.load_workbook(Path(folder, "plan.xlsx"))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {
        title: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        for title, rows in tables.items()
    }


def test_the_figures_of_a_week_add_up():
    town = grid(6)
    refill = taps(town, "name,bays,hours", d3="Middle,1,05:00-20:00")
    plan = town.plan(fleet=table(FLEET), refill=refill, days="mon-wed", bays=1, out="plan")
    first, second, third = plan.trucks
    paid_h = (first["duration_s"] + first["wait_s"]) / 3600
    assert first["money"] == pytest.approx(2.5 * first["distance_m"] / 1000 + 40 * paid_h, abs=0.01)
    assert (
        second["money"] == pytest.approx(second["distance_m"] / 1000, abs=0.01)
        and third["money"] is None
    )
    assert plan.totals["money"] == pytest.approx(first["money"] + second["money"])
    assert "The money leaves out C" in plan.summary() and "Money 元" in plan.summary()

    sheets = sheets_of("plan")
    assert list(sheets)[:3] == ["By truck and day", "By truck", "By day"]
    assert list(sheets)[3:] == ["Timetable", "Taps", "Street timetable"]
    totals = {
        "Driven km": plan.totals["distance_m"] / 1000,
        "Waiting h": plan.totals["wait_s"] / 3600,
        "Money 元": plan.totals["money"],
        "Breaks h": 1.5,
    }
    for *rows, total in (sheets[title] for title in list(sheets)[:3]):
        for heading, figure in totals.items():
            assert (
                sum(row[heading] or 0 for row in rows)
                == pytest.approx(figure, abs=0.02)
                == total[heading]
            )
    monday = sheets["By truck and day"][0]
    assert (monday["Truck"], monday["Driver"], monday["Day"]) == ("=1+1", "@someone", "Mon")
    assert [row["Start"] for row in sheets["Timetable"]] == plan.trips.start.tolist()
    middle = next(row for row in sheets["Taps"] if row["Tap"] == "Middle")
    assert (middle["Open"], middle["Bays"], middle["Fillings"]) == (
        "05:00-20:00",
        1,
        (plan.trips.tap == "Middle").sum(),
    )


def test_a_plain_day_has_no_empty_columns_and_speaks_its_language():
    plan = grid().plan(fleet="2x3t", lang="zh", out="plan")
    assert plan.totals["money"] is None and plan.totals["wait_s"] == 0
    sheets = sheets_of("plan")
    assert list(sheets) == ["按车", "时刻表", "加水点"]
    assert all(value is not None for value in sheets["按车"][0].values())


def test_a_plan_of_the_first_release_gets_a_workbook():
    shutil.copytree(ROOT / "tests/stored/format-1/plan", "plan")
    plan = carp_gis.render("plan")
    assert sheets_of("plan")["By truck"][-1]["Trips"] == plan.totals["trips"]
