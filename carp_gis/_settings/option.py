"""How an option is declared, and the parsers that several topics share."""

import os
from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Any
from urllib.parse import urlsplit

from carp_gis import _values as v

# The commands that take an option.
MAPS, ALL, DRAWN = "plan fleet", "plan fleet solve", "plan render"
SEARCH = "plan solve"


def option(
    default: Any, parse: Callable[[Any], Any], commands: str, metavar: str, about: str, **more: Any
) -> Any:
    facts = {"parse": parse, "commands": commands.split(), "metavar": metavar, "help": about}
    return field(default=default, metadata=facts | more)


def source(value: Any) -> Any:
    """A path or text; from Python also a table, layer or graph in memory."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def text(value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{value!r} is not text")
    return str(os.fspath(value))


def location(value: Any) -> Any:
    """A point if it reads as one; otherwise an address, a file or a vertex."""
    if hasattr(value, "columns"):
        return value
    numbers = v.figures(value)
    if numbers and len(numbers) == 2:
        return v.point(*numbers)
    if numbers and len(numbers) > 2:
        raise ValueError(f"{value!r} is not LAT,LON; use a full stop as the decimal mark")
    return source(value)


def several(parse: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    def parse_all(value: Any) -> tuple[Any, ...]:
        listed = isinstance(value, list | tuple)
        pair = listed and parse is location and all(isinstance(x, int | float) for x in value)
        return tuple(map(parse, value if listed and not (pair and value) else [value]))

    return parse_all


def url(value: Any) -> str:
    parts = urlsplit(address := text(value).strip())
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError(f"{value!r} is not an http or https address")
    return address


def measure(units: Mapping[str, float], unit: str, low: float, high: float) -> Any:
    def parse(value: Any) -> float:
        figure, size = v.split_unit(value, units, unit)
        # In a small unit, 18,000 is in the thousands; in the option's own, it has decimals.
        return v.within(low, high)(size * (v.thousands if size < 1 else v.fraction)(figure))

    return parse
