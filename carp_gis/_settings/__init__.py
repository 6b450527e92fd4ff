"""Every option, once. The command line, Python's keywords and project files all come through here.

The options are declared by topic.
"""

import datetime
import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from carp_gis._errors import InputError, text_of
from carp_gis._helper import usable_cores
from carp_gis._messages import Message, Text, located, sentences
from carp_gis._settings.calendar import Calendar
from carp_gis._settings.drawing import Drawing
from carp_gis._settings.first import DEFAULT_FLEET, First
from carp_gis._settings.layers import Layers
from carp_gis._settings.option import Option, options_in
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
from carp_gis._settings.telling import Telling
from carp_gis._settings.tracks import Tracks
from carp_gis._settings.trucks import Trucks
from carp_gis._settings.week import DAY_NAMES, Lasting, Weekly
from carp_gis._values.times import clock_text, range_text

__all__ = [
    "DEFAULT_FLEET", "EXPRESSWAY", "LINKED_ROADS", "MAIN_ROADS", "OPTIONS", "RIVALS", "TOPICS", "Settings",
    "classes_named", "flag", "options_of", "parse_options", "settings_for",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Settings(
    First,
    Streets,
    Trucks,
    Lasting,
    Tracks,
    Weekly,
    Routes,
    Drawing,
    Layers,
    Tables,
    Services,
    Telling,
    Searching,
    Research,
):
    @property
    def cores(self) -> int:
        return self.threads or usable_cores()

    @property
    def is_tidy(self) -> bool:
        """The published methods know nothing but cost."""
        return self.style == "tidy" and self.method == "tuned"

    @property
    def follows_schedules(self) -> bool:
        """Whether it matters on which days, or at which hours, the streets are due."""
        return self.is_week or self.date is not None

    @property
    def kept_folder(self) -> str | None:
        """A plan that is kept from memory has none, unless it was saved."""
        folder = getattr(self.keep, "folder", self.keep)
        return folder and os.fspath(folder)

    def calendar(self) -> Calendar:
        return Calendar.round(self.date or datetime.date.today(), self.days)

    def as_json(self, command: str) -> dict[str, Any]:
        """The settings in the form that the options take."""
        stated = {name: _plain(getattr(self, name)) for name in options_of(command)}
        if self.periods:
            start_time = clock_text(self.periods[0][0])
            stated |= {"periods": range_text(*self.periods), "start_time": start_time}
        if "refill_time" in stated:
            stated["refill_time"] = self.fixed_minutes(has_rate=bool(self.fill_rate))
        if "keep" in stated:
            stated["keep"] = self.kept_folder
        if "roads" in stated:
            stated["roads"] = roads_as_typed(self.roads)
        if self.date:
            stated["date"] = self.date.isoformat()
        if self.days:
            stated["days"] = ",".join(DAY_NAMES[day] for day in self.days)
        stated |= {name: without_keys(stated[name]) for name in stated if name.endswith("_url")}
        return stated | {
            "threads": self.cores,
            "balance": "off" if self.balance is None else self.balance,
            "shift": self.shift and f"{self.shift / 3600:.10g}h",
            "fleet": stated["fleet"] or DEFAULT_FLEET,
        }


# The headings of --help, in their order.
TOPICS: dict[type, Text] = {
    First: Message("topic.first", "To start with"),
    Streets: Message("topic.streets", "What to spray"),
    Trucks: Message("topic.trucks", "The trucks and their day"),
    Lasting: Message("topic.lasting", "From day to day"),
    Tracks: Message("topic.tracks", "GPS tracks"),
    Weekly: Message("topic.week", "The working week"),
    Routes: Message("topic.routes", "What makes a good route"),
    Drawing: Message("topic.drawing", "The map and the sheets"),
    Layers: Message("topic.layers", "Your own road layer"),
    Tables: Message("topic.tables", "Reading tables"),
    Services: Message("topic.services", "Downloads"),
    Telling: Message("topic.telling", "Messages"),
    Searching: Message("topic.search", "The search"),
    Research: Message("topic.research", "For research"),
}
OPTIONS = options_in(Settings)
# Of each pair, the one that is given directly ousts both from a project file.
RIVALS = (("place", "area"), ("osm", "network"), ("time_limit", "iterations"))


def _plain(value: object) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    simple = value is None or isinstance(value, str | int | float)
    return value if simple else f"<{type(value).__name__}>"


# `streets` takes what says where the district is and which of its roads are sprayed.
_OF_STREETS = {
    "place", "pick", "osm", "area", "depot", "roads", "lang", "encoding", "datum",
    *(name for topic in (Layers, Services, Telling) for name in options_in(topic)),
}  # fmt: skip
# All else that the app needs is in its projects.
_OF_THE_APP = ("nominatim_url", "overpass_url", "cache_dir", "messages")
_FOR_A_CHECK = {
    "date": Message(
        "help.check_date",
        "Check only this day, or its week, whichever dates the plan is for. [default: the plan's "
        "dates, or else all the tracks']",
    ),
    "lang": Message(
        "help.check_lang", "The language of the map and the workbook, if not the plan's."
    ),
}


def options_of(command: str) -> dict[str, Option]:
    if command == "streets":
        return {name: option for name, option in OPTIONS.items() if name in _OF_STREETS}
    if command == "check":
        own = {name: option for name, option in OPTIONS.items() if command in option.commands}
        return own | {name: replace(own[name], help=about) for name, about in _FOR_A_CHECK.items()}
    if command == "app":
        return {name: OPTIONS[name] for name in _OF_THE_APP}
    return {name: option for name, option in OPTIONS.items() if command in option.commands}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def did_you_mean(word: str, choices: Iterable[str]) -> Text | None:
    near = difflib.get_close_matches(word, list(choices), 1)
    return Message("hint.near", "Did you mean {near}?", near=near[0]) if near else None


def unknown_option(command: str, name: str, known: Iterable[str]) -> InputError:
    fault = Message(
        "option.unknown", "{command} has no option {name!r}.", command=command, name=name
    )
    see_help = Message("hint.help", "See carp-gis {command} --help.", command=command)
    return InputError(sentences(fault, did_you_mean(name, known) or see_help))


def parse_options(command: str, options: Mapping[str, Any]) -> dict[str, Any]:
    known, parsed = options_of(command), {}
    for name, value in options.items():
        if name not in known:
            raise unknown_option(command, name, known)
        if value is not None:
            try:
                parsed[name] = known[name].parse(value)
            except (ValueError, TypeError) as error:
                raise InputError(located(flag(name), text_of(error))) from None
    return parsed


def settings_for(
    command: str, options: Mapping[str, Any], project: Mapping[str, Any] | None = None
) -> Settings:
    """Options override the project file, which overrides the environment."""
    known = options_of(command)
    merged: dict[str, Any] = {
        name: os.environ.get(f"CARP_GIS_{name.upper()}") or None
        for name, option in known.items()
        if option.env
    }
    given = {name: value for name, value in options.items() if value is not None}
    merged |= {name: value for name, value in (project or {}).items() if name in known}
    for rivals in RIVALS:
        if given.keys() & rivals:
            merged = {name: value for name, value in merged.items() if name not in rivals}
    return Settings(**parse_options(command, merged | given))
