"""OpenDocument spreadsheets, as LibreOffice saves them.

The libraries for these either spell out a million repeated empty rows or drop merged cells.
"""

import datetime
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, fromstring

from carp_gis._sources.tables.cells import MOST_COLUMNS, Sheet, Unsaved, check_rows
from carp_gis._sources.tables.formats.excel import Tab, note_hidden

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)


def ods_tabs(source: str, archive: zipfile.ZipFile) -> list[Tab]:
    xml = archive.read("content.xml")
    check_rows(source, xml.count(b"</table:table-row>"))
    content, active = fromstring(xml), None
    if "settings.xml" in archive.namelist():
        items = fromstring(archive.read("settings.xml")).iter()
        active = next((i.text for i in items if "ActiveTable" in i.attrib.values()), None)
    hiding = {
        style.get(f"{_STYLE}name")
        for style in content.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    tabs = []
    for table in content.iter(f"{_TABLE}table"):
        name, hidden = table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") in hiding
        tabs.append(Tab(name, name == active, hidden, partial(_sheet, source, name, table)))
    return tabs


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _sheet(source: str, name: str, table: Element) -> Sheet:
    sheet, line = Sheet(name), 1
    merges, hidden = [], []
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[object] = []
        for cell in row:
            height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if height * width > 1:
                merges.append((range(line, line + height), range(len(cells), len(cells) + width)))
            room = MOST_COLUMNS - len(cells)
            cells += [_value(cell, line, len(cells))] * min(_count(cell, "columns-repeated"), room)
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            hidden.append(line)
        repeats = _count(row, "rows-repeated")
        for copy in range(line, line + repeats):
            sheet.add(source, copy, cells)
            if copy not in sheet.rows:
                break
        line += repeats
    for lines, columns in merges:
        sheet.merge(lines, columns)
    note_hidden(sheet, hidden)
    return sheet


def _value(cell: Element, line: int, at: int) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.tag != f"{_TABLE}table-cell":  # covered by a merged cell
        return None
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind in ("boolean", "date"):
        return cell.get(f"{_OFFICE}{kind}-value")
    if time := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{_OFFICE}time-value", "")):
        return datetime.timedelta(hours=int(time[1]), minutes=int(time[2]), seconds=float(time[3]))
    paragraphs = ["".join(_texts(part)) for part in cell.findall(f"{_TEXT}p")]
    if not (kind or paragraphs) and f"{_TABLE}formula" in cell.attrib:
        from openpyxl.utils import get_column_letter

        return Unsaved(f"{get_column_letter(at + 1)}{line}")
    return "\n".join(paragraphs) or cell.get(f"{_OFFICE}string-value")


def _texts(element: Element) -> Iterator[str]:
    is_space = element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
    yield " " if is_space else element.text or ""
    for child in element:
        yield from _texts(child)
        yield child.tail or ""
