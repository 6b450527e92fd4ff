"""Files that are dropped on the page: what each one is, and where it goes in the project."""

import shutil
import zipfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import BinaryIO, Literal, cast, get_args

from carp_gis._app.edits.edit import Edit
from carp_gis._app.edits.grid import Table, kind_of, open_grid, own_files
from carp_gis._app.edits.options import choices_of, set_choices
from carp_gis._app.fields import LABELS
from carp_gis._app.projects.project import ROADS, Project, file_of
from carp_gis._app.projects.starting import safe_name, take_options
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, listed, sentences
from carp_gis._reporting import quietly
from carp_gis._routes.record.record import Record
from carp_gis._settings import Settings
from carp_gis._settings.tables import UNIT
from carp_gis._sources.layers.files import stored_layers
from carp_gis._sources.layers.reader import LINES, POINTS, dimensions_of, is_layer
from carp_gis._sources.tables.cells import Sheet
from carp_gis._sources.tables.formats.sheets import sheets_of
from carp_gis._sources.tables.header import Header, find_header, header_of_layer
from carp_gis._sources.tables.reader import attributes_of
from carp_gis._sources.text import read_bytes

MOST_UPLOAD_MB = 500
Role = Table | Literal["district"]
TABLES: tuple[Table, ...] = get_args(Table)
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_OSM_ENDINGS = (".pbf", ".osm", ".osm.gz", ".osm.bz2")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd")
# Columns that a table of trucks or taps has too. Its bare "name" is taken for a street.
_OF_ANY_KIND = {"street", "width", "lat", "lon", "shape", "hours", "start_time", "end_time"}


def received(files: list[tuple[str, BinaryIO]], folder: Path) -> list[Path]:
    """Save the uploads in this empty folder. The parts of a Shapefile become one zip."""
    for name, stream in files:
        with (folder / safe_name(name)).open("wb") as file:
            shutil.copyfileobj(stream, file)
    parts = sorted(path for path in folder.iterdir() if path.suffix in _SHAPEFILE)
    for stem, own in groupby(parts, lambda path: path.stem):
        with zipfile.ZipFile(folder / f"{stem}.zip", "w") as archive:
            for part in own:
                archive.write(part, part.name)
                part.unlink()
    return sorted(folder.iterdir())


class Drop(Edit):
    """The server makes this edit itself, so a request cannot choose its paths."""

    uploads: list[Path]
    role: Role | None  # where the files were dropped. With none, their content decides

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        if files := [path for path in self.uploads if path.suffix == ".toml"]:
            return self._as_project(project, files[0])
        taken = []
        for upload in sorted(self.uploads, key=lambda path: not _is_osm(path)):
            with quietly():
                roles = list(self._roles(project, upload))
            path = project.add_upload(upload)
            for option, sheet in roles:
                _put(project, option, f"{path}|sheet={sheet}" if sheet else path)
                taken.append(
                    Message("step.set", "{label}: {value}", label=LABELS[option], value=upload.name)
                )
        return listed(taken)

    def _as_project(self, project: Project, file: Path) -> Text:
        refused = take_options(project, file)
        for upload in (path for path in self.uploads if path.suffix != ".toml"):
            expected = str(project.inputs / upload.name)
            project.checked(str(upload))
            _rename_input(project, expected, project.add_upload(upload))
        opened = Message("step.opened", "Opened {name}.", name=file.name)
        unused = Message(
            "step.not_taken",
            "A dropped project cannot choose servers or folders, so these are not used: {options}.",
            options=listed(refused),
        )
        return sentences(opened, unused if refused else None)

    def _roles(self, project: Project, upload: Path) -> Iterator[tuple[str, str]]:
        """The options that the file is for, each with its sheet if it has several."""
        source, settings = project.checked(str(upload)), project.settings()
        is_district = self.role == "district" or not (self.role or project.has_district)
        if _is_osm(upload):
            yield "osm", ""
        elif not (is_layer(source) or upload.suffix in _TABLE_ENDINGS):
            raise InputError(
                Message(
                    "app.unknown_file",
                    "{name} is not a table, a map or a layer that the app can read. It takes Excel, "
                    "CSV, OSM, GeoPackage, GeoJSON, KML and Shapefiles.",
                    name=upload.name,
                )
            )
        elif self.role in TABLES:
            yield self.role, ""
        elif is_layer(source):
            yield _role_of_layer(source, settings, is_district), ""
        else:
            yield from _roles_of_sheets(source, settings, is_district)


def _rename_input(project: Project, old: str, new: str) -> None:
    """An upload gets another name if the project already has a file of its own name."""
    for option in {option for option, source in project.files() if file_of(source) == old}:
        items = project.items(option)
        project.set(option, [x.replace(old, new) if isinstance(x, str) else x for x in items])


def _is_osm(path: Path) -> bool:
    """An export from the OSM site has no ending."""
    if path.name.endswith(_OSM_ENDINGS):
        return True
    return path.suffix in ("", ".xml") and b"<osm" in read_bytes(path, 2000)


def _likeliest(headers: dict[Table, Header]) -> Table | None:
    """The kinds share many columns, so those that only one kind has decide."""
    keys = {table: set(header.places) for table, header in headers.items() if not header.missing}
    of_streets, of_taps = keys.get("streets", set()), keys.get("refill", set())
    work = of_streets - _OF_ANY_KIND
    if "fleet" in keys and not (work & {"max_tank", "class"} or of_taps & {"flow", "bays"}):
        return "fleet"
    if "assign" in keys:
        return "assign"
    if {"lat", "lon"} <= of_taps and not work:
        return "refill"
    if keys.get("closed", set()) & {"closed", "start_date", "end_date", "dates"}:
        return "closed"
    return "streets" if "streets" in keys else None


def _role_of_layer(source: str, settings: Settings, is_district: bool) -> str:
    with stored_layers(source, settings.encoding) as layers:
        frames = [layer.read() for layer in layers]
    dimensions = set[int]().union(*(dimensions_of(source, frame) for frame in frames))
    if dimensions == {POINTS}:
        return "refill"
    sheet = attributes_of(frames[0]) if frames else Sheet()
    headers = {t: header_of_layer(sheet, kind_of(t, settings), []) for t in TABLES[2:]}
    table = _likeliest(headers) or "streets"
    says_nothing = table == "streets" and headers[table].places.keys() <= {"street"}
    if LINES in dimensions:
        return "network" if is_district else table
    return "area" if is_district or says_nothing else table


def _roles_of_sheets(source: str, settings: Settings, is_district: bool) -> list[tuple[str, str]]:
    """One workbook may hold the trucks, the taps and the rules."""

    def headers_of(sheet: Sheet) -> dict[Table, Header]:
        return {table: find_header(sheet, kind_of(table, settings), []) for table in TABLES}

    def score(sheet: Sheet) -> int:
        return max(header.score for header in headers_of(sheet).values())

    found: dict[str, str] = {}
    nearest: list[tuple[int, Table]] = []
    for sheet in sheets_of(source, settings.encoding, score):
        headers = headers_of(sheet)
        nearest += [(header.score, table) for table, header in headers.items()]
        if is_district and "shape" in headers["streets"].places and not found:
            return [("network", sheet.name)]
        if table := _likeliest(headers):
            found.setdefault(table, sheet.name)
    if found:
        return list(found.items())
    best, table = max(nearest, key=lambda pair: pair[0])
    if not best:
        raise InputError(
            Message(
                "app.unknown_table",
                "The headings of {name} do not tell what it lists. Open the table of trucks, taps "
                "or street rules, and drop it there.",
                name=Path(source).name,
            )
        )
    return [(table, "")]


def _put(project: Project, option: str, source: str) -> None:
    """It takes the place of the user's earlier file. The marks on the map stay, and stay last."""
    if option in ROADS:
        for other in ROADS:
            project.set(other, source if other == option else None)
    elif option == "area":
        project.set("place", None)
        project.set("pick", None)
        project.set("area", source)
    else:
        earlier = own_files(project, option)
        others = [x for at, x in enumerate(project.items(option)) if at not in earlier]
        project.set(option, [source, *others * (option != "fleet")])
        _keep_fitting_choices(project, cast(Table, option))


def _keep_fitting_choices(project: Project, table: Table) -> None:
    """A newer file with the same headings needs the same corrections. Any other needs none."""
    if choices := choices_of(project, table):
        grid = open_grid(project, table, "")
        headings = {grid.heading(at) for at in range(grid.width)}
        pairs = [choice.partition("=") for choice in choices]
        keys = {key for key, _, text in pairs if text in headings}
        fitting = [
            f"{key}={text}"
            for key, _, text in pairs
            if text in headings or (key.endswith(UNIT) and key.removesuffix(UNIT) in keys)
        ]
        set_choices(project, table, fitting)
