"""The layers in a GIS file, whatever it is packed in and wherever it lies."""

import json
import re
import shutil
import tempfile
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from carp_gis._errors import BadValue, InputError, text_of
from carp_gis._messages import Message
from carp_gis._sources.layers.archives import members_of
from carp_gis._sources.text import encoding_of, read_bytes, read_text

LAYER_FILE = re.compile(
    r"\.((geo)?json(\.gz)?|geojson(l|seq)|gpkg|shp|km[lz]|zip|gpx|fgb|gml|gdb[/\\]?)(\|.*)?$", re.I
)
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_NAME_BYTES = 11  # of a field in a .dbf, whose descriptions are 32 bytes each, from byte 32


class StoredLayer(NamedTuple):
    name: str
    kind: str  # of geometry, as the file declares it
    target: Any  # what GDAL opens
    number: int
    encoding: str | None

    def read(self) -> Any:
        """A feature whose geometry is broken comes back with none."""
        import pyogrio

        # In JSON, GDAL would make a time of "08:00", and some versions of pyogrio drop times.
        as_text = {"DATE_AS_STRING": "YES"} if isinstance(self.target, bytes) else {}
        frame = pyogrio.read_dataframe(
            self.target, self.number, encoding=self.encoding, on_invalid="ignore", **as_text
        )
        if isinstance(self.target, bytes):
            _check_none_skipped(self.target, len(frame))
        return frame


def _check_none_skipped(geojson: bytes, read: int) -> None:
    """GDAL passes over a feature whose type is misspelt or missing, and says nothing."""
    if len(re.findall(rb'"geometry"\s*:', geojson)) <= read:
        return
    with suppress(json.JSONDecodeError, KeyError, TypeError, RecursionError):
        features = json.loads(geojson)["features"]
        for number, feature in enumerate(features if len(features) > read else (), 1):
            if not isinstance(feature, dict) or feature.get("type") != "Feature":
                raise BadValue(
                    Message(
                        "layer.skipped_feature",
                        'feature {number} does not have "type": "Feature"',
                        number=number,
                    )
                )


@contextmanager
def stored_layers(source: str, encoding: str | None) -> Iterator[list[StoredLayer]]:
    """Every layer with geometry, whichever one the source names. Read them within the block."""
    import pyogrio

    path = source.partition("|layername=")[0]
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            tempfile.TemporaryDirectory(prefix="carp-gis-") as scratch,
        ):
            yield [
                StoredLayer(name, kind, target, number, codec)
                for target, codec in _targets(path, encoding, Path(scratch))
                for number, (name, kind) in enumerate(pyogrio.list_layers(target))
                if kind
            ]
    except (
        RuntimeError,
        ValueError,
        OSError,
        zipfile.BadZipFile,
        shapely.errors.ShapelyError,
    ) as error:
        from_gdal = str(error).split(";")[0].split("' ")[-1][:150]
        cause = text_of(error) if isinstance(error, BadValue) else from_gdal
        raise InputError(
            Message(
                "layer.unreadable",
                "{source} cannot be read as a GIS layer ({cause}). Save it again from your GIS; "
                "a Shapefile needs its .shx, .dbf and .prj beside it.",
                source=source,
                cause=cause,
            )
        ) from None


def _targets(source: str, encoding: str | None, scratch: Path) -> list[tuple[Any, str | None]]:
    """What GDAL is to open, each with the encoding to tell it."""
    path = Path(source).expanduser().resolve()
    ending = path.suffix.lower()
    if path.is_dir() and ending == ".gdb":
        return [(_reachable(path, scratch), None)]
    if path.is_dir() and (shapes := sorted(path.glob("*.[sS][hH][pP]"))):
        return [_loose_shapefile(shape, encoding, scratch) for shape in shapes]
    read_bytes(source, 100)
    if ending in (".zip", ".kmz"):
        return _zipped(str(path), encoding, scratch)
    if path.name.lower().endswith(("json", "json.gz")):
        return [(read_text(path, encoding).strip().encode(), None)]
    if ending == ".shp":
        return [_loose_shapefile(path, encoding, scratch)]
    return [(_reachable(path, scratch), None)]


def _is_reachable(path: Path) -> bool:
    """pyogrio takes a ! in a path for the way into an archive."""
    return "!" not in str(path)


def _reachable(path: Path, scratch: Path) -> str:
    if _is_reachable(path):
        return str(path)
    copy = scratch / path.name.replace("!", "_")
    if path.is_dir():
        return str(shutil.copytree(path, copy, copy_function=shutil.copyfile))
    for part in path.parent.iterdir():  # with its -wal, its .xsd and the like
        if part.stem == path.stem and part.is_file():
            shutil.copyfile(part, copy.with_suffix(part.suffix))
    return str(copy)


def _zipped(path: str, encoding: str | None, scratch: Path) -> list[tuple[Any, str | None]]:
    """The layers are unpacked, since Python and GDAL may read a name in an archive differently."""
    folders: dict[str, dict[str, zipfile.ZipInfo]] = defaultdict(dict)
    for name, member in members_of(path, encoding).items():
        folder, _, file = name.rpartition("/")
        if "__MACOSX" not in folder and not file.lower().endswith(".zip"):
            folders[folder][re.sub(r'[<>:"|?*!\x00-\x1f]', "_", file)] = member
    targets: list[tuple[Any, str | None]] = []
    with zipfile.ZipFile(path) as archive:
        for number, files in enumerate(folders.values()):
            is_database = any(file.lower().endswith(".gdbtable") for file in files)
            layers = [file for file in files if LAYER_FILE.search(file) and not is_database]
            # GDAL knows a File Geodatabase only by the ending of its folder.
            (copy := scratch / (f"{number}.gdb" if is_database else str(number))).mkdir()
            stems = {Path(file).stem for file in layers}
            for file, member in files.items():
                if is_database or Path(file).stem in stems:
                    with archive.open(member) as packed, (copy / file).open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
            for source in [copy] if is_database else [copy / file for file in layers]:
                inner = Path(tempfile.mkdtemp(dir=scratch))
                targets += _targets(str(source), encoding, inner)
    return targets


def _loose_shapefile(path: Path, encoding: str | None, scratch: Path) -> tuple[str, str | None]:
    beside = (path.with_suffix(form) for e in _SHAPEFILE_PARTS for form in (e.upper(), e))
    parts = {part.suffix.lower(): part for part in (*beside, path) if part.is_file()}
    return _shapefile(str(path) if _is_reachable(path) else None, parts, encoding, scratch)


def _shapefile(
    target: str | None, parts: dict[str, Any], given: str | None, scratch: Path
) -> tuple[str, str | None]:
    """What GDAL should open for a Shapefile, and its encoding. The file is copied if GDAL cannot
    reach it, or if a field's name was cut in the middle of a character."""
    names = _field_names(parts[".dbf"]) if ".dbf" in parts else {}
    stated = parts[".cpg"].read_bytes().strip().lower() if ".cpg" in parts else b""
    codec = _dbf_encoding(parts, names, given) if names and (given or not stated) else None
    is_utf8 = codec == "utf-8" if codec else stated in (b"utf-8", b"utf8", b"65001")
    cut = [at for at, name in names.items() if is_utf8 and _whole_utf8(name) != name]
    if target and not cut:
        return target, codec
    copy = Path(tempfile.mkdtemp(dir=scratch), parts[".shp"].name.replace("!", "_"))
    for ending in parts.keys() & _SHAPEFILE_PARTS:
        content = bytearray(parts[ending].read_bytes())
        for at in cut if ending == ".dbf" else ():
            content[at : at + _NAME_BYTES] = _whole_utf8(names[at]).ljust(_NAME_BYTES, b"\0")
        copy.with_suffix(ending).write_bytes(content)
    return str(copy.with_suffix(".shp")), codec


def _field_names(dbf: Any) -> dict[int, bytes]:
    """The name of each field of a .dbf, by the byte at which it starts."""
    with dbf.open("rb") as file:
        head = file.read(2**16)
    end = min(_records_start(head), len(head)) - 1
    return {at: head[at : at + _NAME_BYTES].split(b"\0")[0] for at in range(32, end, 32)}


def _records_start(dbf: bytes) -> int:
    return int.from_bytes(dbf[8:10], "little")


def _dbf_encoding(parts: dict[str, Any], names: dict[int, bytes], given: str | None) -> str:
    """A Shapefile with no .cpg does not reliably say its encoding, so look at its text."""
    dbf = parts[".dbf"].read_bytes()
    uncut = [name for name in names.values() if len(name) < _NAME_BYTES - 1]
    text = b" ".join([*uncut, dbf[_records_start(dbf) :].replace(b"\0", b" ")])
    if text.isascii():
        text = b" ".join(map(_whole_utf8, names.values()))
    return encoding_of(text, parts[".shp"].name, given)


def _whole_utf8(name: bytes) -> bytes:
    """The name without any character that was cut short at its end."""
    try:
        name.decode()
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data":
            return name[: error.start]
    return name
