"""What is marked on the map: closures, streets that are left out or added, and streets that are
given to a truck. Each kind is an ordinary GeoJSON file, which comes last in its option."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import shapely

from carp_gis._app.edits.edit import Edit, Index, Spot, Words, no_longer_there
from carp_gis._app.edits.events import Weekday, calendar_of, check_not_past, set_now
from carp_gis._app.projects.project import Project, names_a_file, title_of
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text, listed
from carp_gis._network.tags.street_names import UNNAMED_STREET
from carp_gis._routes.record.record import Record
from carp_gis._settings.week import DAY_NAMES, DAY_TITLES
from carp_gis._sources.text import read_text

Kind = Literal["closed", "streets", "assign"]
KINDS: tuple[Kind, ...] = ("closed", "streets", "assign")
Line = Annotated[list[Spot], msgspec.Meta(min_length=2)]
Segment = tuple[Spot, Spot]


class Stretch(msgspec.Struct):
    """Some of one street, as the app's own map of it has it."""

    street: Words
    lines: Annotated[list[Line], msgspec.Meta(min_length=1)]


Stretches = Annotated[list[Stretch], msgspec.Meta(min_length=1)]


class _Geometry(msgspec.Struct):
    coordinates: list[Line]


class _Feature(msgspec.Struct):
    geometry: _Geometry
    properties: dict[str, str | None]


class _Collection(msgspec.Struct):
    features: list[_Feature]


@dataclass(frozen=True)
class Mark:
    street: str
    facts: dict[str, str]  # the other columns of its feature
    segments: frozenset[Segment]

    @property
    def lines(self) -> list[list[list[float]]]:
        return joined(self.segments)


def segments_of(lines: Iterable[Sequence[Spot]]) -> frozenset[Segment]:
    return frozenset(segment for line in lines for segment in pairwise(line))


def joined(segments: Iterable[Segment]) -> list[list[list[float]]]:
    """As few lines as may be, each in the direction of its segments."""
    merged = shapely.line_merge(shapely.MultiLineString(sorted(segments)), directed=True)
    return [shapely.get_coordinates(line).tolist() for line in shapely.get_parts(merged)]


def _file_name(kind: str) -> str:
    return f"marked-{kind}.geojson"


def is_marks(kind: str, item: object) -> bool:
    return names_a_file(kind, item) and title_of(str(item)) == _file_name(kind)


def read_marks(project: Project, kind: Kind) -> list[Mark]:
    source = next((item for item in project.items(kind) if is_marks(kind, item)), None)
    try:
        text = read_text(project.home.confined(source)) if source else '{"features": []}'
        features = msgspec.json.decode(text, type=_Collection).features
    except msgspec.MsgspecError:
        raise InputError(
            Message(
                "app.marks_changed",
                "{path} was changed by another program. Give it another name, and drop it on the "
                "map.",
                path=Path(str(source)).name,
            )
        ) from None
    return [
        Mark(facts.pop("street", ""), facts, segments_of(feature.geometry.coordinates))
        for feature in features
        for facts in [{key: value for key, value in feature.properties.items() if value}]
    ]


def write_marks(project: Project, kind: Kind, marks: list[Mark]) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"street": mark.street or None, **mark.facts},
            "geometry": {"type": "MultiLineString", "coordinates": mark.lines},
        }
        for mark in marks
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
    content = text.replace("<", "\\u003c").encode()
    own = [project.add_version(_file_name(kind), content)] if marks else []
    project.set(kind, [item for item in project.items(kind) if not is_marks(kind, item)] + own)


def _without(marks: Iterable[Mark], others: Iterable[Mark]) -> list[Mark]:
    taken = frozenset[Segment]().union(*(other.segments for other in others))
    return [replace(m, segments=rest) for m in marks if (rest := m.segments - taken)]


def _marks_of(stretches: list[Stretch], **facts: str) -> list[Mark]:
    return [Mark(one.street, facts, segments_of(one.lines)) for one in stretches]


def _named(stretches: list[Stretch]) -> Text:
    return listed(dict.fromkeys(one.street or UNNAMED_STREET for one in stretches), 2)


class Close(Edit):
    stretches: Stretches
    # Of the plan's own dates. With none, it holds until it is reopened.
    days: tuple[Weekday, ...] = ()
    now: tuple[Weekday, Words] | None = None  # a day and a time before which all stays as it was

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        if self.now and plan:
            set_now(project, plan, *self.now)
        calendar, facts = calendar_of(project, plan), {}
        dates = [calendar.date_of(day) for day in calendar.days]
        if dates := [date for date in dates if DAY_NAMES[date.weekday()] in self.days]:
            check_not_past(calendar, plan, dates)
            days = ",".join(DAY_NAMES[date.weekday()] for date in dates)
            facts = {"days": days, "start_date": str(dates[0]), "end_date": str(dates[-1])}
        elif self.days:
            raise no_longer_there()
        new = _marks_of(self.stretches, **facts)
        write_marks(project, "closed", [*read_marks(project, "closed"), *new])
        if not dates:
            return Message("step.closed", "Closed {streets}", streets=_named(self.stretches))
        return Message(
            "step.closed_on",
            "Closed {streets} on {days}",
            streets=_named(self.stretches),
            days=listed(DAY_TITLES[date.weekday()] for date in dates),
        )


class Spray(Edit):
    """Leave streets out, or add them. Where that only takes back an earlier mark, it makes none."""

    stretches: Stretches
    is_sprayed: bool

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        old = read_marks(project, "streets")
        new = _marks_of(self.stretches, spray="yes" if self.is_sprayed else "no")
        opposite = [mark for mark in old if mark.facts != new[0].facts]
        write_marks(project, "streets", _without(old, new) + _without(new, opposite))
        if self.is_sprayed:
            return Message("step.added", "Added {streets}", streets=_named(self.stretches))
        if (rest := _without(given := read_marks(project, "assign"), new)) != given:
            write_marks(project, "assign", rest)
        return Message("step.left_out", "Left out {streets}", streets=_named(self.stretches))


class Give(Edit):
    stretches: Stretches
    truck: Words

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        new = _marks_of(self.stretches, truck=self.truck)
        write_marks(project, "assign", _without(read_marks(project, "assign"), new) + new)
        return Message(
            "step.given",
            "Gave {streets} to {truck}",
            streets=_named(self.stretches),
            truck=self.truck,
        )


class Unmark(Edit):
    kind: Kind
    indices: Annotated[list[Index], msgspec.Meta(min_length=1)]

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        if max(self.indices) >= len(marks := read_marks(project, self.kind)):
            raise no_longer_there()
        write_marks(project, self.kind, [m for at, m in enumerate(marks) if at not in self.indices])
        streets = listed(
            dict.fromkeys(marks[at].street or UNNAMED_STREET for at in self.indices), 2
        )
        if self.kind == "closed":
            return Message("step.reopened", "Reopened {streets}", streets=streets)
        return Message("step.unmarked", "{streets} as usual again", streets=streets)
