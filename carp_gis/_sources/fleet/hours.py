"""A truck's shift and its breaks, from its row of the fleet table."""

import re

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._sources.fleet.columns import COLUMNS
from carp_gis._sources.tables import Row, label
from carp_gis._values.times import Ranges, joined, working_ranges

_SHIFT_NUMBERS = ("1", "2", "3")
# A bare number up to this is a break in hours, and any other is in minutes.
MOST_BARE_HOURS = 3
LONGEST_BREAK_S = 6 * 3600


def _is_range(cell: object) -> bool:
    return bool(re.search(rf"\w.*({v.THROUGH}).*\w", v.tidy(cell)))


def shift_of(row: Row) -> tuple[float | None, Ranges]:
    """The shift's length, and its hours by the clock if the row gives them."""
    ranges, length = row.clock_span(), None
    if _is_range(row.cells.get("shift", "")):
        ranges = row.need("shift", _shift_ranges)
    else:
        length = row.get("shift", lambda cell: _length(cell, row.unit("shift")))
    if not ranges:
        if length and _may_be_a_start(row):
            row.origin.remark(
                Message(
                    "shift.as_length",
                    "its shift is taken to be {length} long. For hours by the clock, write both "
                    "the start and the end, such as 21:00-03:00.",
                    length=v.hours_text(length),
                )
            )
        return length, ()
    on_duty_s = sum(end - start for start, end in ranges)
    breaks, break_s = breaks_of(row)
    working_s = on_duty_s - break_s - sum(end - start for start, end in breaks)
    if length is not None and min(abs(length - on_duty_s), abs(length - working_s)) > 60:
        raise row.error(
            Message(
                "shift.disagrees",
                "the shift is {length}, but its start and end are {end} apart. Leave one out "
                "with --column ignore=HEADING.",
                length=v.hours_text(length),
                end=v.hours_text(on_duty_s),
            )
        )
    return on_duty_s, ranges


def _is_headed_as_length(row: Row) -> bool:
    table = row.table
    return bool(
        table.units["shift"] or re.search("hour|length|时", v.tidy(table.headings["shift"]))
    )


def _may_be_a_start(row: Row) -> bool:
    is_like_a_time = re.fullmatch(r"\d\d:\d\d(:00)?", v.tidy(label(row.cells["shift"])))
    return bool(is_like_a_time) and not _is_headed_as_length(row)


def _length(cell: object, unit: str) -> float:
    return v.shift_seconds(cell, "h" if COLUMNS["shift"].units.get(unit) == 3600 else unit)


def _shift_ranges(cell: object) -> Ranges:
    if re.fullmatch(r"[1-9]\W+([1-9]|1[0-2]) ?h?", v.tidy(cell)):
        raise BadValue(
            Message(
                "shift.ambiguous",
                "{cell!r} may be a length or a time of day; write 8h or 06:00-14:00.",
                cell=cell,
            )
        )
    name = r"^(\D{1,2}班|(day|night|early|late|morning|evening|split)( shift)?)[ :(]*|\)$"
    return joined(working_ranges(re.sub(name, "", v.tidy(cell))))


def breaks_of(row: Row) -> tuple[Ranges, float]:
    """Its breaks by the clock, or else the length of one that has no set time."""
    cell = row.cells.get("break", "")
    if v.tidy(label(cell)) in ("", "none", "没有", *v.NO):
        return (), 0.0
    if _is_range(cell):
        return joined(row.need("break", v.clock_ranges)), 0.0
    return (), row.need("break", lambda cell: _break_length(row, cell))


def _break_length(row: Row, cell: object) -> float:
    unit = row.unit("break")
    if not unit and re.fullmatch(r"[\d.,]+", v.tidy(cell)):
        unit = "h" if v.fraction(cell) <= MOST_BARE_HOURS else "min"
        row.origin.remark(
            Message(
                "break.unit_taken",
                "its break has no unit, and is taken to be in {unit}.",
                unit=unit,
            )
        )
    if not 0 <= (length_s := v.seconds(cell, unit)) <= LONGEST_BREAK_S:
        raise BadValue(
            Message(
                "break.unreadable",
                "{cell!r} is no break; write a length such as 30min, or a range such as "
                "11:30-12:30.",
                cell=label(cell),
            )
        )
    return length_s


def check_shift_numbers(rows: list[Row]) -> None:
    """Under a plain heading, 1 and 2 are more likely the first and second shift than hours."""
    table = rows[0].table
    shifts = [row for row in rows if "shift" in row.cells]
    if not shifts or _is_headed_as_length(rows[0]):
        return
    if all(label(row.cells["shift"]) in _SHIFT_NUMBERS for row in shifts):
        raise shifts[0].error(
            Message(
                "shift.maybe_number",
                "shift {shift} has no unit, and may be the shift's number. Add --column "
                'shift_unit=h, or --column "ignore={other_shift}".',
                shift=label(shifts[0].cells["shift"]),
                other_shift=table.headings["shift"],
            )
        )
