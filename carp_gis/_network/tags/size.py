"""The size of the trucks, and the figures in which OSM states limits to it."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from carp_gis._messages import Message, Text, listed
from carp_gis._settings import Settings, flag
from carp_gis._settings.trucks import LEAST_HEIGHT_M, LEAST_LENGTH_M, LEAST_WIDTH_M, OFF
from carp_gis._sources.fleet.trucks import ListedTruck

SIZE_OPTIONS = {
    "weight": "truck_weight",
    "height": "truck_height",
    "width": "truck_width",
    "length": "truck_length",
    "axle_load": "axle_load",
}
# A large sprinkler truck, by which to tell whether a limit might matter.
_LARGE = {"height": 3.5, "width": 2.55, "length": 10.0}
_LOADED_OVER_WATER, _LARGE_AXLES_SHARE = 2.5, 0.65
# Every truck has at least this share of its weight on its heaviest axle.
AXLES_SHARE = 0.25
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
    """In each dimension, the largest figure that the options or the fleet table state. If they
    state none, it is that of the smallest possible truck."""
    water_t = max(truck.tank_l for truck in fleet) / 1000
    least = {"height": LEAST_HEIGHT_M, "width": LEAST_WIDTH_M, "length": LEAST_LENGTH_M}
    size: dict[str, float] = {}
    for key, option in SIZE_OPTIONS.items():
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


def _phrase(key: str, figure: float) -> Text:
    phrases = {
        "weight": Message("size.weight", "{figure:g} t", figure=figure),
        "height": Message("size.height", "{figure:g} m high", figure=figure),
        "width": Message("size.width", "{figure:g} m wide", figure=figure),
        "length": Message("size.length", "{figure:g} m long", figure=figure),
        "axle_load": Message("size.axle_load", "{figure:g} t on an axle", figure=figure),
    }
    return phrases[key]


def sizes_from_table(
    settings: Settings, fleet: Sequence[ListedTruck], size: Size
) -> Iterator[Text]:
    """A note of the dimensions that the fleet table decides, if there are any."""
    decided = []
    for key, figure in size._asdict().items():
        if not (figure and figure == _largest(fleet, key)):
            continue
        name = next(truck.name for truck in fleet if truck.size.get(key) == figure)
        if getattr(settings, SIZE_OPTIONS[key]) in (None, figure):
            decided.append(
                Message("size.of_truck", "{size} ({truck})", size=_phrase(key, figure), truck=name)
            )
        else:
            decided.append(
                Message(
                    "size.over_option",
                    "{size} ({truck}, more than {option})",
                    size=_phrase(key, figure),
                    truck=name,
                    option=flag(SIZE_OPTIONS[key]),
                )
            )
    if decided:
        yield Message(
            "size.from_table",
            "The largest size in the fleet table holds for all trucks: {sizes}.",
            sizes=listed(decided),
        )


def assumed_dimensions(settings: Settings, fleet: Sequence[ListedTruck], size: Size) -> list[str]:
    """Those that neither an option nor the fleet table gives."""
    unstated = (key for key, option in SIZE_OPTIONS.items() if getattr(settings, option) is None)
    return [key for key in unstated if getattr(size, key) not in (OFF, _largest(fleet, key))]


def if_large(size: Size, assumed: Sequence[str]) -> Size:
    """The size that the trucks would have if they were large in each assumed dimension."""
    weight = size.weight * (_LOADED_OVER_WATER if "weight" in assumed else 1)
    large = _LARGE | {"weight": weight, "axle_load": _LARGE_AXLES_SHARE * weight}
    return size._replace(**{key: large[key] for key in assumed})


def remark_on_assumed(
    size: Size, assumed: Sequence[str], limited: Sequence[Text | str] = ()
) -> Text:
    """`limited` are the driven streets that would be closed to a large truck."""
    sizes = listed(_phrase(key, getattr(size, key)) for key in assumed)
    options = listed(flag(SIZE_OPTIONS[key]) for key in assumed)
    if not limited:
        return Message(
            "size.assumed",
            "The trucks' size was not given, so they are taken to be small: {sizes}. Give it in "
            "the fleet table, or with {options}.",
            sizes=sizes,
            options=options,
        )
    return Message(
        "size.may_matter",
        "The routes pass size or weight limits on {streets}. The trucks are taken to be small "
        "({sizes}), so give their real size in the fleet table, or with {options}.",
        streets=listed(limited, 3),
        sizes=sizes,
        options=options,
    )


def metres(value: str) -> float | None:
    if feet := _FEET.fullmatch(value):
        return float(feet[1]) * 0.3048 + float(feet[2] or 0) * 0.0254
    # below_default says that a lorry of full height does not fit, but not what does.
    return LEAST_HEIGHT_M if value == "below_default" else _quantity(value, _METRES)


def tonnes(value: str) -> float | None:
    return _quantity(re.sub(r",(?=\d{3}\s*(lb|kg))", "", value), _TONNES)


def figure_of(dimension: str, value: str) -> float | None:
    """A limit in tonnes or metres, or None for a value such as `none` or `default`."""
    return (tonnes if dimension in ("weight", "axle_load") else metres)(value.strip().lower())


def _quantity(value: str, units: dict[str, float]) -> float | None:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)", value)
    if not match or match[2] not in units:
        return None
    return float(match[1].replace(",", ".")) * units[match[2]]
