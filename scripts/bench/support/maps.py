"""The real maps that the benchmarks use. docs/benchmarks.md names their public sources."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bench.support.stand_in import serving

# name: (file, place name, depot)
MAPS = {
    "huangpu": ("huangpu.overpass.json", "Huangpu District, Shanghai", "31.217955,121.479956"),
    "shinjuku": ("shinjuku.overpass.json", "Shinjuku", None),
    "piedmont": ("piedmont.overpass.json", "Piedmont, California", None),
    "monte-carlo": ("monaco.osm.pbf", "Monte-Carlo", None),
    "vaduz": ("liechtenstein.osm.pbf", "Vaduz", None),
    "gozo": ("malta.osm.pbf", "Gozo", None),
    "reisterstown": ("reisterstown.osm.pbf", None, None),
    "aachen": ("aachen.osm.pbf", None, "50.769934,6.085569"),
    "portland": ("portland.osm.pbf", None, "45.516439,-122.638121"),
    "porto-alegre": ("porto-alegre.osm.pbf", None, "-30.052374,-51.199095"),
    "milan": ("milan.osm.pbf", None, "45.449305,9.253122"),
}
ROADS = "main,expressway"  # with which the figures of docs/benchmarks.md are made
DISTRICTS = ["huangpu", "aachen", "portland", "porto-alegre"]
CITY_FLEET = "10x5t,15x8t,15x10t"
HUANGPU_REFILLS = ["31.2350,121.4750", "31.2050,121.4700", "31.2200,121.4980"]
PORTLAND_DEPOTS = ["45.516439,-122.638121", "45.5265,-122.6850"]


@contextmanager
def map_options(folder: Path, name: str) -> Iterator[dict[str, Any]]:
    """The options that plan this map. Recorded replies are served over HTTP on loopback."""
    file, place, depot = MAPS[name]
    given = {"place": place, "depot": depot, "roads": ROADS}
    options = {key: value for key, value in given.items() if value}
    if file.endswith(".pbf"):
        yield options | {"osm": str(folder / file)}
        return
    replies = ((folder / f"{name}.{kind}.json").read_bytes() for kind in ("nominatim", "overpass"))
    with serving(*replies) as server, tempfile.TemporaryDirectory() as cache:
        yield options | server.options | {"cache_dir": cache}
