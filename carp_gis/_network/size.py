"""The size of the trucks, and the figures in which OSM states limits to it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from carp_gis._progress import say
from carp_gis._settings import Settings
from carp_gis._settings.trucks import LEAST_HEIGHT_M, LEAST_WIDTH_M

LEAST_LENGTH_M = 4.0
_FEET = re.compile(r"(\d+(?:\.\d+)?)\s*(?:'|′|ft|feet)\s*(?:(\d+(?:\.\d+)?)\s*(?:\"|″|''|in)?)?")
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01}
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469, "lbs": 0.00045359237, "lb": 0.00045359237}  # fmt: skip


class Size(NamedTuple):
    """One size for the whole fleet, in tonnes and metres. Zero passes every limit."""

    weight: float
    height: float
    width: float
    length: float = LEAST_LENGTH_M


def truck_size(settings: Settings, tanks_l: Sequence[float]) -> Size:
    """What is not given is the least that is certain."""
    return Size(
        max(tanks_l) / 1000 if settings.truck_weight is None else settings.truck_weight,
        LEAST_HEIGHT_M if settings.truck_height is None else settings.truck_height,
        LEAST_WIDTH_M if settings.truck_width is None else settings.truck_width,
    )


def say_what_is_assumed(settings: Settings, size: Size) -> None:
    assumed = {
        "--truck-weight": settings.truck_weight is None and f"{size.weight:g} t (the water alone)",
        "--truck-height": settings.truck_height is None and f"{size.height:g} m high",
        "--truck-width": settings.truck_width is None and f"{size.width:g} m wide",
    }
    if options := [option for option, text in assumed.items() if text]:
        say(
            f"Trucks are taken to be {', '.join(str(assumed[option]) for option in options)}, "
            f"the least that is certain. Give their real size with {', '.join(options)}."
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
    return (tonnes if dimension == "weight" else metres)(value.strip().lower())


def _quantity(value: str, units: dict[str, float]) -> float | None:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)", value)
    if not match or match[2] not in units:
        return None
    return float(match[1].replace(",", ".")) * units[match[2]]
