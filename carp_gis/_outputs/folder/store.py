"""Writing a plan folder, and reading one back."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from carp_gis._errors import InputError
from carp_gis._outputs.exports.geopackage import write_geopackage
from carp_gis._outputs.folder.ownership import VRPLIB_FILES, listed_files, write_index
from carp_gis._outputs.folder.replacing import locked, replace_plan
from carp_gis._outputs.folder.schema import check_document, check_layers
from carp_gis._progress import stage
from carp_gis._routes.features import Feature
from carp_gis._routes.record.document import FORMAT
from carp_gis._routes.record.record import Record
from carp_gis._sources.text import read_text

_LAYERS = {
    "legs": "routes.geojson",
    "area": "area.geojson",
    "unserved": "unserved.geojson",
    "background": "roads.geojson",
}


def _layers(record: Record) -> dict[str, str]:
    return _LAYERS | ({"moved": "moved.geojson"} if "changes" in record.document else {})


def _collection(features: list[Feature]) -> str:
    encoder = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":"))
    lines = map(encoder.encode, features)
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"


def save(record: Record, folder: Path) -> None:
    def write(draft: Path) -> None:
        files: dict[str, Any] = dict(record.attachments)
        if record.has_map:
            from carp_gis._outputs.exports.gpx import gpx_files
            from carp_gis._outputs.exports.schedule import schedule_rows
            from carp_gis._outputs.exports.tables import as_csv, trip_rows
            from carp_gis._outputs.pages.sheets import sheet_files
            from carp_gis._outputs.pages.webmap import map_page

            with ThreadPoolExecutor(1) as beside:  # most of that work leaves Python's lock free
                territories = beside.submit(lambda: record.territories)
                for key, name in _layers(record).items():
                    files[name] = _collection(getattr(record, key))
                files |= gpx_files(record)
                report(0.3)
                files |= sheet_files(record)
                territories.result()
            report(0.7)
            files |= {"map.html": map_page(record), "trips.csv": as_csv(trip_rows(record))}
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
    name = "plan.json"
    try:
        with locked(folder):
            if not (folder / name).is_file():
                raise InputError(f"{folder} is not a plan folder: it has no plan.json.")
            plan = json.loads(read_text(folder / name))
            if plan["format"] > FORMAT:
                raise InputError(
                    f"{folder} has the newer format {plan['format']}, and this carp-gis reads "
                    f"format {FORMAT}. Upgrade carp-gis."
                )
            check_document(plan)
            for key in ("files", "digests"):
                plan.pop(key, None)
            record = Record(plan)
            for key, name in _layers(record).items() if record.has_map else ():
                setattr(record, key, json.loads((folder / name).read_bytes())["features"])
                check_layers(record, key)
            for name in listed_files(folder) & set(VRPLIB_FILES):
                if (folder / name).is_file():
                    record.attachments[name] = (folder / name).read_bytes()
    except (OSError, ValueError, KeyError, TypeError, IndexError) as error:
        cause = (
            f"it has no {error}"
            if isinstance(error, KeyError)
            else getattr(error, "strerror", error)
        )
        raise InputError(
            f"{folder} is damaged: {name} cannot be used ({cause}). Restore it, or plan again."
        ) from None
    return record
