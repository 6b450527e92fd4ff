"""Edits of plain options: the fields, the district, the depots and the typed trucks."""

import json
from typing import Annotated, Literal

import msgspec
import shapely

from carp_gis import _values as v
from carp_gis._app.edits.edit import Edit, Index, Spot, Words, no_longer_there
from carp_gis._app.fields import FIELDS, LABELS
from carp_gis._app.projects.project import Project, names_a_file, title_of
from carp_gis._errors import BadValue, InputError, text_of
from carp_gis._messages import Message, Text, located
from carp_gis._routes.record.record import Record
from carp_gis._settings import OPTIONS, flag, parse_options
from carp_gis._values.datums import WGS84


class SetOption(Edit):
    name: str
    value: Words | bool | None  # nothing gives the default

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        if self.name not in FIELDS:
            raise no_longer_there()
        value = (self.value.strip() if isinstance(self.value, str) else self.value) or None
        parse_options("plan", {self.name: value})
        project.set(self.name, value)
        if self.name == "date":  # what has happened was on other dates
            forget_events(project)
        if self.name == "time_limit":
            project.set("iterations", None)
        return _told(self.name, value)


def _told(name: str, value: str | bool | None) -> Text:
    label, choices = FIELDS[name].label, dict(FIELDS[name].choices)
    if OPTIONS[name].default is False:
        return located(label, Message("step.on", "on") if value else Message("step.off", "off"))
    if value is None:
        return located(label, Message("step.default", "as usual"))
    return Message(
        "step.set", "{label}: {value}", label=label, value=choices.get(str(value), value)
    )


def forget_events(project: Project) -> None:
    project.set("as_of", None)
    project.set("without", None)
    project.set("done", None)


class ChooseDistrict(Edit):
    name: Words
    pick: Annotated[int, msgspec.Meta(ge=1, le=100)]

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        project.set("place", self.name.strip())
        project.set("pick", self.pick if self.pick > 1 else None)
        project.set("area", None)
        return Message("step.district", "District: {name}", name=self.name.strip())


class DrawArea(Edit):
    ring: Annotated[list[Spot], msgspec.Meta(min_length=3, max_length=5000)]

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        shape = shapely.geometry.mapping(shapely.Polygon(self.ring))
        content = json.dumps({"type": "Feature", "properties": {}, "geometry": shape}).encode()
        # The plan takes its name from this file, so it is named as the project is.
        project.set("area", project.add_input(f"{project.path.stem}.geojson", content))
        project.set("place", None)
        project.set("pick", None)
        return Message("step.area", "Drew the district")


def typed_point(project: Project, spot: Spot) -> str:
    lon, lat = spot
    return f"{lat:.6f},{lon:.6f}" + f" {WGS84}" * (project.settings().datum != WGS84)


class PlaceDepot(Edit):
    at: Spot
    index: Index  # one past the last adds a depot

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        depots = project.items("depot")
        depots[self.index : self.index + 1] = [typed_point(project, self.at)]
        project.set("depot", depots)
        return Message("step.depot", "Placed the depot")


class TypeTrucks(Edit):
    groups: Annotated[list[tuple[Words, Words]], msgspec.Meta(min_length=1)]  # count, and tonnes

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        try:
            spec = ",".join(
                f"{v.whole(1, v.MOST_TRUCKS)(count)}x{_tonnes(tank):g}t"
                for count, tank in self.groups
            )
            v.fleet_tanks(spec)
        except ValueError as error:
            raise InputError(located(flag("fleet"), text_of(error))) from None
        project.set("fleet", spec)
        return Message("step.set", "{label}: {value}", label=LABELS["fleet"], value=spec)


def _tonnes(typed: str) -> float:
    try:
        return v.tank_litres(typed, "t") / 1000
    except ValueError:
        raise BadValue(
            Message(
                "app.not_tank",
                "{value!r} is no size of a tank. Type its tonnes, such as 8.",
                value=typed,
            )
        ) from None


class UseHydrants(Edit):
    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        project.set("refill", [*project.items("refill"), "hydrants"])
        return Message("step.hydrants", "Refill at the map's hydrants")


Listed = Literal[
    "place", "area", "osm", "network", "depot", "fleet", "refill", "streets", "closed", "assign"
]


class Remove(Edit):
    """Take one item out of an option, such as a depot or a file."""

    option: Listed
    index: Index

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        if self.index >= len(items := project.items(self.option)):
            raise no_longer_there()
        item = items.pop(self.index)
        project.set(self.option, items)
        if self.option == "place":
            project.set("pick", None)
        if names_a_file(self.option, item) and not items:
            set_choices(project, self.option, [])
        name = title_of(item) if names_a_file(self.option, item) else item
        return Message("step.removed", "Removed {name}", name=name)


def choices_of(project: Project, table: str) -> list[str]:
    """The corrections of how this kind of table is read, each as KEY=HEADING."""
    own = (text.partition(".") for text in project.settings().column)
    return [choice for kind, _, choice in own if kind == table]


def set_choices(project: Project, table: str, choices: list[str]) -> None:
    if choices != choices_of(project, table):
        others = [text for text in project.settings().column if not text.startswith(f"{table}.")]
        project.set("column", [*others, *(f"{table}.{choice}" for choice in choices)])
