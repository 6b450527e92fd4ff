"""What nobody may drive: streets by name, and the rows of tables and layers."""

from dataclasses import replace
from typing import Any

from carp_gis._messages import Message
from carp_gis._settings import Settings
from carp_gis._sources.layers.reader import is_layer
from carp_gis._sources.ledger import typed
from carp_gis._sources.streets import words
from carp_gis._sources.streets.columns import CLOSURES
from carp_gis._sources.streets.rules import StreetRule, check_ticks, hint, places
from carp_gis._sources.streets.work_zones import WorkZones
from carp_gis._sources.tables import Row, label, read_table
from carp_gis._sources.text import looks_like_file


def read_closures(settings: Settings) -> list[StreetRule]:
    rules = []
    for item in settings.closed:
        if is_layer(item) or looks_like_file(item) or hasattr(item, "columns"):
            rules += _from_table(item, settings)
        else:
            text = label(item)
            rules.append(StreetRule(typed("--closed", text), text, words.way_or_none(text)))
    return rules


def _from_table(source: Any, settings: Settings) -> list[StreetRule]:
    feed = WorkZones()
    rows = read_table(source, CLOSURES, settings, prepare=feed.as_closures)
    check_ticks(rows, "closed")
    closed = [row for row in rows if _is_closed(row, feed)]
    rules = []
    for row, rule in zip(closed, places(closed), strict=True):
        if rule and (event := feed.event_of(row)):
            rule = replace(rule, side=event.side, limits=event.limits)
        rules += [rule] if rule else []
    return rules


def _is_closed(row: Row, feed: WorkZones) -> bool:
    if (event := feed.event_of(row)) and event.why_open:
        row.origin.leave_out(event.why_open)
        return False
    if hint(row, "closed", words.closed) is False:
        heading, cell = row.table.headings["closed"], label(row.cells["closed"])
        row.origin.leave_out(
            Message(
                "closed.open",
                "it closes nothing, as its {heading} is {cell!r}.",
                heading=heading,
                cell=cell,
            )
        )
        return False
    return True
