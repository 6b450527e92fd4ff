"""Roads, boundaries and addresses from a local OSM file, through pyosmium.

Ways are read before their nodes, in separate passes, so that ids may come in any order.
"""

import difflib
import hashlib
import re
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.filter import EntityFilter, IdFilter, KeyFilter, TagFilter

from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, any_of, listed
from carp_gis._reporting import say, stage
from carp_gis._sources.geo.mapdata import (
    DRIVABLE,
    ROAD_NODE_KEYS,
    SCALE,
    XY,
    Flat,
    MapData,
    Relation,
    Tags,
    Way,
    day_of,
    is_restriction,
)
from carp_gis._sources.geo.places import ALTERNATIVES, Place
from carp_gis._sources.osm.osm_xml import OSMIUM_ERRORS, as_pbf, damaged, osmium_source, stated_date
from carp_gis._sources.text import read_bytes
from carp_gis._values import Point, tidy

_KINDS = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
_NAME_KEY = re.compile(r"((alt|official|short|int|loc)_)?name(:.*)?|ref")


def names_in(tags: Any) -> set[str]:
    """Every name that a thing goes by, tidied for comparing."""
    values = (value for key, value in dict(tags).items() if _is_name_key(key))
    return {name for value in values for name in _names_in_value(value)}


@lru_cache(maxsize=4096)
def _is_name_key(key: str) -> bool:
    return bool(_NAME_KEY.fullmatch(key))


@lru_cache(maxsize=4096)
def _names_in_value(value: str) -> list[str]:
    return [tidy(name) for name in (value, *value.split(";"))]


class OsmFile:
    def __init__(self, path: str) -> None:
        self.path = path
        # The content tells the format: a download from the OSM site may have any name.
        self._is_pbf = b"OSMHeader" in read_bytes(path, 64, unpack=False)

    @cached_property
    def _opened(self) -> tuple[Any, str | None]:
        """What pyosmium reads, and the day of the data. A map that is cached is never opened."""
        if self._is_pbf:
            source = osmium_source(Path(self.path).expanduser().resolve(), "pbf")
            return source, self._read_header(source)
        scratch = tempfile.mkdtemp(prefix="carp-gis-")
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        return as_pbf(self.path, Path(scratch)), stated_date(self.path)

    def _read_header(self, source: osmium.io.File) -> str | None:
        """Refuse a history file, and return the day of the data."""
        try:
            with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
                header = reader.header()
        except OSMIUM_ERRORS as error:
            raise damaged(self.path, error) from None
        if header.has_multiple_object_versions:
            raise self._history()
        return day_of(header.get("osmosis_replication_timestamp"))

    def _history(self) -> InputError:
        return InputError(
            Message(
                "osm.history",
                "{path} is a history file: it holds old versions of its roads too. Use an "
                'ordinary extract, or make one with "osmium time-filter FILE -o now.osm.pbf".',
                path=self.path,
            )
        )

    def _each(self, kind: str, *filters: Any) -> Iterator[Any]:
        source, _ = self._opened
        try:
            objects: Any = osmium.FileProcessor(source, _KINDS[kind])
            for one in filters:
                objects.with_filter(one)
            yield from objects
        except OSMIUM_ERRORS as error:
            raise damaged(self.path, error) from None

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
            if ident > 0:
                with suppress(KeyError):
                    found[ident] = self._index.get(ident)
        if min(ids, default=1) <= 0:
            found |= {n.id: n.location for n in self._each("n") if n.id <= 0 and n.id in ids}
        return {ident: (at.x, at.y) for ident, at in found.items() if at.valid()}

    @cached_property
    def digest(self) -> str:
        with Path(self.path).expanduser().open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def roads(self) -> MapData:
        _, date = self._opened
        data, versions = MapData(date=date, source=self.digest), dict[int, int]()
        with stage("reading") as report:
            for way in self._each("w", TagFilter(*(("highway", kind) for kind in DRIVABLE))):
                if way.version and versions.setdefault(way.id, way.version) != way.version:
                    raise self._history()
                data.ways[way.id] = Way([node.ref for node in way.nodes], dict(way.tags))
            report(0.5)
            data.nodes = self._positions({node for way in data.ways.values() for node in way.nodes})
            for node in self._each("n", KeyFilter(*ROAD_NODE_KEYS)):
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

    def _not_found(self, query: str, areas: list[Tags]) -> Text:
        if any(tidy(query) in names_in(n.tags) for n in self._each("n", KeyFilter("place"))):
            return Message(
                "osm.only_point",
                "{query!r} is only a point in {path}, not an area. Give --depot and a radius "
                "such as --area 2km, or an area of your own.",
                query=query,
                path=self.path,
            )
        names = {tidy(t[k]): t[k] for t in areas for k in ("name", "name:en") if k in t}
        near = [names[n] for n in difflib.get_close_matches(tidy(query), names, 4)]
        hint = (
            Message("hint.near", "Did you mean {near}?", near=any_of(near))
            if near
            else ALTERNATIVES
        )
        return Message(
            "osm.no_district",
            "{path} has no district named {query!r}. {hint} With no name, all of it is planned.",
            path=self.path,
            query=query,
            hint=hint,
        )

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
                uploaded = "-" not in ident  # what is drawn in an editor has a negative id
                about: list[object] = [kind, ident] if uploaded else [kind]
                about.append(f"{area:,.1f} km²")
                if partial:
                    about.append(Message("place.partly_outside", "partly outside the file"))
                order = partial, tags.get("boundary") != "administrative", -area
                ranked.append((order, Place(tags.get("name", query), shape, listed(about))))
        if not ranked:
            raise InputError(
                Message(
                    "osm.boundary_cut",
                    "The boundary of {query!r} is cut off by the edge of {path}. Use a larger "
                    "extract, or give an area of your own with --area.",
                    query=query,
                    path=self.path,
                )
            )
        return [place for _, place in sorted(ranked, key=lambda pair: pair[0])]

    def locate(self, address: str, near: Any) -> Point:
        """A house by street and number, or else anything by its name; in `near` if one is there."""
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
                Message(
                    "osm.no_address",
                    "{path} has no address or named place {address!r}. Try the street's name "
                    "alone, or give LAT,LON.",
                    path=self.path,
                    address=address,
                )
            )
        area = shapely.MultiPoint(points).centroid if near is None else near
        flat = Flat(area.centroid.y)
        area, spots = flat.metres(area), flat.metres(shapely.points(points))
        outside, from_middle = area.distance(spots), area.centroid.distance(spots)
        lon, lat = points[np.lexsort((from_middle, outside))[0]]
        point = Point(float(lat), float(lon))
        say(
            Message(
                "osm.address_found", "Found {address!r} at {point}", address=address, point=point
            )
        )
        return point


def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"\d+[a-z]?|[^\W\d]+", tidy(text).removesuffix("号")))
