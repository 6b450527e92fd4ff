"""The sides that the rows of a table name: by street, section, side, way or class."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from carp_gis._network.roads import RoadNetwork
from carp_gis._network.sections import Section, Span, Street
from carp_gis._network.street_names import (
    NoMatch,
    cuts_of,
    split_off_section,
    words_of,
)
from carp_gis._sources.street_lists import StreetRule
from carp_gis._values import tidy

BY_CLASS, BY_STREET, BY_SECTION, BY_WAY = range(4)
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_ENDS = {"end", "dead end", "the end", "cul-de-sac", "尽头", "终点", "起点"}
_ASKEW = 0.3  # the cosine below which a compass direction does not tell two sides apart


class Rank(NamedTuple):
    """Of two rows for one side, the higher wins."""

    kind: int
    is_sure: bool  # and not a junction that two sections share, or a one-way's far side
    names_a_side: bool
    by_own_name: bool  # and not by a route number or another name of the way


class Hit(NamedTuple):
    link: int
    rank: Rank
    rule: StreetRule


class _Piece(NamedTuple):
    span: Span
    against: int  # 1 for the side that is driven against the edge
    rank: Rank


class StreetFinder:
    def __init__(self, network: RoadNetwork) -> None:
        self.network, self.names = network, network.names
        self.misses: dict[str, list[StreetRule]] = defaultdict(list)  # by what is wrong
        self._streets: dict[str, Street] = {}
        self._sections: dict[tuple[str | None, ...], Section] = {}
        self._house_numbers: dict[tuple[str | None, ...], set[str | None]] = defaultdict(set)

    def hits(self, rules: Sequence[StreetRule]) -> list[Hit]:
        """Edges are cut where a section needs it, so a finder serves for one call."""
        for rule in rules:
            self._house_numbers[_place(rule)].add(rule.side)
        found = []
        for rule in rules:
            try:
                found += [(piece, rule) for piece in self._pieces(rule)]
            except NoMatch as miss:
                self.misses[str(miss)].append(rule)
        parts = self._cut([piece.span for piece, _ in found])
        return [
            Hit(2 * edge + against, rank, rule)
            for (span, against, rank), rule in found
            for edge, middle in parts.get(span.edge, [(span.edge, 0.5)])
            if span.start <= middle <= span.end or span.edge not in parts
        ]

    def complaints(self) -> list[str]:
        """One for each thing that was not found, however many rows name it."""
        lines = []
        for cause, (first, *others) in self.misses.items():
            also = f" (and {len(others)} more)" if others else ""
            unknown = first.street and not self.names.fitting(first.street)
            lines.append(
                f"{first.origin}{also}: {cause}{self.names.hint(first.street or '') if unknown else ''}"
            )
        return lines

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
                raise NoMatch(f"{name!r} is no road that a lorry may use.")
            self._streets[name] = Street(self.network, edges)
        return self._streets[name]

    def _pieces(self, rule: StreetRule) -> list[_Piece]:
        kind, name, section = self._section(rule)
        sides = self._sides(rule, section, kind)
        pieces = []
        for span in section.spans:
            edge = self.network.edges[span.edge]
            is_own = name is None or _is_called(edge.road.name, name)
            for against in (0, 1):
                is_onward = span.onward != bool(against)
                rank = Rank(kind, not span.shared, len(sides) == 1, is_own)
                if edge.roads[against] and is_onward in sides:
                    pieces.append(_Piece(span, against, rank))
        if not pieces:  # both kerbs of a one-way street are sprayed from its one lane
            rank = Rank(kind, False, True, True)
            pieces = [_Piece(span, against, rank) for span in section.spans for against in (0, 1)]
        return pieces

    def _section(self, rule: StreetRule) -> tuple[int, str | None, Section]:
        text, limits = rule.street, rule.section
        if text and not self.names.fitting(text) and (split := split_off_section(text)):
            text, limits = split if self.names.fitting(split[0]) else (text, limits)
        if rule.road_class:
            edges = [i for i, e in enumerate(self.network.edges) if e.road.kind in rule.road_class]
            return BY_CLASS, None, self._whole(edges, rule)
        if rule.way in self.names.ways and not (text and self.names.fitting(text)):
            return BY_WAY, None, self._whole(self._edges_of.get(rule.way or 0, []), rule)
        if not text:
            raise NoMatch(f"{rule.way} matches no street here.")
        name = self.names.one(text)
        if not any(way in self._edges_of for way in self.names.ways_named[name]):
            return BY_STREET, name, self._whole([], rule)
        if (key := (name, rule.start, rule.end, limits)) not in self._sections:
            self._sections[key] = self._part(text, self._street(name), rule.start, rule.end, limits)
        return BY_SECTION if any(key[1:]) else BY_STREET, name, self._sections[key]

    def _whole(self, edges: list[int], rule: StreetRule) -> Section:
        if rule.side and rule.road_class:
            raise NoMatch("a side needs a street, not a class.")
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
            misses.append(NoMatch(f"{text!r} has no clear section from {one!r} to {other!r}."))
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
            raise NoMatch(f"the cross street {cross!r} matches no street here.")
        cause = "fits several streets that meet" if meetings else "does not meet"
        raise NoMatch(f"the cross street {cross!r} {cause} {text!r}.")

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
        side, keeps_left = rule.side, self.network.keeps_left
        if side is None or not section.spans:
            return True, False
        if side in ("even", "odd"):
            if {"even", "odd"} <= self._house_numbers[_place(rule)]:
                return True, False
            raise NoMatch(
                f"the map does not tell the {side} side of {rule.street!r}. Write left, right or "
                "a compass direction."
            )
        if side in ("left", "right"):
            if kind != BY_SECTION:
                raise NoMatch(f"the {side} side of {rule.street or rule.way!r} needs from and to.")
            return ((side == "left") == keeps_left,)
        bearing = 45 * _COMPASS.index(side.removesuffix("bound"))
        if not side.endswith("bound"):  # the way in which trucks drive along that kerb
            bearing += 90 if keeps_left else -90
        fit = math.cos(math.radians(bearing) - math.atan2(*section.course))
        if abs(fit) < _ASKEW:
            raise NoMatch(f"{rule.street or rule.way!r} has no {side} side there.")
        return (fit > 0,)


def _is_called(own: str, name: str) -> bool:
    return words_of(own) == words_of(name)


def _place(rule: StreetRule) -> tuple[str | None, ...]:
    return rule.street, rule.start, rule.end, rule.section
