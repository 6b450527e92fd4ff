"""Roads, boundaries and addresses from a local OSM file, through pyosmium.

Ways are read before their nodes, in separate passes, so that ids may come in any order.
"""

import bz2
import difflib
import gzip
import re
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
import osmium
import shapely
from osmium.filter import EntityFilter, IdFilter, KeyFilter, TagFilter

from carp_gis._errors import InputError
from carp_gis._progress import say, stage
from carp_gis._sources.mapdata import (
    DRIVABLE,
    SCALE,
    XY,
    Flat,
    MapData,
    Relation,
    Tags,
    Way,
    is_restriction,
)
from carp_gis._sources.places import ALTERNATIVES, Place
from carp_gis._sources.text import decode, read_bytes
from carp_gis._values import Point, tidy

_KINDS = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
_NAME_KEY = re.compile(r"((alt|official|short|int|loc)_)?name(:.*)?|ref")
_ROAD_NODE_KEYS = ("barrier", "maxheight", "maxheight:physical", "maxweight")


def names_in(tags: Any) -> set[str]:
    """Every name that a thing goes by, tidied for comparing."""
    values = (value for key, value in dict(tags).items() if _NAME_KEY.fullmatch(key))
    return {tidy(name) for value in values for name in (value, *value.split(";"))}


class OsmFile:
    def __init__(self, path: str) -> None:
        self.path = path
        self._deleted: set[tuple[str, int]] = set()
        self._source: Any
        # The content tells the format: a download from the OSM site may have any name.
        if b"OSMHeader" not in read_bytes(path, 64):
            self._source = osmium.io.FileBuffer(self._xml(), "osm")
        elif (full := str(Path(path).expanduser().resolve())).isascii():
            self._source = osmium.io.File(full, "pbf")
        else:  # libosmium cannot open such a path on Windows
            self._source = osmium.io.FileBuffer(read_bytes(path), "pbf")

    def _damaged(self, cause: object) -> InputError:
        return InputError(
            f"{self.path} is cut off, damaged or not an OSM file ({cause}). Download it again; "
            "--osm takes .osm, .osm.gz, .osm.bz2 and .osm.pbf."
        )

    def _xml(self) -> bytes:
        data = read_bytes(self.path)
        try:
            if data.startswith((b"\x1f\x8b", b"BZh")):
                data = (bz2 if data.startswith(b"BZh") else gzip).decompress(data)
        except (OSError, EOFError, ValueError, zlib.error) as error:
            raise self._damaged(error) from None
        if b"<osm" not in data[:4000].replace(b"\0", b""):
            raise self._damaged("it has no <osm> element")
        declared = re.search(rb"<\?xml[^>]*encoding=.([\w-]+)", data[:200])
        try:
            text = decode(data, self.path, declared[1].decode() if declared else None)
        except LookupError as error:
            raise self._damaged(error) from None
        self._data = re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1).encode()
        if re.search(r"action\s*=\s*.delete|<remark>", text):
            self._scan()
        return self._data

    def _scan(self) -> None:
        """Find what pyosmium does not show: JOSM's deletions, and Overpass's notice of failure."""

        def start(tag: str, attributes: Tags) -> None:
            if tag == "remark":
                raise self._damaged("it is a partial reply from Overpass")
            if attributes.get("action") == "delete":
                self._deleted.add((tag[0], int(attributes["id"])))

        parser = expat.ParserCreate()
        parser.StartElementHandler = start
        try:
            parser.Parse(self._data, True)
        except (expat.ExpatError, KeyError, ValueError) as error:
            raise self._damaged(error) from None

    def _each(self, kind: str, *filters: Any) -> Iterator[Any]:
        try:
            objects: Any = osmium.FileProcessor(self._source, _KINDS[kind])
            for one in filters:
                objects.with_filter(one)
            for item in objects:
                if item.visible and (kind, item.id) not in self._deleted:
                    yield item
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise self._damaged(error) from None

    def _ways(self, ids: Collection[int]) -> Iterator[Any]:
        if ids and min(ids) > 0 and max(ids) < 2**32:  # what the fast filter can hold
            return self._each("w", IdFilter(ids))
        return (way for way in self._each("w") if way.id in ids)

    @cached_property
    def _index(self) -> Any:
        """Where each node with a positive id is. The first way makes pyosmium sort it."""
        index = osmium.index.create_map("flex_mem")
        handler = osmium.NodeLocationsForWays(index)
        handler.ignore_errors()
        for kind in "nw":
            for _ in self._each(kind, handler, EntityFilter(osmium.osm.NOTHING)):
                pass
        return index

    def _positions(self, ids: Collection[int]) -> dict[int, XY]:
        found = {}
        for ident in ids:
            if ident > 0 and ("n", ident) not in self._deleted:
                with suppress(KeyError):
                    found[ident] = self._index.get(ident)
        if min(ids, default=1) <= 0:
            found |= {n.id: n.location for n in self._each("n") if n.id <= 0 and n.id in ids}
        return {ident: (at.x, at.y) for ident, at in found.items() if at.valid()}

    def roads(self) -> MapData:
        data = MapData()
        with stage("reading") as report:
            for way in self._each("w", TagFilter(*(("highway", kind) for kind in DRIVABLE))):
                data.ways[way.id] = Way([node.ref for node in way.nodes], dict(way.tags))
            report(0.5)
            data.nodes = self._positions({node for way in data.ways.values() for node in way.nodes})
            for node in self._each("n", KeyFilter("emergency", *_ROAD_NODE_KEYS)):
                if node.location.valid():
                    data.nodes[node.id] = node.location.x, node.location.y
                    data.node_tags[node.id] = dict(node.tags)
            for relation in self._each("r", KeyFilter("type")):
                if is_restriction(relation.tags):
                    members = [(m.type, m.ref, m.role) for m in relation.members]
                    data.restrictions[relation.id] = Relation(members, dict(relation.tags))
        return data

    def places(self, query: str) -> list[Place]:
        """The areas of that name: administrative ones first, and the larger before the smaller."""
        candidates: list[tuple[str, Tags, list[int]]] = []
        for item in self._each("r", KeyFilter("boundary", "place")):
            if item.tags.get("type") in ("boundary", "multipolygon"):
                ways = [m.ref for m in item.members if m.type == "w" and m.role != "subarea"]
                candidates.append((f"relation {item.id}", dict(item.tags), ways))
        for item in self._each("w", KeyFilter("boundary", "place")):
            if len(item.nodes) > 3 and item.is_closed():
                candidates.append((f"way {item.id}", dict(item.tags), [item.id]))
        for name in (tidy(query), tidy(query).split(",")[0].strip()):
            if named := [c for c in candidates if name in names_in(c[1])]:
                return self._outline(query, named)
        raise InputError(self._not_found(query, [tags for _, tags, _ in candidates]))

    def _not_found(self, query: str, areas: list[Tags]) -> str:
        if any(tidy(query) in names_in(n.tags) for n in self._each("n", KeyFilter("place"))):
            return (
                f"{query!r} is only a point in {self.path}, not an area. "
                "Give --depot and a radius such as --area 2km, or an area of your own."
            )
        names = {tidy(t[k]): t[k] for t in areas for k in ("name", "name:en") if k in t}
        near = [names[n] for n in difflib.get_close_matches(tidy(query), names, 4)]
        hint = f"Did you mean {' or '.join(near)}?" if near else ALTERNATIVES
        return f"{self.path} has no district named {query!r}. {hint} With no name, all of it is planned."

    def _outline(self, query: str, named: list[tuple[str, Tags, list[int]]]) -> list[Place]:
        wanted = {way for _, _, ways in named for way in ways}
        lines = {way.id: [n.ref for n in way.nodes] for way in self._ways(wanted)}
        nodes = self._positions({node for line in lines.values() for node in line})
        ranked = []
        for ident, tags, ways in named:
            whole = [
                shapely.LineString(np.array([nodes[n] for n in lines[way]]) / SCALE)
                for way in set(ways)
                if len(lines.get(way, ())) > 1 and all(n in nodes for n in lines[way])
            ]
            shape = shapely.build_area(shapely.union_all(whole))
            if not shape.is_empty:
                partial = len(whole) < len(set(ways))
                area = Flat(shape.centroid.y).metres(shape).area / 1e6
                kind = tags.get("place") or tags.get("boundary")
                about = f"{kind}, {ident}, {area:,.1f} km²" + ", partly outside the file" * partial
                order = partial, tags.get("boundary") != "administrative", -area
                ranked.append((order, Place(tags.get("name", query), shape, about)))
        if not ranked:
            raise InputError(
                f"The boundary of {query!r} is cut off by the edge of {self.path}. "
                "Use a larger extract, or give an area of your own with --area."
            )
        return [place for _, place in sorted(ranked, key=lambda pair: pair[0])]

    def locate(self, address: str, near: Any) -> Point:
        """A house by street and number, or else anything by its name; the nearest to `near`."""
        wanted = {_words(address), _words(address.split(",")[0])}
        nodes: list[int] = []
        for kind in "nw":
            for item in self._each(kind, KeyFilter("name", "addr:street")):
                tags = item.tags
                house = f"{tags.get('addr:street', '')} {tags.get('addr:housenumber', '')}"
                if wanted & {_words(name) for name in (house, *names_in(tags))}:
                    nodes.append(item.id if kind == "n" else item.nodes[len(item.nodes) // 2].ref)
        points = np.array(list(self._positions(set(nodes)).values())).reshape(-1, 2) / SCALE
        if not len(points):
            raise InputError(
                f"{self.path} has no address or named place {address!r}. "
                "Try the street's name alone, or give LAT,LON."
            )
        middle = points.mean(axis=0) if near is None else near.centroid.coords[0]
        lon, lat = points[np.hypot(*(points - middle).T).argmin()]
        say(f"Found {address!r} at {Point(lat, lon)}")
        return Point(float(lat), float(lon))


def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"\d+[a-z]?|[^\W\d]+", tidy(text).removesuffix("号")))
