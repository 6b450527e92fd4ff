"""A table of the project as its rows and columns, to show and to edit.

An edited table is saved as a workbook with all of the old one's rows, titles too. So each cell keeps
its type, and is read as it was before.
"""

import datetime
import io
from dataclasses import dataclass, replace
from typing import Literal

import shapely
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.utils import get_column_letter

from carp_gis._app.edits.marks import is_marks
from carp_gis._app.projects.project import Project, names_a_file, title_of
from carp_gis._arrays import Shapes
from carp_gis._errors import InputError
from carp_gis._messages import CHINESE, Message
from carp_gis._outputs.exports.spreadsheet import LONGEST_TEXT
from carp_gis._outputs.names import printable
from carp_gis._reporting import quietly
from carp_gis._reporting.console import width_of
from carp_gis._settings import Settings
from carp_gis._sources.fleet.refills import REFILLS
from carp_gis._sources.fleet.trucks import FLEET, read_fleet
from carp_gis._sources.layers.reader import in_degrees, is_layer, layers_of
from carp_gis._sources.streets.columns import ASSIGNMENTS, CLOSURES
from carp_gis._sources.streets.lists import streets_kind
from carp_gis._sources.tables import Kind, is_blank, label
from carp_gis._sources.tables.cells import Sheet
from carp_gis._sources.tables.header import Header, header_of_layer
from carp_gis._sources.tables.headings import Heading
from carp_gis._sources.tables.reader import attributes_of, choices_for, locate_table

Table = Literal["fleet", "refill", "streets", "closed", "assign"]
_FIRST_COLUMNS = {
    "fleet": ("name", "tank", "driver", "shift", "break"),
    "refill": ("name", "lat", "lon", "hours", "bays", "flow"),
    "streets": ("street", "class", "spray", "frequency", "days", "hours"),
    "closed": ("street", "from", "to", "start_date", "end_date"),
    "assign": ("street", "from", "to", "truck"),
}
_UNITS = {"tank": "t", "weight": "t", "axle_load": "t", "max_tank": "t", "range": "km"}
_UNITS |= {"height": "m", "width": "m", "length": "m", "flow": "L/min", "rate": "L/m"}


def kind_of(table: Table, settings: Settings) -> Kind:
    kinds = {"fleet": FLEET, "refill": REFILLS, "closed": CLOSURES, "assign": ASSIGNMENTS}
    return kinds.get(table) or streets_kind(settings)


def own_files(project: Project, table: str) -> list[int]:
    """The places, among the option's items, of the user's own tables and layers."""
    items = enumerate(project.items(table))
    return [at for at, item in items if names_a_file(table, item) and not is_marks(table, item)]


def heading_for(kind: Kind, key: str, language: str) -> str:
    """One that the reader knows."""
    column = kind.columns[key]
    chinese = (name for name in (*column.names, *column.others) if not name.isascii())
    name = next(chinese, key) if language == CHINESE else key.replace("_", " ").capitalize()
    return f"{name} ({_UNITS[key]})" if key in _UNITS else name


def cell_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "minutes").removesuffix(" 00:00")
    if isinstance(cell, datetime.time):
        return cell.isoformat("minutes")
    return "" if is_blank(cell) else label(cell)


@dataclass
class Grid:
    table: Table
    index: int | None  # among the option's items. A table that is yet to be saved has none
    name: str
    kind: Kind
    sheet: Sheet
    header: Header
    is_editable: bool = True

    @property
    def lines(self) -> list[int]:
        return [line for line in self.sheet.rows if line > self.header.lines[-1]]

    @property
    def width(self) -> int:
        return max([len(self.header.headings), *(len(self.sheet.rows[x]) for x in self.lines)])

    def heading(self, at: int) -> str:
        return str(self.header.headings[at]) if at < len(self.header.headings) else ""

    def put(self, line: int, at: int, value: object) -> None:
        cells = self.sheet.rows.setdefault(line, [])
        cells.extend([None] * (at + 1 - len(cells)))
        cells[at] = value

    def new_line(self) -> int:
        return max([*self.lines, self.header.lines[-1]]) + 1

    def add_column(self, key: str, language: str) -> None:
        at, heading = self.width, heading_for(self.kind, key, language)
        self.put(self.header.lines[-1], at, heading)
        self.header.headings += [Heading("")] * (at - len(self.header.headings))
        self.header.headings.append(Heading(heading))
        self.header.places[key] = at

    def remove(self, line: int) -> None:
        """The rows below it move up."""
        sheet = self.sheet
        sheet.rows = {n - (n > line): cells for n, cells in sheet.rows.items() if n != line}
        sheet.spans = {n - (n > line): span for n, span in sheet.spans.items() if n != line}

    def save(self, project: Project) -> None:
        """A table with no rows is taken out of the project."""
        if not self.is_editable:
            raise InputError(
                Message(
                    "app.not_editable",
                    "{name} has lines or areas, so it is edited in a GIS and dropped again.",
                    name=self.name,
                )
            )
        items = [] if self.table == "fleet" else project.items(self.table)
        has_rows = any(not all(map(is_blank, self.sheet.rows[line])) for line in self.lines)
        name = f"{self.name.rpartition('.')[0]}.xlsx"
        own = [project.add_version(name, self._as_workbook())] if has_rows else []
        at = self.index or 0
        items[at : at + (self.index is not None)] = own
        project.set(self.table, items)

    def _as_workbook(self) -> bytes:
        sheet = (book := Workbook()).active
        down = 1 - min(1, *self.sheet.rows)  # a layer's titles are its row 0
        for line, cells in self.sheet.rows.items():
            for at, value in enumerate(cells, 1):
                if not is_blank(value):
                    _put(sheet.cell(line + down, at), value)
        for line, span in self.sheet.spans.items():
            if not any(map(cell_text, self.sheet.rows.get(line, [])[span.start + 1 : span.stop])):
                sheet.merge_cells(None, line + down, span.start + 1, line + down, span.stop)
        for at in range(self.width):
            column = sheet.column_dimensions[get_column_letter(at + 1)]
            column.width = max(14, width_of(self.heading(at)) + 2)
        book.save(content := io.BytesIO())
        return content.getvalue()


def _put(cell: Cell, value: object) -> None:
    is_time = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    if isinstance(value, int | float) or (is_time and not getattr(value, "tzinfo", None)):
        cell.value = value
    else:
        text = str(value)  # a workbook cannot hold control characters
        cell.value = text if text.isprintable() else printable(label(text))
        cell.data_type = "s"  # a name that begins with = is no formula


def open_grid(project: Project, table: Table, language: str, index: int | None = None) -> Grid:
    """The table at this place in the option, or else the first. If there is none, it is a new one."""
    settings, files = project.settings(), own_files(project, table)
    kind = kind_of(table, settings)
    if index not in files:
        index = files[0] if files else None
    if index is None:
        return _new_grid(table, kind, settings, language)
    source, choices = project.checked(project.items(table)[index]), choices_for(kind, settings)
    name = title_of(source)
    with quietly():
        if not (kind.shapes and is_layer(source)):
            sheet, header = locate_table(source, source, kind, settings, choices)
            longest = max((len(str(c)) for cells in sheet.rows.values() for c in cells), default=0)
            return Grid(table, index, name, kind, sheet, header, longest <= LONGEST_TEXT)
        layers = layers_of(source, kind.shapes, settings.encoding, lambda x, _: x == "territories")
    frame = layers[0].frame
    sheet = attributes_of(frame)
    grid = Grid(table, index, name, kind, sheet, header_of_layer(sheet, kind, choices))
    if len(layers) == 1 and table == "refill" and set(frame.geom_type) == {"Point"}:
        return _with_points(grid, in_degrees(name, frame).geometry.values)
    return replace(grid, is_editable=False)


def _with_points(grid: Grid, points: Shapes) -> Grid:
    """A layer of taps becomes a table, whose headings say that its points are not shifted."""
    for key, values in (("lat", shapely.get_y(points)), ("lon", shapely.get_x(points))):
        if key not in grid.header.places:
            grid.add_column(key, "")
        at = grid.header.places[key]
        grid.header.headings[at] = Heading(f"{key} (WGS 84)")
        for line, value in enumerate([grid.heading(at), *values.round(7).tolist()]):
            grid.put(line, at, value)
    grid.sheet.rows = dict(sorted(grid.sheet.rows.items()))
    return grid


def _new_grid(table: Table, kind: Kind, settings: Settings, language: str) -> Grid:
    names = {"fleet": "trucks", "refill": "taps"}
    grid = Grid(table, None, f"{names.get(table, table)}.xlsx", kind, Sheet(), Header([1], []))
    for key in _FIRST_COLUMNS[table]:
        grid.add_column(key, language)
    with quietly():
        for truck in read_fleet(settings) if table == "fleet" else ():
            grid.sheet.rows[grid.new_line()] = [truck.name, truck.tank_l / 1000]
    return grid
