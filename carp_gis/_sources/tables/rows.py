"""The rows below a header, by key."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from shapely import Geometry

from carp_gis import _values as v
from carp_gis._errors import BadValue, InputError, text_of
from carp_gis._messages import Message, Text, located, sentences
from carp_gis._sources.ledger import Account, Entry, cell_place
from carp_gis._sources.tables.cells import MOST_COLUMNS, Sheet, Unsaved, cell_at, is_blank
from carp_gis._sources.tables.columns import Kind
from carp_gis._sources.tables.header import Header
from carp_gis._values.datums import WGS84, datum_named, to_wgs84
from carp_gis._values.times import Ranges

T = TypeVar("T")
_NOTHING = {"-", "--", "–", "—", "——", "/", "n/a"}
_DITTO = {'"', "''", "〃", "′′", "同上", "ditto", "same as above"}
_FAILED = re.compile(r"#(ref!|value!|div/0!|name\?|num!|null!|n/a|spill!|##+)|err:\d+")
_FOOTNOTE = re.compile(
    r"(notes?|remarks?|source|(prepared|approved|checked) by|备注|注|说明|[填制]表[人日期单位时间]*|审核人?) ?\d? ?:"
)


@dataclass(frozen=True)
class TableInfo:
    """What all rows of a table share."""

    account: Account
    kind: Kind
    headings: Mapping[str, str]
    units: Mapping[str, str]  # as a heading like "tank (t)" or --column gives them
    decimal: str | None
    datum: str = WGS84  # of its points. A layer has a CRS of its own

    @property
    def is_layer(self) -> bool:
        return self.account.noun == "feature"


@dataclass(frozen=True)
class Row:
    table: TableInfo
    line: int
    cells: dict[str, object]  # empty cells are left out
    merged: frozenset[str] = frozenset()  # the cells that it shares with the row above
    shape: Geometry = None  # in degrees

    @property
    def source(self) -> str:
        return self.table.account.source

    @property
    def origin(self) -> Entry:
        return Entry(self.table.account, self.line)

    def error(self, cause: Text) -> InputError:
        return InputError(located(self.origin.place, cause))

    def _cell_error(self, column: str, cause: Text) -> InputError:
        heading = self.table.headings.get(column, column)
        return InputError(located(cell_place(self.origin.place, heading), cause))

    def unit(self, column: str) -> str:
        """The unit of a bare number."""
        return self.table.units.get(column) or self.table.kind.columns[column].unit

    def get(self, column: str, parse: Callable[[object], T]) -> T | None:
        return self.need(column, parse) if column in self.cells else None

    def need(self, column: str, parse: Callable[[object], T]) -> T:
        if column not in self.cells:
            raise self._cell_error(column, Message("cell.blank", "the cell is empty."))
        cell = self.cells[column]
        if isinstance(cell, Unsaved):
            raise self.error(
                Message(
                    "cell.unsaved",
                    "cell {cell} has a formula but no result. Open the file in a spreadsheet "
                    "program and save it again.",
                    cell=cell.cell,
                )
            )
        if isinstance(cell, str) and _FAILED.fullmatch(cell.strip().lower()):
            raise self._cell_error(
                column,
                Message(
                    "cell.failed", "{cell} is a spreadsheet's error. Mend the formula.", cell=cell
                ),
            )
        try:
            return parse(cell)
        except ValueError as error:
            cause = text_of(error)
            raise self._cell_error(column, sentences(cause, self._way_out(column, cause))) from None

    def _way_out(self, column: str, cause: Text) -> Text | None:
        heading, kind = self.table.headings[column], self.table.kind
        if cause.code.startswith("unit.") and kind.columns[column].units:
            return Message(
                "cell.give_unit",
                "Write the unit in the cell or in the heading, or give it with --column "
                "{key}_unit=UNIT.",
                key=column,
            )
        if any(column in keys.split("|") for keys in kind.required):
            return None
        return Message(
            "cell.or_ignore",
            'If that column is something else, add --column "ignore={heading}".',
            heading=heading,
        )

    def number(self, column: str) -> float:
        """The amount in the column's own unit."""

        def parse(cell: object) -> float:
            units, figure = self.table.kind.columns[column].units, cell
            if isinstance(cell, str) and v.tidy(cell).endswith(tuple(units)):
                figure, size = v.split_unit(cell, units)
            else:
                size = v.split_unit("1", units, self.unit(column))[1]
            return size * v.number(figure, self.table.decimal)

        return self.need(column, parse)

    def point(self) -> v.Point:
        """In WGS 84. A heading that names its datum comes before --datum."""
        lat = self.need("lat", lambda cell: self._angle(cell, "lat"))
        point = self.need("lon", lambda cell: v.point(lat, self._angle(cell, "lon")))
        return self.in_wgs84(point, self.table.headings["lat"] + " " + self.table.headings["lon"])

    def in_wgs84(self, point: v.Point, heading: str) -> v.Point:
        datum = datum_named(heading) or self.table.datum
        if datum != self.table.datum:
            self.origin.remark(
                Message(
                    "point.own_datum",
                    "its point is read as {datum}, as the heading says.",
                    datum=datum,
                )
            )
        return to_wgs84(point, datum)

    def _angle(self, cell: object, column: str) -> float:
        return angle_of(cell, column, self.table.headings[column])

    def clock_span(self) -> Ranges | None:
        """The range that the columns start_time and end_time give together."""
        if not self.cells.keys() & {"start_time", "end_time"}:
            return None
        start = self.need("start_time", _clock_text)
        return self.need("end_time", lambda end: v.clock_ranges(f"{start}-{_clock_text(end)}"))


def is_west_or_south(heading: str) -> bool:
    return bool(re.search(r"\b(w|west|s|south)\)$|西经|南纬", v.tidy(heading)))


def angle_of(cell: object, column: str, heading: str) -> float:
    """`column` is lat or lon."""
    if v.hemisphere(cell) not in ("ns" if column == "lat" else "ew"):
        raise BadValue(
            Message(
                "point.wrong_letter",
                "{cell!r} is no {column}; latitude and longitude seem to be swapped.",
                cell=cell,
                column=column,
            )
        )
    angle = v.degrees(cell)
    return -abs(angle) if is_west_or_south(heading) and not v.hemisphere(cell) else angle


def _clock_text(cell: object) -> str:
    if hasattr(cell, "total_seconds"):
        minutes = round(cell.total_seconds() / 60)
    elif isinstance(cell, float) and 0 < cell < 1:  # a spreadsheet's share of a day
        minutes = round(cell * 24 * 60)
    else:
        return str(cell).removesuffix(".0")
    return "{:02}:{:02}".format(*divmod(minutes, 60))


def body_rows(sheet: Sheet, header: Header, table: TableInfo) -> tuple[list[Row], list[int]]:
    """The rows below the header, and the numbers of those that are comments, captions or the
    header once more."""
    rows: list[Row] = []
    remarks = []
    width = max(sheet.widths.get(line, MOST_COLUMNS) for line in header.lines)
    repeats = [_texts(sheet.rows[line]) for line in header.lines]
    above: dict[str, object] = {}
    for line, cells in sheet.rows.items():
        if line <= header.lines[-1]:
            continue
        texts = _texts(cells)
        if texts in repeats or _is_remark(texts, sheet.spans.get(line), header, table.kind):
            remarks.append(line)
            continue
        filled = cells_by_key(cells, header, table.kind)
        for key in filled.keys() & above.keys():
            if texts[header.places[key]] in _DITTO:
                filled[key] = above[key]
        merged = frozenset(key for key, at in header.places.items() if (line, at) in sheet.copied)
        rows.append(Row(table, line, filled, merged))
        if filled and max(texts) >= width:
            raise rows[-1].error(
                Message(
                    "row.too_wide",
                    "it has more cells than the header; put quotes round a cell with a comma.",
                )
            )
        above = filled or above
    return rows, remarks


def cells_by_key(cells: list[object], header: Header, kind: Kind) -> dict[str, object]:
    """A row's cells by the keys of their columns. Empty cells are left out."""
    found = ((key, cell_at(cells, at)) for key, at in header.places.items())
    return {
        key: cell
        for key, cell in found
        if cell is not None and (kind.columns[key].yes_no or v.tidy(cell) not in _NOTHING)
    }


def _texts(cells: list[object]) -> dict[int, str]:
    return {at: v.tidy(cell) for at, cell in enumerate(cells) if not is_blank(cell)}


def _is_remark(texts: dict[int, str], span: range | None, header: Header, kind: Kind) -> bool:
    at, first = next(iter(texts.items()))
    if first == "```":  # round a table that was pasted from a page
        return True
    alone = len(texts) == 1 and header.width > 1
    if first.startswith("# "):  # but "# 1" is a truck's or a row's number
        return alone or kind.bare_numbers or not re.fullmatch(r"# \S*\d\S*", first)
    is_caption = alone and span is not None and len(span) >= max(header.width, 3)
    if _FOOTNOTE.match(first):
        return alone or at in header.places.values() or ":" in list(texts.values())[-1]
    return is_caption


def decimal_mark(sheet: Sheet, header: Header) -> str | None:
    """The mark that the table's own numbers prove, where they do."""
    body = (cells for line, cells in sheet.rows.items() if line > header.lines[-1])
    texts = {v.tidy(cell) for cells in body for cell in cells if isinstance(cell, str)}
    doubtful = {text for text in texts if v.GROUPED.fullmatch(text)}
    plain = (re.fullmatch(r"-?[\d., ']*\d([.,])\d+", text) for text in texts - doubtful)
    marks = {match[1] for match in plain if match and match[0].count(match[1]) == 1}
    if len(marks) == 1:
        return marks.pop()
    return None if any("," in text for text in doubtful) else sheet.decimal
