"""Excel's workbooks, .xlsx and .xls."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from carp_gis._messages import Message
from carp_gis._sources.tables.cells import HEAD_ROWS, MOST_COLUMNS, Sheet, Unsaved, check_rows

# openpyxl streams values fast only if it skips merges and formulas, so those are found in the XML.
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c ([^>]*?r="([A-Z]+\d+)"[^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*'
    rb"(?:<(?:\w+:)?v>([^<]*))?"
)
_FILLED_ROW = re.compile(rb"(?:v|is)>\s*</(?:\w+:)?c>(?:\s*<(?:\w+:)?c [^>]*/>)*\s*</(?:\w+:)?row>")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')
# The built-in formats for dates and times in Excel's East Asian and Thai editions. A file names
# them by number alone, and openpyxl would take their cells for plain numbers.
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}


@dataclass(frozen=True)
class Tab:
    """A workbook's sheet, which is read only if it is wanted."""

    name: str
    active: bool
    hidden: bool
    read: Callable[[], Sheet]


def xlsx_tabs(source: str, archive: zipfile.ZipFile, data: bytes, is_long: bool) -> list[Tab]:
    import openpyxl

    uncalculated = False
    for name in archive.namelist():
        if re.search(r"worksheets/[^/]+\.xml$", name) and not is_long:
            check_rows(source, sum(1 for _ in _FILLED_ROW.finditer(archive.read(name))))
        elif name.endswith("workbook.xml"):
            uncalculated = b'fullCalcOnLoad="1"' in archive.read(name)
    with warnings.catch_warnings(action="ignore"):  # about styles and other things of no use here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    book._date_formats.update(
        number for number, style in enumerate(book._cell_styles) if style.numFmtId in _LOCAL_DATES
    )
    return [
        Tab(
            tab.title,
            tab is book.active,
            tab.sheet_state != "visible",
            partial(_long_xlsx_sheet, tab)
            if is_long
            else partial(_xlsx_sheet, source, archive, tab, uncalculated),
        )
        for tab in book.worksheets
    ]


def _long_xlsx_sheet(tab: Any) -> Sheet:
    """Its merged cells are left as they are stored: only the first has the value."""
    tab.reset_dimensions()
    rows = enumerate(map(list, tab.iter_rows(values_only=True)), 1)
    sheet = Sheet(tab.title, rest=rows)
    with warnings.catch_warnings(action="ignore"):
        for line, cells in islice(rows, HEAD_ROWS):
            sheet.put(line, cells)
    return sheet


def _xlsx_sheet(source: str, archive: zipfile.ZipFile, tab: Any, uncalculated: bool) -> Sheet:
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    sheet, xml = Sheet(tab.title), archive.read(tab._worksheet_path)
    tab.reset_dimensions()  # the stated size takes in cells that only have a colour
    with warnings.catch_warnings(action="ignore"):
        for line, cells in enumerate(tab.iter_rows(values_only=True), 1):
            if cells:
                sheet.add(source, line, list(cells))
    for attributes, cell, result in _FORMULA.findall(xml):
        # Some programs that do not calculate store 0, and ask Excel to put it right on opening.
        if (uncalculated and result == b"0") or not (result or b't="str"' in attributes):
            line, column = coordinate_to_tuple(cell.decode())
            if column <= MOST_COLUMNS and line in sheet.rows:
                row = sheet.rows[line]
                row.extend([None] * (column - len(row)))
                row[column - 1] = Unsaved(cell.decode())
    for cells in _MERGE.findall(xml):
        left, top, right, bottom = range_boundaries(cells.decode())
        sheet.merge(range(top, bottom + 1), range(left - 1, right))
    note_hidden(sheet, [int(line) for line in _HIDDEN_ROW.findall(xml)])
    return sheet


def xls_tabs(source: str, data: bytes) -> list[Tab]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [  # xlrd calls the sheet that is on view "visible"
        Tab(
            tab.name,
            bool(tab.sheet_visible),
            bool(tab.visibility),
            partial(_xls_sheet, source, tab),
        )
        for tab in book.sheets()
    ]


def _xls_sheet(source: str, tab: Any) -> Sheet:
    sheet = Sheet(tab.name)
    for line, cells in enumerate(tab.get_rows(), 1):
        sheet.add(source, line, [_xls_value(cell, tab.book.datemode) for cell in cells])
    for top, bottom, left, right in tab.merged_cells:
        sheet.merge(range(top + 1, bottom + 1), range(left, right))
    note_hidden(sheet, [at + 1 for at, row in tab.rowinfo_map.items() if row.hidden])
    return sheet


def _xls_value(cell: Any, datemode: int) -> object:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    if cell.value <= 7:  # a time is held as a share of a day
        return datetime.timedelta(seconds=round(cell.value * 86_400))
    return xlrd.xldate_as_datetime(cell.value, datemode)


def note_hidden(sheet: Sheet, lines: list[int]) -> None:
    if hidden := [line for line in lines if line in sheet.rows]:
        sheet.notes.append(
            Message(
                "table.hidden_rows",
                "Hidden rows are read too: {count}, from row {hidden}.",
                count=len(hidden),
                hidden=hidden[0],
            )
        )
