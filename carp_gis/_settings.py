"""Every option, once. The command line, Python's keywords and project files all come through here."""

import difflib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any
from urllib.parse import urlsplit

from carp_gis import _values as v
from carp_gis._errors import InputError

DEFAULT_FLEET = "2x5t,3x8t,3x10t"
MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")
LINKED_ROADS = ("motorway", *MAIN_ROADS)
ROAD_CLASSES = (
    *LINKED_ROADS,
    *(f"{name}_link" for name in LINKED_ROADS),
    *("unclassified", "residential", "living_street", "service", "road"),
)
MAPS, ALL, DRAWN = "plan fleet", "plan fleet solve", "plan render"
SEARCH = "plan solve"


def _source(value: Any) -> Any:
    """A path or text; from Python also a table, layer or graph in memory."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _text(value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{value!r} is not text")
    return str(os.fspath(value))


def _location(value: Any) -> Any:
    """A point if it reads as one; otherwise an address, a file or a vertex."""
    if hasattr(value, "columns"):
        return value
    numbers = v.figures(value)
    if numbers and len(numbers) == 2:
        return v.point(*numbers)
    if numbers and len(numbers) > 2:
        raise ValueError(f"{value!r} is not LAT,LON; use a full stop as the decimal mark")
    return _source(value)


def _several(parse: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    def parse_all(value: Any) -> tuple[Any, ...]:
        listed = isinstance(value, list | tuple)
        pair = listed and parse is _location and all(isinstance(x, int | float) for x in value)
        return tuple(map(parse, value if listed and not (pair and value) else [value]))

    return parse_all


def _balance(value: Any) -> float | None:
    if value is False or v.tidy(value) in ("off", "none"):
        return None
    return v.within(0, 999)(v.tidy(value).removesuffix("%"))


def _roads(value: Any) -> tuple[str, ...]:
    words = re.split(r"[\s,;]+", v.tidy(value if isinstance(value, str) else ",".join(value)))
    check = v.one_of("main", "all", "none", *ROAD_CLASSES)
    groups = {"main": MAIN_ROADS, "all": (*MAIN_ROADS, "unclassified", "residential"), "none": ()}
    names = [name for word in words if word for name in groups.get(check(word), (word,))]
    return tuple(dict.fromkeys(names + [f"{n}_link" for n in names if n in LINKED_ROADS]))


def _url(value: Any) -> str:
    parts = urlsplit(url := _text(value).strip())
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError(f"{value!r} is not an http or https address")
    return url


def _tiles(value: Any) -> str:
    if v.tidy(value) in ("none", "off", ""):
        return ""
    names = set(re.findall(r"\{(.*?)\}", url := _url(value)))
    if not {"x", "z"} <= names <= {"x", "y", "-y", "z", "s", "r"} or not names & {"y", "-y"}:
        raise ValueError("a tile address has {z}, {x} and {y}, and no other field but {s} or {r}")
    return url


def _chances(value: Any) -> tuple[float, ...]:
    numbers = v.figures(value) or []
    if len(numbers) != 3 or min(numbers) < 0 or abs(sum(numbers) - 1) > 1e-6:
        raise ValueError("give three chances that add up to 1, such as 0.6,0.3,0.1")
    return tuple(numbers)


def _measure(units: Mapping[str, float], unit: str, low: float, high: float) -> Any:
    def parse(value: Any) -> float:
        figure, size = v.split_unit(value, units, unit)
        return v.within(low, high)(size * v.fraction(figure))

    return parse


def _minutes(value: Any) -> float:
    return v.within(0, 600)(v.seconds(value, "min") / 60)


def _limit(value: Any) -> float:
    return v.within(0.001, 1e6)(v.seconds(value, "s"))


def _encoding(value: Any) -> str:
    try:
        b"a".decode(_text(value), "ignore")
    except LookupError:
        raise ValueError(f"{value!r} is not an encoding; try gbk, big5 or cp1252") from None
    return str(value)


def _option(
    default: Any, parse: Callable[[Any], Any], commands: str, metavar: str, text: str, **more: Any
) -> Any:
    about = {"parse": parse, "commands": commands.split(), "metavar": metavar, "help": text}
    return field(default=default, metadata=about | more)


# fmt: off
@dataclass(frozen=True, eq=False)
class Settings:
    place: tuple[str, ...] = _option((), _several(_text), MAPS, "", "")
    pick: int = _option(1, v.whole(1, 100), MAPS, "N", "Which of the areas of that name to take.")
    osm: str | None = _option(None, _text, MAPS, "FILE", "Roads and boundaries from an OSM file, with no download.", path=True)
    area: Any = _option(None, _source, MAPS, "AREA", "The district: a polygon file, a box as SOUTH,WEST,NORTH,EAST, or a radius round the depot such as 2km.", path=True)
    fleet: Any = _option(None, _source, ALL, "SPEC", f"Count x tank, or a CSV or Excel table. [default: {DEFAULT_FLEET}]", path=True)
    depot: tuple[Any, ...] = _option((), _several(_location), ALL, "LAT,LON", "Where trucks start and end: a point or an address; for solve, a vertex. Repeat for several.")
    refill: tuple[Any, ...] = _option((), _several(_location), ALL, "WHERE", "Other places to refill: LAT,LON, a file of points, or 'hydrants'; for solve, a vertex. Repeatable.", path=True)
    shift: float | None = _option(None, v.shift_seconds, ALL, "TIME", "The longest working day, such as 8h or 7h30.")
    balance: float | None = _option(15.0, _balance, ALL, "PERCENT", "How far the longest day may be above the mean, or 'off'.")
    litres_per_metre: float = _option(2.0, v.within(0.001, 100), MAPS, "X", "Water for one metre of one side.")
    oneway_passes: int = _option(1, v.whole(1, 2), MAPS, "N", "Passes along a one-way street, 1 or 2.")
    sides: str = _option("both", v.one_of("both", "either"), ALL, "both|either", "Spray a two-way street once each way, or once in either direction.")
    u_turn_penalty: float = _option(300.0, v.within(0, 50_000), MAPS, "M", "Metres of detour worth driving to avoid a U-turn.")
    roads: tuple[str, ...] = _option(_roads("main"), _roads, MAPS, "CLASSES", "Road classes to spray, such as primary,secondary; also main, all or none. [default: main]")
    streets: Any = _option(None, _source, MAPS, "TABLE", "Streets to add or leave out, with their own rates and sides.", path=True)
    closed: tuple[Any, ...] = _option((), _several(_source), MAPS, "WHAT", "What nobody may drive: a street name, a way id, a table of them, or a polygon file. Repeatable.", path=True)
    truck_height: float | None = _option(None, _measure({"m": 1, "米": 1}, "m", 1, 10), MAPS, "M", "Keep off roads with a lower maxheight.")
    truck_weight: float | None = _option(None, _measure({"t": 1, "吨": 1, "kg": 0.001}, "t", 0.5, 200), MAPS, "T", "Keep off roads with a lower maxweight (loaded, in tonnes).")
    network: Any = _option(None, _source, MAPS, "FILE", "Your own line layer in place of OSM.", path=True)
    spray_column: str | None = _option(None, _text, MAPS, "NAME", "The network's column that says what to spray.")
    oneway_column: str | None = _option(None, _text, MAPS, "NAME", "The network's column of one-way streets.")
    name_column: str | None = _option(None, _text, MAPS, "NAME", "The network's column of street names.")
    rate_column: str | None = _option(None, _text, MAPS, "NAME", "The network's column of litres per metre.")
    snap: float = _option(1.0, _measure({"m": 1, "cm": 0.01}, "m", 0, 50), MAPS, "M", "Join the network's line ends that are this near.")
    encoding: str | None = _option(None, _encoding, ALL, "NAME", "The encoding of tables and Shapefiles that do not tell it.")
    spray_speed: float = _option(12.0, v.within(0.5, 130), ALL, "KM/H", "Speed while spraying.")
    dry_speed: float = _option(25.0, v.within(0.5, 130), ALL, "KM/H", "Speed while driving dry.")
    refill_time: float = _option(15.0, _minutes, ALL, "MIN", "Minutes to fill the tank, for each trip.")
    start_time: str = _option("06:00", v.clock_time, DRAWN, "HH:MM", "When the first filling begins.")
    time_limit: float | None = _option(None, _limit, ALL, "S", "Seconds of search. [default: 2 to 30, by size]")
    iterations: int | None = _option(None, v.whole(1, 1e15), ALL, "N", "A budget that gives the same plan on every run.")
    seed: int = _option(0, v.whole(0, 2**63), ALL, "N", "Seed of the random choices.")
    threads: int | None = _option(None, v.whole(1, 256), ALL, "N", "Threads to use. [default: all cores]")
    method: str = _option("tuned", v.one_of("tuned", "published", "ma"), SEARCH, "tuned|published|ma", "The search.")
    maxln: int = _option(30_000, v.whole(1, 1e12), SEARCH, "N", "published: generations in a run.")
    maxnon: int = _option(6_000, v.whole(1, 1e12), SEARCH, "N", "published: generations with no gain that end a run.")
    mrn: int = _option(15, v.whole(0, 1e9), SEARCH, "N", "published: restarts.")
    restart_chances: tuple[float, ...] = _option((0.6, 0.3, 0.1), _chances, SEARCH, "A,B,C", "published: restart from the best dealt anew, a random order, a copy of the best.")
    acceptance: str = _option("distance", v.one_of("distance", "fitness"), SEARCH, "distance|fitness", "published: children win by a smaller sum of distances, or a greater sum of 1/distance.")
    bound: bool = _option(False, v.yes_no, SEARCH, "", "Also prove a lower bound on the cost.")
    bound_time: float = _option(60.0, _limit, SEARCH, "S", "Seconds for the bound.")
    export_vrplib: bool = _option(False, v.yes_no, SEARCH, "", "Also write instance.vrp and instance.sol.")
    lang: str = _option("en", v.one_of("en", "zh", zh_cn="zh", zh_hans="zh", cn="zh"), DRAWN, "en|zh", "Language of the map and the sheets.")
    tiles: str = _option("", _tiles, DRAWN, "URL", "Background tiles, as https://host/{z}/{x}/{y}.png, or 'none'.")
    tiles_credit: str = _option("", _text, DRAWN, "TEXT", "The credit that the tile provider asks for.")
    gcj02: bool = _option(False, v.yes_no, DRAWN, "", "The tiles are in GCJ-02, as those of Chinese providers are.")
    driving_side: str = _option("auto", v.one_of("auto", "left", "right"), DRAWN, "auto|left|right", "The side on which traffic drives.")
    nominatim_url: str = _option("https://nominatim.openstreetmap.org", _url, MAPS, "URL", "The geocoder.", env=True)
    overpass_url: str = _option("https://overpass-api.de/api", _url, MAPS, "URL", "The Overpass server.", env=True)
    cache_dir: str | None = _option(None, _text, MAPS, "DIR", "Where downloads are kept. [default: your cache folder]", env=True, path=True)
    refresh: bool = _option(False, v.yes_no, MAPS, "", "Download again, in place of what is kept.")
    out: Any = _option(None, lambda x: x is not False and _text(x), SEARCH, "DIR", "The plan folder. [default: named after the place]", path=True)
    quiet: bool = _option(False, v.yes_no, ALL + " render", "", "No progress or remarks on standard error.")
    # fmt: on

    @property
    def cores(self) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        return self.threads or (len(usable(0)) if usable else os.cpu_count() or 1)

    def as_json(self, command: str) -> dict[str, Any]:
        """The settings in the form that the options take."""
        stated = {name: _plain(getattr(self, name)) for name in options_of(command)}
        return stated | {
            "threads": self.cores,
            "balance": "off" if self.balance is None else self.balance,
            "shift": self.shift and f"{self.shift / 3600:.10g}h",
            "fleet": stated["fleet"] or DEFAULT_FLEET,
        }


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    simple = value is None or isinstance(value, str | int | float)
    return value if simple else f"<{type(value).__name__}>"


def options_of(command: str) -> dict[str, Any]:
    return {f.name: f for f in fields(Settings) if command in f.metadata["commands"]}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def parse_options(command: str, options: Mapping[str, Any]) -> dict[str, Any]:
    known, parsed = options_of(command), {}
    for name, value in options.items():
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            hint = f" Did you mean {near[0]}?" if near else f" See carp-gis {command} --help."
            raise InputError(f"{command} has no option {name!r}.{hint}")
        if value is not None:
            try:
                parsed[name] = known[name].metadata["parse"](value)
            except (ValueError, TypeError) as error:
                raise InputError(f"{flag(name)}: {error}.") from None
    return parsed


def settings_for(
    command: str, options: Mapping[str, Any], project: Mapping[str, Any] | None = None
) -> Settings:
    """Options override the project file, which overrides the environment."""
    known = options_of(command)
    merged: dict[str, Any] = {
        name: os.environ.get(f"CARP_GIS_{name.upper()}") or None
        for name, option in known.items()
        if option.metadata.get("env")
    }
    given = {name: value for name, value in options.items() if value is not None}
    merged |= {name: value for name, value in (project or {}).items() if name in known}
    for rivals in (("place", "area"), ("osm", "network"), ("time_limit", "iterations")):
        if given.keys() & rivals:
            merged = {name: value for name, value in merged.items() if name not in rivals}
    return Settings(**parse_options(command, merged | given))
