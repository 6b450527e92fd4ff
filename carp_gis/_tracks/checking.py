"""The order of a check: read the tracks, match each day, lay it over the plan, and add up."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from carp_gis._messages import Message, Text, listed
from carp_gis._network.streets.matching import Lines
from carp_gis._reporting import stage
from carp_gis._routes.record.record import Record
from carp_gis._routes.record.splicing import lost_on
from carp_gis._settings import Settings
from carp_gis._settings.tracks import TOO_FAST
from carp_gis._sources.tracks.columns import ON, UNKNOWN
from carp_gis._sources.tracks.files import read_tracks
from carp_gis._tracks import findings
from carp_gis._tracks.coverage import cover
from carp_gis._tracks.dates import TrackedDay, calendar_for, days_to_check
from carp_gis._tracks.day import FIGURES, CheckedDay, summed
from carp_gis._tracks.drives import Drives
from carp_gis._tracks.findings import (
    DayFigures,
    Document,
    Findings,
    Pass,
    Silence,
    Totals,
    TruckFigures,
)
from carp_gis._tracks.fitting import bring_onto_streets
from carp_gis._tracks.ground import Ground
from carp_gis._tracks.needs import needed_m
from carp_gis._tracks.pace import Pace
from carp_gis._tracks.points import MOST_LISTED, Points, points_of
from carp_gis._tracks.work import Work, spraying_of

MOST_PLANNED_AFRESH = 7  # the last days, for which a plan of the sides that were done is made


class Checker:
    """A plan with its tracks read, ready to check any day."""

    def __init__(
        self,
        record: Record,
        sources: Sequence[Any],
        settings: Settings,
        dates: Sequence[datetime.date],
    ) -> None:
        """`dates` are those that the tracks are expected to be of."""
        record.check_has_map()
        with stage("tracks"):
            tracks = read_tracks(sources, settings, dates)
            self.ground = ground = Ground(record)
            self.notes: list[Text] = [*ground.notes, *(x for track in tracks for x in track.notes)]
            self.notes += bring_onto_streets(tracks, ground, settings.datum)
            self.points, self.names = points_of(tracks, ground, settings, self.notes)
        stated = record.document["settings"]
        self._slow_kmh = TOO_FAST * stated.get("spray_speed", Settings.spray_speed)
        self.limit_kmh = settings.speed_limit or stated.get("speed_limit") or self._slow_kmh
        self._edges = Lines(ground.network.lines(range(len(ground.network.edges))))
        self._works: dict[str | None, Work] = {}

    def checked(
        self, day: TrackedDay, is_last: bool, report: Callable[[float], None]
    ) -> CheckedDay:
        if day.name not in self._works:
            self._works[day.name] = Work(
                self.ground, spraying_of(self.ground, day.name), self._edges
            )
        work, points = self._works[day.name], self.points.only(day.points)
        drives = Drives(self.ground, day, points, work.due, self._slow_kmh / 3.6, report)
        return CheckedDay(
            work, drives, cover(work, drives, self.limit_kmh / 3.6), self.names, is_last
        )

    def on_the_spray(self, points: Points) -> Iterator[Text]:
        """What "done" means for these points."""

        def trucks(chosen: np.ndarray) -> set[int]:
            return set(np.unique(points.truck[chosen]).tolist())

        def named(numbers: set[int]) -> Text:
            return listed((self.names[number] for number in sorted(numbers)), MOST_LISTED)

        known, unknown = trucks(points.spray != UNKNOWN), trucks(points.spray == UNKNOWN)
        if not known:
            yield Message(
                "check.no_spray_column",
                'The tracks have no spray column, so "done" means driven in that direction. If one '
                "of their columns tells, name it with --column spray=HEADING.",
            )
        elif unknown:
            yield Message(
                "check.some_without_spray",
                'Where these trucks\' tracks do not tell the spray, "done" means driven in that '
                "direction: {trucks}.",
                trucks=named(unknown),
            )
        if never := known - unknown - trucks(points.spray == ON):
            yield Message(
                "check.never_on",
                "The spray is never on in the tracks of {trucks}. Check that their switches are "
                "wired to the trackers.",
                trucks=named(never),
            )


def check_tracks(
    record: Record, sources: Sequence[Any], settings: Settings, language: str
) -> Findings:
    calendar = calendar_for(record, settings.date)
    checker = Checker(record, sources, settings, [calendar.date_of(day) for day in calendar.days])
    days = days_to_check(checker.points, checker.ground, settings.date, checker.notes)
    figures, coverage, silences = list[DayFigures](), list[Pass](), list[Silence]()
    drives, lines = [], []
    pace, off_plan_m = Pace(record), 0.0
    with stage("matching") as report:

        def report_on_day(index: int, matched: float) -> None:
            report((index + matched / 2) / len(days))

        for index, day in enumerate(days):
            own = checker.checked(day, day is days[-1], partial(report_on_day, index))
            is_compared = index >= len(days) - MOST_PLANNED_AFRESH and not own.is_later.any()
            figures.append(
                own.figures(needed_m(own.work, own.coverage, own.trips) if is_compared else None)
            )
            coverage += own.passes()
            silences += own.silences()
            facts, own_lines = own.driven()
            drives += facts
            lines.append(own_lines)
            pace.add(own.drives, own.coverage)
            off_plan_m += own.drives.sprayed_off_the_plan_m()
    points = checker.points.only(np.concatenate([day.points for day in days]))
    notes = list(dict.fromkeys([*checker.on_the_spray(points), *checker.notes]))
    notes += _on_what_is_unserved(record, days)
    document = Document(
        format=findings.FORMAT,
        place=record.document["place"],
        spray_column=bool((points.spray != UNKNOWN).any()),
        speed_limit=checker.limit_kmh,
        totals=_totals(figures, len(points.truck), off_plan_m),
        trucks=[
            _over_all_days(own) for own in zip(*(day["trucks"] for day in figures), strict=True)
        ],
        days=figures,
        learned=pace.options(),
        silences=silences,
        notes=[note.english for note in notes],
    )
    return Findings(record, language, document, coverage, drives, np.concatenate(lines), notes)


def _on_what_is_unserved(record: Record, days: list[TrackedDay]) -> Iterator[Text]:
    lost = [side["properties"] for day in days for side in lost_on(record, day.name)]
    if length_m := sum(side["length_m"] * side.get("passes", 1) for side in lost):
        yield Message(
            "check.unserved",
            "The plan itself leaves out {length:,.0f} m of these days' usual work, which is not counted here.",
            length=length_m,
        )


def _totals(days: list[DayFigures], points: int, off_plan_m: float) -> Totals:
    compared = [day for day in days if day["needed_m"] is not None]
    both = summed(compared, ("needed_m", "driven_m")) if compared else {}
    more = {
        "points": points,
        "sprayed_off_plan_m": round(off_plan_m, 1),
        "needed_m": both.get("needed_m"),
        "driven_for_needed_m": both.get("driven_m"),
    }
    return cast(Totals, summed(days) | more)


def _over_all_days(days: Sequence[TruckFigures]) -> TruckFigures:
    has_tracks = any(day["has_tracks"] for day in days)
    return cast(
        TruckFigures,
        {**days[0], "has_tracks": has_tracks, **summed(days, (*FIGURES, "for_others_m"))},
    )
