"""plan.xlsx: the plan's figures by truck and day, its timetables and its taps, for a manager."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from carp_gis._messages import Message, listed
from carp_gis._outputs.exports.spreadsheet import Field, Table, as_xlsx
from carp_gis._outputs.exports.street_times import street_times
from carp_gis._outputs.exports.tables import sprayed_streets
from carp_gis._outputs.headings import (
    ALL,
    DAY,
    DRIVEN,
    SPRAYED,
    TRIPS,
    TRUCKS,
    WATER,
    money_heading,
)
from carp_gis._outputs.labels import WORDS
from carp_gis._outputs.words import Words
from carp_gis._routes.record.record import Record, TripView
from carp_gis._routes.record.tallies import tally

_WHOLE, _TENTHS, _HUNDREDTHS = "#,##0", "#,##0.0", "#,##0.00"
_TRUCK, _DRIVER, _DAY = (
    Field(WORDS["truck"]),
    Field(WORDS["driver"], is_optional=True),
    Field(DAY, is_optional=True),
)
_START, _END = Field(Message("column.start", "Start")), Field(Message("column.end", "End"))
_DISTANCES = Field(DRIVEN, _TENTHS), Field(SPRAYED, _TENTHS), Field(WATER, _WHOLE)
_WAITING = Field(Message("column.waiting_hours", "Waiting h"), _HUNDREDTHS, is_optional=True)
_TAP = Message("column.tap", "Tap")
_BY_TRUCK = Message("sheet.by_truck", "By truck")


def workbook(record: Record) -> bytes:
    book = _Book(record)
    tables = [book.by_truck_and_day()]
    if len(record.days) > 1:
        tables += [book.by_truck(), book.by_day()]
    tables += [book.timetable(), book.taps()]
    if "week" in record.document:
        tables.append(book.street_timetable())
    return as_xlsx(tables, record.document["place"], book.words.language)


class _Book:
    def __init__(self, record: Record) -> None:
        self.record, self.words = record, Words(record)
        self.figures = [
            Field(TRIPS, _WHOLE),
            *_DISTANCES,
            Field(Message("column.work_hours", "Work h"), _HUNDREDTHS),
            _WAITING,
            Field(Message("column.break_hours", "Breaks h"), _HUNDREDTHS, is_optional=True),
            Field(money_heading(record), _HUNDREDTHS, is_optional=True),
        ]

    def _who_and_when(self, view: TripView) -> list[object]:
        day = view.trip.get("day")
        return [view.truck["id"], view.truck.get("driver"), self.words.day(day) or None]

    def by_truck_and_day(self) -> Table:
        workdays = defaultdict(list)
        for view in self.record.trips:
            workdays[view.truck_index, view.trip.get("day")].append(view)
        clock = self.words.clock
        rows = [
            [
                *self._who_and_when(own[0]),
                clock(own[0].trip["start_s"]),
                clock(own[-1].end_s),
                *_cells(own),
            ]
            for own in workdays.values()
        ]
        title = (
            Message("sheet.by_truck_and_day", "By truck and day")
            if self.record.days[1:]
            else _BY_TRUCK
        )
        total = [ALL, None, None, None, None, *_cells(self.record.trips)]
        return Table(title, [_TRUCK, _DRIVER, _DAY, _START, _END, *self.figures], rows, total)

    def by_truck(self) -> Table:
        views = self.record.trips
        rows = [
            [
                truck["id"],
                truck.get("driver"),
                *_cells([view for view in views if view.truck is truck]),
            ]
            for truck in self.record.document["trucks"]
        ]
        return Table(_BY_TRUCK, [_TRUCK, _DRIVER, *self.figures], rows, [ALL, None, *_cells(views)])

    def by_day(self) -> Table:
        rows = []
        for day in self.record.days:
            own = [view for view in self.record.trips if view.trip["day"] == day]
            rows.append(
                [self.words.day(day), len({view.truck_index for view in own}), *_cells(own)]
            )
        total = [ALL, None, *_cells(self.record.trips)]
        return Table(
            Message("sheet.by_day", "By day"),
            [_DAY, Field(TRUCKS, _WHOLE), *self.figures],
            rows,
            total,
        )

    def timetable(self) -> Table:
        fields = [
            _TRUCK,
            _DRIVER,
            _DAY,
            Field(WORDS["trip"], _WHOLE),
            Field(_TAP),
            Field(Message("column.wait_minutes", "Wait min"), _WHOLE, is_optional=True),
            _START,
            Field(Message("column.sets_out", "Sets out")),
            _END,
            Field(WORDS["break"], is_optional=True),
            *_DISTANCES,
            Field(Message("column.streets", "Streets")),
        ]
        return Table(
            Message("sheet.timetable", "Timetable"),
            fields,
            list(map(self._trip_row, self.record.trips)),
        )

    def street_timetable(self) -> Table:
        fields = [
            Field(Message("column.street", "Street")),
            Field(Message("column.from_street", "From"), is_optional=True),
            Field(Message("column.to_street", "To"), is_optional=True),
            Field(Message("column.side", "Side"), is_optional=True),
            Field(Message("column.days", "Days"), is_optional=True),
            Field(Message("column.times", "Times")),
            _TRUCK,
        ]
        rows = [[cell or None for cell in row] for row in street_times(self.record)]
        return Table(Message("sheet.street_timetable", "Street timetable"), fields, rows)

    def _trip_row(self, view: TripView) -> list[object]:
        trip, clock = view.trip, self.words.clock
        breaks = (self.words.span(pause["start_s"], pause["duration_s"]) for pause in view.breaks)
        return [
            *self._who_and_when(view),
            view.day_number,
            self._tap_title(trip.get("tap"), trip["start"]),
            view.wait_s / 60 or None,
            clock(trip["start_s"]),
            clock(trip["start_s"] + self.record.fill_s(trip)),
            clock(view.end_s),
            ", ".join(breaks) or None,
            trip["distance_m"] / 1000,
            trip["spray_m"] / 1000,
            trip["water_l"],
            listed(sprayed_streets(view.legs)),
        ]

    def _tap_title(self, name: str | None, point: list[float]) -> str:
        depots = self.record.document["depots"]
        if name:
            return name
        if point in depots:
            return self.words["depot"] + f" {depots.index(point) + 1}" * (len(depots) > 1)
        return f"{self.words['refill']} {point[1]:.5f},{point[0]:.5f}"

    def taps(self) -> Table:
        fields = [
            Field(_TAP),
            Field(Message("column.open", "Open"), is_optional=True),
            Field(Message("column.bays", "Bays"), _WHOLE, is_optional=True),
            Field(Message("column.flow", "Flow L/min"), _WHOLE, is_optional=True),
            Field(Message("column.fillings", "Fillings"), _WHOLE),
            Field(WATER, _WHOLE),
            _WAITING,
        ]
        every = tally(self.record.trips)
        total = [ALL, None, None, None, every.trips, every.water_l, every.wait_s / 3600]
        return Table(Message("sheet.taps", "Taps"), fields, list(self._tap_rows()), total)

    def _tap_rows(self) -> Iterator[list[object]]:
        """A row for each tap that is used or has a name. A full start counts at the depot."""
        stated = {
            self._tap_title(tap["name"], tap["point"]): tap
            for tap in self.record.document.get("taps", ())
        }
        fillings = defaultdict[str, list[TripView]](list)
        for view in self.record.trips:
            fillings[self._tap_title(view.trip.get("tap"), view.trip["start"])].append(view)
        for title in dict.fromkeys(
            [*fillings, *(title for title, tap in stated.items() if tap["name"])]
        ):
            tap, own = stated.get(title), tally(fillings.get(title, []))
            facts = [tap["hours"], tap["bays"], tap["flow_l_min"]] if tap else [None] * 3
            yield [title, *facts, own.trips, own.water_l, own.wait_s / 3600]


def _cells(views: Sequence[TripView]) -> list[object]:
    own = tally(views)
    hours = (seconds / 3600 for seconds in (own.duration_s, own.wait_s, own.break_s))
    return [own.trips, own.distance_m / 1000, own.spray_m / 1000, own.water_l, *hours, own.money]
