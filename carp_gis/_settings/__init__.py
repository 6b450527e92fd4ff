"""Every option, once. The command line, Python's keywords and project files all come through here.

The options are declared by topic. A topic's docstring is its heading in --help.
"""

import difflib
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from carp_gis._errors import InputError
from carp_gis._settings.drawing import Drawing
from carp_gis._settings.first import DEFAULT_FLEET, First
from carp_gis._settings.layers import Layers
from carp_gis._settings.routes import Routes
from carp_gis._settings.search import Research, Searching
from carp_gis._settings.services import Services, without_keys
from carp_gis._settings.streets import (
    EXPRESSWAY,
    LINKED_ROADS,
    MAIN_ROADS,
    Streets,
    classes_named,
    roads_as_typed,
)
from carp_gis._settings.tables import Tables
from carp_gis._settings.trucks import Trucks
from carp_gis._settings.week import DAY_NAMES, Lasting, Weekly, clock_text, range_text

__all__ = [
    "DEFAULT_FLEET", "EXPRESSWAY", "LINKED_ROADS", "MAIN_ROADS", "TOPICS", "Settings",
    "classes_named", "flag", "options_of", "parse_options", "settings_for",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Settings(
    First,
    Streets,
    Trucks,
    Lasting,
    Weekly,
    Routes,
    Drawing,
    Layers,
    Tables,
    Services,
    Searching,
    Research,
):
    @property
    def cores(self) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        return self.threads or (len(usable(0)) if usable else os.cpu_count() or 1)

    @property
    def is_tidy(self) -> bool:
        """The published methods know nothing but cost."""
        return self.style == "tidy" and self.method == "tuned"

    def as_json(self, command: str) -> dict[str, Any]:
        """The settings in the form that the options take."""
        stated = {name: _plain(getattr(self, name)) for name in options_of(command)}
        if self.periods:
            start_time = clock_text(self.periods[0][0])
            stated |= {"periods": range_text(*self.periods), "start_time": start_time}
        if "roads" in stated:
            stated["roads"] = roads_as_typed(self.roads)
        if self.days:
            stated["days"] = ",".join(DAY_NAMES[day] for day in self.days)
        stated |= {name: without_keys(stated[name]) for name in stated if name.endswith("_url")}
        return stated | {
            "threads": self.cores,
            "balance": "off" if self.balance is None else self.balance,
            "shift": self.shift and f"{self.shift / 3600:.10g}h",
            "fleet": stated["fleet"] or DEFAULT_FLEET,
        }


TOPICS = Settings.__bases__


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    simple = value is None or isinstance(value, str | int | float)
    return value if simple else f"<{type(value).__name__}>"


# `streets` takes what says where the district is and which of its roads are sprayed.
_OF_STREETS = {
    "place", "pick", "osm", "area", "depot", "roads", "lang", "encoding", "quiet",
    *(option.name for topic in (Layers, Services) for option in fields(topic)),
}  # fmt: skip


def options_of(command: str) -> dict[str, Any]:
    if command == "streets":
        return {f.name: f for f in fields(Settings) if f.name in _OF_STREETS}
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
