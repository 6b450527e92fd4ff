"""check.xlsx: what was done and missed, by truck and by day, for a manager."""

from collections.abc import Callable, Sequence

from carp_gis._messages import Message, Text, listed
from carp_gis._outputs.checks.figures import (
    DONE_SHARE,
    DRIVING,
    FAULTS,
    SPRAYING,
    Measure,
    by_street,
    day_title,
    done_share,
    has_part,
    is_missed,
    kilometres,
    position_of,
)
from carp_gis._outputs.checks.summary import remarks_on
from carp_gis._outputs.exports.spreadsheet import Field, Table, as_xlsx
from carp_gis._outputs.headings import ALL, DAY
from carp_gis._outputs.labels import WORDS
from carp_gis._tracks.findings import Figures, Findings, PassFacts, TruckFigures
from carp_gis._values.times import clock_text

_WHOLE, _TENTHS = "#,##0", "#,##0.0"
_OTHERS = (
    *FAULTS,
    Measure(Message("column.by_others", "By other trucks km"), "by_others_m", is_optional=True),
    *DRIVING,
)
_TRUCK, _DAY = Field(WORDS["truck"]), Field(DAY)
_DRIVER, _STREET = (
    Field(WORDS["driver"], is_optional=True),
    Field(Message("column.street", "Street")),
)
_LENGTH = Field(Message("column.length", "Length m"), _WHOLE)


def _fields(measures: Sequence[Measure]) -> list[Field]:
    return [Field(one.heading, _TENTHS, one.is_optional) for one in measures]


_FIGURES = [*_fields(SPRAYING), Field(DONE_SHARE, "0.0%"), *_fields(_OTHERS)]


def _cells(figures: Figures) -> list[object]:
    return [*kilometres(figures, SPRAYING), done_share(figures), *kilometres(figures, _OTHERS)]


def check_workbook(findings: Findings) -> bytes:
    tables = [_by_truck(findings)]
    if len(findings.document["days"]) > 1:
        tables += [_by_day(findings), _by_truck_and_day(findings)]
    lists = [
        _missed(findings),
        _faults(findings, Message("sheet.too_fast", "Too fast"), lambda one: one["too_fast"]),
        _faults(
            findings,
            Message("sheet.outside_hours", "Outside hours"),
            lambda one: one["outside_hours"],
        ),
        _silences(findings),
    ]
    title = Message("sheet.remarks", "Remarks")
    remarks = Table(title, [Field(title)], [[remark] for remark in remarks_on(findings)])
    tables += [*(table for table in lists if table.rows), remarks]
    return as_xlsx(tables, findings.document["place"], findings.language)


def _truck_cells(truck: TruckFigures) -> list[object]:
    note = None
    if not truck["in_plan"]:
        note = Message("cell.not_in_plan", "not in the plan")
    elif not truck["has_tracks"]:
        note = Message("cell.no_tracks", "no tracks")
    return [truck["id"], truck["driver"], *_cells(truck), truck["for_others_m"] / 1000, note]


_TRUCK_FIELDS = [
    _TRUCK,
    _DRIVER,
    *_FIGURES,
    Field(Message("column.for_others", "For other trucks km"), _TENTHS, is_optional=True),
    Field(Message("column.note", "Note"), is_optional=True),
]


def _by_truck(findings: Findings) -> Table:
    check = findings.document
    rows = [_truck_cells(truck) for truck in check["trucks"] if has_part(truck)]
    total = [ALL, None, *_cells(check["totals"]), check["totals"]["by_others_m"] / 1000, None]
    return Table(Message("sheet.by_truck", "By truck"), _TRUCK_FIELDS, rows, total)


def _by_day(findings: Findings) -> Table:
    check = findings.document
    needed = Field(Message("column.needed", "Needed km"), _TENTHS, is_optional=True)
    rows = [
        [day_title(day["date"]), *_cells(day), day["needed_m"] and day["needed_m"] / 1000]
        for day in check["days"]
    ]
    is_whole = all(day["needed_m"] is not None for day in check["days"])
    total = [
        ALL,
        *_cells(check["totals"]),
        (check["totals"]["needed_m"] or 0) / 1000 if is_whole else None,
    ]
    return Table(Message("sheet.by_day", "By day"), [_DAY, *_FIGURES, needed], rows, total)


def _by_truck_and_day(findings: Findings) -> Table:
    rows = [
        [day_title(day["date"]), *_truck_cells(truck)]
        for day in findings.document["days"]
        for truck in filter(has_part, day["trucks"])
    ]
    return Table(
        Message("sheet.by_truck_and_day", "By truck and day"), [_DAY, *_TRUCK_FIELDS], rows
    )


def _by_date(groups: list[tuple[float, list[PassFacts]]]) -> list[tuple[float, list[PassFacts]]]:
    return sorted(groups, key=lambda group: group[1][0]["date"])


def _missed(findings: Findings) -> Table:
    groups = by_street(findings, is_missed, "date", "truck")
    rows = [
        [
            day_title(own[0]["date"]),
            own[0]["street"] or WORDS["unnamed"],
            length_m,
            own[0]["truck"],
            listed(sorted({one["trip"] for one in own} - {0})),
            own[0]["planned_at"],
        ]
        for length_m, own in _by_date(groups)
    ]
    fields = [
        _DAY,
        _STREET,
        _LENGTH,
        _TRUCK,
        Field(WORDS["trip"]),
        Field(Message("column.planned_at", "Planned at")),
    ]
    total = [ALL, None, sum(length_m for length_m, _ in groups), None, None, None]
    return Table(Message("sheet.missed", "Missed"), fields, rows, total)


def _faults(findings: Findings, title: Text, counts: Callable[[PassFacts], bool]) -> Table:
    rows = [
        [
            day_title(own[0]["date"]),
            own[0]["street"] or WORDS["unnamed"],
            length_m,
            own[0]["by"],
            own[0]["done_at"],
            max(one["speed_kmh"] or 0 for one in own) or None,
        ]
        for length_m, own in _by_date(by_street(findings, counts, "date", "by"))
    ]
    when, speed = Message("column.done_at", "Done at"), Message("column.top_speed", "Top km/h")
    return Table(title, [_DAY, _STREET, _LENGTH, _TRUCK, Field(when), Field(speed, _WHOLE)], rows)


def _silences(findings: Findings) -> Table:
    fields = [
        _DAY,
        _TRUCK,
        Field(Message("column.start", "Start")),
        Field(Message("column.minutes", "Minutes"), _WHOLE),
        _STREET,
        Field(Message("column.position", "Position")),
        Field(Message("column.moved", "Moved m"), _WHOLE),
    ]
    rows = [
        [
            day_title(one["date"]),
            one["truck"],
            clock_text(one["start_s"]),
            one["duration_s"] / 60,
            one["street"] or None,
            position_of(one),
            one["away_m"],
        ]
        for one in findings.document["silences"]
    ]
    return Table(Message("sheet.silences", "Silences"), fields, rows)
