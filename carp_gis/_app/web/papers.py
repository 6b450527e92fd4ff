"""What the page prints and downloads. Each is made from the plan that the page shows, in its language.

A card has *changed* if it differs from the one that its driver has: the one that was last printed,
or else that of the first plan.
"""

import copy
import io
import json
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from markupsafe import escape

from carp_gis._app.edits.edit import no_longer_there
from carp_gis._app.web.maps import in_language
from carp_gis._app.web.tracks import current_check
from carp_gis._app.work.desk import Desk
from carp_gis._errors import CarpGisError
from carp_gis._outputs.checks.workbook import check_workbook
from carp_gis._outputs.exports.gpx import gpx_files
from carp_gis._outputs.exports.workbook import workbook
from carp_gis._outputs.names import file_name
from carp_gis._outputs.pages.cards import card_files
from carp_gis._outputs.pages.printed import Workday, workdays
from carp_gis._outputs.pages.sheets import sheet_files
from carp_gis._outputs.pages.sketch import Sketcher
from carp_gis._outputs.pages.webmap import map_page
from carp_gis._outputs.pieces import Pieces, encoded
from carp_gis._routes.earlier.changes import is_at_same_time, mark_changes
from carp_gis._routes.record.record import Record


class Card(NamedTuple):
    truck: int
    workday: Workday
    record: Record  # whose changes are those since the card that its driver has
    is_changed: bool

    @property
    def key(self) -> str:
        return _key(self.workday.truck["id"], self.workday.day)


def _key(truck: str, day: str | None) -> str:
    return f"{day or ''}:{truck}"


def _plan_of(desk: Desk, language: str) -> Record:
    if not (record := desk.record):
        raise no_longer_there()
    return in_language(record, language)


def cards_of(desk: Desk, language: str) -> list[Card]:
    """By day, and then by truck. A day with no work has a card only if it had work before."""
    record, journal = _plan_of(desk, language), desk.history.journal
    by_plan: dict[str | None, set[str]] = defaultdict(set)
    for key in (_key(x["id"], day) for x in record.document["trucks"] for day in record.days):
        by_plan[journal.printed.get(key, journal.first_plan)].add(key)
    cards = [
        card
        for stamp, keys in by_plan.items()
        for card in _cards_since(record, _earlier(desk, stamp))
        if card.key in keys and (card.workday.views or card.is_changed)
    ]
    return sorted(cards, key=lambda card: (record.days.index(card.workday.day), card.truck))


def _earlier(desk: Desk, stamp: str | None) -> Record | None:
    with desk.lock, suppress(CarpGisError):
        return desk.history.record(stamp) if stamp else None
    return None


def _cards_since(record: Record, old: Record | None) -> Iterator[Card]:
    is_same = old is not None and old.document.get("stamp") == record.document.get("stamp")
    own = replace(record, document=copy.deepcopy(record.document))
    own.document.pop("changes", None)
    if old and not is_same:
        for view in own.trips:
            view.trip.pop("is_retimed", None)
        mark_changes(own, old)
        _mark_new_times(own, old)
    changes = own.document.get("changes")
    changed = {(x["truck"], x["day"]) for x in changes.get("days", ())} if changes else set()
    drivers = {x["id"]: x.get("driver") for x in old.document["trucks"]} if old else {}
    for index, truck in enumerate(own.document["trucks"]):
        has_new_driver = drivers.get(truck["id"]) != truck.get("driver")
        for workday in workdays(own, index, idle_too=True):
            is_retimed = changes and any(view.trip.get("is_retimed") for view in workday.views)
            is_new = bool(workday.views) and (not old or has_new_driver or bool(is_retimed))
            yield Card(index, workday, own, is_new or (truck["id"], workday.day) in changed)


def _mark_new_times(record: Record, old: Record) -> None:
    """Also in a plan with no timetable, whose day may begin at another hour."""
    before = {(view.truck["id"], view.number): view for view in old.trips}
    for view in record.trips:
        same = before.get((view.truck["id"], view.trip.get("was") or 0))
        if same and not is_at_same_time(view, same, record.start_s - old.start_s):
            view.trip["is_retimed"] = True


def _pages_of(cards: list[Card]) -> list[str]:
    """The cards of one truck are made together, as its days may share their drawings."""
    records = {id(card.record): card.record for card in cards}
    tools = {key: (Pieces(record), Sketcher(record)) for key, record in records.items()}
    groups: dict[tuple[int, int], list[Card]] = defaultdict(list)
    for card in cards:
        groups[id(card.record), card.truck].append(card)
    pages: dict[str, str] = {}
    for (key, truck), own in groups.items():
        made = card_files(records[key], truck, *tools[key], [card.workday for card in own])
        pages |= {card.key: page for card, (_, page) in zip(own, made, strict=True)}
    return [pages[card.key] for card in cards]


def bundle(cards: list[Card], title: str, static: str) -> str:
    """These cards as one page to print. `static` is the address of the app's own files."""
    if not (pages := _pages_of(cards)):
        raise no_longer_there()
    # Users' text is escaped in the cards, so the tags that are looked for are their own.
    before, _, rest = pages[0].partition("<title>")
    styles = rest.partition("</title>")[2].partition("</head>")[0]
    bodies = (page.partition("<body>")[2].rpartition("</body>")[0] for page in pages)
    printed = escape(json.dumps({card.key: card.record.document["stamp"] for card in cards}))
    return "".join([
        f"{before}<title>{escape(title)}</title>{styles}",
        f'<link rel="stylesheet" href="{static}/printing.css">',
        f'<script type="module" src="{static}/printing.js"></script></head>',
        f'<body data-printed="{printed}">',
        *(f"<article>{body}</article>" for body in bodies),
        "</body></html>",
    ])  # fmt: skip


def note_printed(desk: Desk, cards: Mapping[str, str]) -> None:
    """Each card comes with the stamp of its plan."""
    with desk.lock:
        desk.history.journal.printed.update(cards)
        desk.history.save()
        desk.announce()


def driver_page(desk: Desk, path: str, language: str) -> str:
    """A card or a sheet, by the name that it has in a plan folder."""
    kind, _, name = path.partition("/")
    if kind == "cards" and (
        cards := [x for x in cards_of(desk, language) if x.workday.file == name]
    ):
        return _pages_of(cards)[0]
    record = _plan_of(desk, language)
    for truck in range(len(record.document["trucks"])):
        if own := [workday for workday in workdays(record, truck) if workday.file == name]:
            return next(sheet_files(record, truck, Pieces(record), Sketcher(record), own))[1]
    raise no_longer_there()


def download(desk: Desk, kind: str, language: str) -> tuple[str, bytes]:
    """The name of a file, and its content."""
    record = _plan_of(desk, language)
    place = file_name(record.document["place"].split(",")[0], "plan")
    stem = "-".join(filter(None, (place, record.document.get("date"))))
    if kind == "workbook":
        return f"{stem}.xlsx", workbook(record)
    if kind == "check":
        findings = replace(current_check(desk).findings, language=language)
        return f"{place}-{findings.document['days'][0]['date']}-check.xlsx", check_workbook(
            findings
        )
    if kind == "map":
        return f"{stem}.html", encoded(map_page(record))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for truck in range(len(record.document["trucks"])):
            for name, text in gpx_files(record, truck, Pieces(record)):
                archive.writestr(name, encoded(text))
    return f"{stem}-gpx.zip", content.getvalue()
