"""Reading a table of some kind, and saying what was read."""

import re
from collections.abc import Sequence
from typing import Any

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._settings.tables import IGNORE, TABLE_KEYS, UNIT, Choice
from carp_gis._sources.tables.cells import Sheet, cell_at, label, some
from carp_gis._sources.tables.columns import Kind
from carp_gis._sources.tables.formats import sheets_of
from carp_gis._sources.tables.header import Header, find_header
from carp_gis._sources.tables.headings import CHOSEN, Heading
from carp_gis._sources.tables.rows import Layout, Row, body_rows, decimal_mark
from carp_gis._sources.tables.totals import without_totals

# Facts about a road that hold yes and no, and plainly do not say what to do with it.
_FACTS = (
    "oneway", "one way", "bridge", "tunnel", "lit", "lanes", "length", "length_m",
    "单行", "单行道", "是否单行", "桥梁", "隧道",
)  # fmt: skip


def read_table(
    source: Any, kind: Kind, settings: Settings, chosen: Sequence[Choice] = ()
) -> list[Row]:
    """The rows of data. `chosen` names columns as --column does."""
    name = source.partition("|sheet=")[0] if isinstance(source, str) else "The table"
    choices = [*chosen] + [
        choice
        for choice in map(Choice.parse, settings.column)
        if choice.table in ("", kind.name)
        and choice.key.removesuffix(UNIT) in (*kind.columns, IGNORE)
    ]
    sheet, header = _locate(source, name, kind, settings, choices)
    _check_header(name, sheet, header, kind, choices)
    headings = {key: str(header.headings[at]) for key, at in header.places.items()}
    units = _units(name, sheet, header, kind, choices)
    layout = Layout(name, kind, headings, units, decimal_mark(sheet, header))
    rows, remarks = body_rows(sheet, header, layout)
    rows, totals = without_totals(rows, sheet, kind)
    if not (rows or kind.may_be_empty):
        raise InputError(f"{name} has a header but no rows.")
    unread = _unread(sheet, header, rows)
    _check_flags(name, header, kind, unread)
    say(_account(sheet, header, layout, rows, unread, {"totals": totals, "remarks": remarks}))
    return rows


def _locate(
    source: Any, name: str, kind: Kind, settings: Settings, choices: list[Choice]
) -> tuple[Sheet, Header]:
    """The first sheet with the required headings, or else the nearest."""
    naming = [choice for choice in choices if not choice.key.endswith(UNIT)]
    tried: list[tuple[Sheet, Header]] = []
    for sheet in sheets_of(source, settings.encoding, lambda s: find_header(s, kind, naming).score):
        header = find_header(sheet, kind, naming)
        if not header.missing:
            if passed := [repr(other.name) for other, _ in tried if other.rows]:
                sheet.notes.insert(0, f"No such headings were found in {some(passed)}.")
            return sheet, header
        tried.append((sheet, header))
    return max(tried, key=lambda pair: (pair[1].score, bool(pair[0].rows)))


def _title(name: str, sheet: Sheet) -> str:
    return f"{name}, sheet {sheet.name!r}" if sheet.name else name


def _check_header(
    name: str, sheet: Sheet, header: Header, kind: Kind, choices: list[Choice]
) -> None:
    where = f"{_title(name, sheet)}, row {header.lines[0]}"
    own = some([repr(str(heading)) for heading in header.headings if str(heading)], 40) or "none"
    for choice in choices:
        if choice.key in kind.columns and header.ranks.get(choice.key, 0) > CHOSEN:
            # With no table named, the heading may be meant for another table that has the key.
            if choice.table or sum(choice.key in keys for keys in TABLE_KEYS.values()) == 1:
                raise InputError(
                    f"{where}: the header has no column {choice.text!r} to read as {choice.key}. "
                    f"Its headings are {own}."
                )
            sheet.notes.append(f"It has no heading {choice.text!r} for {choice.key}.")
    if header.missing:
        groups = [
            [k for k in keys.split("|") if not kind.columns[k].form_of] for keys in header.missing
        ]
        wanted = " and no column ".join(" or ".join(keys) for keys in groups)
        raise InputError(
            f"{where}: the header has no column {wanted}. Its headings are {own}. "
            f"Name the right one with --column {groups[0][0]}=HEADING."
        )
    for key, at in header.rivals.items():
        first, second = header.headings[header.places[key]], header.headings[at]
        raise InputError(
            f"{where}: {first} and {second} both mean {key}. Rename or drop one, or choose with "
            f'--column "{key}={first}".'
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
                    f"--column {choice}: use {v.unit_choice(column.units)} for {name}."
                )
    return units


def _unread(sheet: Sheet, header: Header, rows: list[Row]) -> dict[int, list[Any]]:
    """The cells of each column that has a heading or a value, and is not read."""
    body = [sheet.rows[row.line] for row in rows]
    width = max(map(len, [header.headings, *body]))
    header.headings += [Heading("")] * (width - len(header.headings))
    columns = {
        at: [cell for cells in body if (cell := cell_at(cells, at)) is not None]
        for at in range(width)
        if at not in header.places.values()
    }
    return {at: cells for at, cells in columns.items() if cells or str(header.headings[at])}


def _check_flags(name: str, header: Header, kind: Kind, unread: dict[int, list[Any]]) -> None:
    for at, cells in unread.items() if kind.flags else ():
        heading = header.headings[at]
        if at in header.dropped or any(map(heading.is_called, _FACTS)):
            continue
        words = [v.tidy(label(cell)) for cell in cells]
        flags = [word for word in words if word in kind.flags]
        is_count = set(flags) <= {"0", "1"} and ("0" not in flags or len(flags) < len(words))
        is_no_remark = set(flags) == {"无"} and heading.is_called("备注")
        if 2 * len(flags) <= len(words) or is_count or is_no_remark:
            continue
        key = next((key for key, column in kind.columns.items() if column.yes_no), None)
        read = f'--column "{key}={heading}" to read it as {key}, or ' if key else ""
        advice = f'Add {read}--column "ignore={heading}".' if str(heading) else "Give it a heading."
        raise InputError(
            f"{name}: column {_called(header, at)} holds yes or no, and its meaning is not known. {advice}"
        )


def _called(header: Header, at: int) -> str:
    return repr(str(header.headings[at])) if str(header.headings[at]) else f"{at + 1} (no heading)"


def _account(
    sheet: Sheet,
    header: Header,
    layout: Layout,
    rows: list[Row],
    unread: dict[int, list[Any]],
    skipped: dict[str, list[int]],
) -> str:
    taken = [
        f"{_called(header, at)} as {key}{_unit_text(key, rows)}"
        for key, at in sorted(header.places.items(), key=lambda place: place[1])
    ]
    count = f"{len(rows):,} row{'s' * (len(rows) != 1)}"
    below = f" below row {header.lines[-1]}" if header.lines[-1] > 1 else ""
    parts = [f"Read {_title(layout.source, sheet)}: {count}{below}, with {', '.join(taken)}."]
    if unread:
        parts.append(f"Ignored: {some([_called(header, at) for at in unread], 30)}.")
    for what, lines in skipped.items():
        if lines:
            parts.append(f"Left out as {what}: row{'s' * (len(lines) > 1)} {some(lines)}.")
    return " ".join(parts + sheet.notes[:5])


def _unit_text(key: str, rows: list[Row]) -> str:
    known = rows[0].layout.kind.columns[key].units if rows else {}
    used = {}
    for row in rows if known else ():
        amount = re.fullmatch(r"[\d.,' ]+(\D.*)?", v.tidy(row.cells.get(key, "")))
        if amount and (unit := v.unit_name(amount[1] or row.unit(key))) in known:
            is_gallon = unit.split("/")[0] in v.GALLONS
            used[f"US {unit}" if is_gallon else re.sub(r"^l\b", "L", unit)] = True
    return f" (in {' and '.join(used)})" if used else ""
