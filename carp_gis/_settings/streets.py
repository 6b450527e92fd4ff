"""Which streets are sprayed, and with how much water."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from carp_gis import _values as v
from carp_gis._messages import Message
from carp_gis._settings.option import (
    ALL,
    MAPS,
    option,
    several,
    source,
    sources,
    text,
)

MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")
LINKED_ROADS = ("motorway", *MAIN_ROADS)
EXPRESSWAY = "expressway"  # a road with motorroad=yes, or one of its ramps
ROAD_CLASSES = (
    *LINKED_ROADS,
    *(f"{name}_link" for name in LINKED_ROADS),
    *(EXPRESSWAY, "unclassified", "residential", "living_street", "service", "road"),
)
_GROUPS = {
    "main": MAIN_ROADS,
    "all": (*MAIN_ROADS, "unclassified", "residential"),
    "none": (),
    "trunk": ("trunk", EXPRESSWAY),
}


def classes_named(words: Iterable[str]) -> tuple[str, ...]:
    """The OSM classes that these words stand for. A class includes its slip roads, such as
    primary_link."""
    check = v.one_of(*(_GROUPS | dict.fromkeys(ROAD_CLASSES)))
    names = [name for word in words for name in _GROUPS.get(check(word), (word,))]
    return tuple(dict.fromkeys(names + [f"{n}_link" for n in names if n in LINKED_ROADS]))


def roads_as_typed(classes: tuple[str, ...]) -> list[str]:
    """Naming `trunk` would add the expressways, so without them it is written as part of `main`."""
    if "trunk" not in classes or EXPRESSWAY in classes:
        return list(classes)
    return ["main", *(name for name in classes if name not in classes_named(["main"]))]


def _roads(value: object) -> tuple[str, ...]:
    names = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    words = re.split(r"[\s,;]+", v.tidy(",".join(map(text, names))))
    return classes_named(filter(None, words))


@dataclass(frozen=True, eq=False)
class Streets:
    pick: int = option(
        1,
        v.whole(1, 100),
        MAPS,
        "N",
        Message("help.pick", "Which of the areas of that name to take."),
    )
    area: Any = option(
        None,
        source,
        MAPS,
        "AREA",
        Message(
            "help.area",
            "The district: a polygon file, a box as SOUTH,WEST,NORTH,EAST, or a radius round the "
            "depot such as 2km.",
        ),
        path="maybe",
    )
    roads: tuple[str, ...] = option(
        _roads("main"),
        _roads,
        MAPS,
        "CLASSES",
        Message(
            "help.roads",
            "Road classes to spray, such as primary,secondary or main,expressway; also all or "
            "none. [default: main]",
        ),
    )
    streets: Any = option(
        None,
        sources,
        MAPS,
        "TABLE",
        Message(
            "help.streets",
            "A table or layer of streets to add or leave out, with their own rates, sides and "
            "days.",
        ),
        path="always",
    )
    closed: tuple[Any, ...] = option(
        (),
        several(source),
        MAPS,
        "WHAT",
        Message(
            "help.closed",
            "What nobody may drive: a street name, a way id, a table, a layer or a WZDx feed. "
            '"Main Street:tue" is closed on that day. Repeatable.',
        ),
        path="maybe",
    )
    sides: str = option(
        "both",
        v.one_of("both", "either"),
        ALL,
        "both|either",
        Message("help.sides", "Spray a two-way street once each way, or once in either direction."),
    )
    oneway_passes: int = option(
        1,
        v.whole(1, 2),
        MAPS,
        "N",
        Message("help.oneway_passes", "Passes along a one-way street, 1 or 2."),
    )
    litres_per_metre: float = option(
        2.0,
        v.within(0.001, 100),
        MAPS,
        "X",
        Message("help.litres_per_metre", "Water for one metre of one side."),
    )
