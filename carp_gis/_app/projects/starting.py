"""Where a project comes from: nothing, the sample, a plan folder, or a dropped project file."""

import re
import shutil
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from carp_gis._app.projects.history import load_plan
from carp_gis._app.projects.home import Found, Home, unused, write_whole
from carp_gis._app.projects.project import INPUTS, Project, file_of, names_a_file
from carp_gis._errors import CarpGisError
from carp_gis._outputs.folder import store
from carp_gis._outputs.folder.ownership import INDEX
from carp_gis._outputs.names import file_name
from carp_gis._settings import OPTIONS, parse_options
from carp_gis._settings.option import each_of
from carp_gis._sources.layers.reader import is_layer
from carp_gis._sources.project import options_as_written, options_in_project, project_text
from carp_gis._sources.text import FILE_NAME

# A wheel has the sample within it, and a checkout beside the package.
_APP = Path(__file__).parents[1]
SAMPLE = next(
    (x / "sample.toml" for x in [_APP / "sample"] if (x / "sample.toml").is_file()),
    _APP.parents[1] / "data" / "helsinki" / "sample.toml",
)
SERVERS = ("nominatim_url", "overpass_url", "tiles")
_PATH = re.compile(rf"^([/\\~.]|\w:)|{FILE_NAME}", re.I)


class Listed(NamedTuple):
    found: Found
    title: str
    changed_at: float


def listing(home: Home) -> list[Listed]:
    """The projects, and the plans that belong to none. The latest is first."""
    every, listed, owned = list(home.found()), [], set()
    for found in (found for found in every if not found.is_plan):
        with suppress(OSError):
            try:
                project = Project(home, found.path, project_text(found.path))
                owned.add(project.out.resolve())
                title = title_of_project(project)
            except CarpGisError:  # opening it will tell what is wrong
                title = found.path.stem
            listed.append(Listed(found, title, found.path.stat().st_mtime))
    for found in (found for found in every if found.is_plan and found.path not in owned):
        with suppress(OSError):
            listed.append(Listed(found, found.path.name, (found.path / INDEX).stat().st_mtime))
    return sorted(listed, key=lambda one: -one.changed_at)


def title_of_project(project: Project) -> str:
    return " + ".join(str(name) for name in project.items("place")) or project.path.stem


def new_project(home: Home, name: str, language: str) -> Project:
    """It has a folder of its own. Its file is not written yet."""
    folder = unused(home.root, file_name(name.split(",")[0], "project"))
    folder.mkdir()
    project = Project(home, folder / f"{folder.name}.toml", "")
    project.set("lang", language)
    project.set("out", "plan")
    return project


def saved(project: Project) -> Path:
    write_whole(project.path, project.text.encode())
    return project.path


def sample_project(home: Home, language: str) -> Path:
    stated = options_in_project(project_text(SAMPLE), SAMPLE)
    project = new_project(home, stated["place"], language)
    project.inputs.mkdir()
    stated["osm"] = str(shutil.copy(stated["osm"], project.inputs))
    for name, value in stated.items():
        project.set(name, value)
    return saved(project)


def project_for_plan(home: Home, folder: Path) -> Path:
    """A project file with the options of which the plan was made, beside its folder."""
    record, out = load_plan(home, folder), folder
    if folder == home.root:  # writing a plan takes room beside its folder, so a copy is worked on
        store.save(record, out := unused(folder, "plan"))
    document, project = record.document, Project(home, unused(out.parent, out.name, ".toml"), "")
    # A plan does not store a server's key, and its derived settings follow the fleet.
    left_out = {"nominatim_url", "overpass_url", *document.get("derived", ())}
    for name, value in document["settings"].items():
        if name in OPTIONS and not (name in left_out or OPTIONS[name].one_run):
            items = [_found_again(home, folder, name, item) for item in each_of(value)]
            if not _is_default(name, value):
                project.set(name, items)
    project.set("out", str(out))
    project.set("keep", str(out))
    return saved(project)


def _is_default(name: str, value: object) -> bool:
    try:
        return bool(parse_options("plan", {name: value}).get(name) == OPTIONS[name].default)
    except CarpGisError:
        return False


def _found_again(home: Home, folder: Path, name: str, item: object) -> object:
    """The plan may have been moved with its inputs, and the command began in some folder above it."""
    if not (isinstance(item, str) and names_a_file(name, item)):
        return item
    parts, rest = PureWindowsPath(file_of(item)).parts, item.removeprefix(file_of(item))
    tails = [Path(item.removesuffix(rest)), *(Path(*parts[at:]) for at in range(1, len(parts)))]
    places = (above / tail for tail in tails for above in (folder, *folder.parents))
    return next((f"{x}{rest}" for x in places if home.holds(x) and x.exists()), item)


def take_options(project: Project, upload: Path) -> list[str]:
    """Give the project the options of a dropped project file, and return the names of those that are
    not taken. Its files are looked for by their names alone, among the project's inputs."""
    stated = options_as_written(project_text(upload), upload.name)
    refused = [name for name in stated if name in (*SERVERS, "out", "keep", "cache_dir")]
    for name in project.stated.keys() - {"out", "lang", *SERVERS}:
        project.set(name, None)
    for name, value in stated.items():
        if name == "column":
            project.set(name, parse_options("plan", {name: value})[name])
        elif name not in (*refused, "as_of", "without", "done"):
            project.set(name, [_among_inputs(name, item) for item in each_of(value)])
    return refused


def _among_inputs(name: str, item: object) -> object:
    """This goes by the text alone, as even to look for a file may lead to another computer."""
    if OPTIONS[name].path == "never" or not isinstance(item, str):
        return item
    if OPTIONS[name].path == "maybe" and not (_PATH.search(item) or is_layer(item)):
        return item
    rest = item.removeprefix(file_of(item))
    return f"{INPUTS}/{safe_name(file_of(item))}{rest}"


def safe_name(name: str) -> str:
    """A name for a dropped file that leads to no other folder, and that every system takes."""
    stem, *endings = PureWindowsPath(name).name.lstrip(".").split(".")
    is_double = len(endings) > 1 and (endings[-2].lower() == "osm" or endings[-1].lower() == "gz")
    kept = endings[-2:] if is_double else endings[-1:]
    stem = file_name(" ".join([stem, *endings[: len(endings) - len(kept)]]), "file")
    return ".".join([stem, *(file_name(ending, "x").lower() for ending in kept)])
