"""Each way's two directions, as the road rules and the settings decide them."""

from dataclasses import dataclass
from typing import NamedTuple

from carp_gis._network import rules
from carp_gis._network.size import Size
from carp_gis._network.street_names import StreetNames, split_off_section
from carp_gis._settings import Settings
from carp_gis._sources.mapdata import Tags
from carp_gis._sources.own_columns import RATE_TAG, SPRAY_TAG
from carp_gis._sources.street_lists import StreetRule


@dataclass(frozen=True)
class Duty:
    """What the office asks of a side, beside its water. None leaves it to the options."""

    max_tank_l: float | None = None
    trucks: frozenset[str] | None = None
    passes: int | None = None
    per_week: int | None = None
    days: tuple[int, ...] | None = None
    hours: tuple[tuple[int, int], ...] | None = None
    priority: int | None = None


class Road(NamedTuple):
    """One direction of a way."""

    way: int
    name: str
    kind: str  # its highway tag
    oneway: bool
    roundabout: bool
    tunnel: bool
    level: bool  # at ground level: no bridge and no tunnel
    blocked: str | None  # why no truck may drive it
    condition: str  # why a truck drives it only if it must
    spray: bool
    rate: float
    either: bool
    duty: Duty = Duty()


Sides = tuple[Road | None, Road | None]  # along the way and against it


def classify(
    names: StreetNames, listed: list[StreetRule], settings: Settings, size: Size
) -> dict[int, Sides]:
    added = _ways_to_spray(names, listed)
    return {
        ident: _sides(ident, way.tags, settings, size)
        for ident, way in names.ways.items()
        if rules.is_through_road(way.tags) or ident in added
    }


def _ways_to_spray(names: StreetNames, listed: list[StreetRule]) -> set[int]:
    """A car park aisle or a driveway is a road for a truck that is to spray it."""
    by_name: set[int] = set()
    for text in {rule.street for rule in listed if rule.street and rule.spray}:
        fitting = names.fitting(text) or names.fitting((split_off_section(text) or (text,))[0])
        by_name.update(names.ways_named[fitting[0]] if len(fitting) == 1 else ())
    by_id = {rule.way: rule.spray for rule in listed if rule.way is not None}
    return {way for way in by_name | by_id.keys() if by_id.get(way, True)}


def is_sprayed(tags: Tags, settings: Settings) -> bool:
    """Before the street table has its say."""
    chosen = tags[SPRAY_TAG] == "yes" if SPRAY_TAG in tags else tags["highway"] in settings.roads
    return chosen and float(tags.get(RATE_TAG, 1)) > 0 and not rules.is_tunnel(tags)


def name_of(tags: Tags) -> str:
    return tags.get("name") or tags.get("ref", "")


def _sides(way: int, tags: Tags, settings: Settings, size: Size) -> Sides:
    along, against = rules.directions(tags)
    tunnel = rules.is_tunnel(tags)
    road = Road(
        way=way,
        name=name_of(tags),
        kind=tags["highway"],
        oneway=not (along and against),
        roundabout=rules.is_roundabout(tags),
        tunnel=tunnel,
        level=not tunnel and tags.get("bridge", "no") == "no",
        blocked=None,
        condition="",
        spray=is_sprayed(tags, settings),
        rate=float(tags.get(RATE_TAG, settings.litres_per_metre)),
        either=settings.sides == "either",
    )

    def one(side: str) -> Road:
        verdict = rules.way_verdict(tags, side, size)
        return road if verdict == rules.FREE else road._replace(**verdict._asdict())

    return one("forward") if along else None, one("backward") if against else None
