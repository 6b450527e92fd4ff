"""Reading a long table, column by column and a batch of rows at a time.

Its files, headings and remarks are those of any table. Its rows are too many for the ledger, so
whoever reads it counts those that it leaves out.
"""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from carp_gis._messages import Text
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._settings.tables import Choice
from carp_gis._sources.ledger import Account
from carp_gis._sources.tables.cells import Sheet, label
from carp_gis._sources.tables.columns import Kind
from carp_gis._sources.tables.formats.sheets import sheets_of
from carp_gis._sources.tables.header import Header, find_header
from carp_gis._sources.tables.reader import check_header, choices_for, table_info
from carp_gis._sources.tables.report import title_of, what_was_read
from carp_gis._sources.tables.unread import unread_columns
from carp_gis._sources.text import name_of

BATCH_ROWS = 20_000


class Batch(NamedTuple):
    lines: list[int]
    cells: dict[str, list[object]]  # by key


class LongTable(NamedTuple):
    title: Text | str  # for messages
    sheet: str
    above: list[str]  # the cells above its header
    headings: dict[str, str]  # by key
    batches: Iterator[Batch]


def long_tables(
    source: Any, kind: Kind, settings: Settings, loose_key: str, is_first: bool = True
) -> Iterator[LongTable]:
    """One for each sheet that has the required headings. Read each before the next is asked for.

    The column `loose_key` is free text, in which a separator may stand without quotes.
    """
    name, passed, has_found = name_of(source).partition("|sheet=")[0], [], False
    choices = [
        choice._replace(is_optional=choice.is_optional or not is_first)
        for choice in choices_for(kind, settings)
    ]

    def score(sheet: Sheet) -> int:
        return find_header(sheet, kind, choices).score

    for sheet in sheets_of(source, settings.encoding, score, is_long=True):
        header = find_header(sheet, kind, choices)
        if header.missing:
            passed.append((sheet, header))
            continue
        check_header(name, sheet, header, kind, choices)
        above = (cells for line, cells in sheet.rows.items() if line < header.lines[0])
        has_found = True
        yield LongTable(
            title_of(name, sheet),
            sheet.name,
            [label(cell) for cell in chain.from_iterable(above) if cell not in (None, "")],
            {key: str(header.headings[at]) for key, at in header.places.items()},
            _batches(name, sheet, header, kind, choices, loose_key),
        )
    if not has_found:
        check_header(name, *max(passed, key=lambda pair: pair[1].score), kind, choices)


def _batches(
    name: str, sheet: Sheet, header: Header, kind: Kind, choices: list[Choice], loose_key: str
) -> Iterator[Batch]:
    head = [(line, cells) for line, cells in sheet.rows.items() if line > header.lines[-1]]
    width = max(sheet.widths.get(line, 0) for line in header.lines)  # it is 0 in a workbook
    loose = header.places.get(loose_key) if width else None
    rows, count, needed = chain(head, sheet.rest), 0, max(header.places.values()) + 1
    while batch := list(islice(rows, BATCH_ROWS)):
        batch = [
            row for row in batch if any(cell is not None and str(cell).strip() for cell in row[1])
        ]
        for line, cells in batch:
            if loose is not None:  # the head's rows have lost their empty ends
                del cells[
                    loose + 1 : loose + 1 + max(0, sheet.widths.get(line, len(cells)) - width)
                ]
            if len(cells) < needed:
                cells += [None] * (needed - len(cells))
        count += len(batch)
        by_key = {key: [cells[at] for _, cells in batch] for key, at in header.places.items()}
        yield Batch([line for line, _ in batch], by_key)
    table = table_info(Account(name, "row"), sheet, header, kind, choices)
    unread = unread_columns(sheet, header, [line for line, _ in head])
    say(what_was_read(sheet, header, table, [], unread, streamed=count))
