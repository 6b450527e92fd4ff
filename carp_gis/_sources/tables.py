"""Tables as people save them: CSV in any dialect, Excel, or a DataFrame."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._sources.text import decode, read_bytes

T = TypeVar("T")
Columns = Mapping[str, Sequence[str]]  # a column's name in the code: the other headings it may have
Grid = list[list[Any]]

LATITUDE = ("latitude", "y", "纬度", "depot lat")
LONGITUDE = ("longitude", "lng", "long", "x", "经度", "depot lon")
STREET_NAME = (
    "name",
    "street",
    "street name",
    "road",
    "road name",
    "名称",
    "道路",
    "道路名称",
    "路名",
    "街道",
)
RATE = ("rate", "litres per metre", "liters per meter", "洒水量", "用水量")
SPRAY = ("spray", "sprayed", "action", "洒水", "是否洒水", "作业")


@dataclass(frozen=True)
class Row:
    source: str
    line: int
    cells: dict[str, Any]  # empty cells are left out
    units: dict[str, str]  # as a heading like "tank (t)" gives them
    decimal: str | None

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}, row {self.line}: {cause}.")

    def get(self, column: str, parse: Callable[[Any], T]) -> T | None:
        return self.need(column, parse) if column in self.cells else None

    def need(self, column: str, parse: Callable[[Any], T]) -> T:
        if column not in self.cells:
            raise self.error(f"{column} is empty")
        try:
            return parse(self.cells[column])
        except ValueError as error:
            raise self.error(f"{column}: {error}") from None

    def number(self, column: str) -> float:
        return self.need(column, lambda value: v.number(value, self.decimal))

    def point(self) -> v.Point:
        lat = self.need("lat", v.degrees)
        return self.need("lon", lambda lon: v.point(lat, v.degrees(lon)))


def label(value: Any) -> str:
    """A cell as a name: a spreadsheet's 12.0 is 12."""
    text = " ".join(re.sub(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]", "", str(value)).split())
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0)?", v.tidy(text))
    return whole[1] if whole else text


def is_blank(value: Any) -> bool:
    return value is None or v.tidy(value) in ("", "nan", "<na>", "nat")


def heading(cell: Any) -> tuple[str, str]:
    """'Tank (t)' gives ('tank', 't')."""
    match = re.fullmatch(r"(.*?)\s*(?:[(\[/]\s*(.*?)\s*[)\]]?)?[:*]?", v.tidy(cell))
    assert match
    return re.sub(r"[\s_.-]+", "", match[1]), match[2] or ""


def read_table(
    source: Any, columns: Columns, required: Sequence[str], encoding: str | None = None
) -> list[Row]:
    """`required` names columns that the header must have; 'a|b' asks for either."""
    name = source if isinstance(source, str) else "The table"
    known = {heading(h)[0]: key for key, others in columns.items() for h in (key, *others)}
    nearest: tuple[int, int, list[str]] = (0, 1, list(required))
    for grid, decimal in _readings(source, encoding):
        for at, cells in enumerate(grid[:30]):
            keys = [known.get(heading(cell)[0]) for cell in cells]
            missing = [r for r in required if not set(r.split("|")) & set(keys)]
            if not missing:
                return _rows(name, grid, at, keys, decimal)
            if (count := len(set(keys) - {None})) > nearest[0]:
                nearest = count, at + 1, missing
    wanted = " and no column ".join(r.replace("|", " or ") for r in nearest[2])
    raise InputError(
        f"{name}, row {nearest[1]}: the header has no column {wanted}. "
        f"The columns are {', '.join(columns)}."
    )


def _readings(source: Any, encoding: str | None) -> Iterator[tuple[Grid, str | None]]:
    """Each sheet, or each way to split the text, with the decimal mark that it suggests."""
    if hasattr(source, "columns"):
        yield [list(source.columns), *map(list, source.itertuples(index=False))], "."
        return
    if not isinstance(source, str):
        raise InputError(f"A {type(source).__name__} is not a table. Give a file or a DataFrame.")
    data = read_bytes(source)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from ((sheet, ".") for sheet in _sheets(source, data))
        return
    text = decode(data, source, encoding)
    for mark in sorted(",;\t|，", key=lambda mark: mark not in text):
        try:
            grid = list(csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True))
        except csv.Error:
            continue
        yield grid, "." if mark == "," else None


def _sheets(source: str, data: bytes) -> list[Grid]:
    try:
        if data.startswith(b"PK"):
            import openpyxl

            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            return [[list(row) for row in sheet.values] for sheet in sheets]
        import xlrd

        old = xlrd.open_workbook(file_contents=data)
        return [[[_old_cell(cell) for cell in row] for row in s.get_rows()] for s in old.sheets()]
    except Exception as error:  # each library has many ways to fail on a damaged file
        raise InputError(
            f"{source} is not a whole Excel workbook. Save it again as .xlsx or CSV."
        ) from error


def _old_cell(cell: Any) -> Any:
    """An .xls file holds a time as a share of a day."""
    return f"{cell.value * 24}h" if cell.ctype == 3 else cell.value


def _rows(name: str, grid: Grid, at: int, keys: list[str | None], decimal: str | None) -> list[Row]:
    header = grid[at]
    for key in keys:
        if key and keys.count(key) > 1:
            same = " and ".join(str(h) for h, k in zip(header, keys, strict=True) if k == key)
            raise InputError(f"{name}, row {at + 1}: {same} both mean {key}. Rename or drop one.")
    units = {key: heading(cell)[1] for key, cell in zip(keys, header, strict=True) if key}
    decimal = _decimal_mark(grid[at + 1 :], decimal)
    rows = []
    for line, cells in enumerate(grid[at + 1 :], at + 2):
        filled = {k: c for k, c in zip(keys, cells, strict=False) if k and not is_blank(c)}
        row = Row(name, line, filled, units, decimal)
        first = next((v.tidy(cell) for cell in cells if not is_blank(cell)), "")
        if not filled or cells == header or re.fullmatch(r"# .*|(total|sum|合计|总计):?", first):
            continue
        if not all(map(is_blank, cells[len(header) :])):
            raise row.error(
                "it has more cells than the header; put quotes round a cell with a comma"
            )
        rows.append(row)
    if not rows:
        raise InputError(f"{name} has a header but no rows.")
    return rows


def _decimal_mark(grid: Grid, usual: str | None) -> str | None:
    """The mark that the table's own numbers prove, where they do."""
    texts = [v.tidy(cell) for row in grid for cell in row if isinstance(cell, str)]
    doubtful = [text for text in texts if v.GROUPED.fullmatch(text)]
    plain = (re.fullmatch(r"-?[\d., ']*\d([.,])\d+", t) for t in set(texts) - set(doubtful))
    marks = {match[1] for match in plain if match and match[0].count(match[1]) == 1}
    if len(marks) == 1:
        return marks.pop()
    return None if any("," in text for text in doubtful) else usual
