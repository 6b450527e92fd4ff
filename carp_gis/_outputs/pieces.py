"""The parts of a plan's files that belong to one trip: its sketches, its directions and its GPX.

Each piece has a key, which is a digest of all that it is made from. plan.json says where in the
files the piece of each key lies. A later plan that needs the same key copies those bytes, and does
not make them again. They come with a checksum, so a file that was edited or replaced gives nothing.
"""

import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from carp_gis._routes.record.digests import digest_of
from carp_gis._routes.record.record import Record
from carp_gis._sources.cache import key_of

# A piece's key, its checksum, and the start and the size of each of its texts.
_PLACE = re.compile(r"(\w{16}):(\w{8})((?::\d{1,12}\+\d{1,12})+)")


class _Place(NamedTuple):
    file: str
    checksum: str
    spans: str


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "replace")


def _checksum(texts: Sequence[bytes]) -> str:
    return f"{zlib.crc32(b'|'.join(texts)):08x}"


class Pieces:
    def __init__(self, record: Record) -> None:
        self._shelf, self._new = record.kept_shelf, dict[str, Sequence[str]]()
        self._read = lru_cache(1)(self._content_of)
        self._earlier = {
            key: _Place(file, checksum, spans)
            for file, places in (self._shelf.places if self._shelf else {}).items()
            for key, checksum, spans in _PLACE.findall(places)
        }
        plan = record.document
        # What the words on any page may depend on, apart from the time at which the day starts.
        self._common = key_of(
            plan["settings"].get("lang"), record.keeps_left, record.states_turn_backs,
            plan["from_osm"], digest_of([plan["depots"], list(record.tap_names.items())]),
        )  # fmt: skip

    def texts(self, inputs: Sequence[object], make: Callable[[], Sequence[str]]) -> Sequence[str]:
        """What `make` returns, each of which must stand in one file as it is. It may depend on the
        plan's words, and apart from those only on the `inputs`, which are plain data."""
        key = digest_of([self._common, inputs])
        if key not in self._new:
            self._new[key] = self._from_the_shelf(key) or make()
        return self._new[key]

    def text(self, inputs: Sequence[object], make: Callable[[], str]) -> str:
        return self.texts(inputs, lambda: [make()])[0]

    def _from_the_shelf(self, key: str) -> list[str] | None:
        if place := self._earlier.get(key):
            with suppress(OSError, UnicodeDecodeError):
                spans = (map(int, span.split("+")) for span in place.spans[1:].split(":"))
                texts = [self._read(place.file)[start : start + size] for start, size in spans]
                if _checksum(texts) == place.checksum:
                    return [text.decode() for text in texts]
        return None

    def _content_of(self, file: str) -> bytes:
        assert self._shelf
        path = self._shelf.folder / file
        return path.read_bytes() if path.is_file() else b""

    def places_in(self, content: bytes) -> str:
        """Where the pieces that were asked for since the last call lie in this file."""
        places = []
        for key, piece in self._new.items():
            texts = list(map(encoded, piece))
            spans = "".join(f":{content.index(text)}+{len(text)}" for text in texts)
            places.append(f"{key}:{_checksum(texts)}{spans}")
        self._new.clear()
        return " ".join(places)
