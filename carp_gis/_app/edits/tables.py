"""Edits of a table: its cells, how its columns are read, and the taps that it puts on the map."""

from carp_gis import _values as v
from carp_gis._app.edits.edit import Edit, Index, Spot, Words, no_longer_there
from carp_gis._app.edits.grid import Grid, Table, cell_text, open_grid
from carp_gis._app.edits.options import choices_of, set_choices, typed_point
from carp_gis._app.fields import LABELS
from carp_gis._app.projects.project import Project
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text
from carp_gis._routes.record.record import Record
from carp_gis._settings import parse_options
from carp_gis._settings.tables import IGNORE, UNIT
from carp_gis._sources.tables.cells import cell_at
from carp_gis._values.datums import datum_named, from_wgs84


class _TableEdit(Edit):
    table: Table
    index: Index | None

    def _grid(self, project: Project, language: str) -> Grid:
        return open_grid(project, self.table, language, self.index)

    def _edited(self) -> Text:
        return Message("step.edited", "Edited the table: {table}", table=LABELS[self.table])


def _check_line(grid: Grid, line: int) -> int:
    if line not in grid.lines:
        raise no_longer_there()
    return line


class SetCells(_TableEdit):
    line: Index | None  # with none, the cells are a new row
    cells: dict[Index, Words]  # by column

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        grid = self._grid(project, language)
        if max(self.cells, default=0) >= grid.width:
            raise no_longer_there()
        line = grid.new_line() if self.line is None else _check_line(grid, self.line)
        for at, text in self.cells.items():
            grid.put(line, at, text.strip())
        grid.save(project)
        return self._edited()


class RemoveRow(_TableEdit):
    line: Index

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        grid = self._grid(project, language)
        grid.remove(_check_line(grid, self.line))
        grid.save(project)
        return self._edited()


class AddColumn(_TableEdit):
    key: str

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        grid = self._grid(project, language)
        if self.key not in grid.kind.columns or self.key in grid.header.places or not grid.lines:
            raise no_longer_there()
        grid.add_column(self.key, language)
        grid.save(project)
        return self._edited()


class ReadColumn(_TableEdit):
    column: Index
    key: Words  # or `ignore`
    unit: Words = ""

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        grid = self._grid(project, language)
        if not (heading := grid.heading(self.column)):
            raise InputError(Message("column.needs_heading", "Give it a heading."))
        new = [f"{self.key}={heading}", *[f"{self.key}{UNIT}={self.unit}"] * bool(self.unit)]
        parse_options("plan", {"column": [f"{self.table}.{choice}" for choice in new]})
        kept = [
            f"{key}={text}"
            for key, _, text in (
                choice.partition("=") for choice in choices_of(project, self.table)
            )
            if text != heading and (key == IGNORE or key.removesuffix(UNIT) != self.key)
        ]
        set_choices(project, self.table, kept + new)
        return Message("step.column", "Corrected how {heading!r} is read", heading=heading)


class PlaceTap(Edit):
    at: Spot
    index: Index | None = None  # of the item in `refill` that has the tap. With none, it is new
    line: Index | None = None  # if that item is a table

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        moved = Message("step.tap_moved", "Moved a tap")
        if self.index is not None and self.line is None:
            items = project.items("refill")
            items[self.index : self.index + 1] = [typed_point(project, self.at)]
            project.set("refill", items)
            return moved
        grid = open_grid(project, "refill", language, self.index)
        line = grid.new_line() if self.line is None else _check_line(grid, self.line)
        if self.line is None:
            _name_tap(grid, line, language)
        _put_point(grid, line, self.at, project.settings().datum)
        grid.save(project)
        return Message("step.tap_added", "Added a tap") if self.line is None else moved


def _name_tap(grid: Grid, line: int, language: str) -> None:
    if "name" not in grid.header.places:
        grid.add_column("name", language)
    at = grid.header.places["name"]
    taken = {cell_text(cell_at(grid.sheet.rows[other], at)) for other in grid.lines}
    numbers = range(len(grid.lines) + 1, 2 * len(grid.lines) + 2)
    names = (
        Message("app.tap_name", "Tap {number}", number=n).translated(language) for n in numbers
    )
    grid.put(line, at, next(name for name in names if name not in taken))


def _put_point(grid: Grid, line: int, spot: Spot, datum: str) -> None:
    """In the datum in which the table is read."""
    places, point = grid.header.places, v.Point(*spot[::-1])
    if not ("shape" in places or {"lat", "lon"} <= places.keys()):
        raise InputError(
            Message(
                "app.no_position_columns",
                "Open the table of taps, and choose its columns of latitude and longitude first.",
            )
        )
    if "shape" in places:
        lat, lon = from_wgs84(point, datum_named(grid.heading(places["shape"])) or datum)
        grid.put(line, places["shape"], f"POINT ({lon:.6f} {lat:.6f})")
    if {"lat", "lon"} <= places.keys():
        headings = f"{grid.heading(places['lat'])} {grid.heading(places['lon'])}"
        lat, lon = from_wgs84(point, datum_named(headings) or datum)
        grid.put(line, places["lat"], round(lat, 6))
        grid.put(line, places["lon"], round(lon, 6))
