"""The headings that the summary and the workbook share."""

from carp_gis._messages import Message, Text
from carp_gis._routes.record.record import Record

TRUCKS = Message("column.trucks", "Trucks")
DAY = Message("column.day", "Day")
TRIPS = Message("column.trips", "Trips")
DRIVEN = Message("column.driven", "Driven km")
SPRAYED = Message("column.sprayed", "Sprayed km")
WATER = Message("column.water", "Water L")
HOURS = Message("column.hours", "Hours")
WAITING = Message("column.waiting", "Waiting")
ALL = Message("cell.all", "All")


def money_heading(record: Record) -> Text:
    if currency := record.document.get("currency"):
        return Message("column.money_in", "Money {currency}", currency=currency)
    return Message("column.money", "Money")
