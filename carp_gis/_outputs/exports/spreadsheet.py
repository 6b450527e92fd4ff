"""Tables as an Excel workbook that is ready to print. The same tables always give the same bytes."""

import io
import zipfile
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from carp_gis._messages import Text
from carp_gis._messages.text import in_language
from carp_gis._outputs.names import printable
from carp_gis._reporting.console import width_of

WIDEST = 60  # characters in a column
LONGEST_TEXT = 32_767  # that a cell can hold
_NO_DATE = (1980, 1, 1, 0, 0, 0)  # the earliest that a zip file can record
_BOLD, _SHADE = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E3F0F9")
_FIGURES = Alignment("right", "top")
_WORDS = Alignment("left", "top", wrap_text=True, indent=1)
_RULED = Border(top=Side("thin"))


class Field(NamedTuple):
    heading: Text
    number_format: str = ""  # with none, its cells are text
    is_optional: bool = False  # it is left out if it has nothing but blanks and zeros


class Table(NamedTuple):
    title: Text
    fields: Sequence[Field]
    rows: Sequence[Sequence[object]]
    total: Sequence[object] = ()


def as_xlsx(tables: Sequence[Table], title: str, language: str) -> bytes:
    book = Workbook()
    book.remove(book.active)
    book.properties.title, book.properties.creator = printable(title)[:255], "carp-gis"
    book.properties.created = book.properties.modified = datetime(*_NO_DATE)
    for table in tables:
        sheet = book.create_sheet(table.title.translated(language))
        _fill(sheet, table, language)
        _set_for_printing(sheet, title)
    written, dateless = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(written, "w")).save()  # `book.save` would note the time
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(dateless, "w") as target:
        for name in source.namelist():
            target.writestr(
                zipfile.ZipInfo(name, _NO_DATE), source.read(name), zipfile.ZIP_DEFLATED
            )
    return dateless.getvalue()


def _fill(sheet: Worksheet, table: Table, language: str) -> None:
    shown = [
        (at, field)
        for at, field in enumerate(table.fields)
        if not field.is_optional or any(row[at] for row in table.rows)
    ]
    lines = [
        [field.heading for field in table.fields],
        *table.rows,
        *[table.total] * bool(table.total),
    ]
    for column, (at, field) in enumerate(shown, 1):
        cells = [
            _put(sheet.cell(row, column), line[at], field, language)
            for row, line in enumerate(lines, 1)
        ]
        cells[0].font, cells[0].fill = _BOLD, _SHADE
        alignment = _FIGURES if field.number_format else _WORDS
        for cell in cells:
            cell.alignment = alignment
        if table.total:
            cells[-1].font, cells[-1].border = _BOLD, _RULED
        width = max(_width(cell.value) for cell in cells) + 4
        sheet.column_dimensions[get_column_letter(column)].width = min(WIDEST, width)
    sheet.freeze_panes = "B2"


def _put(cell: Cell, value: object, field: Field, language: str) -> Cell:
    if isinstance(value, int | float):
        cell.value, cell.number_format = round(value, 4), field.number_format
    elif value is not None:
        cell.value = printable(in_language(value, language))[:LONGEST_TEXT]
        cell.data_type = "s"  # a name that begins with = is no formula
    return cell


def _width(value: object) -> int:
    """In Latin letters. A Chinese character is as wide as two."""
    text = f"{value:,.2f}" if isinstance(value, float | int) else str(value or "")[:WIDEST]
    return width_of(text)


def _set_for_printing(sheet: Worksheet, title: str) -> None:
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    sheet.print_title_rows = "1:1"
    # In a page's head, & begins a code: &A is the sheet's name, and &P the page's number.
    sheet.oddHeader.left.text = printable(title)[:100].replace("&", "&&") + " · &A"
    sheet.oddFooter.right.text = "&P / &N"
