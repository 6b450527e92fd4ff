"""Writing a plan folder, and reading one back."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import msgspec

from carp_gis._errors import BadValue, InputError, text_of
from carp_gis._helper import Helper
from carp_gis._messages import Message
from carp_gis._outputs.folder.contents import LAYERS, Writer, Written, layers_of
from carp_gis._outputs.folder.ownership import (
    INDEX,
    NETWORK,
    VRPLIB_FILES,
    is_ours,
    listed_files,
    write_index,
)
from carp_gis._outputs.folder.replacing import locked, replace_plan
from carp_gis._outputs.folder.schema import (
    Collection,
    Versioned,
    check_area,
    check_legs,
    checked,
    parsed,
    read_document,
)
from carp_gis._outputs.folder.sharing import write_files
from carp_gis._reporting import stage
from carp_gis._routes.features import Area, BackgroundRoad, Leg, Moved, Scrap, Stretch, Unserved
from carp_gis._routes.record.document import FORMAT
from carp_gis._routes.record.record import Record, Shelf
from carp_gis._routes.record.splicing import usual_part
from carp_gis._sources.text import read_text

T = TypeVar("T")
# What plan.json says of the folder, and not of the plan. It is made anew at each writing.
_OF_THE_FOLDER = ("files", "digests", "reuse")


def save(record: Record, folder: Path, helper: Helper | None = None) -> None:
    places: dict[str, str] = {}

    def write(draft: Path) -> None:
        files = write_files(record, draft, report, helper)
        places.update((file.name, file.places) for file in files if file.places)
        _write_index(record, draft, files)

    with stage("writing") as report:
        replace_plan(folder, write)
    record.shelf = Shelf(folder.resolve(), places)


def _write_index(record: Record, folder: Path, files: list[Written]) -> None:
    makings = " ".join(f"{key}:{digest}" for key, digest in record.makings.items())
    places = {file.name: file.places for file in files if file.places}
    reuse = {"reuse": {"legs": makings, "pieces": places}} if record.has_map else {}
    write_index(folder, {**record.document, **reuse}, {file.name: file.digest for file in files})


def save_data(record: Record, folder: Path) -> None:
    """Make a new folder with only the files that `load` reads, which is quick."""
    folder.mkdir(parents=True)
    _write_index(record, folder, list(Writer(record, folder).layers()))


def save_from_data(data: Path, folder: Path) -> None:
    """Write the whole plan folder from what `save_data` made. The pieces that the folder already
    has are used again."""
    record = load(data)
    with suppress(InputError), _reading(folder / INDEX) as path:
        record.kept_shelf = _record(path).shelf
    save(record, folder)


def load(folder: Path) -> Record:
    with locked(folder):
        if not (folder / INDEX).is_file():
            raise InputError(
                Message(
                    "stored.no_plan",
                    "{folder} is not a plan folder: it has no plan.json.",
                    folder=folder,
                )
            )
        with _reading(folder / INDEX) as path:
            record = _record(path)
        if record.has_map:
            _read_layers(record, folder)
        for name in listed_files(folder) & set(VRPLIB_FILES):
            with _reading(folder / name) as path:
                if path.is_file():
                    record.attachments[name] = path.read_bytes()
    return record


def _record(path: Path) -> Record:
    data = checked(parsed(read_text(path)), Versioned)
    if data["format"] > FORMAT:
        raise InputError(
            Message(
                "stored.newer",
                "{folder} has the newer format {format}, and this carp-gis reads format {known}. "
                "Upgrade carp-gis.",
                folder=path.parent,
                format=data["format"],
                known=FORMAT,
            )
        )
    record = Record(read_document({k: v for k, v in data.items() if k not in _OF_THE_FOLDER}))
    if isinstance(reuse := dict(data).get("reuse"), dict):  # which only saves time
        record.makings = dict(re.findall(r"(\w+):(\w+)", str(reuse.get("legs"))))
        record.shelf = Shelf(path.parent.resolve(), _places_in_own_files(reuse.get("pieces")))
    return record


def _places_in_own_files(places: object) -> dict[str, str]:
    """The places that plan.json states, without any that are malformed or lie in other files."""
    if not isinstance(places, dict):
        return {}
    return {name: own for name, own in places.items() if isinstance(own, str) and is_ours(name)}


def _read_layers(record: Record, folder: Path) -> None:
    def features(key: str, schema: type[Collection[T]]) -> list[T]:
        with _reading(folder / layers_of(record)[key]) as path:
            return checked(parsed(path.read_bytes()), schema)["features"]

    record.legs = features("legs", Collection[Leg])
    record.area = features("area", Collection[Area])
    record.unserved = features("unserved", Collection[Unserved])
    record.background = features("background", Collection[BackgroundRoad])
    if "moved" in layers_of(record):
        record.moved = features("moved", Collection[Moved])
    if "scraps" in layers_of(record):
        record.scraps = features("scraps", Collection[Scrap])
    if "stretches" in layers_of(record):
        record.stretches = features("stretches", Collection[Stretch])
    if "early" in layers_of(record):
        record.early = features("early", Collection[Leg])
    with _reading(folder / NETWORK) as path:
        record.network = (
            path.read_bytes() if NETWORK in listed_files(folder) and path.is_file() else b""
        )
    if "usual_legs" in layers_of(record):
        record.usual_legs = features("usual_legs", Collection[Leg])
        with _reading(folder / layers_of(record)["usual_legs"]):
            check_legs(usual_part(record))
    with _reading(folder / LAYERS["legs"]):
        check_legs(record)
    with _reading(folder / LAYERS["area"]):
        check_area(record)


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    """Whatever is wrong with the file becomes one error that names it."""
    try:
        yield path
    except (OSError, ValueError, TypeError, IndexError, msgspec.ValidationError) as error:
        cause = text_of(error) if isinstance(error, BadValue) else getattr(error, "strerror", error)
        raise InputError(
            Message(
                "stored.damaged",
                "{folder} is damaged: {file} cannot be used ({cause}). Restore it, or plan again.",
                folder=path.parent,
                file=path.name,
                cause=cause,
            )
        ) from None
