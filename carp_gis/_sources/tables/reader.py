"""Reading a table of some kind, and saying what was read. A layer is a table with shapes.

Every row that is read is entered in the ledger, and its user must apply it or leave it out.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import shapely

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._messages import Message, Series, any_of, listed
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._settings.tables import IGNORE, TABLE_KEYS, UNIT, Choice
from carp_gis._sources.layers.reader import Layer, in_degrees, is_layer, layers_of
from carp_gis._sources.ledger import Account, Entry, is_first_of_its_kind, open_account, row_place
from carp_gis._sources.tables.cells import MOST_NAMED, Sheet
from carp_gis._sources.tables.columns import Kind
from carp_gis._sources.tables.formats.sheets import from_frame, sheets_of
from carp_gis._sources.tables.header import Header, find_header, header_of_layer
from carp_gis._sources.tables.headings import CHOSEN
from carp_gis._sources.tables.key_titles import key_title
from carp_gis._sources.tables.report import title_of, what_was_read
from carp_gis._sources.tables.rows import Row, TableInfo, body_rows, cells_by_key, decimal_mark
from carp_gis._sources.tables.shapes import NOT_DEGREES, shape_of
from carp_gis._sources.tables.totals import without_totals
from carp_gis._sources.tables.unread import check_unread, unread_columns
from carp_gis._sources.text import name_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Prepare = Callable[[Layer], Layer]


def read_table(
    source: Any,
    kind: Kind,
    settings: Settings,
    chosen: Sequence[Choice] = (),
    prepare: Prepare = lambda layer: layer,
    preferred_layer: str = "",
) -> list[Row]:
    """The rows of data. `chosen` names columns as --column does.

    `prepare` may bring a layer's columns into the usual form before they are read.
    """
    choices = [*chosen, *choices_for(kind, settings)]
    if not is_first_of_its_kind(kind.name):  # the headings may be those of the first
        choices = [choice._replace(is_optional=True) for choice in choices]
    if not (kind.shapes and is_layer(source)):
        return _read_sheet(source, kind, settings, choices)
    layers = layers_of(
        source, kind.shapes, settings.encoding, lambda name, _: name == preferred_layer
    )
    return _read_layers([prepare(layer) for layer in layers], kind, choices)


def read_attributes(
    frame: GeoDataFrame, entries: Sequence[Entry], kind: Kind, settings: Settings
) -> tuple[list[Row], list[str]]:
    """The rows of a layer that is already in the ledger, and the titles that were read."""
    name, choices = entries[0].account.source, choices_for(kind, settings)
    sheet = attributes_of(frame)
    header = header_of_layer(sheet, kind, choices)
    check_header(name, sheet, header, kind, choices)
    check_unread(name, header, kind, unread_columns(sheet, header, list(sheet.rows)[1:]))
    table = table_info(entries[0].account, sheet, header, kind, choices)
    tables = {account: replace(table, account=account) for account, _ in entries}
    rows = [
        Row(tables[account], number, cells_by_key(sheet.rows.get(line, []), header, kind))
        for line, (account, number) in enumerate(entries, 1)
    ]
    return rows, list(table.headings.values())


def choices_for(kind: Kind, settings: Settings) -> list[Choice]:
    return [
        choice
        for choice in map(Choice.parse, settings.column)
        if choice.table in ("", kind.name)
        and choice.key.removesuffix(UNIT) in (*kind.columns, IGNORE)
    ]


def _read_sheet(source: Any, kind: Kind, settings: Settings, choices: list[Choice]) -> list[Row]:
    name = name_of(source).partition("|sheet=")[0]
    sheet, header = locate_table(source, name, kind, settings, choices)
    check_header(name, sheet, header, kind, choices)
    table = table_info(open_account(name, "row"), sheet, header, kind, choices)
    table = replace(table, datum=settings.datum)
    rows, remarks = body_rows(sheet, header, table)
    unused = [row for row in rows if not row.cells]
    rows, totals = without_totals([row for row in rows if row.cells], sheet, kind)
    if not (rows or kind.may_be_empty):
        raise InputError(Message("table.no_rows", "{name} has a header but no rows.", name=name))
    rows = [_with_shape(row) for row in rows]
    unread = unread_columns(sheet, header, [row.line for row in rows])
    check_unread(name, header, kind, unread)
    say(what_was_read(sheet, header, table, rows, unread, totals, remarks))
    return _entered([*rows, *unused])


def _read_layers(layers: list[Layer], kind: Kind, choices: list[Choice]) -> list[Row]:
    """One of several layers may lack the needed columns, as a layer of depots has no trucks."""
    sheets = [attributes_of(layer.frame) for layer in layers]
    headers = [header_of_layer(sheet, kind, choices) for sheet in sheets]
    is_any_whole = not all(header.missing for header in headers)
    rows = []
    for (name, frame), sheet, header in zip(layers, sheets, headers, strict=True):
        if not (len(frame) or kind.may_be_empty):
            raise InputError(Message("layer.empty", "{name} has no features.", name=name))
        if kind.takes_any_layer:
            header.rivals = {k: at for k, at in header.rivals.items() if k in kind.required}
        if len(frame) and not (header.missing and is_any_whole):
            check_header(name, sheet, header, kind, choices)
        table = table_info(open_account(name, "feature"), sheet, header, kind, choices)
        own = [
            Row(table, line, cells_by_key(sheet.rows.get(line, []), header, kind), shape=shape)
            for line, shape in enumerate(_shapes(name, frame, header, kind, sheet), 1)
        ]
        unread = unread_columns(sheet, header, [row.line for row in own])
        if not kind.takes_any_layer:
            check_unread(name, header, kind, unread)
        say(what_was_read(sheet, header, table, own, unread))
        rows += own
    return _entered(rows)


def attributes_of(frame: GeoDataFrame) -> Sheet:
    """Row 0 has the titles, and each feature's row has its number."""
    return from_frame(frame.drop(columns=frame.geometry.name), first_line=0)


def _shapes(
    name: str, frame: GeoDataFrame, header: Header, kind: Kind, sheet: Sheet
) -> list[object]:
    """A feature with no usable geometry has None."""
    if frame.crs is None and "street" in header.places and not kind.takes_any_layer:
        sheet.notes.append(
            Message("layer.by_names", "It has no CRS, so its streets are found by their names.")
        )
        return [None] * len(frame)
    shapes = in_degrees(name, frame).geometry.values if len(frame) else []
    return [None if shape is None or shapely.is_empty(shape) else shape for shape in shapes]


def _with_shape(row: Row) -> Row:
    """A row that names its street can do without a shape whose CRS is not known."""
    try:
        shape = row.get("shape", shape_of)
    except InputError as error:
        if error.code != NOT_DEGREES.code or not row.cells.keys() & {"street", "way", "lat"}:
            raise
        row.origin.remark(
            Message("row.shape_unused", "its shape is not in degrees, and is not used.")
        )
        return row
    if shape is None or shape.is_empty:
        return row
    if shape.geom_type == "Point" and "srid" not in v.tidy(row.cells["shape"]):
        lat, lon = row.in_wgs84(v.Point(shape.y, shape.x), row.table.headings["shape"])
        shape = shapely.Point(lon, lat)
    return replace(row, shape=shape)


def _entered(rows: list[Row]) -> list[Row]:
    """Enter the rows in the ledger, and return those that hold anything to apply."""
    useful = []
    for row in rows:
        entry = row.table.account.entry(row.line)
        if row.cells or row.shape is not None:
            useful.append(row)
            if row.table.is_layer and row.shape is None:
                entry.remark(
                    Message(
                        "feature.by_columns",
                        "it has no usable geometry, so it is placed by its other columns.",
                    )
                )
        elif row.table.is_layer:
            entry.leave_out(Message("feature.no_geometry", "it has no usable geometry."))
        else:
            entry.leave_out(Message("row.blank", "it has nothing in the columns that are read."))
    return useful


def table_info(
    account: Account, sheet: Sheet, header: Header, kind: Kind, choices: list[Choice]
) -> TableInfo:
    headings = {key: str(header.headings[at]) for key, at in header.places.items()}
    units = _units(account.source, sheet, header, kind, choices)
    return TableInfo(account, kind, headings, units, decimal_mark(sheet, header))


def locate_table(
    source: Any, name: str, kind: Kind, settings: Settings, choices: list[Choice]
) -> tuple[Sheet, Header]:
    """The first sheet with the required headings, or else the nearest."""
    naming = [choice for choice in choices if not choice.key.endswith(UNIT)]
    tried: list[tuple[Sheet, Header]] = []
    for sheet in sheets_of(source, settings.encoding, lambda s: find_header(s, kind, naming).score):
        header = find_header(sheet, kind, naming)
        if not header.missing:
            if passed := [repr(other.name) for other, _ in tried if other.rows]:
                sheet.notes.insert(
                    0,
                    Message(
                        "table.passed_sheets",
                        "No such headings were found in {passed}.",
                        passed=listed(passed, MOST_NAMED),
                    ),
                )
            return sheet, header
        tried.append((sheet, header))
    return max(tried, key=lambda pair: (pair[1].score, bool(pair[0].rows)))


def check_header(
    name: str, sheet: Sheet, header: Header, kind: Kind, choices: list[Choice]
) -> None:
    where = row_place(title_of(name, sheet), header.lines[0]) if header.lines[0] else name
    own = listed([repr(str(heading)) for heading in header.headings if str(heading)] or ["-"], 40)
    for choice in choices:
        if choice.key in kind.columns and header.ranks.get(choice.key, 0) > CHOSEN:
            # With no table named, the heading may be meant for another table that has the key.
            is_ours = choice.table or sum(choice.key in keys for keys in TABLE_KEYS.values()) == 1
            if is_ours and not choice.is_optional:
                raise InputError(
                    Message(
                        "header.no_such_column",
                        "{where}: the header has no column {text!r} to read as {key}. Its "
                        "headings are {own}.",
                        where=where,
                        text=choice.text,
                        key=choice.key,
                        own=own,
                    )
                )
            sheet.notes.append(
                Message(
                    "header.choice_unused",
                    "It has no heading {text!r} for {key}.",
                    text=choice.text,
                    key=choice.key,
                )
            )
    if header.missing:
        groups = [
            [k for k in keys.split("|") if not kind.columns[k].form_of][:3]
            for keys in header.missing
        ]
        wanted = Series(
            (any_of(map(key_title, keys)) for keys in groups),
            Message("join.missing", " and no column "),
        )
        raise InputError(
            Message(
                "header.missing",
                "{where}: the header has no column {wanted}. Its headings are {own}. Name the "
                "right one with --column {groups}=HEADING.",
                where=where,
                wanted=wanted,
                own=own,
                groups=groups[0][0],
            )
        )
    for key, at in header.rivals.items():
        first, second = header.headings[header.places[key]], header.headings[at]
        raise InputError(
            Message(
                "header.rivals",
                "{where}: {first} and {second} both mean {key}. Rename or drop one, or choose "
                'with --column "{key}={first}".',
                where=where,
                first=first,
                second=second,
                key=key,
            )
        )


def _units(
    name: str, sheet: Sheet, header: Header, kind: Kind, choices: list[Choice]
) -> dict[str, str]:
    above = (
        cell for line, cells in sheet.rows.items() if line <= header.lines[0] for cell in cells
    )
    captions = (re.search(r"(?:单位|\bunits?) ?: ?([^)]+)", v.tidy(cell)) for cell in above)
    overall = [v.unit_name(caption[1]) for caption in captions if caption]
    units = {}
    for key, at in header.places.items():
        column = kind.columns[key]
        stated = header.headings[at].unit(column)
        units[key] = stated or next((unit for unit in overall if unit in column.units), "")
        for choice in (choice for choice in choices if choice.key == key + UNIT):
            units[key] = v.unit_name(choice.text)
            if units[key] not in column.units:
                raise InputError(
                    Message(
                        "column.unknown_unit",
                        "--column {choice}: use {units} for {name}.",
                        choice=choice,
                        units=v.unit_choice(column.units),
                        name=name,
                    )
                )
    return units
