"""The few options that a first plan needs."""

from dataclasses import dataclass
from typing import Any

from carp_gis import _values as v
from carp_gis._settings.option import ALL, MAPS, SEARCH, location, option, several, source, text

DEFAULT_FLEET = "2x5t,3x8t,3x10t"


@dataclass(frozen=True, eq=False)
class First:
    """To start with"""

    place: tuple[str, ...] = option((), several(text), MAPS, "", "")
    fleet: Any = option(
        None,
        source,
        ALL,
        "SPEC",
        f"Count x tank, or a CSV or Excel table. [default: {DEFAULT_FLEET}]",
        path=True,
    )
    depot: tuple[Any, ...] = option(
        (),
        several(location),
        ALL,
        "LAT,LON",
        "Where trucks start and end: a point or an address; for solve, a vertex. Repeat for several.",
    )
    shift: float | None = option(
        None, v.shift_seconds, ALL, "TIME", "The longest working day, such as 8h or 7h30."
    )
    osm: str | None = option(
        None,
        text,
        MAPS,
        "FILE",
        "Roads and boundaries from an OSM file, with no download.",
        path=True,
    )
    out: Any = option(
        None,
        lambda x: x is not False and text(x),
        SEARCH,
        "DIR",
        "The plan folder. [default: named after the place]",
        path=True,
    )
