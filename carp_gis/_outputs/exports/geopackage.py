"""plan.gpkg: writing it, and looking into one that a GIS may have opened or edited."""

import errno
import hashlib
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path, PurePath
from urllib.parse import quote

from carp_gis._outputs.exports.tables import layer
from carp_gis._routes.record.record import Record

LAYERS = {
    "legs": "LineString",
    "trips": "LineString",
    "unserved": "LineString",
    "depots": "Point",
    "territories": "MultiPolygon",
}
# This stands in place of the digest of a file that cannot be read.
UNREADABLE = "unreadable"
# With fewer free bytes than this, a failed write is put down to a full disk. SQLite gives back the
# space of such a write, so the disk never looks quite full.
_NEARLY_FULL = 32 * 2**20
_BOOKKEEPING = ("rtree_", "sqlite_", "gpkg_contents", "gpkg_ogr_contents")


def write_geopackage(record: Record, path: Path) -> None:
    """Raises OSError, as the writing of any other file does."""
    import pyogrio

    if pyogrio.util.vsi_path(str(path)) == str(path):
        _write_layers(record, path)
        return
    # pyogrio takes a ! in a path for the way into an archive.
    with tempfile.TemporaryDirectory(prefix="carp-gis-") as plain:
        _write_layers(record, Path(plain, path.name))
        shutil.copyfile(Path(plain, path.name), path)


def _write_layers(record: Record, path: Path) -> None:
    import pyogrio

    frames = {name: layer(record, name) for name in LAYERS}
    try:
        for name, frame in frames.items():
            pyogrio.write_dataframe(
                frame,
                path,
                layer=name,
                driver="GPKG",
                geometry_type=LAYERS[name],
                dataset_options={"VERSION": "1.2"},  # what older QGIS reads with no warning
            )
        # GDAL does not report a write that fails while it closes the file.
        for name, frame in frames.items():
            stored = pyogrio.read_info(path, name)
            if stored["features"] != len(frame) or (
                len(frame) and not stored["capabilities"]["fast_spatial_filter"]
            ):
                raise RuntimeError(f"the layer {name} was cut short")
    except RuntimeError as error:
        if "is full" in str(error) or shutil.disk_usage(path.parent).free < _NEARLY_FULL:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path)) from error
        cause = f"the disk refused a write, {str(error).rpartition('failed: ')[2][:150]}"
        raise OSError(errno.EIO, cause, str(path)) from error


def _open(path: Path, how: str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{sqlite_uri(path.absolute())}?{how}", timeout=2, uri=True))


def sqlite_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a Windows share goes in the path: file:////server/share."""
    text = path.as_posix()
    return f"file://{'/' * (not text.startswith('/'))}{quote(os.fsencode(text), safe='/:')}"


def content_digest(path: Path) -> str:
    """A hash of the tables, with any edits that still wait in the -wal file.

    A hash of the bytes would not do, as QGIS changes the header of a file that it merely opens.
    """
    digest = hashlib.sha256()
    try:
        with _open(path, "mode=rw") as database:
            database.text_factory = bytes
            listed = (
                "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY 1"
            )
            for name, definition in database.execute(listed).fetchall():
                if not (table := name.decode()).startswith(_BOOKKEEPING):
                    digest.update(definition)
                    quoted = table.replace('"', '""')
                    for row in database.execute(f'SELECT * FROM "{quoted}"'):
                        digest.update(repr(row).encode())
    except sqlite3.Error:
        return UNREADABLE
    return digest.hexdigest()


def absorb_log(path: Path) -> None:
    """Move the edits in the -wal file into the file itself, as far as its readers allow."""
    with suppress(sqlite3.Error), _open(path, "mode=rw") as database:
        database.execute("PRAGMA wal_checkpoint(FULL)")


def written_at(path: Path) -> float | None:
    """When its first layer was written, by the file's own record."""
    try:
        with _open(path, "mode=ro&immutable=1") as database:
            (first,) = database.execute("SELECT min(last_change) FROM gpkg_contents").fetchone()
        return datetime.fromisoformat(first).timestamp()
    except (sqlite3.Error, TypeError, ValueError):
        return None
