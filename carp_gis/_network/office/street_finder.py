"""The sides that the rows of a table mean: by shape, street, section, side, way or class."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely

from carp_gis._errors import text_of
from carp_gis._messages import Message, Text, located, sentences
from carp_gis._network.link_numbers import edge_of, link_on, runs_against
from carp_gis._network.office.sections import Section, Span, Street
from carp_gis._network.office.shape_finder import Placed, Purpose, place_shapes
from carp_gis._network.streets.boundary import Boundary
from carp_gis._network.streets.matching import REACH_M
from carp_gis._network.streets.roads import RoadNetwork
from carp_gis._network.tags.street_names import (
    UNNAMED_STREET,
    NoMatch,
    cuts_of,
    split_off_section,
    words_of,
)
from carp_gis._settings import classes_named
from carp_gis._sources.ledger import and_more
from carp_gis._sources.streets.rules import StreetRule
from carp_gis._sources.streets.work_zones import ALONG_THE_LINE
from carp_gis._values import tidy

# The ways in which a row can name a side, from the least specific to the most. A line or a point
# counts as a section.
BY_OWN_LAYER, BY_CLASS, BY_AREA, BY_CLASS_IN_AREA, BY_STREET, BY_SECTION, BY_WAY = range(7)
# The two kerbs of a one-way street; and two sides of which the map does not tell which is which.
NEAR, FAR, EVEN, ODD = "near", "far", "even", "odd"
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_ENDS = {"end", "dead end", "the end", "cul-de-sac", "尽头", "终点", "起点"}
_ASKEW = 0.3  # the cosine below which a compass direction does not tell two sides apart
# The classes of road that a polygon can add to the work.
_ORDINARY = (*classes_named(["all"]), "living_street", "road")
MOST_HINTS = 20  # finding near matches is slow
OUTSIDE = Message("row.outside", "it lies outside the district.")


class Rank(NamedTuple):
    """How specific a row is about a side. Of two rows, the one with the higher rank wins."""

    table: int
    kind: int
    is_sure: bool = True  # it is false within a junction that two sections share
    names_a_side: bool = False
    # It is false if the row uses another name of the way, or a line that runs against the side.
    is_own: bool = True

    @property
    def names_a_street(self) -> bool:
        return self.kind >= BY_STREET


class Hit(NamedTuple):
    link: int
    rank: Rank
    rule: StreetRule
    kerb: str | None  # None if the row is about all that the link sprays


class _Piece(NamedTuple):
    span: Span
    against: int  # 1 for the side that is driven against the edge
    rank: Rank
    kerb: str | None = None


class StreetFinder:
    """Edges are cut where a row needs it, so a finder serves for one call of `hits`."""

    def __init__(self, network: RoadNetwork, boundary: Boundary, purpose: Purpose) -> None:
        self.network, self.names = network, network.names
        self.boundary, self.purpose = boundary, purpose
        self.found: list[StreetRule] = []
        self._hints_given = count()
        self._misses: dict[Text, list[StreetRule]] = defaultdict(list)  # by what is wrong
        self._streets: dict[str, Street] = {}
        self._sections: dict[tuple[str | None, ...], Section] = {}
        self._house_numbers: dict[tuple[object, ...], set[str | None]] = defaultdict(set)

    def hits(self, rules: Sequence[StreetRule], settled: Collection[int] = ()) -> list[Hit]:
        """Each side that each row is about. Polygons give no hits on the links in `settled`, which
        already have what the polygons ask."""
        for rule in rules:
            self._house_numbers[rule.place].add(rule.side)
        rules = [self._by_name_or_spot(rule) for rule in rules]
        drawn = [rule for rule in rules if rule.shape is not None and not rule.own_ways]
        placed = place_shapes(self.network, drawn, self.purpose, self._edges_named) if drawn else {}
        found = []
        for rule in rules:
            try:
                pieces = (
                    self._drawn(rule, placed[rule], settled)
                    if rule in placed
                    else self._named(rule)
                )
            except NoMatch as miss:
                self._misses[text_of(miss)].append(rule)
            else:
                self.found.append(rule)
                found += [(piece, rule) for piece in pieces]
        parts = self._cut([piece.span for piece, _ in found])
        hits = [
            Hit(link_on(edge, against), rank, rule, kerb)
            for (span, against, rank, kerb), rule in found
            for edge, middle in parts.get(span.edge, [(span.edge, 0.5)])
            if span.start <= middle <= span.end or span.edge not in parts
        ]
        self._miss_the_too_short({rule for _, rule in found} - {hit.rule for hit in hits})
        return hits

    def _miss_the_too_short(self, vanished: set[StreetRule]) -> None:
        """A stretch vanishes when the cuts at both of its ends move to the same node."""
        cause = Message(
            "section.too_short",
            "its stretch is only a few metres long, too short to be told from the road around it.",
        )
        for rule in (rule for rule in self.found if rule in vanished):
            self._misses[cause].append(rule)
        self.found = [rule for rule in self.found if rule not in vanished]

    def _by_name_or_spot(self, rule: StreetRule) -> StreetRule:
        if rule.spot is not None:
            try:
                self._named(rule)
            except NoMatch:
                rule.origin.remark(
                    Message(
                        "row.by_point",
                        "its street was not found, so it is placed by its lat and lon.",
                    )
                )
                return replace(rule, shape=rule.spot)
        return rule

    def report_misses(self) -> None:
        """Leave out, in the ledger, the rows that were not found."""
        for cause, rules in self._misses.items():
            reason = sentences(cause, self._hint(rules[0]))
            for rule in rules:
                rule.origin.leave_out(reason)

    def complaints(self) -> list[Text]:
        """A message for each thing that was not found, unless it lies outside the district."""
        return [
            located(and_more(first.origin.place, len(others)), sentences(cause, self._hint(first)))
            for cause, (first, *others) in self._misses.items()
            if cause != OUTSIDE
        ]

    def _hint(self, rule: StreetRule) -> Text | None:
        is_unknown = rule.street and rule.shape is None and not self.names.fitting(rule.street)
        if not is_unknown or next(self._hints_given) >= MOST_HINTS:
            return None
        return self.names.hint(rule.street or "")

    def _edges_named(self, rule: StreetRule) -> tuple[int, ...]:
        """The edges of the street that the row names, if the map has that street."""
        names = self.names.fitting(rule.street) if rule.street else []
        ways = [way for name in names for way in self.names.ways_named[name]]
        return tuple(sorted({edge for way in ways for edge in self._edges_of.get(way, ())}))

    def _drawn(self, rule: StreetRule, placed: Placed, settled: Collection[int]) -> list[_Piece]:
        """Where a row with a shape applies. The shape decides, unless it lies on no road or is only
        a point: then the row's street and section do."""
        lost, gaps = (list(filter(self.boundary.touches, x)) for x in (placed.astray, placed.gaps))
        is_placed = bool(placed.sections or placed.sides)
        if not (is_placed or lost):
            swapped = shapely.transform(rule.shape, lambda points: points[:, ::-1])
            if self.boundary.touches(self.network.flat.metres(swapped)):
                raise NoMatch(
                    Message("shape.swapped", "its latitude and longitude seem to be swapped.")
                )
            raise NoMatch(OUTSIDE)
        is_point = shapely.get_dimensions(rule.shape) == 0
        if rule.street and (rule.start or rule.section) and (is_point or not is_placed):
            try:
                return self._named(rule)
            except NoMatch:
                pass
        is_mostly_off = 2 * shapely.length(gaps).sum() > self.network.flat.metres(rule.shape).length
        if not is_placed or (self.purpose == "close" and (lost or is_mostly_off)):
            raise NoMatch(self._astray(rule))
        if (lost or gaps) and not rule.is_area:
            rule.origin.remark(self._partly_astray())
        for text in placed.remarks:
            rule.origin.remark(text)
        pieces = [p for section in placed.sections for p in self._pieces(rule, BY_SECTION, section)]
        return pieces + self._in_areas(rule, placed, settled)

    def _astray(self, rule: StreetRule) -> Text:
        if rule.is_area and self.purpose == "assign":
            return Message("shape.covers_no_work", "it covers no street to spray.")
        if rule.is_area:
            return Message("shape.covers_no_road", "it covers no road that a truck may drive.")
        if self.purpose == "assign":
            return Message(
                "shape.off_work",
                "it lies on no street to spray, nor within {reach} m along one.",
                reach=REACH_M,
            )
        return Message(
            "shape.off_road",
            "it lies on no road that a truck may drive, nor within {reach} m along one.",
            reach=REACH_M,
        )

    def _partly_astray(self) -> Text:
        if self.purpose == "assign":
            return Message(
                "shape.partly_off_work",
                "a part of it lies on no street to spray, nor within {reach} m along one.",
                reach=REACH_M,
            )
        return Message(
            "shape.partly_off_road",
            "a part of it lies on no road that a truck may drive, nor within {reach} m along one.",
            reach=REACH_M,
        )

    def _in_areas(self, rule: StreetRule, placed: Placed, settled: Collection[int]) -> list[_Piece]:
        if rule.side and placed.sides and self.purpose != "close":
            raise NoMatch(
                Message("side.of_polygon", "a side needs a street or a line, not a polygon.")
            )
        rank = Rank(rule.table, BY_CLASS_IN_AREA if rule.road_class else BY_AREA)
        classes = rule.road_class or (_ORDINARY if self.purpose == "work" and rule.spray else None)
        pieces = []
        for link, start, end in placed.sides:
            road = self.network.road(link)
            if road and (
                not classes or road.kind in classes or (road.spray and not rule.road_class)
            ):
                pieces.append(
                    _Piece(Span(edge_of(link), start, end, True), runs_against(link), rank)
                )
        if placed.sides and not pieces:
            raise NoMatch(Message("shape.covers_no_class", "it covers no road of its class."))
        open_pieces = [p for p in pieces if link_on(p.span.edge, p.against) not in settled]
        if len(open_pieces) < len(pieces):
            rule.origin.apply()
        return open_pieces

    def _cut(self, spans: list[Span]) -> dict[int, list[tuple[int, float]]]:
        cuts = defaultdict(set)
        for span in spans:
            for share in {span.start, span.end} - {0, 1}:
                cuts[span.edge].add(share)
        return self.network.split_into_parts({e: sorted(at) for e, at in cuts.items()}, snap_m=5)

    @cached_property
    def _edges_of(self) -> dict[int, list[int]]:
        edges = defaultdict(list)
        for index, edge in enumerate(self.network.edges):
            for way in edge.ways:
                edges[way].append(index)
        return edges

    def _street(self, name: str) -> Street:
        if name not in self._streets:
            ways = self.names.ways_named[name]
            edges = sorted({edge for way in ways for edge in self._edges_of.get(way, ())})
            if not edges:
                raise NoMatch(
                    Message(
                        "street.not_for_trucks",
                        "{name!r} is no road that a truck may use.",
                        name=name,
                    )
                )
            self._streets[name] = Street(self.network, edges)
        return self._streets[name]

    def _named(self, rule: StreetRule) -> list[_Piece]:
        kind, name, section = self._section(rule)
        if not (section.spans or rule.spray is False or rule.own_ways):
            if rule.road_class:
                raise NoMatch(
                    Message(
                        "row.no_road_of_class", "its class has no road here that a truck may drive."
                    )
                )
            raise NoMatch(
                Message(
                    "row.not_drivable",
                    "{street!r} is no road here that a truck may drive.",
                    street=rule.street or rule.way,
                )
            )
        if not section.spans:
            rule.origin.apply()  # it asks for no work, and gets none
        return self._pieces(rule, kind, section, name)

    def _pieces(
        self, rule: StreetRule, kind: int, section: Section, name: str | None = None
    ) -> list[_Piece]:
        network, sides = self.network, self._sides(rule, section, kind)
        is_kerb = bool(rule.side) and not str(rule.side).endswith(("bound", ALONG_THE_LINE))
        pieces = []
        for span in section.spans:
            edge = network.edges[span.edge]
            # Both kerbs of a one-way street are sprayed from its one lane.
            has_two_kerbs = is_kerb and edge.road.oneway and not self._is_carriageway(span.edge)
            for against in (against for against in (0, 1) if edge.roads[against]):
                is_onward = span.onward != bool(against)
                is_own = name is None or _is_called(edge.road.name, name)
                if rule.shape is not None and name is None and not rule.side:
                    is_own = (
                        is_onward or edge.road.oneway or network.serves_for_both(link_on(span.edge))
                    )
                rank = Rank(rule.table, kind, not span.shared, len(sides) == 1, is_own)
                if rule.side in (EVEN, ODD):
                    kerb = {EVEN: NEAR, ODD: FAR}[rule.side] if has_two_kerbs else rule.side
                    pieces.append(_Piece(span, against, rank, kerb))
                elif has_two_kerbs:
                    pieces.append(_Piece(span, against, rank, NEAR if is_onward in sides else FAR))
                elif is_onward in sides:
                    pieces.append(_Piece(span, against, rank))
        if not pieces:
            # The direction of travel is against a one-way street, so its far kerb is meant.
            rank = Rank(rule.table, kind, names_a_side=True)
            return [
                _Piece(span, against, rank, FAR) for span in section.spans for against in (0, 1)
            ]
        return pieces

    def _is_carriageway(self, edge: int) -> bool:
        name = tidy(self.network.edges[edge].road.name)
        return name in self.names.ways_named and edge in self._street(name).carriageways

    def _section(self, rule: StreetRule) -> tuple[int, str | None, Section]:
        if rule.own_ways:
            return BY_OWN_LAYER, None, self._own_feature(rule)
        text, limits = rule.street, rule.section
        if text and not self.names.fitting(text) and (split := split_off_section(text)):
            text, limits = split if self.names.fitting(split[0]) else (text, limits)
        if rule.road_class:
            edges = [i for i, e in enumerate(self.network.edges) if e.road.kind in rule.road_class]
            return BY_CLASS, None, self._whole(edges, rule)
        if rule.way in self.names.ways and not (text and self.names.fitting(text)):
            return BY_WAY, None, self._whole(self._edges_of.get(rule.way or 0, []), rule)
        if not text:
            raise NoMatch(
                Message("street.unknown_way", "{way} matches no street here.", way=rule.way)
            )
        name = self.names.one(text)
        if not any(way in self._edges_of for way in self.names.ways_named[name]):
            return BY_STREET, name, self._whole([], rule)
        if (key := (name, rule.start, rule.end, limits)) not in self._sections:
            self._sections[key] = self._part(text, self._street(name), rule.start, rule.end, limits)
        return BY_SECTION if any(key[1:]) else BY_STREET, name, self._sections[key]

    def _own_feature(self, rule: StreetRule) -> Section:
        """The section for a feature of the road layer itself. Its rule has a shape only if it names
        a side, which needs the line's direction."""
        edges = [edge for way in rule.own_ways or () for edge in self._edges_of.get(way, ())]
        if rule.shape is None or not edges:
            return Section([Span(edge, 0, 1, True) for edge in edges], np.zeros(2))
        line = self.network.flat.metres(rule.shape)
        spans = []
        for edge, own in zip(edges, self.network.lines(edges), strict=True):
            first, second = line.project(own.interpolate([0.25, 0.75], normalized=True))
            spans.append(Span(edge, 0, 1, bool(first <= second)))
        corners = shapely.get_coordinates(line)
        return Section(spans, corners[-1] - corners[0])

    def _whole(self, edges: list[int], rule: StreetRule) -> Section:
        if rule.side and rule.road_class:
            raise NoMatch(Message("side.of_class", "a side needs a street, not a class."))
        if rule.side and edges:
            return Street(self.network, edges).whole()
        return Section([Span(edge, 0, 1, True) for edge in edges], np.zeros(2))

    def _part(
        self, text: str, street: Street, start: str | None, end: str | None, cell: str | None
    ) -> Section:
        if not (start or end or cell):
            return street.whole()
        readings = list(cuts_of(cell)) or [(cell, "")] if cell else [(start or "", end or "")]
        misses = []
        for one, other in readings:
            try:
                first, last = (self._crossing(text, street, name) for name in (one, other))
            except NoMatch as miss:
                misses.append(miss)
                continue
            if bool(first) != bool(last):
                first, last = first or street.far_end(last), last or street.far_end(first)
            if section := street.between(first, last):
                return section
            misses.append(
                NoMatch(
                    Message(
                        "section.unclear",
                        "{text!r} has no clear section from {one!r} to {other!r}.",
                        text=text,
                        one=one,
                        other=other,
                    )
                )
            )
        raise misses[0]

    def _crossing(self, text: str, street: Street, cross: str) -> set[int]:
        """Where the cross street meets the street; nowhere if it stands for the street's end."""
        if not cross or tidy(cross) in _ENDS:
            return set()
        names = self.names.fitting(cross) or list(self._met_and_called(street, cross))
        meetings = [found for name in names if (found := street.meeting(self._street(name)))]
        if len(meetings) == 1:
            return meetings[0]
        if not names:
            raise NoMatch(
                Message(
                    "section.unknown_cross",
                    "the cross street {cross!r} matches no street here.",
                    cross=cross,
                )
            )
        if meetings:
            raise NoMatch(
                Message(
                    "section.several_cross",
                    "the cross street {cross!r} fits several streets that meet {text!r}.",
                    cross=cross,
                    text=text,
                )
            )
        raise NoMatch(
            Message(
                "section.no_meeting",
                "the cross street {cross!r} does not meet {text!r}.",
                cross=cross,
                text=text,
            )
        )

    def _met_and_called(self, street: Street, cross: str) -> Iterator[str]:
        """A cross street is often listed by a part of its name, as 'Elm' for 'North Elm Street'."""
        met = set().union(*(self._names_at[vertex] for vertex in street.vertices))
        for name in sorted(met):
            if set(words_of(cross)) <= set(words_of(name)):
                yield from self.names.fitting(name)

    @cached_property
    def _names_at(self) -> dict[int, set[str]]:
        names = defaultdict(set)
        for edge in self.network.edges:
            names[edge.start].add(edge.road.name)
            names[edge.end].add(edge.road.name)
        return names

    def _sides(self, rule: StreetRule, section: Section, kind: int) -> tuple[bool, ...]:
        """For each side that is meant: whether it is driven towards the section's end."""
        if rule.side is None or not section.spans:
            return True, False
        try:
            return self._named_sides(rule, rule.side, section, kind)
        except NoMatch as miss:
            if not (rule.own_ways or (self.purpose == "close" and rule.shape is not None)):
                raise
            rule.origin.remark(
                sentences(text_of(miss), Message("side.both_taken", "It holds for both sides."))
            )
            return True, False

    def _named_sides(
        self, rule: StreetRule, side: str, section: Section, kind: int
    ) -> tuple[bool, ...]:
        keeps_left, name = self.network.keeps_left, rule.street or rule.way or UNNAMED_STREET
        if side == ALONG_THE_LINE:
            return (True,)
        if side in (EVEN, ODD):
            if {EVEN, ODD} <= self._house_numbers[rule.place]:
                return True, False
            raise NoMatch(
                Message(
                    "side.by_number",
                    "the map does not tell the {side} side of {name!r}. Write left, right or a "
                    "compass direction.",
                    side=side,
                    name=name,
                )
            )
        if side in ("left", "right"):
            is_line = rule.shape is not None and shapely.get_dimensions(rule.shape) == 1
            if not (is_line or (kind == BY_SECTION and (rule.shape is None or rule.start))):
                raise NoMatch(
                    Message(
                        "side.needs_ends",
                        "the {side} side of {name!r} needs from and to.",
                        side=side,
                        name=name,
                    )
                )
            return ((side == "left") == keeps_left,)
        bearing = 45 * _COMPASS.index(side.removesuffix("bound"))
        if not side.endswith("bound"):  # the way in which trucks drive along that kerb
            bearing += 90 if keeps_left else -90
        fit = math.cos(math.radians(bearing) - math.atan2(*section.course))
        if abs(fit) < _ASKEW:
            raise NoMatch(
                Message("side.absent", "{name!r} has no {side} side there.", name=name, side=side)
            )
        return (fit > 0,)


def _is_called(own: str, name: str) -> bool:
    return words_of(own) == words_of(name)
