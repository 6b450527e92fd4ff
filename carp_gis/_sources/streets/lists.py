"""The office's changes to the map: its street table and today's closures."""

from dataclasses import dataclass, field, replace
from typing import Any

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message, any_of
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._settings.calendar import Calendar
from carp_gis._settings.option import each_of
from carp_gis._sources.streets import schedules, words
from carp_gis._sources.streets.closures import read_closures
from carp_gis._sources.streets.columns import STREETS, STREETS_OF_A_DAY
from carp_gis._sources.streets.coverage import TABLES_IN_A_FILE, Coverage
from carp_gis._sources.streets.rules import StreetRule, check_ticks, places
from carp_gis._sources.tables import Kind, Row, read_table
from carp_gis._values.units import unknown_unit

_MOST_LITRES_PER_METRE = 100


@dataclass(frozen=True)
class StreetLists:
    streets: list[StreetRule] = field(default_factory=list)
    closed: list[StreetRule] = field(default_factory=list)


def read_changes(settings: Settings, calendar: Calendar) -> StreetLists:
    streets = [
        replace(rule, table=number * TABLES_IN_A_FILE + rule.table) if number else rule
        for number, source in enumerate(each_of(settings.streets))
        for rule in read_streets(source, settings)
    ]
    return StreetLists(streets, read_closures(settings, calendar))


def streets_kind(settings: Settings) -> Kind:
    return STREETS if settings.follows_schedules else STREETS_OF_A_DAY


def read_streets(source: Any, settings: Settings) -> list[StreetRule]:
    coverage = Coverage(settings)
    rows = read_table(source, streets_kind(settings), settings, prepare=coverage.as_streets)
    check_ticks(rows, "spray")
    rules = []
    for row, place in zip(rows, places(rows), strict=True):
        if place and place.is_area and not place.road_class and settings.roads:
            place = replace(place, spray=None)  # it is about the streets that are sprayed anyway
        rules += with_work(place, row) if place else []
    if any(_is_per_area(row) for row in rows):
        say(
            Message(
                "rate.per_area",
                "{source}: rates per area are multiplied by the width, which is taken to be what "
                "one pass wets.",
                source=rows[0].source,
            )
        )
    return list(coverage.placed(rules))


def with_work(place: StreetRule, row: Row) -> list[StreetRule]:
    """A rule for each of the row's times."""
    if schedules.is_for_holidays(row):
        row.origin.leave_out(
            Message("row.holidays", "it is for holidays, and a plan is of an ordinary week.")
        )
        return []
    rate, spray = _rate(row), row.get("spray", words.spray)
    work = replace(
        place,
        spray=False if rate == 0 else place.spray if spray is None else spray,
        rate=rate,
        max_tank_l=row.get("max_tank", lambda cell: v.tank_litres(cell, row.unit("max_tank"))),
        priority=row.get("priority", words.priority),
    )
    return [_at(work, when) for when in schedules.times_of(row)]


def _at(work: StreetRule, when: schedules.When) -> StreetRule:
    if when.days == ():
        work.origin.remark(
            Message("row.no_day", "it has no day marked, so its street is not sprayed for it.")
        )
    if when.weeks == ():
        work.origin.remark(
            Message("row.no_week", "it has no week marked, so its street is not sprayed for it.")
        )
    is_both = when.side in ("both", "either")
    return replace(
        work,
        spray=False if when.is_never else work.spray,
        side=work.side if is_both else when.side or work.side,
        sides=when.side if is_both else work.sides,
        days=when.days or None,
        weeks=when.weeks or None,
        hours=when.hours,
        passes=when.passes or None,
        per_week=when.per_week or None,
    )


def _rate_and_unit(cell: object, row: Row) -> tuple[object, str]:
    if isinstance(cell, str) and "/" in v.unit_name(cell):
        return v.figure_and_unit(cell)
    return cell, row.unit("rate")


def _is_per_area(row: Row) -> bool:
    return "rate" in row.cells and _rate_and_unit(row.cells["rate"], row)[1] in v.AREA_RATE_UNITS


def _rate(row: Row) -> float | None:
    """Litres for a metre of one pass."""

    def parse(cell: object) -> float:
        figure, unit = _rate_and_unit(cell, row)
        size = STREETS.columns["rate"].units.get(unit)
        if size is None:
            raise BadValue(unknown_unit(cell, unit, any_of(["L/m", "L/km", "L/m2"])))
        litres = size * (v.thousands(figure) if size < 0.01 else v.fraction(figure))
        if litres and unit in v.AREA_RATE_UNITS:
            if "width" not in row.cells:
                raise row.error(
                    Message(
                        "rate.needs_width",
                        "the rate is in {unit}, which needs the width that one pass wets. Add a "
                        "column width, in metres, or give the rate in L/m.",
                        unit=unit,
                    )
                )
            litres *= row.need("width", lambda _: v.within(0.1, 100)(row.number("width")))
        return v.within(0, _MOST_LITRES_PER_METRE)(round(litres, 9))

    return row.get("rate", parse)
