"""Refusing a layer that would make GDAL read something else.

GDAL goes by a file's content and not by its name. Some of its formats only point to other files or
to servers, and a GeoJSON file may name a server for its CRS. The app lets through only files that
are what their names say, and that hold their own data.
"""

import io
import json
import re
import zipfile
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._sources.layers.archives import members_of
from carp_gis._sources.layers.files import LAYER_FILE
from carp_gis._sources.text import decode, read_bytes

MOST_UNPACKED_MB = 2048
_HEAD_BYTES = 2**16  # GDAL tells a format by far fewer
_POINTERS = re.compile(rb"<OGR|<VRT|<GDAL|<WFS_|:WFS_|<WMS_|<WCS_|gdal_streamed_alg", re.I)
# The declaration and any comments, with no DOCTYPE, and then the root element.
_XML_ROOT = rb"(?s)(\xef\xbb\xbf)?\s*+((?><\?.*?\?>|<!--.*?-->)\s*+)*+<(\w+:)?%b\b"
_BEGINNINGS = {
    ".gpkg": rb"(?s)SQLite format 3\x00.{52}GP",
    ".shp": rb"\x00\x00\x27\x0a",
    ".fgb": rb"fgb",
    ".gdbtable": rb"[\x03\x04]\x00\x00\x00",
    ".kml": _XML_ROOT % rb"(kml|Document)",
    ".gpx": _XML_ROOT % rb"gpx",
}
_CRS_BY_NAME = re.compile(r"(urn:|epsg:|ogc:|esri:|crs|https?://(www\.)?opengis\.net/)[\w:./, -]*")
Reader = Callable[[int], bytes]  # it takes a number of bytes, or -1 for all


def check_plain(path: Path, encoding: str | None = None) -> None:
    """A file that is missing or is no layer is left to its reader."""
    if path.is_dir():
        for part in path.iterdir():
            if part.suffix.lower() in (".shp", ".gdbtable"):
                check_plain(part)
    elif path.is_file() and _is_opened_by_gdal(path.name):
        facts = path.stat()
        _check_file(path, encoding, facts.st_size, facts.st_mtime_ns)


def check_named_as_layer(option: str, source: str) -> None:
    """These two options give GDAL a file of any name, which `check_plain` would pass over."""
    if option not in ("area", "network") or LAYER_FILE.search(source) or Path(source).is_dir():
        return
    from carp_gis._sources.road_layers.own_network import is_table  # which is slow to import

    if option == "area" or not (is_table(source) or source.lower().endswith(".graphml")):
        raise _refusal(source)


def _is_opened_by_gdal(name: str) -> bool:
    return bool(LAYER_FILE.search(name)) or name.lower().endswith(".gdbtable")


@lru_cache(maxsize=256)
def _check_file(path: Path, encoding: str | None, *_version: int) -> None:
    if path.suffix.lower() in (".zip", ".kmz"):
        _check_archive(path, encoding)
    elif path.suffix.lower() == ".gz":
        _check_content(str(path), ".json", io.BytesIO(read_bytes(path)).read, encoding)
    else:
        with path.open("rb") as file:
            _check_content(str(path), path.suffix, file.read, encoding)


def _check_archive(path: Path, encoding: str | None) -> None:
    members = members_of(str(path), encoding)
    if sum(member.file_size for member in members.values()) > MOST_UNPACKED_MB * 2**20:
        raise InputError(
            Message(
                "app.unpacks_too_large",
                "{path} unpacks to more than {most:,} MB. Cut it down to the district.",
                path=path,
                most=MOST_UNPACKED_MB,
            )
        )
    with zipfile.ZipFile(path) as archive:
        for name, member in members.items():
            is_skipped = "__MACOSX" in name.rpartition("/")[0] or name.lower().endswith(".zip")
            if _is_opened_by_gdal(name) and not is_skipped:
                try:
                    with archive.open(member) as file:
                        _check_content(str(path), Path(name).suffix, file.read, encoding)
                except (zipfile.BadZipFile, RuntimeError, EOFError):  # damaged, or with a password
                    raise _refusal(str(path)) from None


def _check_content(name: str, ending: str, read: Reader, encoding: str | None) -> None:
    head, ending = read(_HEAD_BYTES), ending.lower()
    if ending in (".json", ".geojson"):
        text = decode(head + read(-1), name, encoding).strip()
        head, is_its_kind = text[:_HEAD_BYTES].encode(errors="replace"), _is_plain_json(text)
    else:
        is_its_kind = ending in _BEGINNINGS and bool(re.match(_BEGINNINGS[ending], head))
    if not is_its_kind or _POINTERS.search(head):
        raise _refusal(name)


def _is_plain_json(text: str) -> bool:
    def checked(pairs: list[tuple[str, object]]) -> tuple[tuple[str, object], ...]:
        """An object stays as its pairs, since a key may stand twice or in capitals."""
        for key, value in pairs:
            if key.lower() == "crs" and isinstance(value, tuple) and not _is_named_crs(value):
                raise ValueError(key)
        return tuple(pairs)

    try:
        return isinstance(json.loads(text, object_pairs_hook=checked, strict=False), tuple)
    except (ValueError, RecursionError):
        return False


def _is_named_crs(pairs: tuple[tuple[str, object], ...]) -> bool:
    for key, value in pairs:
        if isinstance(value, tuple) and not _is_named_crs(value):
            return False
        if key.lower() == "type" and str(value).lower() not in ("name", "epsg", "ogc"):
            return False
        if key.lower() in ("name", "urn") and not _CRS_BY_NAME.fullmatch(str(value).lower()):
            return False
    return True


def _refusal(name: str) -> InputError:
    return InputError(
        Message(
            "app.not_plain",
            "{path} is damaged, is not what its name says, or points to other files or servers. "
            "Save it from your GIS as a GeoPackage, GeoJSON, KML or a zipped Shapefile.",
            path=name,
        )
    )
