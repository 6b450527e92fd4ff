"""A project file, as the app reads and rewrites it. Its comments and its order are kept.

An input file is never changed: an edit makes a new one in `inputs/`. So one write of the project
file makes a whole change, and writing the old text back undoes it.
"""

import filecmp
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from carp_gis._app.projects.home import Home, unused, write_whole
from carp_gis._app.projects.plain_files import check_named_as_layer, check_plain
from carp_gis._routes.record.digests import digest_of
from carp_gis._settings import OPTIONS, Settings, options_of, settings_for
from carp_gis._settings.option import each_of
from carp_gis._settings.telling import Telling
from carp_gis._sources.layers.reader import is_layer
from carp_gis._sources.project import option_name, options_in_project
from carp_gis._sources.text import looks_like_file

INPUTS = "inputs"
DISTRICT = ("place", "pick", "area")
ROADS = ("osm", "network")
Options = dict[str, Any]
# The app decides these for itself, whatever a project says.
_NOT_PASSED_ON = {"out", "keep", "cache_dir", "refresh", *Telling.__dataclass_fields__}
_VERSION = re.compile(r"\.v\d+$")


def file_of(source: str) -> str:
    """Without the name of its sheet or its layer."""
    return re.split(r"\|(?:sheet|layername)=", source)[0]


def title_of(source: str) -> str:
    """What the user calls an input: its file's name, without the number of its version."""
    path = Path(file_of(source))
    return _VERSION.sub("", path.stem) + path.suffix


def names_a_file(option: str, item: object) -> bool:
    kind = OPTIONS[option].path
    if kind == "never" or not isinstance(item, str):
        return False
    return kind == "always" or looks_like_file(item) or is_layer(item)


class Project:
    def __init__(self, home: Home, path: Path, text: str) -> None:
        self.home, self.path, self.text = home, path, text
        self.stated = options_in_project(text, path)  # with whole paths
        self.made: list[str] = []  # the versions of inputs that edits have added

    def items(self, name: str) -> list[Any]:
        """The option's value as a list."""
        return _as_items(name, self.stated.get(name))

    def set(self, name: str, value: object) -> None:
        """None, and an empty list, take the option out. A list of one is written as that one."""
        items = [self._portable(name, item) for item in each_of(value)]
        document = tomlkit.parse(self.text)
        key = next((key for key in document if option_name(key) == name), name)
        if not items or isinstance(document.get(key), dict):
            document.pop(key, None)
        if items:
            is_one = len(items) == 1 and not isinstance(items[0], list)
            document[key] = items[0] if is_one else items
        self.text = tomlkit.dumps(document)
        self.stated = options_in_project(self.text, self.path)

    def _portable(self, name: str, item: object) -> object:
        if names_a_file(name, item) and Path(str(item)).is_relative_to(self.path.parent):
            return Path(str(item)).relative_to(self.path.parent).as_posix()
        return item

    def files(self) -> Iterator[tuple[str, str]]:
        """Each input file, with its option."""
        for name in self.stated.keys() - _NOT_PASSED_ON:
            yield from ((name, item) for item in self.items(name) if names_a_file(name, item))

    def checked(self, source: str) -> str:
        """The source, if it is safe to read. Readers differ in where they take its path to end."""
        for path in {source, source.partition("|sheet=")[0], source.partition("|layername=")[0]}:
            file = self.home.confined(path)
            for part in _read_with(file):
                self.home.confined(part)
            check_plain(file, self.stated.get("encoding"))
        return source

    def options(self, command: str = "plan") -> Options:
        """The keywords for one of the public functions, whose files are safe to read."""
        for option, source in self.files():
            check_named_as_layer(option, self.checked(source))
        return self._unchecked_options(command)

    def _unchecked_options(self, command: str) -> Options:
        known = options_of(command).keys() - _NOT_PASSED_ON
        options = {name: value for name, value in self.stated.items() if name in known}
        if "place" in options:  # a single name that ends in .toml would be read as a project
            options["place"] = self.items("place")
        return options | dict(self.home.services)

    def settings(self) -> Settings:
        """A file that these name must be `checked` before it is read."""
        return settings_for("plan", self._unchecked_options("plan"))

    @property
    def has_district(self) -> bool:
        return bool(self.stated.keys() & {"place", "area", *ROADS})

    @property
    def out(self) -> Path:
        default = self.path.with_name(f"{self.path.stem}-plan")
        folder = self.home.confined(str(self.stated.get("out") or default))
        self.home.confined(folder.resolve().parent)  # where a clone stands in while it is written
        return folder

    def digest(self, *only: str) -> str:
        """It differs whenever an option or an input file does. It may be of `only` some options."""
        names = sorted(only or self.stated.keys() - _NOT_PASSED_ON)
        values = [
            (name, [str(self._portable(name, x)) for x in self.items(name)]) for name in names
        ]
        versions = []
        for _, source in sorted(file for file in self.files() if file[0] in names):
            with suppress(OSError):
                if self.home.holds(path := Path(file_of(source))):
                    versions.append((path.stat().st_size, path.stat().st_mtime_ns))
        return digest_of([values, versions])

    @property
    def inputs(self) -> Path:
        return self.home.confined(self.path.parent / INPUTS)

    def add_version(self, name: str, content: bytes) -> str:
        """Save an edited input under a new name, unless it is as it once was. Return its path."""
        stem, ending = _VERSION.sub("", Path(name).stem), Path(name).suffix
        for path in self.inputs.glob("*.v*"):
            is_version = title_of(str(path)) == stem + ending and self.home.holds(path)
            if is_version and path.stat().st_size == len(content) and path.read_bytes() == content:
                return str(path)
        taken = (re.search(r"\.v(\d+)\.\w+$", path.name) for path in self.inputs.glob("*"))
        number = 1 + max((int(match[1]) for match in taken if match), default=0)
        write_whole(path := self.inputs / f"{stem}.v{number}{ending}", content)
        self.made.append(path.name)
        return str(path)

    def add_input(self, name: str, content: bytes) -> str:
        write_whole(path := self._unused(name), content)
        return str(path)

    def _unused(self, name: str) -> Path:
        stem, dot, ending = name.partition(".")
        return unused(self.inputs, stem, dot + ending)

    def add_upload(self, upload: Path) -> str:
        """Move a dropped file among the inputs, unless the very same one is there."""
        namesake = self.inputs / upload.name
        is_there = self.home.holds(namesake) and namesake.is_file()
        if is_there and filecmp.cmp(upload, namesake, shallow=False):
            return str(namesake)
        self.inputs.mkdir(parents=True, exist_ok=True)
        return str(upload.replace(self._unused(upload.name)))


def _read_with(file: Path) -> list[Path]:
    """The files of a folder, or the other parts of a Shapefile."""
    if file.is_dir():
        return list(file.iterdir())
    beside = file.parent.glob("*") if file.suffix.lower() == ".shp" else ()
    return [part for part in beside if part.stem == file.stem]


def _as_items(name: str, value: object) -> list[Any]:
    items = list(each_of(value))
    is_one_point = name in ("depot", "refill") and all(isinstance(x, int | float) for x in items)
    return [items] if items and is_one_point else items
