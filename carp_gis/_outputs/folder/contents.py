"""The files of a plan folder, in batches that can each be written by any process."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from carp_gis._outputs.folder.ownership import NETWORK, digest, digest_of_content
from carp_gis._outputs.pieces import Pieces, encoded
from carp_gis._routes.record.digests import as_json
from carp_gis._routes.record.record import Record

if TYPE_CHECKING:
    from carp_gis._outputs.pages.sketch import Sketcher

# By the field of `Record` that each holds.
LAYERS = {
    "legs": "routes.geojson",
    "area": "area.geojson",
    "unserved": "unserved.geojson",
    "background": "roads.geojson",
}
# The modules that the batches need, and that take long to import.
SLOW_IMPORTS = (
    "carp_gis._outputs.pages.webmap",
    "geopandas",
    "pyogrio",
    "carp_gis._outputs.exports.workbook",
    "carp_gis._outputs.pages.cards",
)


class Written(NamedTuple):
    name: str
    digest: str
    places: str = ""  # of the pieces in it


def layers_of(record: Record) -> dict[str, str]:
    layers = dict(LAYERS)
    if "changes" in record.document:
        layers["moved"] = "moved.geojson"
    if record.document["totals"].get("scraps_m"):
        layers["scraps"] = "scraps.geojson"
    if record.document.get("stretches"):
        layers["stretches"] = "stretches.geojson"
    if "usual" in record.document:
        layers["usual_legs"] = "usual.geojson"
    if record.document.get("early"):
        layers["early"] = "early.geojson"
    return layers


def feature_collection(features: Iterable[object]) -> bytes:
    lines = b",\n".join(map(as_json, features))
    return b'{"type":"FeatureCollection","features":[\n' + lines + b"\n]}\n"


class Writer:
    """Writes batches of one plan's files into a folder."""

    def __init__(self, record: Record, folder: Path) -> None:
        self._record, self._folder = record, folder

    def _write(self, name: str, content: str | bytes) -> Written:
        data, path = (
            content if isinstance(content, bytes) else encoded(content),
            self._folder / name,
        )
        if "/" in name:
            path.parent.mkdir(exist_ok=True)
        try:
            path.write_bytes(data)
        except OSError as error:  # that of a full disk does not name the file
            raise OSError(error.errno, error.strerror, str(path)) from error
        places = self._pieces.places_in(data) if "/" in name else ""
        return Written(name, digest_of_content(name, data), places)

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces(self._record)

    @cached_property
    def _sketcher(self) -> Sketcher:
        from carp_gis._outputs.pages.sketch import Sketcher

        return Sketcher(self._record)

    def attachments(self) -> Iterator[Written]:
        return (self._write(*file) for file in self._record.attachments.items())

    def maps(self) -> Iterator[Written]:
        """These two are one batch, as both need the territories."""
        from carp_gis._outputs.exports.geopackage import write_geopackage
        from carp_gis._outputs.pages.webmap import map_page

        write_geopackage(self._record, path := self._folder / "plan.gpkg")
        yield Written(path.name, digest(path))
        yield self._write("map.html", map_page(self._record))

    def workbook(self) -> Iterator[Written]:
        from carp_gis._outputs.exports.workbook import workbook

        yield self._write("plan.xlsx", workbook(self._record))

    def layers(self) -> Iterator[Written]:
        for key, name in layers_of(self._record).items():
            yield self._write(name, feature_collection(getattr(self._record, key)))
        if self._record.network:
            yield self._write(NETWORK, self._record.network)

    def data(self) -> Iterator[Written]:
        from carp_gis._outputs.exports.schedule import schedule_rows
        from carp_gis._outputs.exports.tables import as_csv, trip_rows

        record = self._record
        yield from self.layers()
        yield self._write("trips.csv", as_csv(trip_rows(record)))
        if "week" in record.document:
            yield self._write("schedule.csv", as_csv(schedule_rows(record)))
        if unmatched := record.document.get("unmatched"):
            yield self._write("unmatched.txt", "\ufeff" + "".join(f"{x}\n" for x in unmatched))

    def for_driver(self, truck: int) -> Iterator[Written]:
        """Each file is written before the next is made, so that its pieces are found in it."""
        from carp_gis._outputs.exports.gpx import gpx_files
        from carp_gis._outputs.pages.cards import card_files
        from carp_gis._outputs.pages.sheets import sheet_files

        for files in (
            gpx_files(self._record, truck, self._pieces),
            sheet_files(self._record, truck, self._pieces, self._sketcher),
            card_files(self._record, truck, self._pieces, self._sketcher),
        ):
            yield from (self._write(*file) for file in files)


Batch = Callable[[Writer], Iterator[Written]]


def batches_of(record: Record) -> list[Batch]:
    """The slowest come first."""
    if not record.has_map:
        return [Writer.attachments]
    trucks = range(len(record.document["trucks"]))
    for_drivers = (partial(Writer.for_driver, truck=truck) for truck in trucks)
    return [Writer.maps, Writer.workbook, *for_drivers, Writer.data, Writer.attachments]
