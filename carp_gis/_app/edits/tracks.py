"""Edits that follow from a check of tracks, and telling tracks from other files."""

import datetime
import math
import re
from contextlib import suppress
from pathlib import Path

from carp_gis._app.edits.edit import Edit, Words, no_longer_there
from carp_gis._app.edits.events import calendar_with_events
from carp_gis._app.edits.options import choices_of, set_choices
from carp_gis._app.projects.project import Project
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text
from carp_gis._reporting import quietly
from carp_gis._routes.days.events import working_spans
from carp_gis._routes.record.record import Record
from carp_gis._settings.week import day_number
from carp_gis._sources.fleet.trucks import FLEET
from carp_gis._sources.tables.formats.sheets import sheets_of
from carp_gis._sources.tables.header import find_header
from carp_gis._sources.tables.headings import WORD
from carp_gis._sources.text import read_bytes
from carp_gis._sources.tracks.columns import TRACKS
from carp_gis._sources.tracks.files import TRACK_FILE
from carp_gis._sources.tracks.gpx import is_gpx
from carp_gis._tracks.findings import DayFigures
from carp_gis._values.times import DAY_S, clock_text

_TIMED_POINT = re.compile(rb"<(\w+:)?trkpt\b.{0,300}?<(\w+:)?time>", re.S)


def holds_tracks(project: Project, upload: Path) -> bool:
    """A GPX file may hold taps or streets too, and a table of trucks may have a time and a depot."""
    if not TRACK_FILE.search(upload.name):
        return False
    with suppress(InputError), quietly():
        if is_gpx(source := project.checked(str(upload))):
            return bool(_TIMED_POINT.search(read_bytes(source, 2**20)))
        encoding = project.settings().encoding
        for sheet in sheets_of(source, encoding, lambda x: find_header(x, TRACKS, []).score, True):
            header = find_header(sheet, TRACKS, [])
            if not header.missing and header.ranks["time"] < WORD:
                return bool(find_header(sheet, FLEET, []).missing)
    return False


def why_not_to_go_on(plan: Record, day: DayFigures) -> Text | None:
    """Why the rest of this checked day cannot be planned again, if it cannot."""
    number, document = day_number(day["day"]), plan.document
    if document.get("as_of_s", -math.inf) > number * DAY_S + day["end_s"]:
        return Message(
            "app.tracks_too_old",
            "The plan was changed after these tracks end. Drop newer ones to plan what was missed.",
        )
    has_hours = document["settings"].get("periods") or all(
        x.get("shift_s") for x in document["trucks"]
    )
    if has_hours and day["end_s"] >= working_spans(plan)[number][1]:
        return Message(
            "app.day_is_over",
            "The trucks' hours are over, so nothing more can be planned for that day.",
        )
    return None


class PlanMissed(Edit):
    """The server makes this edit itself, so a request cannot choose its paths."""

    tracks: list[str]
    day: DayFigures

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        if not plan:
            raise no_longer_there()
        if reason := why_not_to_go_on(plan, self.day):
            raise InputError(reason)
        calendar, now_s = calendar_with_events(project, plan), self.day["end_s"]
        date = calendar.date_of(day_number(self.day["day"])) + datetime.timedelta(now_s // DAY_S)
        project.set("as_of", f"{date} {clock_text(now_s - now_s % 60)}")
        project.set("done", self.tracks)
        return Message(
            "step.missed", "Planned what was missed by {time}", time=clock_text(now_s - now_s % 60)
        )


class UsePace(Edit):
    """The server makes this edit too."""

    learned: dict[str, float]

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        for name, value in self.learned.items():
            project.set(name, value)
        return Message("step.pace", "Took the speeds and the filling time from the tracks")


class ReadSpray(Edit):
    heading: Words  # with none, the column is guessed

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        others = [x for x in choices_of(project, TRACKS.name) if not x.startswith("spray=")]
        heading = self.heading.strip()
        set_choices(project, TRACKS.name, [*others, *[f"spray={heading}"] * bool(heading)])
        return Message("step.spray_column", "Named the tracks' spray column")
