"""Which files of a folder are the plan's own, and whether they are still as it wrote them."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._outputs.exports import geopackage
from carp_gis._outputs.pieces import encoded

# Every name that a plan may write. A plan.json that lists any other is not believed.
INDEX, NETWORK = "plan.json", "network.json"
MAP_FILES = (
    "area.geojson",
    "early.geojson",
    "map.html",
    "moved.geojson",
    NETWORK,
    "plan.gpkg",
    "plan.xlsx",
    "roads.geojson",
    "routes.geojson",
    "schedule.csv",
    "scraps.geojson",
    "stretches.geojson",
    "trips.csv",
    "unmatched.txt",
    "unserved.geojson",
    "usual.geojson",
)
VRPLIB_FILES = ("instance.vrp", "instance.sol")
# Each with the ending of its files.
SUBFOLDERS = {"cards": ".html", "gpx": ".gpx", "osmand": ".gpx", "sheets": ".html"}

_SQLITE_ENDINGS = ("-wal", "-shm", "-journal")
# Writing a plan takes at most this long, from plan.gpkg to plan.json.
_WRITING_S = 60


def is_ours(name: str) -> bool:
    folder, _, file = name.partition("/")
    if folder in SUBFOLDERS:
        return file.endswith(SUBFOLDERS[folder]) and not re.search(r"[/\\:\x00]", file)
    return name in (INDEX, *MAP_FILES, *VRPLIB_FILES)


def companions(name: str) -> list[str]:
    """The files that SQLite keeps beside a GeoPackage. They would corrupt any other."""
    return [name + ending for ending in _SQLITE_ENDINGS] if name.endswith(".gpkg") else []


def _index(folder: Path) -> dict[str, Any]:
    try:
        plan = json.loads((folder / INDEX).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return plan if isinstance(plan, dict) else {}


def listed_files(folder: Path) -> set[str]:
    """The files that the plan in this folder calls its own. All others are the user's."""
    names = _index(folder).get("files")
    if not isinstance(names, list):
        return set()
    return {name for name in names if isinstance(name, str) and is_ours(name)}


def digest(path: Path) -> str:
    """A hash of what the file says, leaving out what differs each time that the same plan is
    written."""
    if path.suffix == ".gpkg":
        return geopackage.content_digest(path)
    try:
        data = path.read_bytes()
    except PermissionError:  # another program holds it
        return geopackage.UNREADABLE
    return digest_of_content(path.name, data)


def digest_of_content(name: str, data: bytes) -> str:
    if name == "map.html":
        data = re.sub(rb"_[0-9a-f]{32}\b", b"", data)  # folium's random ids
    elif name == INDEX:
        data = re.sub(rb'"plan\.json": "[0-9a-f]*"', b"", data)  # its own digest
    return hashlib.sha256(data).hexdigest()


def write_index(folder: Path, document: Mapping[str, Any], others: Mapping[str, str]) -> None:
    """Write plan.json, with the names and digests of the other files."""
    digests = dict(sorted({**others, INDEX: ""}.items()))
    whole = {**document, "files": list(digests), "digests": digests}
    text = encoded(json.dumps(whole, ensure_ascii=False, indent=1))
    before, own, after = text.rpartition(b'"plan.json": "')
    (folder / INDEX).write_bytes(before + own + digest_of_content(INDEX, text).encode() + after)


def altered_files(folder: Path) -> set[str]:
    """The listed files that are known to differ from what their digests say."""
    return {name for name, is_same in _compared(folder).items() if is_same is False}


def _compared(folder: Path) -> dict[str, bool | None]:
    """For each listed file that is there: whether it matches its digest. That is None, for not
    known, if the file cannot be read now or could not when it was written."""
    digests = _index(folder).get("digests")
    if not isinstance(digests, dict):
        return {}
    present = (name for name in listed_files(folder) if (folder / name).is_file())
    pairs = {name: (digests.get(name), digest(folder / name)) for name in present}
    return {
        name: None if geopackage.UNREADABLE in pair else pair[0] == pair[1]
        for name, pair in pairs.items()
    }


def untouched_files(folder: Path) -> set[str]:
    """The plan's files that are known to be as it wrote them. Only these may be replaced:
    one that cannot be read counts as edited."""
    present = {name for name in listed_files(folder) if (folder / name).is_file()}
    if isinstance(_index(folder).get("digests"), dict):
        return {name for name, is_same in _compared(folder).items() if is_same}
    return _untouched_by_time(folder, present) if present else set()


def _untouched_by_time(folder: Path, names: set[str]) -> set[str]:
    """For a plan that has no digests: the files that are no newer than plan.json.

    Copying a folder may give its files new times. So the times are trusted only if they agree with
    the time of writing that the GeoPackage records.
    """
    finished = (folder / INDEX).stat().st_mtime
    if _index(folder).get("geographic"):
        began = geopackage.written_at(folder / "plan.gpkg")
        if began is None or abs(finished - began) > _WRITING_S:
            return set()

    def is_newer(path: Path) -> bool:
        return path.is_file() and path.stat().st_size > 0 and path.stat().st_mtime > finished

    return {
        name
        for name in names
        if (folder / name).stat().st_mtime <= finished
        and not any(is_newer(folder / beside) for beside in companions(name))
    }


def check_spares_inputs(
    folder: Path, written: Iterable[str], inputs: Iterable[tuple[str, str]]
) -> None:
    """Refuse to write these names over an input, which is given as its option and its path."""
    at_risk = [folder / name for name in sorted({INDEX, *written, *listed_files(folder)})]
    for option, source in inputs:
        path = os.path.expanduser(source.partition("|layername=")[0])
        for target in filter(os.path.exists, at_risk) if os.path.exists(path) else ():
            if os.path.samefile(path, target):
                raise InputError(
                    Message(
                        "folder.over_input",
                        "{option} {source} would be replaced by the plan's own {name}. Choose "
                        "another folder with --out, or copy the input to another name.",
                        option=option,
                        source=source,
                        name=target.name,
                    )
                )
