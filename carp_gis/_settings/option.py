"""How an option is declared, and the parsers that several topics share."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar
from urllib.parse import urlsplit

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message, Text
from carp_gis._values.datums import without_datum

T = TypeVar("T")

# The commands that take an option.
MAPS, ALL, DRAWN = "plan fleet", "plan fleet solve", "plan render"
SEARCH = "plan solve"


Parser = Callable[[object], object]
# Whether a value is the name of a file. For some options it may be that, or something else.
PathKind = Literal["never", "maybe", "always"]


@dataclass(frozen=True)
class Option:
    default: object
    parse: Parser  # it raises BadValue
    commands: tuple[str, ...]
    metavar: str
    help: Text | None
    path: PathKind
    env: bool  # CARP_GIS_<NAME> may set it
    one_run: bool  # it is about this run or this computer, so a later plan does not inherit it


def option(
    default: T,
    parse: Parser,
    commands: str,
    metavar: str,
    about: Text | None,
    path: PathKind = "never",
    env: bool = False,
    one_run: bool = False,
) -> T:
    """Declare a field of `Settings`."""
    declared = Option(default, parse, tuple(commands.split()), metavar, about, path, env, one_run)
    return field(default=default, metadata={"option": declared})


def options_in(topic: type) -> dict[str, Option]:
    return {one.name: one.metadata["option"] for one in fields(topic)}


def source(value: object) -> Any:
    """A path or text; from Python also a table, layer or graph in memory."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def sources(value: object) -> Any:
    """One source, or a tuple of several. `each_of` reads both."""
    if not isinstance(value, list | tuple):
        return source(value)
    every = tuple(map(source, value))
    return every if len(every) > 1 else next(iter(every), None)


def each_of(value: object) -> tuple[object, ...]:
    """The items of a value that may be one thing, a list of them, or None."""
    return tuple(value) if isinstance(value, list | tuple) else () if value is None else (value,)


def text(value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise BadValue(Message("value.not_text", "{value!r} is not text.", value=value))
    return str(os.fspath(value))


def location(value: object) -> Any:
    """A point if it reads as one; otherwise an address, a file or a vertex. A point that names its
    datum stays as it was typed."""
    if hasattr(value, "columns"):
        return value
    has_datum = isinstance(value, str) and without_datum(value) != v.tidy(value)
    numbers = v.figures(without_datum(str(value)) if has_datum else value)
    if numbers and len(numbers) == 2:
        point = v.point(*numbers)
        return value if has_datum else point
    if numbers and len(numbers) > 2:
        raise BadValue(
            Message(
                "value.not_point",
                "{value!r} is not LAT,LON; use a full stop as the decimal mark.",
                value=value,
            )
        )
    return source(value)


def several(parse: Callable[[object], Any]) -> Callable[[object], tuple[Any, ...]]:
    def parse_all(value: object) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple):
            return (parse(value),)
        is_one_point = (
            parse is location and value and all(isinstance(x, int | float) for x in value)
        )
        return (parse(value),) if is_one_point else tuple(map(parse, value))

    return parse_all


def url(value: object) -> str:
    parts = urlsplit(address := text(value).strip())
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise BadValue(
            Message("value.not_url", "{value!r} is not an http or https address.", value=value)
        )
    return address


def measure(units: Mapping[str, float], unit: str, low: float, high: float) -> Any:
    def parse(value: object) -> float:
        figure, size = v.split_unit(value, units, unit)
        # In a small unit, 18,000 is in the thousands; in the option's own, it has decimals.
        return v.within(low, high)(size * (v.thousands if size < 1 else v.fraction)(figure))

    return parse
