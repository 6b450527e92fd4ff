"""Writing a plan folder, and reading one back."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import msgspec

from carp_gis._errors import BadValue, InputError, text_of
from carp_gis._messages import Message
from carp_gis._outputs.exports.geopackage import write_geopackage
from carp_gis._outputs.folder.ownership import INDEX, VRPLIB_FILES, listed_files, write_index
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
from carp_gis._reporting import stage
from carp_gis._routes.features import Area, BackgroundRoad, Leg, Moved, Scrap, Stretch, Unserved
from carp_gis._routes.record.document import FORMAT, Document
from carp_gis._routes.record.record import Record
from carp_gis._routes.record.splicing import usual_part
from carp_gis._sources.text import read_text

T = TypeVar("T")
_LAYERS = {
    "legs": "routes.geojson",
    "area": "area.geojson",
    "unserved": "unserved.geojson",
    "background": "roads.geojson",
}


def _layers(record: Record) -> dict[str, str]:
    layers = dict(_LAYERS)
    if "changes" in record.document:
        layers["moved"] = "moved.geojson"
    if record.document["totals"].get("scraps_m"):
        layers["scraps"] = "scraps.geojson"
    if record.document.get("stretches"):
        layers["stretches"] = "stretches.geojson"
    if "usual" in record.document:
        layers["usual_legs"] = "usual.geojson"
    return layers


def _collection(features: Sequence[object]) -> str:
    encoder = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":"))
    lines = map(encoder.encode, features)
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"


def save(record: Record, folder: Path) -> None:
    def write(draft: Path) -> None:
        files: dict[str, str | bytes] = dict(record.attachments)
        if record.has_map:
            from carp_gis._outputs.exports.gpx import gpx_files
            from carp_gis._outputs.exports.schedule import schedule_rows
            from carp_gis._outputs.exports.tables import as_csv, trip_rows
            from carp_gis._outputs.exports.workbook import workbook
            from carp_gis._outputs.pages.cards import card_files
            from carp_gis._outputs.pages.sheets import sheet_files
            from carp_gis._outputs.pages.sketch import Sketcher
            from carp_gis._outputs.pages.webmap import map_page

            with ThreadPoolExecutor(1) as beside:  # most of that work leaves Python's lock free
                territories = beside.submit(lambda: record.territories)
                for key, name in _layers(record).items():
                    files[name] = _collection(getattr(record, key))
                files |= gpx_files(record)
                report(0.3)
                sketcher = Sketcher(record)
                files |= sheet_files(record, sketcher) | card_files(record, sketcher)
                territories.result()
            report(0.7)
            files |= {"map.html": map_page(record), "trips.csv": as_csv(trip_rows(record))}
            files["plan.xlsx"] = workbook(record)
            if "week" in record.document:
                files["schedule.csv"] = as_csv(schedule_rows(record))
            if unmatched := record.document.get("unmatched"):
                files["unmatched.txt"] = "\ufeff" + "".join(f"{line}\n" for line in unmatched)
            report(0.8)
            write_geopackage(record, draft / "plan.gpkg")
        for name, content in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            data = content if isinstance(content, bytes) else content.encode("utf-8", "replace")
            (draft / name).write_bytes(data)
        write_index(draft, record.document, [*files, *["plan.gpkg"] * record.has_map])

    with stage("writing") as report:
        replace_plan(folder, write)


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
            record = Record(_document(path))
        if record.has_map:
            _read_layers(record, folder)
        for name in listed_files(folder) & set(VRPLIB_FILES):
            with _reading(folder / name) as path:
                if path.is_file():
                    record.attachments[name] = path.read_bytes()
    return record


def _document(path: Path) -> Document:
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
    # The list of files belongs to the folder, and is made anew each time that it is written.
    return read_document(
        {key: value for key, value in data.items() if key not in ("files", "digests")}
    )


def _read_layers(record: Record, folder: Path) -> None:
    def features(key: str, schema: type[Collection[T]]) -> list[T]:
        with _reading(folder / _layers(record)[key]) as path:
            return checked(parsed(path.read_bytes()), schema)["features"]

    record.legs = features("legs", Collection[Leg])
    record.area = features("area", Collection[Area])
    record.unserved = features("unserved", Collection[Unserved])
    record.background = features("background", Collection[BackgroundRoad])
    if "moved" in _layers(record):
        record.moved = features("moved", Collection[Moved])
    if "scraps" in _layers(record):
        record.scraps = features("scraps", Collection[Scrap])
    if "stretches" in _layers(record):
        record.stretches = features("stretches", Collection[Stretch])
    if "usual_legs" in _layers(record):
        record.usual_legs = features("usual_legs", Collection[Leg])
        with _reading(folder / _layers(record)["usual_legs"]):
            check_legs(usual_part(record))
    with _reading(folder / _LAYERS["legs"]):
        check_legs(record)
    with _reading(folder / _LAYERS["area"]):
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
