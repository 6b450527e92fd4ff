"""Which streets are sprayed, and with how much water."""

import re
from dataclasses import dataclass
from typing import Any

from carp_gis import _values as v
from carp_gis._settings.option import (
    ALL,
    MAPS,
    option,
    several,
    source,
)

MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")
LINKED_ROADS = ("motorway", *MAIN_ROADS)
ROAD_CLASSES = (
    *LINKED_ROADS,
    *(f"{name}_link" for name in LINKED_ROADS),
    *("unclassified", "residential", "living_street", "service", "road"),
)


def _roads(value: Any) -> tuple[str, ...]:
    words = re.split(r"[\s,;]+", v.tidy(value if isinstance(value, str) else ",".join(value)))
    check = v.one_of("main", "all", "none", *ROAD_CLASSES)
    groups = {"main": MAIN_ROADS, "all": (*MAIN_ROADS, "unclassified", "residential"), "none": ()}
    names = [name for word in words if word for name in groups.get(check(word), (word,))]
    return tuple(dict.fromkeys(names + [f"{n}_link" for n in names if n in LINKED_ROADS]))


@dataclass(frozen=True, eq=False)
class Streets:
    """What to spray"""

    pick: int = option(1, v.whole(1, 100), MAPS, "N", "Which of the areas of that name to take.")
    area: Any = option(
        None,
        source,
        MAPS,
        "AREA",
        "The district: a polygon file, a box as SOUTH,WEST,NORTH,EAST, or a radius round the depot such as 2km.",
        path=True,
    )
    roads: tuple[str, ...] = option(
        _roads("main"),
        _roads,
        MAPS,
        "CLASSES",
        "Road classes to spray, such as primary,secondary; also main, all or none. [default: main]",
    )
    streets: Any = option(
        None,
        source,
        MAPS,
        "TABLE",
        "Streets to add or leave out, with their own rates and sides.",
        path=True,
    )
    closed: tuple[Any, ...] = option(
        (),
        several(source),
        MAPS,
        "WHAT",
        "What nobody may drive: a street name, a way id, a table of them, or a layer of lines or polygons. Repeatable.",
        path=True,
    )
    sides: str = option(
        "both",
        v.one_of("both", "either"),
        ALL,
        "both|either",
        "Spray a two-way street once each way, or once in either direction.",
    )
    oneway_passes: int = option(
        1, v.whole(1, 2), MAPS, "N", "Passes along a one-way street, 1 or 2."
    )
    litres_per_metre: float = option(
        2.0, v.within(0.001, 100), MAPS, "X", "Water for one metre of one side."
    )
