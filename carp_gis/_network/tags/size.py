"""The size of the trucks, and the figures in which OSM states limits to it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from carp_gis._progress import say
from carp_gis._settings import Settings, flag
from carp_gis._settings.trucks import LEAST_HEIGHT_M, LEAST_LENGTH_M, LEAST_WIDTH_M, OFF
from carp_gis._sources.fleet.trucks import ListedTruck

OPTIONS = {
    "weight": "truck_weight",
    "height": "truck_height",
    "width": "truck_width",
    "length": "truck_length",
    "axle_load": "axle_load",
}
_PHRASES = {
    "weight": "{:g} t",
    "height": "{:g} m high",
    "width": "{:g} m wide",
    "length": "{:g} m long",
    "axle_load": "{:g} t on an axle",
}
AXLES_SHARE = 0.25  # of the weight: no truck has less than this on its heaviest axle
_FEET = re.compile(r"(\d+(?:\.\d+)?)\s*(?:'|′|ft|feet)\s*(?:(\d+(?:\.\d+)?)\s*(?:\"|″|''|in)?)?")
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01}
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469, "lbs": 0.00045359237, "lb": 0.00045359237}  # fmt: skip


class Size(NamedTuple):
    """One size for the whole fleet, in tonnes and metres. Zero passes every limit."""

    weight: float
    height: float
    width: float
    length: float
    axle_load: float


def truck_size(settings: Settings, fleet: Sequence[ListedTruck]) -> Size:
    """The largest that the options or the fleet table state, or else the least that is certain."""
    water_t = max(truck.tank_l for truck in fleet) / 1000
    least = {"height": LEAST_HEIGHT_M, "width": LEAST_WIDTH_M, "length": LEAST_LENGTH_M}
    size: dict[str, float] = {}
    for key, option in OPTIONS.items():
        given, listed = getattr(settings, option), _largest(fleet, key)
        if given is not None:
            size[key] = OFF if given == OFF else max(given, listed)
        elif key == "weight":
            size[key] = max(listed, water_t)
        elif key == "axle_load":
            size[key] = listed or round(AXLES_SHARE * size["weight"], 3)
        else:
            size[key] = listed or least[key]
    return Size(**size)


def _largest(fleet: Sequence[ListedTruck], key: str) -> float:
    return max(truck.size.get(key, 0.0) for truck in fleet)


def remark_on_size(
    settings: Settings, fleet: Sequence[ListedTruck], size: Size, notes: list[str]
) -> None:
    """Say what is assumed, and note what the fleet table decides."""
    from_table, assumed = [], {}
    for key, figure in size._asdict().items():
        text, given = _PHRASES[key].format(figure), getattr(settings, OPTIONS[key])
        if figure and figure == _largest(fleet, key):
            name = next(truck.name for truck in fleet if truck.size.get(key) == figure)
            overruled = f", more than {flag(OPTIONS[key])}" if given not in (None, figure) else ""
            from_table.append(f"{text} ({name}{overruled})")
        elif figure and given is None:
            assumed[flag(OPTIONS[key])] = text + " (the water alone)" * (key == "weight")
    if from_table:
        notes.append(
            f"The largest size in the fleet table holds for all trucks: {', '.join(from_table)}."
        )
    if assumed:
        say(
            f"Trucks are taken to be {', '.join(assumed.values())}, the least that is certain. "
            f"Give their real size in the fleet table, or with {', '.join(assumed)}."
        )


def metres(value: str) -> float | None:
    if feet := _FEET.fullmatch(value):
        return float(feet[1]) * 0.3048 + float(feet[2] or 0) * 0.0254
    # below_default says that a lorry of full height does not fit, but not what does.
    return LEAST_HEIGHT_M if value == "below_default" else _quantity(value, _METRES)


def tonnes(value: str) -> float | None:
    return _quantity(re.sub(r",(?=\d{3}\s*(lb|kg))", "", value), _TONNES)


def figure_of(dimension: str, value: str) -> float | None:
    """None for what is no figure, such as `none` or `default`."""
    return (tonnes if dimension in ("weight", "axle_load") else metres)(value.strip().lower())


def _quantity(value: str, units: dict[str, float]) -> float | None:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)", value)
    if not match or match[2] not in units:
        return None
    return float(match[1].replace(",", ".")) * units[match[2]]
