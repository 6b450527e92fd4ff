"""The few options that a first plan needs."""

from dataclasses import dataclass
from typing import Any

from carp_gis import _values as v
from carp_gis._messages import Message
from carp_gis._settings.option import ALL, MAPS, SEARCH, location, option, several, source, text

DEFAULT_FLEET = "2x5t,3x8t,3x10t"


@dataclass(frozen=True, eq=False)
class First:
    place: tuple[str, ...] = option((), several(text), MAPS, "", None)
    fleet: Any = option(
        None,
        source,
        ALL,
        "SPEC",
        Message(
            "help.fleet",
            "The trucks, as count x tank, or in a CSV or Excel table. [default: {default_fleet}]",
            default_fleet=DEFAULT_FLEET,
        ),
        path="maybe",
    )
    depot: tuple[Any, ...] = option(
        (),
        several(location),
        ALL,
        "LAT,LON",
        Message(
            "help.depot",
            "Where trucks start and end: a point or an address; for solve, a vertex. Repeat for "
            "several.",
        ),
    )
    shift: float | None = option(
        None,
        v.shift_seconds,
        ALL,
        "TIME",
        Message("help.shift", "The longest working day, such as 8h or 7h30."),
    )
    osm: str | None = option(
        None,
        text,
        MAPS,
        "FILE",
        Message("help.osm", "Read the roads and boundaries from this OSM file, with no download."),
        path="always",
    )
    out: Any = option(
        None,
        lambda x: x is not False and text(x),
        SEARCH,
        "DIR",
        Message("help.out", "The plan folder. [default: named after the place]"),
        path="always",
        one_run=True,
    )
