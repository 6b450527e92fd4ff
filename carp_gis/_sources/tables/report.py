"""The remark that says how a table was read."""

import re
from collections.abc import Collection, Sequence

from carp_gis import _values as v
from carp_gis._messages import Message, Plural, Text, all_of, listed, sentences
from carp_gis._sources.tables.cells import MOST_NAMED, Sheet
from carp_gis._sources.tables.header import Header
from carp_gis._sources.tables.key_titles import key_title
from carp_gis._sources.tables.rows import Row, TableInfo
from carp_gis._sources.tables.unread import called


def title_of(name: str, sheet: Sheet) -> Text | str:
    if not sheet.name:
        return name
    return Message("place.sheet", "{file}, sheet {sheet!r}", file=name, sheet=sheet.name)


def what_was_read(
    sheet: Sheet,
    header: Header,
    table: TableInfo,
    rows: list[Row],
    unread: Collection[int],
    totals: Sequence[int] = (),
    remarks: Sequence[int] = (),
    streamed: int = 0,
) -> Text:
    """`unread` are columns. `totals` and `remarks` are the rows that were left out as such.
    A long table has no `rows`, only their number."""
    source, amount = (
        title_of(table.account.source, sheet),
        _amount(header, table, len(rows) + streamed),
    )
    in_order = sorted(header.places, key=header.places.__getitem__)
    if taken := [_column_as(called(header, header.places[key]), key, rows) for key in in_order]:
        parts = [
            Message(
                "table.read",
                "Read {source}: {amount}, with {columns}.",
                source=source,
                amount=amount,
                columns=listed(taken),
            )
        ]
    else:
        parts = [
            Message("table.read_shapes", "Read {source}: {amount}.", source=source, amount=amount)
        ]
    if unread:
        parts.append(
            Message(
                "table.ignored",
                "Ignored: {columns}.",
                columns=listed((called(header, at) for at in unread), 30),
            )
        )
    if totals:
        parts.append(
            Plural(
                "table.totals",
                "Left out as totals: row {rows}.",
                "Left out as totals: rows {rows}.",
                count=len(totals),
                rows=listed(totals, MOST_NAMED),
            )
        )
    if remarks:
        parts.append(
            Plural(
                "table.remarks",
                "Left out as remarks: row {rows}.",
                "Left out as remarks: rows {rows}.",
                count=len(remarks),
                rows=listed(remarks, MOST_NAMED),
            )
        )
    return sentences(*parts, *sheet.notes[:5])


def _amount(header: Header, table: TableInfo, count: int) -> Text:
    if table.is_layer:
        return Plural("table.features", "{count:,} feature", "{count:,} features", count=count)
    if (last := header.lines[-1]) > 1:
        return Plural(
            "table.rows_below",
            "{count:,} row below row {last}",
            "{count:,} rows below row {last}",
            count=count,
            last=last,
        )
    return Plural("table.rows", "{count:,} row", "{count:,} rows", count=count)


def _column_as(heading: Text, key: str, rows: list[Row]) -> Text:
    if units := _units_used(key, rows):
        return Message(
            "table.column_in",
            "{heading} as {key} (in {units})",
            heading=heading,
            key=key_title(key),
            units=all_of(units),
        )
    return Message("table.column_as", "{heading} as {key}", heading=heading, key=key_title(key))


def _units_used(key: str, rows: list[Row]) -> list[str]:
    known = rows[0].table.kind.columns[key].units if rows else {}
    used = []
    for row in rows if known else ():
        amount = re.fullmatch(r"[\d.,' ]+(\D.*)?", v.tidy(row.cells.get(key, "")))
        if amount and (unit := v.unit_name(amount[1] or row.unit(key))) in known:
            is_gallon = unit.split("/")[0] in v.GALLONS
            used.append(f"US {unit}" if is_gallon else re.sub(r"^l\b", "L", unit))
    return list(dict.fromkeys(used))
