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
from carp_gis._app.work.desk import Desk
from carp_gis._errors import CarpGisError
from carp_gis._outputs.exports.gpx import gpx_files
from carp_gis._outputs.exports.workbook import workbook
from carp_gis._outputs.names import file_name
from carp_gis._outputs.pages.cards import card_files
from carp_gis._outputs.pages.printed import Workday, workdays
from carp_gis._outputs.pages.sheets import sheet_files
from carp_gis._outputs.pages.sketch import Sketcher
from carp_gis._outputs.pages.webmap import map_page
from carp_gis._outputs.pieces import Pieces, encoded
from carp_gis._routes.earlier.changes import mark_changes
from carp_gis._routes.record.record import Record

# Each card begins on the front of a sheet.
_BUNDLE_STYLE = "<style>@page { @bottom-right { content: none; } } article + article { break-before: right; }</style>"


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
    changes = own.document.get("changes")
    changed = {(x["truck"], x["day"]) for x in changes.get("days", ())} if changes else set()
    drivers = {x["id"]: x.get("driver") for x in old.document["trucks"]} if old else {}
    for index, truck in enumerate(own.document["trucks"]):
        has_new_driver = drivers.get(truck["id"]) != truck.get("driver")
        for workday in workdays(own, index, idle_too=True):
            is_retimed = changes and any(view.trip.get("is_retimed") for view in workday.views)
            is_new = bool(workday.views) and (not old or has_new_driver or bool(is_retimed))
            yield Card(index, workday, own, is_new or (truck["id"], workday.day) in changed)


def bundle(cards: list[Card], title: str, static: str) -> str:
    """These cards as one page, with a sheet of paper for each. `static` is the address of its script."""
    pages = {card.key: "" for card in cards}
    groups: dict[tuple[int, int], list[Card]] = defaultdict(list)
    for card in cards:
        groups[id(card.record), card.truck].append(card)
    tools = {id(card.record): card.record for card in cards}
    sketchers = {key: (Pieces(record), Sketcher(record)) for key, record in tools.items()}
    for (key, truck), own in groups.items():
        made = card_files(tools[key], truck, *sketchers[key], [card.workday for card in own])
        pages |= {card.key: page for card, (_, page) in zip(own, made, strict=True)}
    if not pages:
        raise no_longer_there()
    printed = escape(json.dumps({card.key: card.record.document["stamp"] for card in cards}))
    # Users' text is escaped in the cards, so these tags are their own.
    head = next(iter(pages.values())).partition("</head>")[0]
    before, _, rest = head.partition("<title>")
    head = f"{before}<title>{escape(title)}</title>{rest.partition('</title>')[2]}"
    bodies = (page.partition("<body>")[2].rpartition("</body>")[0] for page in pages.values())
    articles = "".join(f"<article>{body}</article>" for body in bodies)
    head += f'{_BUNDLE_STYLE}<link rel="stylesheet" href="{static}/printing.css">'
    head += f'<script type="module" src="{static}/printing.js"></script></head>'
    return f'{head}<body data-printed="{printed}">{articles}</body></html>'


def note_printed(desk: Desk, cards: Mapping[str, str]) -> None:
    """Each card comes with the stamp of its plan."""
    with desk.lock:
        desk.history.journal.printed.update(cards)
        desk.history.save()
        desk.announce()


def driver_page(desk: Desk, path: str, language: str) -> str:
    """A card or a sheet, by the name that it has in a plan folder."""
    kind, _, name = path.partition("/")
    if kind == "cards":
        for card in (card for card in cards_of(desk, language) if card.workday.file == name):
            record = card.record
            return next(
                card_files(record, card.truck, Pieces(record), Sketcher(record), [card.workday])
            )[1]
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
    if kind == "map":
        return f"{stem}.html", encoded(map_page(record))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for truck in range(len(record.document["trucks"])):
            for name, text in gpx_files(record, truck, Pieces(record)):
                archive.writestr(name, encoded(text))
    return f"{stem}-gpx.zip", content.getvalue()
