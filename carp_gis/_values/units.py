"""Amounts with a unit: tanks, lengths and water rates."""

import re
from collections.abc import Mapping

from carp_gis._errors import BadValue
from carp_gis._messages import Message, Text, any_of
from carp_gis._values.numbers import fraction, number, thousands, whole
from carp_gis._values.words import tidy

US_GALLON_L, IMPERIAL_GALLON_L = 3.785411784, 4.54609
GALLONS = ("gal", "gals", "gallon", "gallons", "加仑")  # with no country, they are US gallons
# In litres of water. Each table's first units are the ones that an error suggests.
TANK_UNITS = {
    **dict.fromkeys(("t", "m3", "ton", "tons", "tonne", "tonnes", "吨", "方", "立方", "立方米"), 1000.0),
    **dict.fromkeys(("kl", "cbm", "cu m", "m^3", "cubic metres", "cubic meters", "千升"), 1000.0),
    **dict.fromkeys(("l", "litre", "litres", "liter", "liters", "ltr", "ltrs", "升", "公升"), 1.0),
    **dict.fromkeys(("kg", "kgs", "kilogram", "kilograms", "千克", "公斤"), 1.0),
    **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237),
    **{f"{us}{name}": US_GALLON_L for us in ("", "us ") for name in GALLONS},
    **{f"{uk} {name}": IMPERIAL_GALLON_L for uk in ("imp", "imperial", "uk") for name in GALLONS},
}  # fmt: skip
LENGTH_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "米"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers", "公里", "千米"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}
_AREAS = {
    **dict.fromkeys(("m2", "m^2", "sqm", "sq m", "square metre", "square meter", "平方米", "平米"), 1.0),
    **dict.fromkeys(("yd2", "sq yd"), 0.83612736),
    **dict.fromkeys(("ft2", "sq ft"), 0.09290304),
}  # fmt: skip
LARGEST_TANK_L = 1_000_000
MOST_TRUCKS = 500
_USUAL = {"t", "m3", "l", "kg", "gal", "m", "cm", "km", "ft", "h", "min", "s", "l/m"}
LEAST_FLOW_L_MIN, MOST_FLOW_L_MIN = 1, 100_000


def _water_per(extents: Mapping[str, float]) -> dict[str, float]:
    waters = {"l": 1.0, **TANK_UNITS, "ml": 0.001, "毫升": 0.001}
    return {
        f"{water}/{extent}": litres / size
        for water, litres in waters.items()
        for extent, size in extents.items()
    }


RATE_UNITS = _water_per(LENGTH_UNITS | {"100m": 100.0, "100 m": 100.0})  # in L/m
FLOW_UNITS = _water_per(  # in L/min
    {"min": 1.0, "minute": 1.0, "分钟": 1.0, "分": 1.0, "h": 60.0, "hour": 60.0, "hr": 60.0}
    | {"小时": 60.0, "时": 60.0, "s": 1 / 60, "sec": 1 / 60, "秒": 1 / 60}
) | {"lpm": 1.0, "lps": 60.0, "gpm": US_GALLON_L}
AREA_RATE_UNITS = _water_per(_AREAS) | {"mm": 1.0}  # in L/m²


def unit_name(text: object) -> str:
    """A unit as the tables above spell it: 'Imp. gal per mile' is 'imp gal/mile'."""
    return re.sub(r" ?/ ?| per |每", "/", tidy(tidy(text).replace("u.s.", "us ").replace(".", " ")))


def figure_and_unit(value: object) -> tuple[str, str]:
    """'8 t' gives ('8', 't'), and '8' gives ('8', '')."""
    match = re.fullmatch(r"([+-]?[\d.,' ]*\d(?:e[+-]?\d+)?)\s*([^\d\s.,].*?)?\.?", tidy(value))
    if not match:
        raise BadValue(
            Message("amount.unreadable", "{value!r} is not a number with a unit.", value=value)
        )
    return match[1], unit_name(match[2]) if match[2] else ""


def unit_choice(units: Mapping[str, float]) -> Text:
    if units is FLOW_UNITS:
        return any_of(["l/min", "l/s", "m3/h"])
    short = [name for name in units if name.isascii() and len(name) < 4]
    usual = [name for name in short if name in _USUAL]
    return any_of(usual or short[:3])


def no_unit(value: object, units: Text) -> Text:
    return Message("unit.missing", "{value!r} has no unit; use {units}.", value=value, units=units)


def unknown_unit(value: object, name: str, units: Text) -> Text:
    return Message(
        "unit.unknown",
        "{value!r} has an unknown unit, {name!r}; use {units}.",
        value=value,
        name=name,
        units=units,
    )


def split_unit(value: object, units: Mapping[str, float], unit: str = "") -> tuple[str, float]:
    """The figure, and the size of its unit. `unit` applies where the value names none."""
    figure, own = figure_and_unit(value)
    if (name := own or unit) not in units:
        usual = unit_choice(units)
        raise BadValue(unknown_unit(value, name, usual) if name else no_unit(value, usual))
    return figure, units[name]


def tank_litres(value: object, unit: str = "") -> float:
    figure, size = split_unit(value, TANK_UNITS, unit)
    # No tank holds 8,000 t or 8.000 L, so the unit tells what the mark means.
    litres = size * (thousands(figure) if size < 1000 else fraction(figure))
    if not 0.001 <= litres <= LARGEST_TANK_L:
        most = LARGEST_TANK_L // 1000
        raise BadValue(
            Message(
                "tank.range",
                "a tank must hold more than 0 and at most {most} t, and {value} does not.",
                value=value,
                most=most,
            )
        )
    return litres


def fleet_tanks(spec: str) -> list[float]:
    """'2x5t,8000l' gives [5000, 5000, 8000]."""
    tanks: list[float] = []
    for part in re.split(r"(?<!\d),|[;+、]", tidy(spec)):
        for item in re.split(r"(?<=m3),", part):
            if match := re.fullmatch(r"\s*(?:(\S+?)\s*[x×*]\s*)?(\S.*)", item):
                tanks += [tank_litres(match[2])] * whole(1, MOST_TRUCKS)(match[1] or 1)
    if not 0 < len(tanks) <= MOST_TRUCKS:
        raise BadValue(
            Message(
                "fleet.range", "a fleet has 1 to {most_trucks} trucks.", most_trucks=MOST_TRUCKS
            )
        )
    return tanks


def metres(value: object) -> float:
    figure, size = split_unit(value, LENGTH_UNITS, "m")
    result = size * (number(figure) if size <= 1 else fraction(figure))
    if result < 0:
        raise BadValue(Message("number.negative", "{value} is negative.", value=value))
    return result


def flow(value: object, unit: str = "l/min") -> float:
    """How fast a tap gives water, in litres a minute."""
    figure, size = split_unit(value, FLOW_UNITS, unit)
    result = size * (thousands(figure) if size < 10 else fraction(figure))
    if not LEAST_FLOW_L_MIN <= result <= MOST_FLOW_L_MIN:
        raise BadValue(
            Message(
                "flow.range",
                "a flow must be {least} to {most:,} L/min, and {value} is not.",
                least=LEAST_FLOW_L_MIN,
                most=MOST_FLOW_L_MIN,
                value=value,
            )
        )
    return result


def bays(value: object) -> int:
    """How many trucks can fill at once."""
    count = fraction(re.sub(r" ?([辆台个]|bays?|trucks?)$", "", tidy(value)))
    if count < 1 or count != int(count):
        raise BadValue(
            Message(
                "bays.range",
                "the bays must be a whole number of at least 1, and {value} is not.",
                value=value,
            )
        )
    return min(int(count), MOST_TRUCKS)
