"""The office's changes to the map: its street table, today's closures, and who sprays what."""

from dataclasses import dataclass, field, replace
from typing import Any

from carp_gis import _values as v
from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._settings.tables import Choice
from carp_gis._sources import street_words as words
from carp_gis._sources.layers import (
    LINES,
    POLYGONS,
    dimensions_in,
    is_layer,
    read_layer,
    read_polygon,
)
from carp_gis._sources.street_columns import ASSIGNMENTS, CLOSURES, STREETS
from carp_gis._sources.tables import Row, label, read_table
from carp_gis._sources.text import looks_like_file

_MOST_LITRES_PER_METRE = 100


@dataclass(frozen=True)
class StreetRule:
    """One row. None means that the row does not say."""

    origin: str  # where the user wrote it
    street: str | None = None
    way: int | None = None
    road_class: tuple[str, ...] | None = None  # only in a row with no street and no way
    start: str | None = None  # cross streets
    end: str | None = None
    section: str | None = None  # both in one cell; only the map can tell where to split it
    side: str | None = None  # left, north, northeast, northbound, even and their like
    spray: bool = True
    rate: float | None = None
    sides: str | None = None
    max_tank_l: float | None = None
    passes: int | None = None
    per_week: int | None = None
    days: tuple[int, ...] | None = None
    hours: tuple[tuple[int, int], ...] | None = None
    priority: int | None = None
    trucks: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Changes:
    streets: list[StreetRule] = field(default_factory=list)
    closed: list[StreetRule] = field(default_factory=list)
    closed_areas: list[Any] = field(default_factory=list)
    closed_lines: list[Any] = field(default_factory=list)


def read_changes(settings: Settings) -> Changes:
    changes = Changes()
    if settings.streets is not None:
        changes.streets.extend(_read_streets(settings.streets, settings))
    for item in settings.closed:
        if is_layer(item) and POLYGONS not in dimensions_in(item, settings.encoding):
            changes.closed_lines.extend(read_layer(item, LINES, settings.encoding).geometry.values)
        elif is_layer(item):
            changes.closed_areas.append(read_polygon(item, settings.encoding))
        elif looks_like_file(item) or hasattr(item, "columns"):
            changes.closed.extend(_read_closures(item, settings))
        else:
            text = label(item)
            changes.closed.append(StreetRule("--closed", text, words.way_or_none(text)))
    return changes


def read_assignments(source: Any, column: str | None, settings: Settings) -> list[StreetRule]:
    """The rows that name a truck. The cell is left whole, since a name may hold a comma."""
    chosen = [Choice(ASSIGNMENTS.name, "truck", column)] if column else []
    rows = [
        row for row in read_table(source, ASSIGNMENTS, settings, chosen) if "truck" in row.cells
    ]
    return [
        replace(place, trucks=(row.need("truck", label),))
        for row, place in zip(rows, _places(rows), strict=True)
    ]


def _read_streets(source: Any, settings: Settings) -> list[StreetRule]:
    rows = read_table(source, STREETS, settings)
    _check_ticks(rows, "spray")
    rules = [_with_work(place, row) for row, place in zip(rows, _places(rows), strict=True)]
    if any(_is_per_area(row) for row in rows):
        say(f"{rows[0].source}: rates per area are multiplied by the width, as that of one pass.")
    return rules


def _read_closures(source: Any, settings: Settings) -> list[StreetRule]:
    rows = read_table(source, CLOSURES, settings)
    _check_ticks(rows, "closed")
    closed = [row for row in rows if row.get("closed", words.closed) is not False]
    if len(closed) < len(rows):
        say(f"{rows[0].source}: {len(closed)} of its {len(rows)} rows are marked as closed.")
    return _places(closed)


def _check_ticks(rows: list[Row], column: str) -> None:
    """An empty cell and an x mean yes, but among ticks a person would read them as no."""
    marks = {row.line: v.tidy(row.cells.get(column, "")) for row in rows}
    used = set(marks.values())
    doubtful = {"x"} if used & v.TICKS else set()
    if used - {""} and used <= {"", "x", *v.TICKS}:
        doubtful.add("")
    for row in rows:
        if marks[row.line] in doubtful:
            raise row.error(f"{column} is not ticked as in other rows. Write yes or no")


def _places(rows: list[Row]) -> list[StreetRule]:
    """Where each row applies."""
    places = [_place(row) for row in rows]
    by_class = [row for row, place in zip(rows, places, strict=True) if place.road_class]
    _check_repeats(by_class)
    grades = {
        name: " and ".join(words.GRADES[name])
        for row in by_class
        for name in words.class_names(row.cells["class"])
        if name in words.GRADES
    }
    if grades:
        taken = ", ".join(f"{grade} as {classes}" for grade, classes in grades.items())
        say(f"{rows[0].source}: road grades are taken as OSM's classes: {taken}.")
    return places


def _check_repeats(by_class: list[Row]) -> None:
    """Equal rows for one class are streets whose own column was not recognised."""
    seen: dict[str, int] = {}
    for row in by_class:
        first = seen.setdefault(repr(row.cells), row.line)
        if first != row.line and not row.layout.headings.keys() & {"street", "way"}:
            raise row.error(
                f"it repeats the class of row {first}, and no column of streets was found. "
                "Name it with --column street=HEADING"
            )


def _place(row: Row) -> StreetRule:
    street, way = row.get("street", label), row.get("way", words.way)
    start, end = row.get("from", words.limit), row.get("to", words.limit)
    section = None if start and end else row.get("section", words.limit)
    road_class = None
    if street is None and way is None:
        if "class" not in row.cells:
            raise row.error("it names neither a street nor a way nor a class")
        if start or end or section:
            raise row.error("it has a section but no street")
        road_class = row.need("class", words.road_classes)
    said = [side for key in ("sides", "side", "direction") if (side := row.get(key, words.side))]
    return StreetRule(
        row.origin,
        None if way else street,
        way or words.way_or_none(street),
        road_class,
        start,
        end,
        section,
        side=next((side for side in said if side not in ("both", "either")), None),
        sides=next((side for side in said if side in ("both", "either")), None),
    )


def _with_work(place: StreetRule, row: Row) -> StreetRule:
    rate = _rate(row)
    passes, per_week = _how_often(row)
    return replace(
        place,
        spray=row.get("spray", words.spray) is not False and 0 not in (rate, passes, per_week),
        rate=rate,
        max_tank_l=row.get("max_tank", lambda cell: v.tank_litres(cell, row.unit("max_tank"))),
        passes=passes or None,
        per_week=per_week or None,
        days=row.get("days", words.days),
        hours=row.get("hours", words.hours) or row.clock_span(),
        priority=row.get("priority", words.priority),
    )


def _how_often(row: Row) -> tuple[int | None, int | None]:
    passes = row.get("passes", lambda cell: words.times(cell, weekly=False))
    per_week = row.get("per_week", lambda cell: words.times(cell, weekly=True))
    if often := row.get("frequency", lambda cell: words.frequency(cell, row.unit("frequency"))):
        count, weekly = often
        if (per_week if weekly else passes) not in (None, count):
            raise row.error(f"frequency and {'per_week' if weekly else 'passes'} disagree")
        return (passes, count) if weekly else (count, per_week)
    return passes, per_week


def _rate_and_unit(cell: Any, row: Row) -> tuple[str, str]:
    if isinstance(cell, str) and "/" in v.unit_name(cell):
        return v.figure_and_unit(cell)
    return cell, row.unit("rate")


def _is_per_area(row: Row) -> bool:
    return "rate" in row.cells and _rate_and_unit(row.cells["rate"], row)[1] in v.AREA_RATE_UNITS


def _rate(row: Row) -> float | None:
    """Litres for a metre of one pass."""

    def parse(cell: Any) -> float:
        figure, unit = _rate_and_unit(cell, row)
        size = STREETS.columns["rate"].units.get(unit)
        if size is None:
            raise ValueError(f"{cell!r} has an unknown unit, {unit!r}; use L/m, L/km or L/m2")
        litres = size * (v.thousands(figure) if size < 0.01 else v.fraction(figure))
        if litres and unit in v.AREA_RATE_UNITS:
            if "width" not in row.cells:
                raise row.error(
                    f"the rate is in {unit}, which needs the width that one pass wets. Add a "
                    "column width, in metres, or give the rate in L/m"
                )
            litres *= row.need("width", lambda _: v.within(0.1, 100)(row.number("width")))
        return v.within(0, _MOST_LITRES_PER_METRE)(round(litres, 9))

    return row.get("rate", parse)
