"""Small workbooks for the tests. A merge is (top, left, bottom, right), counted from 1."""

import zipfile
from xml.sax.saxutils import escape

import openpyxl

_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "config")
)


def write_xlsx(path, sheets, merges=(), active=0):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.active = active
    for top, left, bottom, right in merges:
        book.active.merge_cells(None, top, left, bottom, right)
    book.save(path)
    return path


def write_ods(path, sheets, merges=(), active=0):
    tables = ""
    for index, (name, rows) in enumerate(sheets.items()):
        own = merges if index == active else ()
        lines = [
            "".join(_ods_cell(cell, line, column, own) for column, cell in enumerate(row, 1))
            for line, row in enumerate(rows, 1)
        ]
        rest = '<table:table-cell table:number-columns-repeated="16000"/>'
        body = "".join(f"<table:table-row>{cells}{rest}</table:table-row>" for cells in lines)
        body += f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table-row>'
        tables += f'<table:table table:name="{name}">{body}</table:table>'
    shown = (
        f'<config:config-item config:name="ActiveTable">{list(sheets)[active]}</config:config-item>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:body {_SPACES}>{tables}</office:body>")
        archive.writestr("settings.xml", f"<office:settings {_SPACES}>{shown}</office:settings>")
    return path


def _ods_cell(value, line, column, merges):
    facts = ""
    for top, left, bottom, right in merges:
        if (line, column) == (top, left):
            facts = f'table:number-rows-spanned="{bottom - top + 1}" '
            facts += f'table:number-columns-spanned="{right - left + 1}" '
        elif top <= line <= bottom and left <= column <= right:
            return "<table:covered-table-cell/>"
    if isinstance(value, int | float):
        facts += f'office:value-type="float" office:value="{value}"'
    text = "" if value is None else f"<text:p>{escape(str(value))}</text:p>"
    return f"<table:table-cell {facts}>{text}</table:table-cell>"
