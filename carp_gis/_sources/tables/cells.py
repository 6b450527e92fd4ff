"""Cells, and the sheet of them that every format is read into."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text

MOST_NAMED = 12  # of the sheets or the rows that a message lists
MOST_ROWS = 100_000
MOST_COLUMNS = 1_000
MOST_MEGABYTES = 64  # of text, or of a workbook once it is unpacked
# A *long* table, such as a tracker's, is never held whole: only its head is, and the rest is streamed.
MOST_LONG_ROWS, MOST_LONG_MEGABYTES, HEAD_ROWS = 5_000_000, 500, 200


@dataclass(frozen=True)
class Unsaved:
    """A formula whose result the workbook does not hold."""

    cell: str

    def __str__(self) -> str:
        return f"={self.cell}"


@dataclass
class Sheet:
    name: str = ""
    rows: dict[int, list[object]] = field(default_factory=dict)  # by number from 1; none is empty
    decimal: str | None = "."  # the mark that the format suggests
    copied: set[tuple[int, int]] = field(default_factory=set)  # row and column, below a merged cell
    spans: dict[int, range] = field(default_factory=dict)  # a row's widest merged columns
    widths: dict[int, int] = field(default_factory=dict)  # in text, a row's number of cells
    notes: list[Text] = field(default_factory=list)
    rest: Iterator[tuple[int, list[object]]] = field(default_factory=lambda: iter(()))  # if long

    def add(self, source: str, line: int, cells: list[object]) -> None:
        self.put(line, cells)
        check_rows(source, len(self.rows))

    def put(self, line: int, cells: list[object]) -> None:
        cells = cells[:MOST_COLUMNS]
        while cells and cells[-1] in (None, ""):
            cells.pop()
        if not all(map(is_blank, cells)):
            self.rows[line] = cells

    def merge(self, lines: range, columns: range) -> None:
        """Give a merged cell's value to each row that it reaches."""
        if len(columns) > len(self.spans.get(lines[0], "-")):
            self.spans[lines[0]] = columns
        value, at = cell_at(self.rows.get(lines[0], []), columns[0]), columns[0]
        for line in () if value is None else lines[1:MOST_ROWS]:
            if cells := self.rows.get(line):
                cells.extend([None] * (at + 1 - len(cells)))
                cells[at] = value
                self.copied.add((line, at))


def check_rows(source: str, count: int) -> None:
    if count > MOST_ROWS + 100:  # with room for a title, headings and totals
        raise InputError(
            Message(
                "table.too_long",
                "{source} has more than {most_rows:,} rows. Save only the district's rows as a "
                "table.",
                source=source,
                most_rows=MOST_ROWS,
            )
        )


def most_bytes(is_long: bool) -> int:
    return (MOST_LONG_MEGABYTES if is_long else MOST_MEGABYTES) * 2**20


def too_long(source: str) -> InputError:
    return InputError(
        Message(
            "tracks.too_long",
            "{source} is past the limit for tracks: {most_megabytes} MB in a file, and "
            "{most_rows:,} points in all. Export fewer days or trucks at a time.",
            source=source,
            most_megabytes=MOST_LONG_MEGABYTES,
            most_rows=MOST_LONG_ROWS,
        )
    )


def check_size(source: str, size: int, is_long: bool = False) -> None:
    if is_long and size > most_bytes(is_long):
        raise too_long(source)
    if not is_long and size > MOST_MEGABYTES * 2**20:
        raise InputError(
            Message(
                "table.too_large",
                "{source} holds more than {most_megabytes} MB. Save only the table, with at most "
                "{most_rows:,} rows, as a file of its own.",
                source=source,
                most_megabytes=MOST_MEGABYTES,
                most_rows=MOST_ROWS,
            )
        )


def cell_at(cells: list[object], at: int) -> object:
    """The cell, or None if it is empty."""
    return cells[at] if at < len(cells) and not is_blank(cells[at]) else None


def label(value: object) -> str:
    """A cell as a name: a spreadsheet's 12.0 is 12."""
    text = " ".join(re.sub(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]", "", str(value)).split())
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0)?", v.tidy(text))
    return whole[1] if whole else text


def is_blank(value: object) -> bool:
    return value is None or v.tidy(value) in ("", "nan", "<na>", "nat")


def heading(cell: object) -> tuple[str, str]:
    """'Tank (t)' gives ('tank', 't')."""
    match = re.fullmatch(r"(.*?)\s*(?:[(\[/]\s*(.*?)\s*[)\]]?)?[:*]?", v.tidy(cell))
    assert match
    return re.sub(r"[\s_.-]+", "", match[1]), match[2] or ""
