"""The track points of a GPX file, as the batches that a table gives."""

import re
from collections.abc import Iterator
from xml.parsers import expat

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._sources.tables import label
from carp_gis._sources.tables.cells import check_size, most_bytes
from carp_gis._sources.tables.columns import is_date
from carp_gis._sources.tables.long import Batch
from carp_gis._sources.text import decode, read_bytes
from carp_gis._sources.tracks.track import Names

KEYS = ("truck", "time", "lat", "lon", "spray")  # a spray may be among a point's extensions
_CHUNK = 2**21  # characters


def is_gpx(path: str) -> bool:
    head = read_bytes(path, 4000).replace(b"\x00", b"")
    return bool(re.search(r"\.gpx(\.gz)?$", path, re.I) or re.search(rb"<(\w+:)?gpx\b", head))


class _Points:
    """What the parser calls."""

    def __init__(self, fallback: Names) -> None:
        self._of_the_file = self._names = fallback
        self._open: list[str] = []
        self._text: list[str] = []
        self._point: dict[str, object] = {}
        self._taken, self.points = 0, list[dict[str, object]]()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag := tag.rpartition(":")[2])
        self._text.clear()
        if tag == "trk":
            self._names = self._of_the_file
        elif tag == "trkpt":
            self._point = {
                "truck": self._names,
                **{key: attributes.get(key) for key in ("lat", "lon")},
            }

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        tag, text = self._open.pop(), "".join(self._text).strip()
        within = self._open[-1] if self._open else ""
        if tag == "trkpt":
            self.points.append(self._point)
        elif (tag, within) == ("time", "trkpt") or (tag == "spray" and "trkpt" in self._open):
            self._point[tag] = text
        elif tag == "name" and within == "trk" and text:
            # A phone names a track after its date, and then the file's name is the better guess.
            own, others = (label(text),), self._of_the_file
            self._names = others + own if is_date(text) else own + others
        elif tag == "name" and within in ("metadata", "gpx") and text:
            self._of_the_file += (label(text),)

    def batch(self) -> Batch:
        points, first, self.points = self.points, self._taken + 1, []
        self._taken += len(points)
        cells = {key: [point.get(key) for point in points] for key in KEYS}
        return Batch(list(range(first, self._taken + 1)), cells)


def gpx_batches(path: str, fallback: Names, encoding: str | None) -> Iterator[Batch]:
    data = read_bytes(path, most_bytes(is_long=True) + 1)
    check_size(path, len(data), is_long=True)
    text, points, parser = (
        decode(data, path, encoding).strip(),
        _Points(fallback),
        expat.ParserCreate(),
    )
    parser.StartElementHandler, parser.EndElementHandler = points.start, points.end
    parser.CharacterDataHandler = points.text
    try:
        for start in range(0, len(text), _CHUNK):
            parser.Parse(text[start : start + _CHUNK], start + _CHUNK >= len(text))
            yield points.batch()
    except expat.ExpatError as error:
        raise InputError(
            Message(
                "tracks.bad_gpx",
                "{path} is not a whole GPX file ({cause}). Export it again.",
                path=path,
                cause=error,
            )
        ) from None
