"""OSM XML of any size and dialect, streamed into a form that libosmium reads quickly.

Most files go to libosmium as they are. It does not know other encodings than UTF-8, JOSM's
deletions, old versions or Overpass's inline geometry, so a file with those is rewritten first.
"""

import bz2
import codecs
import gzip
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

import osmium

from carp_gis._errors import BadValue, CarpGisError, InputError, text_of
from carp_gis._messages import Message, Text
from carp_gis._sources.geo.mapdata import Tags, day_of
from carp_gis._sources.text import encoding_of, read_bytes

OSMIUM_ERRORS = (RuntimeError, ValueError, osmium.InvalidLocationError)
CHUNK = 2**22
_OPENERS: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_KINDS = ("node", "way", "relation")
_IDENTITY = re.compile(rb"<(node|way|relation)\s(?:[^>]*?\s)??id\s*=\s*.(-?\d+)")
_DATE = re.compile(rb"<(?:osm|meta)\s[^>]*?(?:timestamp|osm_base)\s*=\s*.([\d-]+)")
_DIALECTS = [
    re.compile(pattern)
    for pattern in (
        rb"action\s*=\s*.delete",
        rb"visible\s*=\s*.false",
        rb"<remark>",
        rb"<nd\s[^>]*lat",
    )
]


def damaged(path: str, cause: Text | Exception) -> InputError:
    if isinstance(cause, BadValue):
        cause = text_of(cause)
    return InputError(
        Message(
            "osm.damaged",
            "{path} is cut off, damaged or not an OSM file ({cause}). Download it again; --osm "
            "takes .osm, .osm.gz, .osm.bz2 and .osm.pbf.",
            path=path,
            cause=cause,
        )
    )


def _can_open(path: Path) -> bool:
    """libosmium cannot open other names on Windows."""
    return sys.platform != "win32" or str(path).isascii()


def osmium_source(path: Path, form: str) -> Any:
    if _can_open(path):
        return osmium.io.File(str(path), form)
    return osmium.io.FileBuffer(read_bytes(path, unpack=False), form)


def _form(path: str) -> str:
    magic = read_bytes(path, 4096, unpack=False)
    return "osm.gz" if magic[:2] == b"\x1f\x8b" else "osm.bz2" if magic[:3] == b"BZh" else "osm"


def stated_date(path: str) -> str | None:
    """The day of the data, as Overpass or the tool that cut the extract wrote it at the top."""
    top = next(_chunks(path, _form(path)))[:16_000].replace(b"\0", b"")
    stated = _DATE.search(top)
    return day_of(stated[1].decode()) if stated else None


def as_pbf(path: str, scratch: Path) -> Any:
    """A source for pyosmium, which reads it several times. Its files are made in `scratch`."""
    form = _form(path)
    file, pbf = Path(path).expanduser().resolve(), scratch / "map.osm.pbf"
    encoding, is_plain = _survey(path, _chunks(path, form))
    try:
        if not (is_plain and _can_open(file)):
            file = scratch / "plain.osm.gz"
            with gzip.open(file, "wt", compresslevel=1, encoding="utf-8") as out:
                _Rewriter(path, out.write).run(_chunks(path, form), encoding)
            form = "osm.gz"
        if not _can_open(pbf):
            return osmium_source(file, form)
        with (
            osmium.io.Reader(osmium_source(file, form)) as reader,
            osmium.SimpleWriter(str(pbf)) as writer,
        ):
            osmium.apply(reader, writer)
    except (OSError, *OSMIUM_ERRORS) as error:
        if isinstance(error, OSError) or "Write failed" in str(error):
            raise CarpGisError(
                Message(
                    "osm.no_working_copy",
                    "A working copy of {path} cannot be written to {parent} ({cause}). Free some "
                    "space there, or set TMPDIR to another folder.",
                    path=path,
                    parent=scratch.parent,
                    cause=error,
                )
            ) from error
        raise damaged(path, error) from None
    return osmium_source(pbf, "pbf")


def _chunks(path: str, form: str) -> Iterator[bytes]:
    """Pieces that end with a tag, so that no pattern and no character is cut in two."""
    rest = b""
    try:
        with _OPENERS[form](Path(path).expanduser(), "rb") as file:
            while data := file.read(CHUNK):
                data = rest + data
                end = data.rfind(b">") + 1 or len(data)
                yield data[:end]
                rest = data[end:]
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise damaged(path, error) from None
    yield rest


def _survey(path: str, chunks: Iterator[bytes]) -> tuple[str, bool]:
    """The file's encoding, and whether libosmium would read it rightly as it is."""
    chunk = next(chunks)
    if b"<osm" not in chunk[:4000].replace(b"\0", b""):
        raise damaged(path, Message("osm.no_element", "it has no <osm> element"))
    if b"\0" in chunk[:8]:  # UTF-16 or UTF-32
        return encoding_of(chunk, path), False
    stated = re.search(rb"<\?xml[^>]*encoding=.([\w-]+)", chunk[:200])
    declared = stated[1].decode() if stated else None
    is_plain = chunk.startswith(b"<") and (declared or "utf-8").lower() == "utf-8"
    last: list[tuple[bytes, bytes]] = []
    while True:
        try:
            chunk.decode()
        except UnicodeError:
            return encoding_of(chunk, path, declared), False
        if is_plain:
            objects = last + _IDENTITY.findall(chunk)
            has_versions, last = any(a == b for a, b in pairwise(objects)), objects[-1:]
            padded = chunk.endswith((b"\0", b"\x1a"))
            is_plain = not (has_versions or padded or any(p.search(chunk) for p in _DIALECTS))
        if not (chunk := next(chunks, b"")):
            return "utf-8", is_plain


@dataclass
class _Object:
    kind: str
    attributes: Tags
    children: list[tuple[str, Tags]] = field(default_factory=list)

    @property
    def identity(self) -> tuple[str, str]:
        return self.kind, self.attributes["id"]

    @property
    def version(self) -> int:
        return int(self.attributes.get("version", 0))


def _element(name: str, attributes: Tags, keys: tuple[str, ...], content: str = "") -> str:
    stated = "".join(f" {key}={quoteattr(attributes[key])}" for key in keys if key in attributes)
    return f"<{name}{stated}>{content}</{name}>\n"


class _Rewriter:
    """Writes plain OSM XML with the last version of each object, unless that is deleted."""

    def __init__(self, path: str, write: Callable[[str], object]) -> None:
        self.path, self.write = path, write
        self.open: _Object | None = None
        self.held: _Object | None = None  # a newer version of it may follow
        self.ways: set[str] = set()
        self.unnumbered: dict[tuple[str, str], str] = {}  # ids for points that come with none

    def run(self, chunks: Iterator[bytes], encoding: str) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = self._refuse_entity
        self.write('<osm version="0.6">\n')
        try:
            for number, text in enumerate(codecs.iterdecode(chunks, encoding)):
                if number == 0:
                    text = re.sub(r"^\ufeff?\s*(<\?xml.*?\?>)?", "", text, count=1)
                parser.Parse(text.rstrip("\x1a\0"), False)
            parser.Parse("", True)
            self._release()
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise damaged(self.path, error) from None
        self.write("</osm>\n")

    def _refuse_entity(self, *_: object) -> None:
        raise BadValue(Message("osm.entities", "it declares XML entities"))

    def _start(self, name: str, attributes: Tags) -> None:
        if name == "remark":
            raise BadValue(Message("osm.partial", "it is a partial reply from Overpass"))
        if name in _KINDS:
            self.open = _Object(name, attributes)
        elif self.open:
            self.open.children.append((name, attributes))

    def _end(self, name: str) -> None:
        if name not in _KINDS or not self.open:
            return
        new, self.open = self.open, None
        if not self.held or self.held.identity != new.identity:
            self._release()
            self.held = new
        elif (new.version, len(new.children)) >= (self.held.version, len(self.held.children)):
            self.held = new

    def _release(self) -> None:
        if not (item := self.held):
            return
        if item.attributes.get("action") == "delete" or item.attributes.get("visible") == "false":
            return
        tags = [tag for name, tag in item.children if name == "tag"]
        content = "".join(_element("tag", tag, ("k", "v")) for tag in tags)
        if item.kind == "way":
            self.ways.add(item.attributes["id"])
            content += self._points([point for name, point in item.children if name == "nd"])
        elif item.kind == "relation":
            members = (member for name, member in item.children if name == "member")
            content += "".join(_element("member", m, ("type", "ref", "role")) for m in members)
            if any(tag.get("k") in ("boundary", "place") for tag in tags):
                self._outline(item)
        self.write(_element(item.kind, item.attributes, ("id", "version", "lat", "lon"), content))

    def _points(self, points: list[Tags]) -> str:
        """A way's references to its nodes. Nodes that Overpass gave inline are written out."""
        references = []
        for point in points:
            ident = point.get("ref", "0")  # no file has a node 0, so the way is cut there
            if "lat" in point:
                if "ref" not in point:
                    unused = str(-(2**40) - len(self.unnumbered))
                    ident = self.unnumbered.setdefault((point["lat"], point["lon"]), unused)
                self.write(_element("node", point | {"id": ident}, ("id", "lat", "lon")))
            references.append(f'<nd ref="{int(ident)}"/>')
        return "".join(references)

    def _outline(self, relation: _Object) -> None:
        """Write the ways of a boundary that are given only inside it."""
        lines: dict[str, list[Tags]] = {}
        points: list[Tags] = []
        for name, attributes in relation.children:
            if name == "member":
                points = []
                if attributes["type"] == "way":
                    lines[attributes["ref"]] = points
            elif name == "nd":
                points.append(attributes)
        for ident, line in lines.items():
            if line and ident not in self.ways:
                self.ways.add(ident)
                self.write(_element("way", {"id": ident}, ("id",), self._points(line)))
