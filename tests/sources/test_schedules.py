"""Schedules in the shapes that cities publish."""

import pandas
import pytest
from helpers.town import grid

from carp_gis import InputError
from carp_gis._sources.streets.frequencies import frequencies

WEEK = {"roads": "none", "days": "mon-fri", "periods": "08:00-10:00,13:00-15:00", "iterations": 50}


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        ("twice a week", "2 times a week"),
        ("4x weekly", "4 times a week"),
        ("4 times weekly", "4 times a week"),
        ("weekly", "1 time a week"),
        ("3-5/week", "3 times a week"),
        ("at least 2 per day", "2 times a day"),
        ("每周两次", "2 times a week"),
        ("2~3次/日", "2 times a day"),
        ("不少于3次/天", "3 times a day"),
    ],
)
def test_a_count(cell, meaning):
    assert [str(often.text) for often in frequencies(cell, "")] == [meaning]


@pytest.mark.parametrize(
    "cell",
    [
        *("4 weekly", "6-weekly", "2 daily", "every 2 weeks", "every other day", "fortnightly"),
        *("biweekly", "once per 3 days", "1次/2天", "每2天1次", "两天一次", "隔日", "2次/月"),
    ],
)
def test_an_interval_is_refused(cell):
    with pytest.raises(ValueError, match="not a number of times"):
        frequencies(cell, "/week")


def passes(table, **options):
    """Of Row 1: each day and period, with the directions in which it is sprayed."""
    streets = pandas.DataFrame(table).assign(street="Row 1")
    wet = grid().plan(streets=streets, **WEEK | options).legs.query("spray")
    heading = ["east" if x.coords[0][0] < x.coords[-1][0] else "west" for x in wet.geometry]
    found = wet.assign(heading=heading).groupby(["day", "period"]).heading
    return {when: " ".join(sorted(set(own))) for when, own in found}


BOTH = "east west"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            {"WeekDay": ["Mon", "Thu", "Holiday"], "FromHour": [8, 12, 8], "ToHour": [10, 16, 10]},
            {("mon", 1): BOTH, ("thu", 2): BOTH},
        ),
        (
            {"Mon": ["8-10"], "Tue": ["-"], "Wed": ["1pm-3pm"]},
            {("mon", 1): BOTH, ("wed", 2): BOTH},
        ),
        ({"周一": ["√"], "周二": [None], "作业时段": ["13:00-15:00"]}, {("mon", 2): BOTH}),
        (
            {"schedule": ["North side Mon 8-10am; south side Tue 1-3pm"]},
            {("mon", 1): "west", ("tue", 2): "east"},
        ),
        (
            {"days": ["Fri", "Fri"], "hours": ["08:00-10:00", "13:00-15:00"]},
            {("fri", 1): BOTH, ("fri", 2): BOTH},
        ),
    ],
)
def test_the_passes_of_a_schedule(table, expected):
    assert passes(table) == expected


@pytest.mark.parametrize(
    "column", [{"Sweep cycle": ["A"]}, {"Notes": ["Mon, Thu"]}, {"Sweep_Mon": [1]}]
)
def test_a_schedule_that_is_not_understood_stops_a_week_but_not_a_day(column):
    (heading,) = column
    with pytest.raises(InputError, match=f"{heading}.* looks like a .*schedule"):
        passes(column)
    assert passes(column, column=f"ignore={heading}")
    assert grid().plan(streets=pandas.DataFrame(column | {"street": "Row 1"})).totals["trips"]


def test_days_that_do_not_match_the_frequency_get_a_remark():
    table = pandas.DataFrame({"street": ["Row 1"], "days": "Mon", "frequency": "3/week"})
    assert "the days are followed" in grid().plan(streets=table, **WEEK).summary()


def test_hours_after_midnight_need_the_working_day_before():
    night = {"periods": "22:00-24:00,04:00-06:00"}
    with pytest.raises(InputError, match="on Mon, in the working day of Sun, which --days leaves"):
        passes({"days": ["Mon"], "hours": ["04:00-06:00"]}, **night)
    assert passes({"days": ["Sat"], "hours": ["04:00-06:00"]}, **night) == {("fri", 2): BOTH}
