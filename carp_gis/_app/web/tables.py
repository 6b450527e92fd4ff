"""A table as the page shows it: its cells, how each column is read, and what is wrong with it."""

import re
from collections.abc import Callable

from carp_gis._app.edits.grid import Grid, Table, cell_text, open_grid
from carp_gis._app.edits.options import choices_of
from carp_gis._app.projects.project import Project
from carp_gis._app.web.telling import Teller
from carp_gis._errors import InputError, text_of
from carp_gis._messages import Message, Text
from carp_gis._messages.text import in_language
from carp_gis._reporting import heard_by
from carp_gis._reporting.listeners import Collector
from carp_gis._settings import Settings
from carp_gis._settings.tables import IGNORE, TABLE_KEYS, UNIT
from carp_gis._settings.week import DAY_NAMES, DAY_TITLES
from carp_gis._sources.fleet.refills import read_refills
from carp_gis._sources.fleet.trucks import read_fleet
from carp_gis._sources.streets.assignments import read_assignments
from carp_gis._sources.streets.closures import read_closure_table
from carp_gis._sources.streets.lists import read_streets
from carp_gis._sources.tables.cells import cell_at
from carp_gis._sources.tables.key_titles import key_title

MOST_ROWS = 200  # that are shown at once
LONGEST_CELL = 2000
_UNITS = {
    "tank": ("t", "m3", "L", "kg", "gal"),
    "max_tank": ("t", "m3", "L"),
    "shift": ("h", "min"),
    "break": ("h", "min"),
    "range": ("km", "mi"),
    "flow": ("L/min", "L/s", "m3/h"),
    "rate": ("L/m", "L/km", "L/m2"),
    **dict.fromkeys(("weight", "axle_load"), ("t", "kg", "lb")),
    **dict.fromkeys(("height", "width", "length", "size"), ("m", "cm", "mm", "ft")),
}
_READERS: dict[str, Callable[[str, Settings], object]] = {
    "fleet": lambda _, settings: read_fleet(settings),
    "refill": read_refills,
    "streets": read_streets,
    "closed": lambda source, settings: read_closure_table(source, settings, settings.calendar()),
    "assign": lambda source, settings: read_assignments(source, settings.assign_column, settings),
}
_TITLES: dict[str, Text] = dict(zip(DAY_NAMES, DAY_TITLES, strict=True)) | {
    "lat": Message("app.column_lat", "Latitude"),
    "lon": Message("app.column_lon", "Longitude"),
    "available": Message("app.column_available", "In service"),
    "class": Message("app.column_class", "Road class"),
    "way": Message("app.column_way", "OSM way"),
}


def table_view(
    project: Project, table: Table, index: int | None, find: str, language: str
) -> dict[str, object]:
    """Of a long table, only the first rows that hold `find` are shown, with any that is at fault."""
    grid, teller = open_grid(project, table, language, index), Teller(language, project)
    remarks, problem = _read(project, grid)
    told = teller.told(problem) if problem else None
    rows = {line: _texts(grid, line) for line in grid.lines}
    fitting = [
        line for line, cells in rows.items() if find.casefold() in "\t".join(cells).casefold()
    ]
    shown = sorted({*fitting[:MOST_ROWS], *rows.keys() & {told and told.get("row")}})
    keys = [key for key in TABLE_KEYS[table] if key in grid.kind.columns]
    return {
        "index": grid.index,
        "name": grid.name if grid.index is not None else None,
        "isEditable": grid.is_editable,
        "columns": _columns(project, grid),
        "keys": [[key, _title(key, language)] for key in keys],
        "rows": [[line, rows[line]] for line in shown],
        "count": len(rows),
        "remarks": [teller.words(remark) for remark in remarks],
        "problem": told,
    }


def _read(project: Project, grid: Grid) -> tuple[list[Text], Text | None]:
    """Read it as a plan would. Return what was said of that, and the error if there was one."""
    listener = Collector()
    try:
        with heard_by(listener):
            if grid.index is not None:
                _READERS[grid.table](project.items(grid.table)[grid.index], project.settings())
    except InputError as error:
        return listener.remarks, text_of(error)
    return listener.remarks, None


def _texts(grid: Grid, line: int) -> list[str]:
    cells = grid.sheet.rows[line]
    return [cell_text(cell_at(cells, at))[:LONGEST_CELL] for at in range(len(cells))]


def _columns(project: Project, grid: Grid) -> list[dict[str, object]]:
    read = {at: key for key, at in (*grid.header.rivals.items(), *grid.header.places.items())}
    chosen = dict(choice.split("=", 1) for choice in choices_of(project, grid.table))
    columns: list[dict[str, object]] = []
    for at in range(grid.width):
        key = IGNORE if at in grid.header.dropped else read.get(at, "")
        column = grid.kind.columns.get(key)
        key = (column and column.form_of) or key
        is_measured = column and column.units and key in _UNITS
        unit = column and (grid.header.headings[at].unit(column) or column.unit)
        columns.append(
            {
                "heading": grid.heading(at),
                "key": key,
                "units": _UNITS[key] if is_measured else (),
                "unit": chosen.get(key + UNIT) or unit,
            }
        )
    return columns


def _title(key: str, language: str) -> str:
    """Without the key that one would type at a command line."""
    title = re.sub("（.*）$", "", in_language(_TITLES.get(key) or key_title(key), language))
    return title[:1].upper() + title[1:].replace("_", " ")
