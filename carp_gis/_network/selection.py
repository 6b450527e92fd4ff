"""Each way's two directions, as the road rules and the office's own lists decide them."""

import difflib
from typing import NamedTuple

from carp_gis._errors import InputError
from carp_gis._network import reasons, rules
from carp_gis._network.size import Size
from carp_gis._settings import Settings
from carp_gis._sources.mapdata import Tags, Way
from carp_gis._sources.osm_file import names_in
from carp_gis._sources.own_network import RATE_TAG, SPRAY_TAG
from carp_gis._sources.street_lists import Changes, StreetRule
from carp_gis._values import tidy


class Road(NamedTuple):
    """One direction of a way."""

    way: int
    name: str
    kind: str  # its highway tag
    oneway: bool
    roundabout: bool
    level: bool  # at ground level: no bridge and no tunnel
    blocked: str | None  # why no truck may drive it
    condition: str  # why a truck drives it only if it must
    spray: bool
    rate: float
    either: bool


Sides = tuple[Road | None, Road | None]  # along the way and against it


def classify(
    ways: dict[int, Way], changes: Changes, settings: Settings, size: Size, notes: list[str]
) -> dict[int, Sides]:
    listed: dict[int, StreetRule] = {}
    closed: set[int] = set()
    if changes.streets or changes.closed:
        finder = _Finder(ways)
        # A row for one way wins over a row for its whole street.
        for rule in sorted(changes.streets, key=lambda rule: rule.street is None):
            if not (found := finder.find(rule)):
                notes.append(finder.no_match(rule))
            listed |= dict.fromkeys(found, rule)
        for rule in changes.closed:
            if not (found := finder.find(rule)):
                raise InputError(
                    finder.no_match(rule) + " Correct it, so that no truck drives there."
                )
            closed.update(found)
    return {
        ident: _sides(ident, way.tags, listed.get(ident), ident in closed, settings, size)
        for ident, way in ways.items()
        if rules.is_through_road(way.tags) or ident in listed
    }


def _sides(
    way: int, tags: Tags, rule: StreetRule | None, closed: bool, settings: Settings, size: Size
) -> Sides:
    rate = float(tags.get(RATE_TAG, settings.litres_per_metre))
    spray = tags[SPRAY_TAG] == "yes" if SPRAY_TAG in tags else tags["highway"] in settings.roads
    tunnel, sides = rules.is_tunnel(tags), settings.sides
    if rule:
        spray, rate, sides = rule.spray, rule.rate or rate, rule.sides or sides
    spray = spray and rate > 0 and (not tunnel or bool(rule and rule.way == way))
    allowed = rules.directions(tags)

    def road(side: str) -> Road:
        verdict = rules.way_verdict(tags, side, size)
        return Road(
            way=way,
            name=tags.get("name") or tags.get("ref", ""),
            kind=tags["highway"],
            oneway=not all(allowed),
            roundabout=rules.is_roundabout(tags),
            level=not tunnel and tags.get("bridge", "no") == "no",
            blocked=reasons.CLOSED if closed else verdict.blocked,
            condition=verdict.condition,
            spray=spray,
            rate=rate,
            either=sides == "either",
        )

    return road("forward") if allowed[0] else None, road("backward") if allowed[1] else None


class _Finder:
    def __init__(self, ways: dict[int, Way]) -> None:
        self.ways = ways
        self.by_name: dict[str, list[int]] = {}
        for ident, way in ways.items():
            for name in names_in(way.tags):
                self.by_name.setdefault(name, []).append(ident)

    def find(self, rule: StreetRule) -> list[int]:
        if rule.street and tidy(rule.street) in self.by_name:
            return self.by_name[tidy(rule.street)]
        return [rule.way] if rule.way in self.ways else []

    def no_match(self, rule: StreetRule) -> str:
        near = difflib.get_close_matches(tidy(rule.street or ""), self.by_name, 3)
        names = dict.fromkeys(self.ways[self.by_name[n][0]].tags.get("name", n) for n in near)
        hint = f" Near matches: {', '.join(names)}." if near else ""
        return f"{rule.origin}: {rule.street or rule.way!r} matches no street here.{hint}"
